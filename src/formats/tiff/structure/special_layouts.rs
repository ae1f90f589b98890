//! Kinds of TIFF that keep pixels or offsets where their tags do not say. Moving any byte of
//! such a file would break it for its own readers, so it is left as it is.

use super::compression::Compression;
use super::directory::Directory;
use super::page::Page;
use crate::error::{Error, Result};
use crate::formats::tiff::tags::{self, photometric};
use crate::formats::untouchable;
use crate::runtime::source::Extent;

const CAMERA_RAW: &str = "a camera raw file, whose private data holds offsets";

const IMARIS: &str = "an Imaris stack, whose planes are listed as the tiles of one page";

pub(crate) fn by_tags(directory: &Directory) -> Result<Option<&'static str>> {
    let by_tag = directory.entries.iter().find_map(|entry| match entry.tag {
        tags::METAMORPH_UIC1 | tags::METAMORPH_UIC2 => {
            Some("a MetaMorph STK stack, whose planes and offsets lie outside its tags")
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
        tags::OLYMPUS_SIS | tags::OLYMPUS_INI => {
            Some("an Olympus SIS file, whose private block holds offsets")
        }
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
    Ok(by_tag
        .or(is_raw.then_some(CAMERA_RAW))
        .or(has_planes_as_tiles(directory)?.then_some(IMARIS)))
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
    let description = first.text(tags::DESCRIPTION, 4096)?;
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
    } else if description.starts_with('[') && description.contains("[Imaris") {
        Some(IMARIS)
    } else if first.text(tags::SOFTWARE, 8)? == "TVX TIFF" {
        Some("a Pilatus frame, whose readers expect its pixels at a fixed offset")
    } else if imagej_slices(&description) > Some(pages as u64) {
        Some("an ImageJ stack with too few directories, whose other slices lie outside its tags")
    } else if is_truncated_series(&description) {
        Some("a tifffile stack with one directory, whose other slices lie outside its tags")
    } else {
        None
    })
}

fn imagej_slices(description: &str) -> Option<u64> {
    let mut lines = description.strip_prefix("ImageJ=")?.lines();
    lines.find_map(|line| line.strip_prefix("images=")?.trim_end_matches('\0').trim().parse().ok())
}

fn is_truncated_series(description: &str) -> bool {
    description.starts_with('{') && description.contains("\"truncated\": true")
}

/// The product of the shape that tifffile's description gives.
fn series_samples(description: &str) -> Option<u64> {
    let sides = description.split_once("\"shape\": [")?.1.split_once(']')?.0.split(',');
    sides
        .map(|side| side.trim().parse().ok())
        .try_fold(1u64, |all, side| Some(all.saturating_mul(side?)))
}

/// Where the uncompressed slices lie that follow the first page of such a stack, that page included.
pub(crate) fn stated_slices(first: &Directory, page: &Page) -> Result<Option<Extent>> {
    let description = first.text(tags::DESCRIPTION, 4096)?;
    let page_samples = page.shape.pixels() * u64::from(page.shape.samples);
    let slices = imagej_slices(&description)
        .or(series_samples(&description)
            .filter(|_| is_truncated_series(&description))
            .map(|all| all / page_samples))
        .or(first.integers(tags::IPLAB_SLICES, 1)?.pop())
        .or(first.get(tags::METAMORPH_UIC2).map(|entry| entry.count));
    let slices = slices.filter(|_| page.storage.compression == Compression::None);
    Ok(slices.map(|slices| {
        Extent::new(page.chunks[0].offset, slices.saturating_mul(page.shape.raster_bytes()))
    }))
}
