//! A valid GIF from a damaged one.
//!
//! Read `sub_blocks` (finding a frame's data again), `guess` (its pixels past a bad code), `screen` (where
//! it may stand), `frame` (writing one), `output` (the blocks that are written), then `whole_file`.

mod frame;
mod guess;
mod output;
mod screen;
mod sub_blocks;
pub(super) mod whole_file;
