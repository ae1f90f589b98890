//! A stream's pixels, from `zune-jpeg`.

use zune_jpeg::JpegDecoder;
use zune_jpeg::zune_core::bytestream::ZCursor;
use zune_jpeg::zune_core::options::DecoderOptions;

use crate::error::{Error, Result};
use crate::finding::FindingCode;
use crate::runtime::memory;

/// Each pixel's components as they are stored, with no change of colour space.
pub(crate) fn samples(stream: &[u8]) -> Result<Vec<u8>> {
    let refusal = |error| {
        let message = format!("the JPEG decoder does not take this data: {error}");
        Error::from(FindingCode::Unsupported.error(message))
    };
    let any_size = usize::from(u16::MAX);
    let options = DecoderOptions::default().set_max_width(any_size).set_max_height(any_size);
    let mut decoder = JpegDecoder::new_with_options(ZCursor::new(stream), options);
    decoder.decode_headers().map_err(refusal)?;
    if let Some(stored) = decoder.input_colorspace() {
        decoder.set_options(options.jpeg_set_out_colorspace(stored));
    }
    let len = decoder.output_buffer_size().unwrap_or(0);
    // With several scans, the crate also holds two bytes for each sample.
    memory::check_room(3 * len as u64)?;
    let mut samples = memory::zeros(len)?;
    decoder.decode_into(&mut samples).map_err(refusal)?;
    Ok(samples)
}
