//! Rebuilds an animation, so that a browser shows the same pictures from fewer bytes.
//!
//! Read in the order of the work: `cells` and `patch` (what a frame has to draw), `reader_quirks` (what
//! other readers need), `screens` (what each disposal costs), `changes` (the patches and their disposals),
//! `disposal_plan`, `global_palette`, `mapping` (a patch's indices), `exact` or `lossy` (its stream),
//! `writer` (the blocks), and `whole_file`, which calls all of these.

mod cells;
mod changes;
mod disposal_plan;
mod exact;
mod global_palette;
mod lossy;
mod mapping;
mod patch;
mod reader_quirks;
mod screens;
mod whole_file;
mod writer;

pub(super) use lossy::AllowedLoss;
pub(super) use whole_file::{Pass, Survey, Surveyed, survey};
