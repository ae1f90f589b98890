//! Kinds of TIFF that keep pixels or offsets where their tags do not say. Moving any byte of
//! such a file would break it for its own readers, so it is left as it is. A few other kinds may be
//! rewritten, but not compressed.

mod short_stacks;

use memchr::memmem;

pub(super) use short_stacks::{LaterSeries, described_slices, stated_slices};

use super::compression::Compression;
use super::directory::{Directory, Entry};
use crate::formats::tiff::tags::{self, photometric};
use crate::formats::untouchable;
use crate::model::error::{Error, Result};
use crate::model::options::Options;
use crate::model::readers::TiffReader;
use crate::runtime::source::Extent;

const CAMERA_RAW: &str = "a camera raw file, whose private data holds offsets";

const OLYMPUS_SIS: &str = "an Olympus SIS file, whose private block holds offsets";

const IMARIS: &str = "an Imaris stack, whose planes are listed as the tiles of one page";

pub(crate) fn by_tags(directory: &Directory) -> Result<Option<&'static str>> {
    let by_tag = directory.entries.iter().find_map(|entry| match entry.tag {
        tags::METAMORPH_UIC1 | tags::METAMORPH_UIC2 => {
            Some(match directory.get(tags::METAMORPH_UIC2).map(|planes| planes.count) {
                Some(2..) => "a MetaMorph STK stack, whose other planes lie outside its tags",
                _ => "a MetaMorph image, whose private tags hold offsets",
            })
        }
        tags::ZEISS_LSM => Some("a Zeiss LSM file, whose private block holds offsets"),
        tags::NDPI_FORMAT
            if directory.get(tags::NDPI_LENS).is_some()
                || directory.text(tags::MAKE, 9).is_ok_and(|make| make == "Hamamatsu") =>
        {
            Some("a Hamamatsu NDPI slide, whose offsets are not standard")
        }
        tags::DNG_VERSION => {
            Some("a DNG file, whose readers do not take LZW and whose private data holds offsets")
        }
        tags::RAW_PRIVATE_DATA
        | tags::LEAF_DATA
        | tags::KODAK_DIRECTORY
        | tags::FUJIFILM_DIRECTORY
            if is_from_camera(directory) =>
        {
            Some(CAMERA_RAW)
        }
        tags::OLYMPUS_SIS | tags::OLYMPUS_INI => Some(OLYMPUS_SIS),
        tags::FLUOVIEW_HEADER => Some("a FluoView file, whose private header holds offsets"),
        tags::TVIPS_HEADER => Some("a TVIPS file, whose header lies outside its tags"),
        tags::NIH_IMAGE_HEADER => {
            Some("an NIH Image file, whose slices and tables lie outside its tags")
        }
        tags::C2PA => Some(untouchable::SIGNED),
        tags::MARCCD_HEADER => {
            Some("a MarCCD frame, whose readers expect its header and pixels at fixed offsets")
        }
        tags::IPLAB_SLICES
            if directory.integers_of(entry, 1).is_ok_and(|slices| slices[..] > [1][..]) =>
        {
            Some("an IPLab stack, whose other slices lie outside its tags")
        }
        _ => None,
    });
    let raw = [photometric::COLOUR_FILTER_ARRAY, photometric::LINEAR_RAW].map(u64::from);
    let is_raw = directory.integers(tags::PHOTOMETRIC, 1)?.iter().any(|kind| raw.contains(kind));
    let is_imaris = has_planes_as_tiles(directory)?;
    Ok(match by_tag {
        None if is_raw => Some(CAMERA_RAW),
        None if is_imaris => Some(IMARIS),
        by_tag => by_tag,
    })
}

/// One tile covers the image, and yet there are several.
fn has_planes_as_tiles(directory: &Directory) -> Result<bool> {
    let Some(tiles) = directory.get(tags::TILE_OFFSETS) else { return Ok(false) };
    let first = |tag| Ok::<_, Error>(directory.integers(tag, 1)?.first().copied());
    let is_planar = first(tags::PLANAR_CONFIGURATION)? == Some(2);
    let planes = if is_planar { first(tags::SAMPLES_PER_PIXEL)?.unwrap_or(1) } else { 1 };
    Ok(tiles.count > planes
        && directory.get(tags::IMAGE_DEPTH).is_none()
        && first(tags::WIDTH)?.is_some()
        && first(tags::TILE_WIDTH)? >= first(tags::WIDTH)?
        && first(tags::TILE_LENGTH)? >= first(tags::HEIGHT)?)
}

