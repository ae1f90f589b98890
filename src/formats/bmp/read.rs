//! Reads a bitmap as a picture, and names what else it holds.

use super::header::{Header, RLE4, RLE8, row_bytes};
use crate::model::error::{Error, Result, fail};
use crate::model::finding::FindingCode;
use crate::model::wording::counted;
use crate::raster::picture::{Leftovers, Picture, packed_sample};
use crate::runtime::limits::most_composed_pixels;
use crate::runtime::memory;
use crate::runtime::source::{Extent, IO_BLOCK, Source};

/// TIFF's number for the orientation in which the bottom row comes first.
const BOTTOM_UP: u64 = 4;

pub(crate) fn picture(source: Source) -> Result<(Picture, Leftovers)> {
    let header = Header::read(source)?;
    Picture::count_samples(header.width, header.height, 4)?;
    let mut leftovers = Leftovers::default();
    let (picture, pixels_end) = if matches!(header.compression, RLE4 | RLE8) {
        let (indices, end) = run_length_indices(source, &header)?;
        (with_colours(&header, &indices)?, end)
    } else {
        let raster = Extent::new(
            header.pixels_at,
            row_bytes(header.width, header.bits) * u64::from(header.height),
        );
        if raster.end() > source.len() {
            fail!(
                Truncated,
                "the file ends {} before its last pixel",
                counted(raster.end() - source.len(), "byte")
            );
        }
        let bytes = source.read(raster)?;
        let picture = match header.bits {
            ..=8 => with_colours(&header, &plain_indices(&header, &bytes)?)?,
            _ => masked(&header, &bytes, &mut leftovers)?,
        };
        (picture, raster.end())
    };
    leftovers.metadata.extend(metadata_names(source, &header, pixels_end)?);
    Ok((picture.upright(if header.top_down { 1 } else { BOTTOM_UP })?, leftovers))
}

fn plain_indices(header: &Header, raster: &[u8]) -> Result<Vec<u8>> {
    let mut indices = memory::with_room(header.width as usize * header.height as usize)?;
    for row in raster.chunks_exact(row_bytes(header.width, header.bits) as usize) {
        indices.extend(
            (0..header.width as usize).map(|x| packed_sample(row, x, header.bits as usize) as u8),
        );
    }
    Ok(indices)
}

/// Decodes run-length data, and returns the indices and where the data ends. Pixels that the data
/// passes over have index 0.
fn run_length_indices(source: Source, header: &Header) -> Result<(Vec<u8>, u64)> {
    let width = header.width as usize;
    let height = header.height as usize;
    if (width * height) as u64 > most_composed_pixels(source.len()) {
        fail!(LimitExceeded, "the picture has far more pixels than a file of this size can back");
    }
    let data = source.read(Extent::between(header.pixels_at, source.len()))?;
    let bits = header.bits as usize;
    let mut indices = memory::zeros(width * height)?;
    let mut rest = &data[..];
    let mut take = |count: usize| {
        rest.split_off(..count).ok_or_else(|| {
            Error::from(FindingCode::Truncated.error("the file ends before its last pixel"))
        })
    };
    let mut x = 0;
    let mut y = 0;
    while y < height {
        let pair = take(2)?;
        let (count, bytes) = match (pair[0], pair[1]) {
            (0, 0) => {
                x = 0;
                y += 1;
                continue;
            }
            (0, 1) => break,
            (0, 2) => {
                let jump = take(2)?;
                x += usize::from(jump[0]);
                y += usize::from(jump[1]);
                continue;
            }
            (0, literal) => {
                (usize::from(literal), take((usize::from(literal) * bits).div_ceil(16) * 2)?)
            }
            (repeated, _) => (usize::from(repeated), &pair[1..]),
        };
        let row = indices[y * width..(y + 1) * width].iter_mut().skip(x).take(count);
        for (place, index) in row.enumerate() {
            *index = packed_sample(bytes, place % (8 * bytes.len() / bits), bits) as u8;
        }
        x += count;
    }
    // The mark for the end of the bitmap may follow that for the end of its last row.
    let rest = rest.strip_prefix(&[0, 1]).unwrap_or(rest);
    Ok((indices, source.len() - rest.len() as u64))
}

