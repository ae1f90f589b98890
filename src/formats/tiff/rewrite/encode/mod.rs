//! Decodes the old strips and tiles and encodes the new ones, on all cores. Where in the file they
//! go is decided later.

mod chunks;
mod jobs;

pub(super) use chunks::{ChunkCoder, NewChunks};
