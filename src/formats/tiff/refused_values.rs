//! Values of a page's layout tags that we read past, and for which libtiff refuses the whole page.

use super::structure::{Directory, Entry, Page};
use super::tags::{self, kind, photometric, predictor, sample_format};
use super::write_directory::NewEntry;
use crate::error::Result;
use crate::finding::{Finding, FindingCode};

/// Corel Draw's number for alpha, which libtiff knows.
const COREL_ALPHA: u64 = 999;
const FIRST_DNG_PREDICTOR: u16 = 34892;

pub(super) fn examine(directory: &Directory, page: &Page) -> Result<Vec<Finding>> {
    let finding = |(entry, _): (Entry, _)| {
        let message = format!("tag {} has an impossible value, which libtiff refuses", entry.tag);
        FindingCode::BadTag.warning(message).on_page(page.index).at(entry.offset)
    };
    Ok(refused(directory, page)?.into_iter().map(finding).collect())
}

/// The entries that say how we read the page.
pub(super) fn stand_ins(directory: &Directory, page: &Page) -> Result<Vec<NewEntry>> {
    let stand_in = |(entry, values): (Entry, Vec<u64>)| {
        NewEntry::narrow(directory.flavor, entry.tag, values.into_iter())
    };
    Ok(refused(directory, page)?.into_iter().map(stand_in).collect())
}

/// Each refused entry, with the values that we took it for.
fn refused(directory: &Directory, page: &Page) -> Result<Vec<(Entry, Vec<u64>)>> {
    let shape = page.shape;
    let samples = u64::from(shape.samples);
    let (tile_width, tile_length) = shape.tile.unwrap_or((1, 1));
    let any = 1..=u64::MAX;
    let single_values = [
        (tags::WIDTH, any.clone(), shape.width),
        (tags::HEIGHT, any.clone(), shape.height),
        (tags::SAMPLES_PER_PIXEL, any.clone(), shape.samples.into()),
        (tags::ROWS_PER_STRIP, any.clone(), page.storage.rows_per_strip),
        (tags::PLANAR_CONFIGURATION, 1..=2, 1 + u32::from(shape.planar)),
        (tags::TILE_WIDTH, any.clone(), tile_width),
        (tags::TILE_LENGTH, any, tile_length),
    ];
    let get = |tag| directory.get(tag).filter(|entry| kind::is_integer(entry.kind));
    let mut refused = Vec::new();
    for (tag, allowed, ours) in single_values {
        if let Some(entry) = get(tag)
            && !matches!(directory.integers_of(entry, 2)?[..], [value] if allowed.contains(&value))
        {
            refused.push((*entry, vec![ours.into()]));
        }
    }
    // libtiff wants one value, or one for each sample.
    let is_miscounted = |entry: &Entry| entry.count != 1 && entry.count < samples.max(1);
    if let Some(entry) = get(tags::BITS_PER_SAMPLE).filter(|entry| is_miscounted(entry)) {
        refused.push((*entry, vec![shape.bits.into(); samples as usize]));
    }
    let is_known_format = (1..=sample_format::COMPLEX_FLOAT).contains(&shape.sample_format);
    if let Some(entry) = get(tags::SAMPLE_FORMAT)
        && (is_miscounted(entry) || !is_known_format)
    {
        let format = if is_known_format { shape.sample_format } else { sample_format::UNSIGNED };
        refused.push((*entry, vec![format.into(); samples as usize]));
    }
    if let Some(entry) = get(tags::PREDICTOR)
        && page.grid.is_ok()
        && (predictor::FLOAT + 1..FIRST_DNG_PREDICTOR).contains(&page.storage.predictor)
    {
        refused.push((*entry, vec![predictor::NONE.into()]));
    }
    if shape.photometric == photometric::YCBCR {
        if let Some(entry) = get(tags::YCBCR_SUBSAMPLING)
            && !directory.integers_of(entry, 2)?.iter().all(|step| matches!(step, 1 | 2 | 4))
        {
            refused.push((*entry, vec![2, 2]));
        }
        if let Some(entry) = get(tags::PHOTOMETRIC).filter(|_| samples < 3 && page.jpeg.is_none()) {
            refused.push((*entry, vec![photometric::BLACK_IS_ZERO.into()]));
        }
    }
    if let Some(entry) = get(tags::EXTRA_SAMPLES) {
        let values = directory.integers_of(entry, samples)?;
        let is_known = |value: &u64| matches!(*value, 0..=2 | COREL_ALPHA);
        if entry.count > samples || !values.iter().all(is_known) {
            refused.push((*entry, vec![0; values.len().min(samples as usize - 1)]));
        }
    }
    Ok(refused)
}
