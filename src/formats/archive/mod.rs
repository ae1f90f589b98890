//! The `.lzw` archive: any file, in independent checked blocks. `docs/archive.md` specifies it.
//!
//! Read `header` and `block`, then `pack` with its `trial`, and `unpack`.

mod block;
mod header;
mod pack;
mod trial;
mod unpack;

pub(crate) use header::{Header, MAGIC};
pub(crate) use pack::pack;
pub(crate) use trial::if_predictable;
pub(crate) use unpack::{first_block, first_difference, unpack, verify};
