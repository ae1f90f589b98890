//! A TIFF's directories and what they say, read leniently. No pixel is decoded here.
//!
//! Read `flavor`, `directory` and `node`, then `shape`, `compression`, `storage`, `chunk_table` and
//! `page` (one image), then `special_layouts` and `tree` (the whole file).

mod chunk_table;
mod compression;
mod directory;
mod flavor;
mod node;
mod page;
mod shape;
mod special_layouts;
mod storage;
mod tree;

pub(super) use compression::Compression;
pub(super) use directory::{Directory, Entry};
pub(super) use flavor::Flavor;
pub(super) use node::{Node, Role};
pub(super) use page::{JPEG_IS_INEXACT, Page};
pub(super) use shape::{Grid, Shape};
pub(super) use special_layouts::by_raw_reader;
pub(super) use storage::Storage;
pub(super) use tree::Tiff;
