//! One module for each subcommand. None imports another.

pub mod compress;
pub mod convert;
pub mod repair;
pub mod report;
mod rewriting;
pub mod stream;
pub mod trace;
pub mod verify;
