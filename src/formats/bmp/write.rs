//! A picture as an uncompressed bitmap: with a palette, as RGB, or with alpha.

use std::borrow::Cow;

use super::header::{BIT_FIELDS, FILE_HEADER, INFO_HEADER, PLAIN, V4_HEADER, row_bytes};
use crate::model::error::{Result, fail};
use crate::raster::picture::{Picture, pack_row};
use crate::runtime::sink::Sink;

/// Red, green, blue and alpha, then the name of the colour space.
const MASKS_AND_SPACE: [u32; 5] =
    [0xFF_0000, 0xFF00, 0xFF, 0xFF00_0000, u32::from_be_bytes(*b"sRGB")];

pub(crate) fn write(picture: &Picture, sink: &mut Sink) -> Result<()> {
    let Some(picture) = picture.on_exact_scale(&[255])? else {
        fail!(
            Unsupported,
            "samples that run from 0 to {} have no exact form in the 8 bits that BMP has",
            picture.max_value
        );
    };
    let is_opaque = picture.is_opaque();
    let indexed = if is_opaque { picture.indexed()? } else { None };
    let (palette, pixels) = match indexed {
        Some((palette, indices)) => (palette, Cow::Owned(indices)),
        None => (Vec::new(), picture.with_channels(if is_opaque { 3 } else { 4 })?),
    };
    let sample_bits = match palette.len() {
        1..=2 => 1,
        3..=16 => 4,
        _ => 8,
    };
    let bits = sample_bits * pixels.channels as u32;
    sink.append(&headers(&pixels, bits, &palette)?)?;
    let mut bytes = Vec::new();
    for row in pixels.rows().rev() {
        bytes.clear();
        pack_row(row.iter().copied(), sample_bits, &mut bytes);
        if pixels.channels > 1 {
            bytes.chunks_exact_mut(pixels.channels).for_each(|pixel| pixel.swap(0, 2));
        }
        bytes.resize(bytes.len().next_multiple_of(4), 0);
        sink.append(&bytes)?;
    }
    Ok(())
}

fn headers(picture: &Picture, bits: u32, palette: &[[u16; 4]]) -> Result<Vec<u8>> {
    let (size, compression) =
        if bits == 32 { (V4_HEADER, BIT_FIELDS) } else { (INFO_HEADER, PLAIN) };
    let colours = palette.len() as u32;
    let pixels_at = FILE_HEADER + size + 4 * colours;
    let Ok(end) = u32::try_from(
        u64::from(pixels_at) + row_bytes(picture.width, bits) * u64::from(picture.height),
    ) else {
        fail!(Unsupported, "the picture needs more than the 4 GiB that BMP holds");
    };
    let one_plane_and_bits = 1 | bits << 16;
    let fields = [
        end,
        0,
        pixels_at,
        size,
        picture.width,
        picture.height,
        one_plane_and_bits,
        compression,
        end - pixels_at,
        0,
        0,
        colours,
        0,
    ];
    let mut bytes = b"BM".to_vec();
    bytes.extend(fields.into_iter().chain(MASKS_AND_SPACE).flat_map(u32::to_le_bytes));
    bytes.resize((FILE_HEADER + size) as usize, 0);
    bytes.extend(
        palette.iter().flat_map(|&[red, green, blue, _]| [blue as u8, green as u8, red as u8, 0]),
    );
    Ok(bytes)
}
