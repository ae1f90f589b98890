//! Reads and writes Windows bitmaps, for `convert`.

mod header;
mod read;
mod write;

pub(crate) use header::{dimensions, has_signature, rows};
pub(crate) use read::picture;
pub(crate) use write::write;
