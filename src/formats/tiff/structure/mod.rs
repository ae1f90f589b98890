//! A TIFF's directories and what they say, read leniently. No pixel is decoded here.
//!
//! Read `flavor`, `directory` and `node`, then `shape`, `compression`, `storage`, `chunk_table` and
//! `page` (one image), then `special_layouts` and `tree` (the whole file).

mod chunk_table;
pub(super) mod compression;
pub(super) mod directory;
pub(super) mod flavor;
pub(super) mod node;
pub(super) mod page;
pub(super) mod shape;
pub(super) mod special_layouts;
pub(super) mod storage;
pub(super) mod tree;
