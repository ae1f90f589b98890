//! Which bytes of a TIFF are what.
//!
//! Read `extents`, then the parts that only offsets describe: `maker_note` with `maker_note_links` and
//! `maker_note_data`, `old_jpeg` and `cog_layout`. `coverage` adds them up, and `unreferenced` is what remains.
//! `lost_blocks` looks for that in a copy, and `lost_maker_note_data` for what the maker notes point to.

pub(super) mod cog_layout;
pub(super) mod coverage;
pub(super) mod extents;
pub(super) mod lost_blocks;
pub(super) mod lost_maker_note_data;
pub(super) mod maker_note;
pub(super) mod maker_note_data;
mod maker_note_links;
pub(super) mod old_jpeg;
pub(super) mod unreferenced;
