//! A valid GIF from a damaged one.
//!
//! Read `landmarks` (finding blocks again), `sub_blocks` (finding a frame's data again), `screen`
//! (where a frame may stand), `frame` (writing one), then `whole_file`.

mod frame;
mod landmarks;
mod screen;
mod sub_blocks;
pub(super) mod whole_file;
