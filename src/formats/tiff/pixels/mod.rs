//! The pixels in a page's strips or tiles, in each compression.
//!
//! Read `chunk` (the stored bytes of one strip or tile), then `packbits`, `fax_chunk` and
//! `jpeg_chunk`. `decoding` picks among these, `lines` reads across chunks, and `examine` judges a
//! chunk. `encoding` goes the other way.

mod chunk;
mod decoding;
mod encoding;
mod examine;
#[cfg(feature = "fax")]
pub(super) mod fax_chunk;
#[cfg(feature = "jpeg")]
pub(super) mod jpeg_chunk;
mod lines;
pub(super) mod packbits;
pub(super) mod surplus;

pub(super) use chunk::{Chunk, dialect_of, not_checked, reverse_bits};
pub(super) use encoding::Encoding;
pub(super) use examine::{examine_chunk, first_damage};
pub(super) use lines::{Lines, PlainRun, SurplusChunks, plain_runs};
