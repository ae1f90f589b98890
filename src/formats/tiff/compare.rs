//! Whether two TIFFs hold the same tags and the same pixels, however they are stored.

use std::collections::HashSet;

use super::read::directory::{Directory, Entry};
use super::read::lines::Lines;
use super::read::page::Page;
use super::read::tree::Tiff;
use super::tags::{self, kind};
use super::usage::coverage::Coverage;
use super::usage::lost_blocks::first_lost;
use super::usage::maker_note::Note;
use super::usage::old_jpeg::jpeg_data;
use super::usage::unreferenced::Unreferenced;
use crate::error::Result;
use crate::finding::{Finding, FindingCode};
use crate::formats::untouchable::bytes_differ;
use crate::runtime::source::{Extent, Source, mismatch};

/// What is compared besides the tags.
#[derive(Clone, Copy)]
pub(crate) struct Scope {
    /// Pixels that have to be decoded for it.
    pub pixels: bool,
    /// The bytes that no tag points to.
    pub unreferenced: bool,
}

impl Scope {
    pub const EVERYTHING: Self = Self { pixels: true, unreferenced: true };
}

fn differs(message: impl Into<String>) -> Option<Finding> {
    Some(FindingCode::Differs.error(message))
}

/// The place of a difference is its place in `ours`.
pub(crate) fn first_difference(
    ours: Source,
    original: Source,
    scope: Scope,
) -> Result<Option<Finding>> {
    let ours = &Tiff::open(ours)?;
    let theirs = &Tiff::open(original)?;
    if let Some(cause) = theirs.special_layout.or(ours.special_layout) {
        return bytes_differ(ours.source, original, cause);
    }
    for (what, here, there) in [
        ("pages", ours.page_count(), theirs.page_count()),
        ("directories", ours.nodes.len(), theirs.nodes.len()),
    ] {
        if here != there {
            return Ok(differs(format!(
                "the file has {here} {what}, and the original has {there}"
            )));
        }
    }
    let mut pair = Pair {
        ours,
        theirs,
        make: theirs.directory(0)?.text(tags::MAKE, 16)?,
        equal_values: HashSet::new(),
    };
    let mut our_coverage = Coverage::new(ours)?;
    let mut their_coverage = Coverage::new(theirs)?;
    for ((here, there), node) in ours.contents().zip(theirs.contents()).zip(&ours.nodes) {
        let ((here, our_page), (there, their_page)) = (here?, there?);
        our_coverage.add(&here, our_page.as_ref())?;
        their_coverage.add(&there, their_page.as_ref())?;
        let mut found = pair.tags(&here, &there)?;
        if found.is_none() {
            found = pair.jpeg_data((&here, our_page.as_ref()), (&there, their_page.as_ref()))?;
        }
        if found.is_none() {
            found = match (&our_page, &their_page) {
                (Some(here), Some(there)) => pair.pixels(here, there, scope)?,
                (None, None) => None,
                _ => differs("only one of the two directories has pixels"),
            };
        }
        if let Some(finding) = found {
            return Ok(Some(finding.on_page(node.page)));
        }
    }
    let their_blocks = Unreferenced::find(theirs, &mut their_coverage)?;
    if !scope.unreferenced || their_blocks.blocks.is_empty() {
        return Ok(None);
    }
    if let Some(cause) = their_blocks.special_layout {
        return bytes_differ(ours.source, original, cause);
    }
    first_lost(ours.source, &Unreferenced::find(ours, &mut our_coverage)?, original, &their_blocks)
}

struct Pair<'a> {
    ours: &'a Tiff<'a>,
    theirs: &'a Tiff<'a>,
    make: String,
    /// Long values that many pages may share.
    equal_values: HashSet<(u64, u64, u64)>,
}

