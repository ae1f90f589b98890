//! Which bytes of a TIFF are what.
//!
//! Read `extents`, then the parts that only offsets describe: `maker_note`, `old_jpeg` and `front`.
//! `coverage` adds them up, `unreferenced` is what remains, and `lost_blocks` looks for that in a copy.

pub(super) mod coverage;
pub(super) mod extents;
pub(super) mod front;
pub(super) mod lost_blocks;
pub(super) mod maker_note;
pub(super) mod old_jpeg;
pub(super) mod unreferenced;
