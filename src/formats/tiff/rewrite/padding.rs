//! Zeros after the end code of a few streams, for the sake of one widely used reader.
//!
//! The `image` crate (with tiff 0.11 and weezl 0.1) reads tiles, and pixels with spare samples, a
//! row at a time. It reports a missing end code if such a read starts exactly at a code when the
//! stream's last bytes are already in its bit buffer. Other readers never look past the end code.
//! See <https://github.com/image-rs/image-tiff/issues/395>.

use crate::formats::tiff::read::shape::{Grid, Shape};

/// The size of that bit buffer.
pub(crate) const PADDING: [u8; 8] = [0; 8];

/// The last bytes of a stream whose codes matter: that buffer, and a code that reaches into it.
pub(crate) fn tail_bytes(shape: &Shape) -> usize {
    if shape.tile.is_some() || shape.spare_samples { PADDING.len() + 2 } else { 0 }
}

/// Whether a read starts at one of `last_code_starts`, which are places in the decoded chunk.
pub(crate) fn is_needed(shape: &Shape, grid: Grid, last_code_starts: &[usize]) -> bool {
    let line_width = u64::from(shape.line_width());
    // In a tile at the right edge, the pixels and what fills the row up are read apart.
    let edge = (u64::from(shape.width) % line_width * u64::from(shape.pixel_bits) / shape.planes())
        .div_ceil(8);
    let starts_read =
        |&start: &usize| start > 0 && [0, edge].contains(&(start as u64 % grid.line_bytes));
    last_code_starts.iter().any(starts_read)
}
