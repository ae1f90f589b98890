//! A TIFF with other compression, and all else as it was.
//!
//! Read in the order of the work: `survey` (what is there), `readers`, `audience`, `plan` and `trial` (how to store it),
//! `new_chunks` (coding), `collect` (keep or take back), `space`, `placement` and `cog` (where it goes)
//! and `layout` (writing). `whole_file` leads through these, and `notes` and `ballast` word the report.

pub(super) mod audience;
mod ballast;
mod cog;
pub(super) mod collect;
pub(super) mod layout;
pub(super) mod new_chunks;
pub(super) mod notes;
pub(super) mod placement;
pub(super) mod plan;
pub(super) mod readers;
pub(super) mod space;
pub(super) mod survey;
mod trial;
pub(super) mod whole_file;
