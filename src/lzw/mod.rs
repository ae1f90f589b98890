//! Variable-width LZW of up to 12 bits, with clear and end codes, as GIF, TIFF and PDF use it.
//!
//! ```
//! use lzwimg::lzw::{Decoder, Dialect, Encoder};
//!
//! let mut packed = Vec::new();
//! Encoder::new(Dialect::TIFF).encode(b"abababababab", &mut packed)?;
//!
//! let mut text = Vec::new();
//! Decoder::new(Dialect::TIFF).decode(&packed, &mut text)?;
//! assert_eq!(text, b"abababababab");
//! # Ok::<(), lzwimg::lzw::Error>(())
//! ```
//!
//! [`Reader`] and [`Writer`] do the same in constant memory, and [`Codes`] lists a stream's codes.

// Read `dialect`, then `encode` and `decode`, then the adapters `reader` and `writer`.
mod decode;
mod dialect;
mod encode;
mod error;
mod reader;
#[cfg(test)]
mod tests;
mod writer;

pub(crate) use decode::ahead::{Helpers, Segment};
pub use decode::codes::{Code, CodeKind, Codes};
pub(crate) use decode::cycles::{Close, Cycle, Cycles};
pub use decode::decoder::Decoder;
pub(crate) use decode::lengths::Lengths;
pub use decode::summary::{Ending, Summary};
pub use dialect::Dialect;
pub(crate) use dialect::TABLE_SIZE;
pub(crate) use encode::either::Either;
pub use encode::encoder::{Effort, Encoder};
pub(crate) use encode::encoder::{Pieces, check_symbols, encode_in_pieces, encode_whole, improve};
pub(crate) use encode::neighbours::{encode_each, whole_rounds};
pub(crate) use encode::pack::pack_cycles;
pub(crate) use encode::parser::Text;
pub(crate) use encode::runs::run_length;
pub(crate) use encode::workers::{Tables, Workers, count_codes};
pub use error::Error;
pub use reader::Reader;
pub use writer::Writer;

/// No stream decodes to more than this many times its size: 4096 bytes from 12 bits.
pub(crate) const MAX_EXPANSION: u64 = 2731;
