//! Windows bitmaps. Read `header`, then `read` and `write`.

mod header;
mod read;
mod write;

pub(crate) use header::{dimensions, has_signature};
pub(crate) use read::picture;
pub(crate) use write::write;
