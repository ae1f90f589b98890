//! The files of one run: finding the inputs, naming the outputs, and working on many in parallel.

pub mod batch;
pub mod destinations;
pub mod inputs;
pub mod interrupt;
pub mod lists;
pub mod others;
#[cfg(windows)]
pub mod wildcards;
