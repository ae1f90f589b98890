//! The highest effort.
//!
//! Read `paths`, then `wide` and `narrow` (where to clear), with `lookahead` (strings that end early), then
//! `reparse` (a cycle cut again), and `planner`, which leads through these.

mod lookahead;
mod narrow;
mod paths;
pub(crate) mod planner;
pub(crate) mod reparse;
mod wide;
