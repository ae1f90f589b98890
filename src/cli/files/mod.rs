//! The files of one run: read `inputs`, `destinations`, `job`, then `batch`.

pub mod batch;
pub mod destinations;
pub mod inputs;
pub mod job;
pub mod lists;
pub mod slips;
