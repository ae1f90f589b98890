//! Faults in the tags that describe a page's pixels, and the entries that a repair puts in their place.
//!
//! We read past these faults. libtiff refuses the page for most of them, and has to guess for the others.

use super::structure::{Compression, Directory, Entry, Page};
use super::tags::{self, kind, photometric, predictor, sample_format};
use super::write_directory::NewEntry;
use crate::model::error::Result;
use crate::model::finding::{Finding, FindingCode};

const FIRST_DNG_PREDICTOR: u16 = 34892;

pub(super) fn examine(directory: &Directory, page: &Page) -> Result<Vec<Finding>> {
    let mut findings = Vec::new();
    for (entry, _) in refused(directory, page)? {
        let message = match entry.tag {
            tags::COLOR_MAP if page.shape.bits < 8 => {
                "the colour map (tag 320) is too long, so libtiff refuses the page".into()
            }
            tags::COLOR_MAP => {
                "the colour map (tag 320) is too long, so libtiff ignores it and shows grey".into()
            }
            tag => format!("tag {tag} has a wrong value, which libtiff refuses"),
        };
        findings.push(FindingCode::BadTag.warning(message).on_page(page.index).at(entry.offset));
    }
    for tag in absent(directory, page) {
        // The samples are whole without a colour model, but not without their size.
        let warning =
            FindingCode::BadTag.warning(tag.message).damage_if(tag.number != tags::PHOTOMETRIC);
        findings.push(warning.on_page(page.index).at(directory.extent.offset));
    }
    Ok(findings)
}

/// Entries to replace the refused and missing ones. They state the values with which we read the page.
pub(super) fn stand_ins(directory: &Directory, page: &Page) -> Result<Vec<NewEntry>> {
    let guess = absent(directory, page).into_iter().map(|tag| (tag.number, vec![tag.ours.into()]));
    let values = refused(directory, page)?.into_iter().map(|(entry, values)| (entry.tag, values));
    let stand_in = |(tag, values): (u16, Vec<u64>)| match tag {
        tags::JPEG_TABLES => NewEntry::integers(directory.flavor, tag, kind::UNDEFINED, values),
        _ => NewEntry::narrow(directory.flavor, tag, values.into_iter()),
    };
    let height = u64::from(page.shape.height);
    let shortened =
        (directory.integer(tags::HEIGHT)? != Some(height)).then(|| (tags::HEIGHT, vec![height]));
    let mut entries = Vec::from_iter(values.chain(guess).chain(shortened).map(stand_in));
    entries.sort_by_key(|entry| entry.tag);
    entries.dedup_by_key(|entry| entry.tag);
    Ok(entries)
}

/// A tag that readers need, and the value that we took in its place.
struct AbsentTag {
    number: u16,
    ours: u16,
    message: &'static str,
}

fn absent(directory: &Directory, page: &Page) -> Vec<AbsentTag> {
    let shape = page.shape;
    let mut absent = Vec::new();
    // In old-style JPEG, the stream itself tells readers the colours.
    if shape.is_photometric_guessed && page.storage.compression != Compression::OldJpeg {
        absent.push(AbsentTag {
            number: tags::PHOTOMETRIC,
            ours: shape.photometric,
            message: "the photometric interpretation (tag 262) is missing, so readers have to guess the colours",
        });
    }
    // libtiff ignores a colour map until it has read the size of a sample.
    if shape.photometric == photometric::PALETTE && directory.get(tags::BITS_PER_SAMPLE).is_none() {
        absent.push(AbsentTag {
            number: tags::BITS_PER_SAMPLE,
            ours: shape.bits,
            message: "the bits per sample (tag 258) are missing, without which libtiff refuses a colour map",
        });
    }
    absent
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
        (tags::PLANAR_CONFIGURATION, 1..=2, if shape.planar { 2 } else { 1 }),
        (tags::TILE_WIDTH, any.clone(), tile_width),
        (tags::TILE_LENGTH, any, tile_length),
    ];
    let get = |tag| directory.get(tag).filter(|entry| kind::is_integer(entry.kind));
    let mut refused = Vec::new();
    for (tag, allowed, ours) in single_values {
        if let Some(entry) = directory.get(tag)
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
    let first_refused = match shape.sample_format {
        sample_format::FLOAT => predictor::FLOAT + 1,
        _ => predictor::FLOAT,
    };
    if let Some(entry) = get(tags::PREDICTOR)
        && page.grid.is_ok()
        && (first_refused..FIRST_DNG_PREDICTOR).contains(&page.storage.predictor)
    {
        refused.push((*entry, vec![predictor::NONE.into()]));
    }
    if let Some(entry) =
        get(tags::JPEG_TABLES).filter(|entry| entry.kind == kind::SBYTE && page.jpeg.is_some())
    {
        refused.push((*entry, directory.integers_of(entry, u64::MAX)?));
    }
    if shape.photometric == photometric::YCBCR {
        if let Some(entry) = get(tags::YCBCR_SUBSAMPLING) {
            let stated = directory.integers_of(entry, 2)?;
            let is_possible = stated.iter().all(|step| matches!(step, 1 | 2 | 4));
            let ours = jpeg_subsampling(directory, page)?
                .unwrap_or_else(|| if is_possible { stated.clone() } else { vec![2, 2] });
            if ours != stated {
                refused.push((*entry, ours));
            }
        }
        if let Some(entry) = get(tags::PHOTOMETRIC)
            && samples < 3
            && page.jpeg.is_none()
        {
            refused.push((*entry, vec![photometric::BLACK_IS_ZERO.into()]));
        }
    }
    if let Some(entry) = get(tags::COLOR_MAP)
        && let Some(values) = shortened_palette(directory, page, entry)?
    {
        refused.push((*entry, values));
    }
    if let Some(entry) = get(tags::EXTRA_SAMPLES) {
        let values = directory.integers_of(entry, samples)?;
        let is_known = |value: &u64| matches!(*value, 0..=2 | tags::extra_sample::COREL_ALPHA);
        if entry.count > samples || !values.iter().all(is_known) {
            refused.push((*entry, vec![0; values.len().min(samples as usize - 1)]));
        }
    }
    Ok(refused)
}

