//! The highest effort.
//!
//! Read `lookahead` (strings that end early), `reparse` (a cycle cut again), then `planner`, which places
//! the clear codes and leads through these.

mod lookahead;
pub(crate) mod planner;
pub(crate) mod reparse;
