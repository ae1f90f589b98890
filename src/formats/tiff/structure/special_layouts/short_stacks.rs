//! Stacks from ImageJ and tifffile that have directories for only some of their slices. The others
//! follow the first, and only a description tells of them.

use std::collections::HashSet;

use memchr::memmem;

use crate::formats::tiff::structure::{Compression, Directory, Page, Shape};
use crate::formats::tiff::tags;
use crate::model::error::Result;
use crate::runtime::limits::Allowance;
use crate::runtime::source::{Extent, Source};

const IMAGEJ: &str =
    "an ImageJ stack with too few directories, whose other slices lie outside its tags";
const TIFFFILE: &str =
    "a tifffile stack with too few directories, whose other slices lie outside its tags";

/// A description up to this size costs about as much to read as its directory.
const SHORT_DESCRIPTION: u64 = 512;

pub(super) fn by_descriptions(
    first: &Directory,
    descriptions: &[Vec<u8>],
    pages: usize,
) -> Result<Option<&'static str>> {
    for description in descriptions {
        if imagej_slices(description) > Some(pages as u64) {
            return Ok(Some(IMAGEJ));
        }
        if is_truncated(description) || has_unlisted_slices(first, description, pages)? {
            return Ok(Some(TIFFFILE));
        }
    }
    Ok(None)
}

/// Looks for a truncated series on any page of a file from tifffile.
pub(crate) struct LaterSeries {
    /// Unknown until the first page is seen.
    is_from_tifffile: Option<bool>,
    /// The long descriptions that were read. Any number of pages may share one.
    seen: HashSet<Extent>,
    allowance: Allowance,
}

impl LaterSeries {
    pub fn new(source: Source) -> Self {
        let refusal = "the descriptions overlap, and hold far more text than the file has room for";
        let allowance = Allowance::new(source.len().saturating_mul(2).max(1 << 26), refusal);
        Self { is_from_tifffile: None, seen: HashSet::new(), allowance }
    }

    /// Takes the directories in order.
    pub fn examine(&mut self, directory: &Directory) -> Result<Option<&'static str>> {
        let Some(is_from_tifffile) = self.is_from_tifffile else {
            let states_shape = |text: &Vec<u8>| series_samples(text).is_some();
            self.is_from_tifffile = Some(directory.descriptions()?.iter().any(states_shape));
            return Ok(None);
        };
        if !is_from_tifffile {
            return Ok(None);
        }
        for entry in directory.description_entries() {
            if let Some(long) = entry.extent.filter(|extent| extent.len > SHORT_DESCRIPTION) {
                if !self.seen.insert(long) {
                    continue;
                }
                self.allowance.spend(long.len)?;
            }
            if is_truncated(&directory.bytes(entry, u64::MAX)?) {
                return Ok(Some(TIFFFILE));
            }
        }
        Ok(None)
    }
}

/// tifffile needs no mark to read on behind an uncompressed page, if the shape asks for more pages
/// than there are. A page that was cut out of a stack has such a shape too, but nothing behind it.
fn has_unlisted_slices(first: &Directory, description: &[u8], pages: usize) -> Result<bool> {
    let Some(samples) = series_samples(description) else { return Ok(false) };
    let Ok(shape) = Shape::read(first) else { return Ok(false) };
    let Some(&start) = first.integers(tags::STRIP_OFFSETS, 1)?.first() else { return Ok(false) };
    let slices = samples / samples_in(&shape);
    let stack = Extent::new(start, slices.saturating_mul(shape.raster_bytes()));
    Ok(slices > pages as u64 && first.source.whole().contains(stack))
}

/// Where the uncompressed slices lie that follow the first page of such a stack, that page included.
pub(crate) fn stated_slices(first: &Directory, page: &Page) -> Result<Option<Extent>> {
    let described = |text: &Vec<u8>| {
        let truncated = if is_truncated(text) { series_samples(text) } else { None };
        imagej_slices(text).or(truncated.map(|all| all / samples_in(&page.shape)))
    };
    let slices = first
        .descriptions()?
        .iter()
        .find_map(described)
        .or(first.integers(tags::IPLAB_SLICES, 1)?.pop())
        .or(first.get(tags::METAMORPH_UIC2).map(|entry| entry.count));
    if page.storage.compression != Compression::None {
        return Ok(None);
    }
    Ok(slices.map(|slices| {
        Extent::new(page.chunks[0].offset, slices.saturating_mul(page.shape.raster_bytes()))
    }))
}

/// How many slices the description of an ImageJ or tifffile stack says that it has.
pub(crate) fn described_slices(first: &Directory) -> Result<Option<u64>> {
    let Ok(shape) = Shape::read(first) else { return Ok(None) };
    let described = |text: &Vec<u8>| {
        imagej_slices(text).or(series_samples(text).map(|all| all / samples_in(&shape)))
    };
    Ok(first.descriptions()?.iter().find_map(described))
}

fn samples_in(shape: &Shape) -> u64 {
    shape.pixels().saturating_mul(shape.samples.into()).max(1)
}

fn imagej_slices(description: &[u8]) -> Option<u64> {
    let text = description.strip_prefix(b"ImageJ=").or(description.strip_prefix(b"SCIFIO="))?;
    let mut lines = text.split(|&byte| byte == b'\n' || byte == 0);
    lines.find_map(|line| number(line.strip_prefix(b"images=")?))
}

fn is_truncated(description: &[u8]) -> bool {
    json_values(description, "\"truncated\"").any(|value| value.starts_with(b"true"))
}

/// The product of the shape that tifffile's description gives, as JSON or in its older form.
fn series_samples(description: &[u8]) -> Option<u64> {
    let list = description
        .strip_prefix(b"shape=(")
        .or_else(|| json_values(description, "\"shape\"").next()?.strip_prefix(b"["))?;
    let sides = list.split(|byte| b"])".contains(byte)).next()?.split(|&byte| byte == b',');
    sides.map(number).try_fold(1u64, |all, side| Some(all.saturating_mul(side?)))
}

/// The rest of the text from each value of the quoted `key` on, if the text is a JSON object.
fn json_values<'a>(text: &'a [u8], key: &'a str) -> impl Iterator<Item = &'a [u8]> {
    let object = text.strip_prefix(b"{").unwrap_or_default();
    memmem::find_iter(object, key).filter_map(move |at| {
        Some(object[at + key.len()..].trim_ascii_start().strip_prefix(b":")?.trim_ascii_start())
    })
}

fn number(digits: &[u8]) -> Option<u64> {
    str::from_utf8(digits).ok()?.trim().parse().ok()
}
