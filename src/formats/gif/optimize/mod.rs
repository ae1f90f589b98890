//! Rebuilds an animation, so that a browser shows the same pictures from fewer bytes.
//!
//! Read in the order of the work: `cells` and `patch` (what a frame has to draw), `habits` (what other readers
//! need), `screens` (what each disposal costs), `changes` (the patches and their disposals, which `foresight`
//! may plan), `census` (the global palette), `mapping` (a patch's indices), `exact` (its stream) or
//! `lossy`, `writer` (the blocks), and `whole_file`, which leads through these.

mod cells;
mod census;
mod changes;
mod exact;
mod foresight;
mod habits;
mod lossy;
mod mapping;
mod patch;
mod screens;
mod whole_file;
mod writer;

pub(super) use lossy::Licence;
pub(super) use whole_file::{Pass, Survey, Surveyed, survey, write};
