//! The `.lzw` archive: any file, in independent checked blocks. `docs/archive.md` specifies it.
//!
//! Read `header`, then `version1` and `version2` (what a block holds) and `block`, then
//! `cut`, `pack`, `unpack` and `repair`.

mod block;
mod cut;
mod header;
mod pack;
mod repair;
mod sound_blocks;
mod start;
mod unpack;
mod version1;
mod version2;

pub(crate) use header::{Header, MAGIC};
pub(crate) use pack::pack;
pub(crate) use repair::{can_repair, repair};
pub(crate) use unpack::{first_block, first_difference, unpack, verify};
