//! An LZW stream to bytes.
//!
//! Read `unpack` (bits to codes), `expand` (codes to bytes), then `summary` and `decoder`. `codes` is the textbook
//! decoder, which lists codes and which the tests hold the fast one against. `cycles` measures a stream
//! from one clear code to the next, and `ahead` shares a long one between threads. `lengths` judges an
//! ordinary stream without decoding it.

pub(super) mod ahead;
pub(super) mod codes;
pub(super) mod cycles;
pub(super) mod decoder;
pub(super) mod expand;
pub(super) mod lengths;
pub(super) mod summary;
pub(super) mod unpack;
