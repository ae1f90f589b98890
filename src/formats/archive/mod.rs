//! The `.lzw` archive: any file, in independent checked blocks. `docs/archive.md` specifies it.
//!
//! Read `header` and `block`, then `pack` and `unpack`.

mod block;
mod header;
mod pack;
mod unpack;

pub(crate) use header::{Header, MAGIC};
pub(crate) use pack::pack;
pub(crate) use unpack::{first_difference, unpack, verify};
