//! Which bytes of a TIFF are what.
//!
//! Read `extents`, then the parts that only offsets describe: `maker_note` with `maker_note_links` and
//! `maker_note_data`, `old_jpeg`, `cog_layout` and `seal_block`. `coverage` adds them up, and `unreferenced` is what remains.
//! `lost_blocks` looks for that in a copy, and `lost_maker_note_data` for what the maker notes point to.

mod cog_layout;
mod coverage;
mod extents;
mod lost_blocks;
mod lost_maker_note_data;
mod maker_note;
mod maker_note_data;
mod maker_note_links;
mod old_jpeg;
mod seal_block;
mod unreferenced;

pub(super) use cog_layout::{CogLayout, FRAME};
pub(super) use coverage::Coverage;
pub(super) use extents::{Extents, Values};
pub(super) use lost_blocks::first_lost;
pub(super) use lost_maker_note_data::first_lost_maker_note_data;
pub(super) use maker_note::MakerNote;
pub(super) use maker_note_data::all_maker_note_data;
pub(super) use old_jpeg::{jpeg_data, stated_jpeg_data};
pub(super) use seal_block::{SealBlock, Unreadable};
pub(super) use unreferenced::{Block, Unreferenced, without_zeros};
