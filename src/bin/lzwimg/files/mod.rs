//! The files of one run: read `inputs`, `destinations`, then `batch`.

pub mod batch;
pub mod destinations;
pub mod inputs;