fn with_colours(header: &Header, indices: &[u8]) -> Result<Picture> {
    let is_grey = header.palette.iter().all(|&[red, green, blue]| red == green && green == blue);
    let channels = if is_grey { 1 } else { 3 };
    let mut picture = Picture::blank(header.width, header.height, channels, 255)?;
    for (pixel, &index) in picture.samples.chunks_exact_mut(channels).zip(indices) {
        let Some(colour) = header.palette.get(usize::from(index)) else {
            fail!(IndexOutsidePalette, "index {index} has no colour in the palette");
        };
        pixel.iter_mut().zip(colour).for_each(|(sample, &value)| *sample = value.into());
    }
    Ok(picture)
}

/// Reads pixels whose channels are given by bit masks. Channels of different depths may have to be
/// rounded to share one scale, and `leftovers` is told of that.
fn masked(header: &Header, raster: &[u8], leftovers: &mut Leftovers) -> Result<Picture> {
    let masks = &header.masks[..if header.masks[3] == 0 { 3 } else { 4 }];
    let fields: Vec<_> = masks
        .iter()
        .map(|&mask| (mask.trailing_zeros() % 32, u64::from(mask >> (mask.trailing_zeros() % 32))))
        .collect();
    let widest = fields.iter().map(|&(_, white)| white).max().unwrap_or(0);
    let white = if widest > 255 { u16::MAX } else { 255 };
    let mut picture = Picture::blank(header.width, header.height, masks.len(), white)?;
    let mut is_rounded = false;
    let mut unused = 0;
    let stored = raster.chunks_exact(row_bytes(header.width, header.bits) as usize);
    let stored = stored
        .flat_map(|row| row.chunks_exact(header.bits as usize / 8).take(header.width as usize));
    for (pixel, bytes) in picture.samples.chunks_exact_mut(masks.len()).zip(stored) {
        let word = bytes.iter().rev().fold(0, |word, &byte| word << 8 | u32::from(byte));
        unused |= masks.iter().fold(word, |word, mask| word & !mask);
        for (sample, &(shift, own_white)) in pixel.iter_mut().zip(&fields) {
            let scaled = (u64::from(word >> shift) & own_white) * u64::from(white);
            is_rounded |= scaled % own_white.max(1) != 0;
            *sample = ((scaled + own_white / 2) / own_white.max(1)) as u16;
        }
    }
    if is_rounded {
        leftovers.rounding =
            Some(format!("the bitmap's channels were rounded to a scale of 0 to {white}"));
    }
    if unused != 0 {
        leftovers.metadata.push("the bits of each pixel that the header calls unused".into());
    }
    Ok(picture)
}

/// Names what a bitmap holds besides its picture.
fn metadata_names(source: Source, header: &Header, pixels_end: u64) -> Result<Vec<String>> {
    let in_header = [
        (header.has_resolution, "the resolution"),
        (header.is_calibrated, "gamma and primaries"),
        (header.profile.is_some(), "the ICC profile"),
        (header.uses_reserved_bytes, "the bytes of the header or palette that are reserved"),
    ];
    let mut names: Vec<String> =
        in_header.into_iter().filter(|&(holds, _)| holds).map(|(_, name)| name.into()).collect();
    let gaps = [
        (Extent::between(header.end, header.pixels_at), "before"),
        (Extent::between(pixels_end, source.len()), "after"),
    ];
    for (gap, side) in gaps {
        if let bytes @ 1.. = unexplained_bytes(source, gap, header.profile.unwrap_or_default())? {
            names.push(format!("{} {side} the pixels", counted(bytes, "byte")));
        }
    }
    Ok(names)
}

/// Counts the bytes of `gap` on either side of `profile`. A side that holds only zeros is padding, and
/// does not count.
fn unexplained_bytes(source: Source, gap: Extent, profile: Extent) -> Result<u64> {
    let before = Extent::between(gap.offset, gap.end().min(profile.offset));
    let after = Extent::between(gap.offset.max(profile.end()), gap.end());
    let mut bytes = 0;
    for side in [before, after] {
        for part in side.parts(IO_BLOCK) {
            if source.read(part)?.iter().any(|&byte| byte != 0) {
                bytes += side.len;
                break;
            }
        }
    }
    Ok(bytes)
}
