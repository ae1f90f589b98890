//! A TIFF with other compression, and all else as it was.
//!
//! Read in the order of the work: `survey` (what is there), `obstacles` (what must stay), `reader_limits`,
//! `reader_rules`, `plan`, `trial` and `stack` (how to store it), `jobs` and `new_chunks` (coding), `collect` (keep or take back),
//! `space`, `placement`, `forecast` and `cog` (where it goes), and `sealing` and `layout` (writing). `rewriter` leads
//! through these, `findings` and `not_pixels` word the report, and `whole_file` decides by a seal what to rewrite.

mod cog;
pub(super) mod collect;
pub(super) mod findings;
mod forecast;
mod jobs;
pub(super) mod layout;
pub(super) mod new_chunks;
mod not_pixels;
mod obstacles;
pub(super) mod placement;
pub(super) mod plan;
pub(super) mod reader_limits;
pub(super) mod reader_rules;
mod rewriter;
mod sealing;
pub(super) mod space;
mod stack;
pub(super) mod survey;
mod trial;
pub(super) mod whole_file;
