//! Windows bitmaps. Read `header`, then `leftovers`, `read` and `write`.

mod header;
mod leftovers;
mod read;
mod write;

pub(crate) use header::{dimensions, has_signature, rows};
pub(crate) use read::picture;
pub(crate) use write::write;
