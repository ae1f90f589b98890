//! A TIFF's directories and what they say, read as leniently as common readers do. No pixel is decoded here.

mod chunk_table;
mod compression;
mod directory;
mod flavor;
mod page;
mod shape;
mod special_layouts;
mod tree;

pub(super) use compression::Compression;
pub(super) use directory::{Directory, Entry};
pub(super) use directory::{Node, Role};
pub(super) use flavor::Flavor;
pub(super) use page::Storage;
pub(super) use page::{JPEG_IS_INEXACT, Page};
pub(super) use shape::{Grid, Shape};
pub(super) use special_layouts::by_raw_reader;
pub(super) use tree::Tiff;
