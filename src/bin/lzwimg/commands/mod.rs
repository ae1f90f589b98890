//! One module for each subcommand. None imports another.

pub mod compress;
pub mod convert;
pub mod report;
pub mod stream;
pub mod trace;
pub mod verify;
