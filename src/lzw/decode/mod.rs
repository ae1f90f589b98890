//! An LZW stream to bytes.
//!
//! Read `unpack` (bits to codes), `expand` (codes to bytes), then `decoder`. `codes` is the textbook
//! decoder, which lists codes and which the tests hold the fast one against.

pub(super) mod codes;
pub(super) mod decoder;
pub(super) mod expand;
pub(super) mod unpack;
