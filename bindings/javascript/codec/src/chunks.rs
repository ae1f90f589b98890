//! A TIFF's strips and tiles, for `package/geotiff.js`.

use lzwimg_lzw::Error;
use lzwimg_lzw::internal::{Filter, Method, dialect_of};
use wasm_bindgen::prelude::*;

use crate::{decode_exact, exception, stream_error, zeros};

/// The pixels of a strip or tile, in the file's byte order. Its stream holds `most_bytes`, or at
/// least `least_bytes` if it is a last strip. The caller cannot know which strip it has.
///
/// # Errors
///
/// A damaged stream, or a predictor that does not suit the samples.
#[wasm_bindgen(js_name = decodeChunk)]
#[expect(clippy::too_many_arguments, reason = "plain numbers cross to WebAssembly at no cost")]
pub fn decode_chunk(
    mut stream: Vec<u8>,
    least_bytes: usize,
    most_bytes: usize,
    row_bytes: usize,
    predictor: usize,
    sample_bytes: usize,
    samples_per_pixel: usize,
    big_endian: bool,
    has_reversed_bits: bool,
) -> Result<Vec<u8>, JsValue> {
    if has_reversed_bits {
        stream.iter_mut().for_each(|byte| *byte = byte.reverse_bits());
    }
    let mut pixels = zeros(most_bytes)?;
    match decode_exact(dialect_of(&stream), &stream, &mut pixels) {
        Ok(()) => {}
        // A last strip may have more rows than the image needs, and may lack its end code.
        Err(Error::EarlyEnd { decoded, .. } | Error::Truncated { decoded, .. })
            if decoded >= least_bytes as u64 =>
        {
            pixels.truncate(decoded as usize)
        }
        // What follows a stream without an end code soon gives a wrong code.
        Err(Error::InvalidCode { decoded, .. })
            if (least_bytes..least_bytes + row_bytes).contains(&(decoded as usize)) =>
        {
            pixels.truncate(least_bytes)
        }
        Err(error) => return Err(exception(error)),
    }
    if predictor != 1 {
        let filter = Method::from_number(predictor)
            .map(|method| Filter { method, sample_bytes, samples_per_pixel, row_bytes, big_endian })
            .filter(Filter::is_valid)
            .ok_or_else(|| {
                stream_error("unsupported", "the predictor is not one for such samples", None)
            })?;
        pixels.truncate(pixels.len() / row_bytes * row_bytes);
        filter.undo(&mut pixels);
    }
    Ok(pixels)
}
