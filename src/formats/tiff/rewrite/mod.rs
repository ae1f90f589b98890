//! A TIFF with other compression, and all else as it was.
//!
//! Read in the order of the work: `survey` (what is there), `reader_limits`, `reader_rules`, `plan` and `trial` (how to store it),
//! `new_chunks` (coding), `collect` (keep or take back), `space`, `placement` and `cog` (where it goes)
//! and `layout` (writing). `whole_file` leads through these, and `findings` and `not_pixels` word the report.

mod cog;
pub(super) mod collect;
pub(super) mod findings;
pub(super) mod layout;
pub(super) mod new_chunks;
mod not_pixels;
pub(super) mod placement;
pub(super) mod plan;
pub(super) mod reader_limits;
pub(super) mod reader_rules;
pub(super) mod space;
pub(super) mod survey;
mod trial;
pub(super) mod whole_file;
