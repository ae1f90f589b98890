//! The files of one run: read `inputs`, `destinations`, `job`, then `batch` and `interrupt`.
//! `others` copies what is no image.

pub mod batch;
pub mod destinations;
pub mod exclusion;
pub mod inputs;
pub mod interrupt;
pub mod job;
pub mod lists;
pub mod others;
pub mod slips;