/// The subsampling that the streams of a JPEG page have, if the tag could state it.
#[cfg_attr(not(feature = "jpeg"), expect(unused_variables))]
fn jpeg_subsampling(directory: &Directory, page: &Page) -> Result<Option<Vec<u64>>> {
    #[cfg(feature = "jpeg")]
    if let (Some(_), &Ok(grid)) = (page.jpeg, &page.grid) {
        use super::pixels::{Chunk, jpeg_chunk};
        let first = Chunk { source: directory.source, page, grid, number: 0 };
        let found = jpeg_chunk::page_subsampling(&first)?;
        return Ok(found.map(|(across, down)| vec![across.into(), down.into()]));
    }
    Ok(None)
}

/// The values in a colour map for indices of 16 bits.
const LONGEST_PALETTE: u64 = 3 << 16;

/// The values of a whole colour map; `None` for a page that needs none.
fn palette_len(page: &Page) -> Option<u64> {
    let has_indices = page.shape.photometric == photometric::PALETTE;
    (has_indices && (1..=16).contains(&page.shape.bits)).then(|| 3 << page.shape.bits)
}

/// The warning for a colour map that is missing, short or zeroed.
pub(super) fn palette_fault(directory: &Directory, page: &Page) -> Result<Option<Finding>> {
    let Some(needed) = palette_len(page) else { return Ok(None) };
    let values = directory.integers(tags::COLOR_MAP, needed)?;
    let fault = if (values.len() as u64) < needed {
        "is missing or too short"
    } else if values.iter().all(|&value| value == 0) {
        "holds only zeros"
    } else {
        return Ok(None);
    };
    let finding = FindingCode::NoPalette.warning(format!("the colour map (tag 320) {fault}"));
    Ok(Some(finding.on_page(page.index).at(directory.extent.offset)))
}

/// The colours that the indices can name, if `map` has more. libtiff ignores such a map.
fn shortened_palette(directory: &Directory, page: &Page, map: &Entry) -> Result<Option<Vec<u64>>> {
    let Some(needed) = palette_len(page).filter(|&needed| map.count > needed) else {
        return Ok(None);
    };
    // All reds come first, then all greens, then all blues.
    let values = directory.integers_of(map, LONGEST_PALETTE)?;
    let channels = values.chunks((values.len() / 3).max(1)).take(3);
    Ok(Some(
        channels.flat_map(|channel| channel.iter().take(needed as usize / 3)).copied().collect(),
    ))
}

/// A colour map of greys, which shows the indices. Without one, libtiff refuses the page.
pub(super) fn grey_palette(directory: &Directory, page: &Page) -> Option<NewEntry> {
    let colours = palette_len(page)? / 3;
    let ramp = (0..3 * colours).map(|value| value % colours * 0xFFFF / (colours - 1));
    Some(NewEntry::integers(directory.flavor, tags::COLOR_MAP, kind::SHORT, ramp))
}
