//! The pixels in a page's strips or tiles, in each compression.
//!
//! Read `chunk` (the stored bytes of one strip or tile), then `packbits`, `fax_chunk` and
//! `jpeg_chunk`. `decoding` picks among these, `lines` reads across chunks, and `examine` judges a
//! chunk. `encoding` goes the other way.

pub(super) mod chunk;
pub(super) mod decoding;
pub(super) mod encoding;
pub(super) mod examine;
#[cfg(feature = "fax")]
pub(super) mod fax_chunk;
#[cfg(feature = "jpeg")]
pub(super) mod jpeg_chunk;
pub(super) mod lines;
pub(super) mod packbits;
