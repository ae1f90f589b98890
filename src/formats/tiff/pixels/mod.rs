//! Decodes, checks and encodes the pixels in a page's strips or tiles, in each compression.

mod chunk;
mod decoding;
mod encoding;
mod examine;

#[cfg(feature = "jpeg")]
pub(super) mod jpeg_chunk;
mod lines;
pub(super) mod packbits;

pub(super) use chunk::{Chunk, not_checked, reverse_bits};
pub(super) use encoding::Encoding;
pub(super) use examine::{examine_chunk, first_damage, has_harmless_surplus, measure_surplus};
pub(super) use lines::{Lines, PlainRun, SurplusChunks, plain_runs};
