//! Which bytes of a TIFF are what.
//!
//! Read `extents`, then the parts that only offsets describe: `maker_note` with `note_links` and
//! `note_data`, `old_jpeg` and `front`. `coverage` adds them up, and `unreferenced` is what remains.
//! `lost_blocks` looks for that in a copy, and `lost_note_data` for what the notes point to.

pub(super) mod coverage;
pub(super) mod extents;
pub(super) mod front;
pub(super) mod lost_blocks;
pub(super) mod lost_note_data;
pub(super) mod maker_note;
pub(super) mod note_data;
mod note_links;
pub(super) mod old_jpeg;
pub(super) mod unreferenced;
