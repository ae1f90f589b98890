//! Which bytes of a TIFF are used for what.
//!
//! `Coverage` collects all that the tags explain, and `Unreferenced` is what remains. A rewrite has to
//! keep both, and some of it at the same offsets.

mod cog_layout;
mod coverage;
mod extents;
mod lost_data;
mod maker_note;
mod maker_note_data;
mod seal_block;
mod unreferenced;

pub(super) use cog_layout::{CogLayout, FRAME};
pub(super) use coverage::Coverage;
pub(super) use coverage::{jpeg_data, stated_jpeg_data};
pub(super) use extents::{Extents, Values};
pub(super) use lost_data::first_lost;
pub(super) use lost_data::first_lost_maker_note_data;
pub(super) use maker_note::MakerNote;
pub(super) use maker_note_data::all_maker_note_data;
pub(super) use seal_block::{SealBlock, Unreadable};
pub(super) use unreferenced::{Block, Unreferenced, without_zeros};
