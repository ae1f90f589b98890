//! The LZW crate alone, for JavaScript: bare `streams`, and the `chunks` of a TIFF.

#[cfg(feature = "chunks")]
mod chunks;
#[cfg(feature = "streams")]
mod streams;

use std::cell::Cell;

use lzwimg_lzw::{Decoder, Dialect, Error};
use wasm_bindgen::prelude::*;

#[wasm_bindgen(raw_module = "../error.js")]
extern "C" {
    #[wasm_bindgen(js_name = streamError)]
    fn stream_error(code: &str, message: &str, bit: Option<f64>) -> JsValue;
}

thread_local! {
    /// The tables are kept from one call to the next.
    static DECODER: Cell<Option<Decoder>> = const { Cell::new(None) };
}

/// Room for a result. Running out of memory anywhere else would end in a trap that names no cause.
fn zeros(size: usize) -> Result<Vec<u8>, JsValue> {
    let mut bytes = Vec::new();
    if bytes.try_reserve_exact(size).is_err() {
        return Err(stream_error("limit-exceeded", "the result does not fit in memory", None));
    }
    bytes.resize(size, 0);
    Ok(bytes)
}

fn decode_exact(dialect: Dialect, stream: &[u8], output: &mut [u8]) -> Result<(), Error> {
    let mut decoder = DECODER.take().unwrap_or_else(|| Decoder::new(dialect));
    decoder.set_dialect(dialect);
    let decoded = decoder.decode_exact_alone(stream, output);
    DECODER.set(Some(decoder));
    decoded.map(drop)
}

/// The codes are those that `verify` gives to the same faults.
fn exception(error: Error) -> JsValue {
    let (code, bit) = match error {
        Error::InvalidCode { bit, .. } => ("invalid-code", Some(bit as f64)),
        Error::Truncated { bit, .. } | Error::EarlyEnd { bit, .. } => {
            ("too-few-pixels", Some(bit as f64))
        }
        _ => ("bad-code-size", None),
    };
    stream_error(code, &error.to_string(), bit)
}
