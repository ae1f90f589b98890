//! A TIFF's structure and pixels, read leniently.
//!
//! Read `flavor`, `directory` and `node`, then `shape`, `storage`, `chunk_table` and `page` (one image),
//! `special_layouts` and `tree` (the whole file).
//! `packbits`, `chunk`, `decoding` and `lines` decode the pixels, and `examine` judges them.
//! `fax_chunk` and `jpeg_chunk` do both for their compressions.

pub(super) mod chunk;
mod chunk_table;
pub(super) mod decoding;
pub(super) mod directory;
pub(super) mod examine;
#[cfg(feature = "fax")]
pub(super) mod fax_chunk;
pub(super) mod flavor;
#[cfg(feature = "jpeg")]
pub(super) mod jpeg_chunk;
pub(super) mod lines;
pub(super) mod node;
pub(super) mod packbits;
pub(super) mod page;
pub(super) mod shape;
pub(super) mod special_layouts;
pub(super) mod storage;
pub(super) mod tree;
