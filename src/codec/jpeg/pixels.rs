//! A stream's pixels, from `zune-jpeg`.

use zune_jpeg::JpegDecoder;
use zune_jpeg::errors::DecodeErrors;
use zune_jpeg::zune_core::bytestream::ZCursor;
use zune_jpeg::zune_core::colorspace::ColorSpace;
use zune_jpeg::zune_core::options::DecoderOptions;

use crate::error::{Error, Result, fail};
use crate::finding::FindingCode;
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

/// A decoder that has read the headers.
fn open(stream: &[u8]) -> Result<Decoder<'_>> {
    let any_size = usize::from(u16::MAX);
    let options = DecoderOptions::default().set_max_width(any_size).set_max_height(any_size);
    let mut decoder = JpegDecoder::new_with_options(ZCursor::new(stream), options);
    decoder.decode_headers().map_err(refusal)?;
    Ok(decoder)
}

fn decode(mut decoder: Decoder, colours: ColorSpace) -> Result<Vec<u8>> {
    decoder.set_options(decoder.options().jpeg_set_out_colorspace(colours));
    let len = decoder.output_buffer_size().unwrap_or(0);
    // With several scans, the crate also holds two bytes for each sample.
    memory::check_room(3 * len as u64)?;
    let mut samples = memory::zeros(len)?;
    decoder.decode_into(&mut samples).map_err(refusal)?;
    Ok(samples)
}

/// Each pixel's components as they are stored, with no change of colour space.
pub(crate) fn samples(stream: &[u8]) -> Result<Vec<u8>> {
    let decoder = open(stream)?;
    let stored = decoder.input_colorspace().unwrap_or(ColorSpace::RGB);
    decode(decoder, stored)
}

/// Grey or RGB.
pub(crate) fn picture(file: &[u8]) -> Result<Picture> {
    let decoder = open(file)?;
    let colours = match decoder.input_colorspace() {
        Some(ColorSpace::Luma) => ColorSpace::Luma,
        Some(ColorSpace::YCbCr | ColorSpace::RGB) => ColorSpace::RGB,
        _ => fail!(
            Unsupported,
            "only grey and RGB pixels convert unchanged, and this JPEG has others, such as CMYK"
        ),
    };
    let (width, height) = decoder.dimensions().unwrap_or_default();
    if width as u64 * height as u64 > MOST_PIXELS_PER_BYTE * file.len() as u64 {
        fail!(Truncated, "the file is too short for a picture of {width} x {height}");
    }
    let mut picture = Picture::blank(width as u32, height as u32, colours.num_components(), 255)?;
    for (sample, byte) in picture.samples.iter_mut().zip(decode(decoder, colours)?) {
        *sample = byte.into();
    }
    Ok(picture)
}
