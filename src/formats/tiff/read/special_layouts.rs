//! Kinds of TIFF that keep pixels or offsets where their tags do not say. Moving any byte of
//! such a file would break it for its own readers, so it is left as it is.

use super::directory::Directory;
use super::tree::Tiff;
use crate::error::Result;
use crate::formats::tiff::tags;
use crate::formats::untouchable;
use crate::runtime::source::Extent;

const CAMERA_RAW: &str = "a camera raw file, whose private data holds offsets";

const IMARIS: &str = "an Imaris stack, whose planes are listed as the tiles of one page";

pub(crate) fn by_tags(directory: &Directory) -> Result<Option<&'static str>> {
    let by_tag = directory.entries.iter().find_map(|entry| match entry.tag {
        33628 | 33629 => {
            Some("a MetaMorph STK stack, whose planes and offsets lie outside its tags")
        }
        34412 => Some("a Zeiss LSM file, whose private block holds offsets"),
        65420
            if directory.get(65421).is_some()
                || directory.text(tags::MAKE, 9).is_ok_and(|make| make == "Hamamatsu") =>
        {
            Some("a Hamamatsu NDPI slide, whose offsets are not standard")
        }
        50706 => {
            Some("a DNG file, whose readers do not take LZW and whose private data holds offsets")
        }
        50740 | 34310 | 33424 | 61440 if is_from_camera(directory) => Some(CAMERA_RAW),
        33560 | 33471 => Some("an Olympus SIS file, whose private block holds offsets"),
        34361 => Some("a FluoView file, whose private header holds offsets"),
        37706 => Some("a TVIPS file, whose header lies outside its tags"),
        43314 => Some("an NIH Image file, whose slices and tables lie outside its tags"),
        52545 => Some(untouchable::SIGNED),
        34710 => {
            Some("a MarCCD frame, whose readers expect its header and pixels at fixed offsets")
        }
        34122 if directory.integers_of(entry, 1).is_ok_and(|slices| slices[..] > [1][..]) => {
            Some("an IPLab stack, whose other slices lie outside its tags")
        }
        _ => None,
    });
    // Colour filter array and linear raw.
    let is_raw = matches!(directory.integers(tags::PHOTOMETRIC, 1)?[..], [32803 | 34892]);
    Ok(by_tag
        .or(is_raw.then_some(CAMERA_RAW))
        .or(has_planes_as_tiles(directory)?.then_some(IMARIS)))
}

/// One tile covers the image, and yet there are several.
fn has_planes_as_tiles(directory: &Directory) -> Result<bool> {
    let Some(tiles) = directory.get(tags::TILE_OFFSETS) else { return Ok(false) };
    let first = |tag| Ok::<_, crate::Error>(directory.integers(tag, 1)?.first().copied());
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

pub(crate) fn by_content(tiff: &Tiff) -> Result<Option<&'static str>> {
    let head = tiff.source.read(Extent::new(0, 132))?;
    let has = |offset: usize, magic: &[u8]| {
        head.get(offset..).is_some_and(|rest| rest.starts_with(magic))
    };
    let has_number = |offset: usize, magic: u64| {
        head.get(offset..offset + 4).is_some_and(|bytes| tiff.flavor.number(bytes) == magic)
    };
    let first = tiff.directory(0)?;
    let description = first.text(tags::DESCRIPTION, 4096)?;
    let images = description.lines().find_map(|line| {
        line.strip_prefix("images=")?.trim_end_matches('\0').trim().parse::<usize>().ok()
    });
    Ok(if has_number(8, 54_773_648) || has_number(8, 483_729) {
        Some("a Micro-Manager stack, whose index holds offsets")
    } else if tiff.flavor.big && has_number(16, 117_637_889) {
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
    } else if description.starts_with("ImageJ=") && images > Some(tiff.page_count()) {
        Some("an ImageJ stack with too few directories, whose other slices lie outside its tags")
    } else if description.starts_with('{') && description.contains("\"truncated\": true") {
        Some("a tifffile stack with one directory, whose other slices lie outside its tags")
    } else {
        None
    })
}
