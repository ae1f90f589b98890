//! A stream's pixels, from `zune-jpeg`.

use memchr::memmem;
use zune_jpeg::JpegDecoder;
use zune_jpeg::errors::DecodeErrors;
use zune_jpeg::zune_core::bytestream::ZCursor;
use zune_jpeg::zune_core::colorspace::ColorSpace;
use zune_jpeg::zune_core::options::DecoderOptions;

use super::marker;
use crate::model::error::{Error, Result, fail};
use crate::model::finding::FindingCode;
use crate::raster::picture::Picture;
use crate::runtime::memory;

/// Each block of 64 pixels takes at least a bit, and chroma may be left out of the count.
const MOST_PIXELS_PER_BYTE: u64 = 1024;

type Decoder<'a> = JpegDecoder<ZCursor<&'a [u8]>>;

fn refusal(error: DecodeErrors) -> Error {
    FindingCode::Unsupported
        .error(format!("the JPEG decoder does not take this data: {error}"))
        .into()
}

/// Turns Adobe's segments into comments. The crate refuses some, and lets others change the number of components.
fn hide_adobe_markers(stream: &mut [u8]) {
    let mut start = 0;
    while let Some(distance) = memmem::find(&stream[start..], &[0xFF, marker::ADOBE]) {
        start += distance + 1;
        if let [kind, _, _, b'A', b'd', b'o', b'b', b'e', ..] = &mut stream[start..] {
            *kind = marker::COMMENT;
        }
    }
}

/// A decoder that has read the headers.
fn open(stream: &mut [u8]) -> Result<Decoder<'_>> {
    hide_adobe_markers(stream);
    let any_size = usize::from(u16::MAX);
    let options = DecoderOptions::default().set_max_width(any_size).set_max_height(any_size);
    let mut decoder = JpegDecoder::new_with_options(ZCursor::new(&*stream), options);
    decoder.decode_headers().map_err(refusal)?;
    Ok(decoder)
}

fn decode(mut decoder: Decoder) -> Result<Vec<u8>> {
    // The crate converts nothing if it is asked for the colour space that it takes to be stored.
    let stored = decoder.input_colorspace().unwrap_or(ColorSpace::RGB);
    decoder.set_options(decoder.options().jpeg_set_out_colorspace(stored));
    let len = decoder.output_buffer_size().unwrap_or(0);
    // With several scans, the crate also holds two bytes for each sample.
    memory::check_room(3 * len as u64)?;
    let mut samples = memory::zeros(len)?;
    decoder.decode_into(&mut samples).map_err(refusal)?;
    Ok(samples)
}

/// Each pixel's components as they are stored, with no change of colour space.
pub(crate) fn samples(stream: &mut [u8]) -> Result<Vec<u8>> {
    decode(open(stream)?)
}

/// What the components of a picture stand for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Colours {
    Grey,
    Rgb,
    YCbCr,
}

/// Grey or RGB. The crate reads the markers of the colour space otherwise than libjpeg, so it is only
/// asked for the components as they are stored.
pub(crate) fn picture(file: &mut [u8], colours: Colours) -> Result<Picture> {
    let most_pixels = MOST_PIXELS_PER_BYTE * file.len() as u64;
    let decoder = open(file)?;
    let (width, height) = decoder.dimensions().unwrap_or_default();
    if width as u64 * height as u64 > most_pixels {
        fail!(Truncated, "the file is too short for a picture of {width} x {height}");
    }
    let components = if colours == Colours::Grey { 1 } else { 3 };
    let mut picture = Picture::blank(width as u32, height as u32, components, 255)?;
    let mut stored = decode(decoder)?;
    if colours == Colours::YCbCr {
        for pixel in stored.as_chunks_mut().0 {
            *pixel = rgb_of_ycbcr(*pixel);
        }
    }
    for (sample, byte) in picture.samples.iter_mut().zip(stored) {
        *sample = byte.into();
    }
    Ok(picture)
}

/// The formulas of JFIF.
fn rgb_of_ycbcr(pixel: [u8; 3]) -> [u8; 3] {
    let [luma, blue, red] = pixel.map(f32::from);
    let blue = blue - 128.0;
    let red = red - 128.0;
    let shifts = [1.402 * red, -0.344136 * blue - 0.714136 * red, 1.772 * blue];
    shifts.map(|shift| (luma + shift + 0.5) as u8)
}
