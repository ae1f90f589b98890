//! One module for each subcommand, and the parts that several of them share.

mod archiving;
pub mod compress;
pub mod convert;
pub mod hooks;
pub mod repair;
pub mod report;
mod rewriting;
mod scaling;
pub mod stream;
pub mod trace;
pub mod verify;
