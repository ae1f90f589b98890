//! One module for each subcommand. They share `rewriting`, `packing` and `hooks`.

pub mod compress;
pub mod convert;
pub mod hooks;
mod packing;
pub mod repair;
pub mod report;
mod rewriting;
pub mod stream;
pub mod trace;
pub mod verify;
