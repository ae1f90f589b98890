//! Bare streams, for `package/lzw.js`.

use std::cell::Cell;

use lzwimg_lzw::internal::dialect_named;
use lzwimg_lzw::{Dialect, Effort, Encoder};
use wasm_bindgen::prelude::*;

use crate::{decode_exact, exception, zeros};

#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(js_name = RangeError)]
    fn range_error(message: &str) -> JsValue;
}

thread_local! {
    static ENCODER: Cell<Option<Encoder>> = const { Cell::new(None) };
}

fn dialect(name: &str, min_code_size: u8, early_change: bool) -> Result<Dialect, JsValue> {
    dialect_named(name, min_code_size, early_change).map_err(range_error)
}

/// The first `size` bytes of a `stream`.
///
/// # Errors
///
/// A stream that does not give so many, or a dialect that does not exist.
#[wasm_bindgen]
pub fn decode(
    stream: &[u8],
    size: usize,
    name: &str,
    min_code_size: u8,
    early_change: bool,
) -> Result<Vec<u8>, JsValue> {
    let dialect = dialect(name, min_code_size, early_change)?;
    let mut bytes = zeros(size)?;
    decode_exact(dialect, stream, &mut bytes).map_err(exception)?;
    Ok(bytes)
}

/// The stream for `bytes`, in plain LZW.
///
/// # Errors
///
/// Bytes that do not fit the dialect, or a dialect that does not exist.
#[wasm_bindgen]
pub fn encode(
    bytes: &[u8],
    name: &str,
    min_code_size: u8,
    early_change: bool,
) -> Result<Vec<u8>, JsValue> {
    let dialect = dialect(name, min_code_size, early_change)?;
    // With the effort named right here, the compiler can leave out the code of the highest one.
    let mut encoder =
        ENCODER.take().unwrap_or_else(|| Encoder::new(dialect)).with_effort(Effort::Fast);
    encoder.set_dialect(dialect);
    let mut stream = Vec::new();
    let encoded = encoder.encode(bytes, &mut stream);
    ENCODER.set(Some(encoder));
    encoded.map_err(exception)?;
    Ok(stream)
}
