//! The `.lzw` archive, which holds any file in blocks that are coded and checked independently.
//! `docs/archive.md` specifies it.

mod block;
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
