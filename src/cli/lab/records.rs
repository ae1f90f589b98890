//! The labs' three-byte records: a big-endian 16-bit word, then the symbol.

use lzwimg::frontend::counted;

use super::LabError;
use super::{lz77, lz78};

const LIMITS: lz77::Limits = lz77::Limits { window: 1024, max_length: 63 };
const MAX_PHRASES: usize = 0xFFFF;
/// The most bytes that are encoded, and so decoded.
pub const MAX_BYTES: usize = 1 << 28;

fn record(word: usize, symbol: u8) -> [u8; 3] {
    [(word >> 8) as u8, word as u8, symbol]
}

fn records(bytes: &[u8]) -> Result<impl Iterator<Item = (usize, u8)>, LabError> {
    match bytes.as_chunks::<3>() {
        (whole, []) => Ok(whole
            .iter()
            .map(|&[high, low, symbol]| (usize::from(high) << 8 | usize::from(low), symbol))),
        (whole, rest) => Err(LabError::new(
            "the token",
            whole.len(),
            format!("has only {} of its 3 bytes", rest.len()),
        )),
    }
}

/// The word is `position << 6 | length`, and the position counts from the start of the window.
pub fn encode_lz77(bytes: &[u8]) -> Vec<u8> {
    let mut done = 0;
    let write = |token: lz77::Token<u8>| {
        let position = if token.length == 0 { 0 } else { LIMITS.window.min(done) - token.distance };
        done += token.length + 1;
        record(position << 6 | token.length, token.symbol)
    };
    lz77::encode(bytes, LIMITS).into_iter().flat_map(write).collect()
}

pub fn decode_lz77(bytes: &[u8]) -> Result<Vec<u8>, LabError> {
    let mut tokens = Vec::new();
    let mut done = 0;
    for (word, symbol) in records(bytes)? {
        let position = word >> 6;
        let length = word & 63;
        let window = LIMITS.window.min(done);
        if length > 0 && position >= window {
            return Err(LabError::new(
                "the token",
                tokens.len(),
                format!(
                    "copies from position {position} of a window of {}",
                    counted(window, "byte")
                ),
            ));
        }
        tokens.push(lz77::Token {
            distance: if length == 0 { 0 } else { window - position },
            length,
            symbol,
        });
        done += length + 1;
    }
    lz77::decode(&tokens, LIMITS, MAX_BYTES)
}

pub fn encode_lz78(bytes: &[u8]) -> Vec<u8> {
    lz78::encode(bytes, MAX_PHRASES)
        .into_iter()
        .flat_map(|token| record(token.index, token.symbol))
        .collect()
}

pub fn decode_lz78(bytes: &[u8]) -> Result<Vec<u8>, LabError> {
    let tokens: Vec<_> =
        records(bytes)?.map(|(index, symbol)| lz78::Token { index, symbol }).collect();
    Ok(lz78::decode(&tokens, MAX_PHRASES, MAX_BYTES)?.0)
}
