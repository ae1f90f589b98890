//! Whether two pages hold the same pixels, however they are stored.

use super::pixels::{Lines, SurplusChunks};
use super::structure::{Compression, Grid, Page, Shape, Tiff};
use super::tags::sample_format;
use crate::codec::row_ends::clear_padding;
use crate::model::error::Result;
use crate::model::finding::{Finding, FindingCode};
use crate::runtime::source::{Extent, mismatch};

/// What is compared besides the tags.
#[derive(Clone, Copy)]
pub(crate) struct Scope {
    /// Whether pixels are decoded to compare them. Otherwise only copied chunks are compared.
    pub pixels: bool,
    /// The bytes that no tag points to, and those that chunks hold beyond their pixels.
    pub unreferenced: bool,
}

impl Scope {
    pub const EVERYTHING: Self = Self { pixels: true, unreferenced: true };
}

pub(super) fn differs(message: impl Into<String>) -> Option<Finding> {
    Some(FindingCode::Differs.error(message))
}

pub(super) fn swap_bytes(bytes: &mut [u8], size: usize) {
    bytes.chunks_exact_mut(size).for_each(<[u8]>::reverse);
}

type Side<'a> = (&'a Tiff<'a>, &'a Page);

/// The first difference between two pages, with its place in `ours`. If our page was encoded anew, the
/// chunks of theirs that hold more than pixels are added to `surplus`.
pub(super) fn first_difference(
    ours: Side,
    theirs: Side,
    scope: Scope,
    surplus: &mut SurplusChunks,
) -> Result<Option<Finding>> {
    let (our_file, here) = ours;
    let (their_file, there) = theirs;
    here.check_chunks(our_file.source)?;
    there.check_chunks(their_file.source)?;
    let orders_differ = our_file.flavor.big_endian != their_file.flavor.big_endian;
    let swapped_bytes = if orders_differ { number_bytes(&here.shape) } else { None };
    let opaque = |page: &Page| page.has_opaque_predictor().then_some(page.storage.predictor);
    let is_comparable = here.shape == there.shape && opaque(here) == opaque(there);
    let (our_grid, their_grid) = match (&here.grid, &there.grid) {
        (&Ok(our_grid), &Ok(their_grid)) if is_comparable => (our_grid, their_grid),
        _ => return stored_difference(ours, theirs),
    };
    // A page that was copied need not be decoded, and may well be damaged.
    let is_copy = is_stored_alike(here, there) && stored_difference(ours, theirs)?.is_none();
    if is_copy && swapped_bytes.is_none() {
        return Ok(None);
    }
    let has_holes = sparse_chunks(here).next().is_some();
    if sparse_chunks(here).ne(sparse_chunks(there)) || has_holes && our_grid != their_grid {
        return Ok(differs("other chunks are sparse than in the original"));
    }
    // Group 4 that was made from Group 4 cannot be told from a wrong copy, so it is decoded.
    let is_group4 = |page: &Page| page.storage.compression == Compression::GROUP4;
    if !(scope.pixels || is_group4(here) && is_group4(there)) {
        let is_new = is_group4(here) || here.storage.compression.expansion().is_some();
        return if is_new { Ok(None) } else { stored_difference(ours, theirs) };
    }
    let mut our_lines = Lines::new(our_file.source, here, our_grid);
    let mut their_lines = Lines::new(their_file.source, there, their_grid);
    let step = ((1 << 20) / our_grid.line_bytes).max(1);
    for chunk in (0..our_grid.chunks()).filter(|&chunk| here.chunks[chunk].len > 0) {
        let all = our_grid.lines_of(chunk);
        for first in all.clone().step_by(step as usize) {
            let lines = first..all.end.min(first + step);
            let mut samples = our_lines.read(lines.clone())?;
            if let Some(size) = swapped_bytes {
                swap_bytes(&mut samples, size);
            }
            let mut their_samples = their_lines.read(lines)?;
            if [here, there].iter().any(|page| page.storage.compression.is_fax()) {
                clear_padding(&mut samples, here.shape.line_width().into());
                clear_padding(&mut their_samples, here.shape.line_width().into());
            }
            if let Some(byte) = mismatch(&samples, &their_samples) {
                let place = first * our_grid.line_bytes + byte as u64;
                return Ok(
                    other_pixel(here, there, our_grid, place).map(|found| found.in_chunk(chunk))
                );
            }
        }
    }
    if !is_copy {
        surplus.append(their_lines.surplus);
    }
    Ok(None)
}

/// The size of the numbers whose bytes follow the file's order. A complex sample is two of them.
fn number_bytes(shape: &Shape) -> Option<usize> {
    let is_complex =
        matches!(shape.sample_format, sample_format::COMPLEX_SIGNED | sample_format::COMPLEX_FLOAT);
    let bits = if is_complex { shape.bits / 2 } else { shape.bits };
    matches!(bits, 16 | 24 | 32 | 64).then_some(usize::from(bits / 8))
}

fn sparse_chunks(page: &Page) -> impl Iterator<Item = usize> {
    (0..page.chunks.len()).filter(|&number| page.chunks[number].len == 0)
}

/// The finding for a difference at byte `place` of the decoded lines.
fn other_pixel(here: &Page, there: &Page, grid: Grid, place: u64) -> Option<Finding> {
    let (left, row, _) = here.shape.place(grid, place / grid.line_bytes);
    let column =
        left + place % grid.line_bytes * u64::from(here.shape.line_width()) / grid.line_bytes;
    let [ours_is_jpeg, theirs_is_jpeg] =
        [here, there].map(|page| page.storage.compression == Compression::Jpeg);
    let caveat = if ours_is_jpeg == theirs_is_jpeg {
        ""
    } else {
        "; one is JPEG, whose decoders round differently"
    };
    differs(format!("the pixel in column {column} differs from the original's{caveat}"))
        .map(|finding| finding.in_row(row))
}

fn is_stored_alike(here: &Page, there: &Page) -> bool {
    here.storage == there.storage && here.chunks.len() == there.chunks.len()
}

/// Compares without decoding.
fn stored_difference((ours, here): Side, (theirs, there): Side) -> Result<Option<Finding>> {
    if !is_stored_alike(here, there) {
        let ours = here.storage.describe();
        let theirs = there.storage.describe();
        return Ok(differs(format!(
            "the pixels cannot be decoded to compare them. They are stored as {ours}, and the original's as {theirs}"
        )));
    }
    let differ = |here: Extent, there: Extent| -> Result<bool> {
        Ok(here.len != there.len
            || ours.source.first_difference(here, theirs.source, there)?.is_some())
    };
    let tables = |page: &Page| page.jpeg.and_then(|tags| tags.tables).unwrap_or_default();
    if differ(tables(here), tables(there))? {
        return Ok(differs("the JPEG tables differ from the original's"));
    }
    for (number, (ours, theirs)) in here.chunks.iter().zip(there.chunks.iter()).enumerate() {
        if differ(ours, theirs)? {
            return Ok(differs("the chunk's bytes differ from the original's")
                .map(|finding| here.place(number, finding)));
        }
    }
    Ok(None)
}
