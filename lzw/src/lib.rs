//! Variable-width LZW of up to 12 bits, with clear and end codes, as GIF, TIFF and PDF use it.
//!
//! ```
//! use lzwimg_lzw::{Dialect, decode, encode};
//!
//! let stream = encode(Dialect::TIFF, b"abababababab")?;
//! assert_eq!(decode(Dialect::TIFF, &stream)?, b"abababababab");
//! # Ok::<(), lzwimg_lzw::Error>(())
//! ```
//!
//! A [`Dialect`] names the format. [`Encoder`] and [`Decoder`] keep their tables from one stream to
//! the next, and let you choose the effort or bound the output. `Reader` and `Writer` work in
//! constant memory, and [`Codes`] lists a stream's codes.
//!
//! Without the default feature `std`, the crate needs only `alloc` and has no `Reader` or `Writer`.
//! It then uses AVX2 only if the build enables the target features `avx2` and `bmi2`.

#![cfg_attr(not(test), no_std)]

extern crate alloc;
#[cfg(feature = "std")]
extern crate std;

mod cpu;
mod decode;
mod dialect;
mod encode;
mod error;
mod predictor;
#[cfg(feature = "std")]
mod reader;
#[cfg(all(test, feature = "std"))]
mod tests;
#[cfg(feature = "std")]
mod writer;

use alloc::vec::Vec;

pub use decode::codes::{Code, CodeKind, Codes};
pub use decode::decoder::Decoder;
pub use decode::{Ending, Summary};
pub use dialect::Dialect;
pub use encode::{Effort, Encoder};
pub use error::Error;
#[cfg(feature = "std")]
pub use reader::Reader;
#[cfg(feature = "std")]
pub use writer::Writer;

/// Runs the README's examples as tests.
#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;

/// Encodes `input` as one stream, at the default effort.
///
/// # Errors
///
/// Those of [`Encoder::encode`]. Only GIF dialects can fail.
pub fn encode(dialect: Dialect, input: &[u8]) -> Result<Vec<u8>, Error> {
    let mut stream = Vec::new();
    Encoder::new(dialect).encode(input, &mut stream)?;
    Ok(stream)
}

/// Decodes one stream up to its end code.
///
/// A stream may expand more than 2,000 times, so give one from a stranger to
/// [`Decoder::decode_exact`] or [`Decoder::decode_at_most`].
///
/// # Errors
///
/// Those of [`Decoder::decode`].
pub fn decode(dialect: Dialect, stream: &[u8]) -> Result<Vec<u8>, Error> {
    let mut output = Vec::new();
    Decoder::new(dialect).decode(stream, &mut output)?;
    Ok(output)
}

/// What only the crate `lzwimg` and its bindings need: sharing a stream between threads, checking or
/// salvaging one, encoding pixels that may take either of two values, and TIFF's predictors.
///
/// This is no part of the public API, and neither are the hidden methods and fields of the public
/// types. Any release may change them, so `lzwimg` asks for one exact version of this crate.
#[doc(hidden)]
pub mod internal {
    pub use crate::cpu::Cpu;
    pub use crate::decode::ahead::{Helpers, Segment};
    pub use crate::decode::cycles::{Close, Cycle, Cycles};
    pub use crate::decode::lengths::Lengths;
    pub use crate::dialect::{MAX_EXPANSION, TABLE_SIZE, dialect_named, dialect_of};
    pub use crate::encode::bulk::{Pieces, encode_each, encode_in_pieces, whole_rounds};
    pub use crate::encode::either::Either;
    pub use crate::encode::pack::pack_cycles;
    pub use crate::encode::parser::Text;
    pub use crate::encode::runs::run_length;
    pub use crate::encode::workers::{Tables, Workers, count_codes};
    pub use crate::encode::{check_symbols, encode_whole, improve};
    pub use crate::predictor::{Filter, Method};
}