/// The entries that say what the image is, each pointer with the directories that it reaches.
fn meaningful(tiff: &Tiff, directory: &Directory) -> Result<Vec<(Entry, Vec<usize>)>> {
    let mut entries = Vec::new();
    for entry in &directory.entries {
        if entry.points_to_directories() {
            let targets: Vec<_> = directory
                .integers_of(entry, u64::MAX)?
                .into_iter()
                .filter_map(|offset| tiff.number(offset))
                .collect();
            entries.extend((!targets.is_empty()).then_some((*entry, targets)));
        } else if !tags::is_storage(entry.tag) {
            entries.push((*entry, Vec::new()));
        }
    }
    entries.sort_by_key(|(entry, _)| entry.tag);
    Ok(entries)
}

fn swap_bytes(bytes: &mut [u8], size: usize) {
    bytes.chunks_exact_mut(size).for_each(<[u8]>::reverse);
}

impl Pair<'_> {
    fn orders_differ(&self) -> bool {
        self.ours.flavor.big_endian != self.theirs.flavor.big_endian
    }

    fn same_bytes(&self, ours: Extent, theirs: Extent) -> Result<bool> {
        Ok(self.ours.source.first_difference(ours, self.theirs.source, theirs)?.is_none())
    }

    fn tags(&mut self, here: &Directory, there: &Directory) -> Result<Option<Finding>> {
        let mut ours = meaningful(self.ours, here)?.into_iter();
        let mut theirs = meaningful(self.theirs, there)?.into_iter();
        loop {
            let message = match (ours.next(), theirs.next()) {
                (None, None) => return Ok(None),
                (Some((a, our_targets)), Some((b, their_targets))) if a.tag == b.tag => {
                    if our_targets == their_targets
                        && (!our_targets.is_empty() || self.same_value((here, &a), (there, &b))?)
                    {
                        continue;
                    }
                    return Ok(differs(format!(
                        "tag {} has another value than in the original",
                        a.tag
                    ))
                    .map(|finding| finding.at(a.offset)));
                }
                (Some((a, _)), b) if b.as_ref().is_none_or(|(b, _)| a.tag < b.tag) => {
                    format!("tag {} is not in the original", a.tag)
                }
                (_, b) => format!("the original's tag {} is missing", b.map_or(0, |(b, _)| b.tag)),
            };
            return Ok(differs(message).map(|finding| finding.at(here.extent.offset)));
        }
    }

    fn same_value(
        &mut self,
        (here, a): (&Directory, &Entry),
        (there, b): (&Directory, &Entry),
    ) -> Result<bool> {
        if a.count != b.count || a.kind != b.kind {
            let both_integers =
                a.count == b.count && kind::is_integer(a.kind) && kind::is_integer(b.kind);
            return Ok(both_integers
                && here.integers_of(a, u64::MAX)? == there.integers_of(b, u64::MAX)?);
        }
        let number_size = if matches!(a.kind, kind::RATIONAL | kind::SRATIONAL) {
            4
        } else {
            kind::size(a.kind).unwrap_or(1)
        };
        let swapped = self.orders_differ() && number_size > 1;
        if let (Some(ours), Some(theirs), false) = (a.extent, b.extent, swapped)
            && (ours.len > 256 || a.tag == tags::MAKER_NOTE)
        {
            let seen = !self.equal_values.insert((ours.offset, theirs.offset, ours.len));
            if seen || self.same_bytes(ours, theirs)? {
                return Ok(true);
            }
            return Ok(a.tag == tags::MAKER_NOTE && self.is_moved_note(ours, theirs)?);
        }
        let mut bytes = here.bytes(a, u64::MAX)?;
        if swapped {
            swap_bytes(&mut bytes, number_size);
        }
        Ok(bytes == there.bytes(b, u64::MAX)?)
    }

    fn is_moved_note(&self, ours: Extent, theirs: Extent) -> Result<bool> {
        let Some(note) = Note::read(self.theirs.source, theirs, &self.make)? else {
            return Ok(false);
        };
        let mut expected = self.theirs.source.read(theirs)?;
        for (place, bytes) in note.patches(ours.offset) {
            expected[place as usize..][..bytes.len()].copy_from_slice(&bytes);
        }
        Ok(expected == self.ours.source.read(ours)?)
    }

    fn jpeg_data(
        &self,
        here: (&Directory, Option<&Page>),
        there: (&Directory, Option<&Page>),
    ) -> Result<Option<Finding>> {
        let ours = jpeg_data(self.ours.source, here.0, here.1)?;
        let theirs = jpeg_data(self.theirs.source, there.0, there.1)?;
        let mut same = ours.len() == theirs.len();
        for (ours, theirs) in ours.into_iter().zip(theirs) {
            // Data of no stated length runs to the end of either file.
            let len = ours.len.min(theirs.len);
            same &=
                self.same_bytes(Extent::new(ours.offset, len), Extent::new(theirs.offset, len))?;
        }
        Ok(if same { None } else { differs("the old-style JPEG data differs from the original's") })
    }

    fn pixels(&self, here: &Page, there: &Page, scope: Scope) -> Result<Option<Finding>> {
        here.check_chunks(self.ours.source)?;
        there.check_chunks(self.theirs.source)?;
        let opaque = |page: &Page| page.has_opaque_predictor().then_some(page.storage.predictor);
        let (&Ok(our_grid), &Ok(their_grid), true) =
            (&here.grid, &there.grid, here.shape == there.shape && opaque(here) == opaque(there))
        else {
            return self.stored_pixels(here, there);
        };
        let holes = |page: &Page| {
            page.chunks
                .iter()
                .enumerate()
                .filter(|(_, chunk)| chunk.len == 0)
                .map(|(number, _)| number)
                .collect::<Vec<_>>()
        };
        let holes = (holes(here), holes(there));
        if holes.0 != holes.1 || !holes.0.is_empty() && our_grid != their_grid {
            return Ok(differs("other chunks are sparse than in the original"));
        }
        if !scope.pixels {
            return Ok(None);
        }
        let mut ours = Lines::new(self.ours.source, here, our_grid);
        let mut theirs = Lines::new(self.theirs.source, there, their_grid);
        let step = ((1 << 20) / our_grid.line_bytes).max(1);
        for chunk in (0..our_grid.chunks()).filter(|&chunk| here.chunks[chunk].len > 0) {
            let all = our_grid.lines_of(chunk);
            for lines in
                all.clone().step_by(step as usize).map(|first| first..all.end.min(first + step))
            {
                let mut samples = ours.read(lines.clone())?;
                if self.orders_differ() && matches!(here.shape.bits, 16 | 24 | 32 | 64) {
                    swap_bytes(&mut samples, usize::from(here.shape.bits / 8));
                }
                if let Some(byte) = mismatch(&samples, &theirs.read(lines.clone())?) {
                    let (left, row, _) =
                        here.shape.place(our_grid, lines.start + byte as u64 / our_grid.line_bytes);
                    let column = left
                        + byte as u64 % our_grid.line_bytes * u64::from(here.shape.line_width())
                            / our_grid.line_bytes;
                    return Ok(differs(format!(
                        "the pixel in column {column} differs from the original's"
                    ))
                    .map(|finding| finding.in_chunk(chunk).in_row(row)));
                }
            }
        }
        Ok(None)
    }

    /// For pages that cannot both be decoded.
    fn stored_pixels(&self, here: &Page, there: &Page) -> Result<Option<Finding>> {
        if here.storage != there.storage || here.chunks.len() != there.chunks.len() {
            let ours = here.storage.describe();
            let theirs = there.storage.describe();
            return Ok(differs(format!(
                "the pixels are stored another way ({ours}; in the original, {theirs}) and cannot be decoded to compare them"
            )));
        }
        for (number, (&ours, &theirs)) in here.chunks.iter().zip(&there.chunks).enumerate() {
            if (ours.offset, theirs.offset) != (0, 0) && !self.same_bytes(ours, theirs)? {
                return Ok(differs("the chunk's bytes differ from the original's")
                    .map(|finding| here.place(number, finding)));
            }
        }
        Ok(None)
    }
}