fn is_from_camera(directory: &Directory) -> bool {
    directory.get(tags::MAKE).is_some()
}

pub(crate) fn by_content(first: &Directory, pages: usize) -> Result<Option<&'static str>> {
    let head = first.source.read(Extent::new(0, 132))?;
    let has = |offset: usize, magic: &[u8]| {
        head.get(offset..).is_some_and(|rest| rest.starts_with(magic))
    };
    let has_number = |offset: usize, magic: u64| {
        head.get(offset..offset + 4).is_some_and(|bytes| first.flavor.number(bytes) == magic)
    };
    let descriptions = first.descriptions()?;
    let is_imaris = |text: &Vec<u8>| text.starts_with(b"[") && contains(text, "[Imaris");
    Ok(if has_number(8, 54_773_648) || has_number(8, 483_729) {
        Some("a Micro-Manager stack, whose index holds offsets")
    } else if first.flavor.big && has_number(16, 117_637_889) {
        Some("a ScanImage stack, whose header lies outside its tags")
    } else if has(8, b"CR\x02\0") || has(8, b"IIIICwaR") || has(8, b"MMMMRawC") {
        Some(CAMERA_RAW)
    } else if has(128, b"DICM") {
        Some("a DICOM file too, whose DICOM half holds offsets")
    } else if has(8, b"\x18\0IS") {
        Some("an Olympus VSI slide, whose own directory holds offsets")
    } else if descriptions.iter().any(is_imaris) {
        Some(IMARIS)
    } else if first.text(tags::SOFTWARE, 8)? == "TVX TIFF" {
        Some("a Pilatus frame, whose readers expect its pixels at a fixed offset")
    } else if has_sis_block_as_gps(first)? {
        Some(OLYMPUS_SIS)
    } else if contains(&first.whole_value(tags::FLEX_XML)?, "<Root") {
        Some("an Opera Flex file, whose planes Bio-Formats finds by their size and place")
    } else {
        short_stacks::by_descriptions(first, &descriptions, pages)?
    })
}

/// Later SIS files keep their block under the number of the GPS tag.
fn has_sis_block_as_gps(first: &Directory) -> Result<bool> {
    let Some(&offset) = first.integers(tags::GPS, 1)?.first() else { return Ok(false) };
    if first.text(tags::MAKE, 7)? != "Olympus" {
        return Ok(false);
    }
    let is_gps = |entry: &Entry| entry.tag <= tags::LAST_OF_GPS && !entry.is_junk();
    let target = Directory::read(first.source, first.flavor, offset)?;
    Ok(!target
        .is_some_and(|target| !target.entries.is_empty() && target.entries.iter().all(is_gps)))
}

/// What the file is, if a reader would take its compressed bytes for pixels. A file that is compressed
/// already has nothing to lose. ScanImage's reader always counts, since users cannot name it.
pub(crate) fn by_raw_reader(first: &Directory, options: &Options) -> Result<Option<&'static str>> {
    let plain = u64::from(Compression::None.number());
    Ok(if first.integers(tags::COMPRESSION, 1)?.iter().any(|&number| number != plain) {
        None
    } else if is_from_scanimage(first)? {
        Some("a ScanImage stack, whose own reader takes compressed bytes for pixels")
    } else if options.must_support(TiffReader::BioFormats) && passes_for_camera_raw(first)? {
        Some("one channel with Nikon or TIFF/EP tags, which Bio-Formats reads only uncompressed")
    } else {
        None
    })
}

fn is_from_scanimage(first: &Directory) -> Result<bool> {
    let is_header = |text: &Vec<u8>| text.starts_with(b"state.") || contains(text, "scanimage.SI");
    Ok(first.text(tags::SOFTWARE, 3)? == "SI." || first.descriptions()?.iter().any(is_header))
}

/// Bio-Formats gives these to its reader of Nikon raw files. That decodes one sample a pixel as a
/// TIFF only if the strips are exactly as large as the image.
fn passes_for_camera_raw(first: &Directory) -> Result<bool> {
    let has_one_sample = first.get(tags::BITS_PER_SAMPLE).is_none_or(|bits| bits.count == 1);
    let is_marked = first.get(tags::TIFF_EP_VERSION).is_some()
        || contains(&first.whole_value(tags::MAKE)?, "Nikon");
    Ok(has_one_sample && is_marked)
}

fn contains(text: &[u8], words: &str) -> bool {
    memmem::find(text, words.as_bytes()).is_some()
}
