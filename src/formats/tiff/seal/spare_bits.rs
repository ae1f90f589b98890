//! The bits after a line's last pixel. Fax does not store them, so the way back has to.

use crate::codec::row_ends::clear_padding;
use crate::error::Result;
use crate::formats::tiff::pixels::Lines;
use crate::formats::tiff::structure::{Grid, Page};
use crate::runtime::source::{IO_BLOCK, Source};

/// The spare bits of each line of a bilevel page. The list is empty if they are all zeros.
pub(super) fn read(source: Source, page: &Page, grid: Grid) -> Result<Vec<u8>> {
    let spare = (1 << (page.shape.line_width().wrapping_neg() % 8)) - 1;
    let mut bits = Vec::new();
    if spare == 0 {
        return Ok(bits);
    }
    let mut reader = Lines::new(source, page, grid);
    let step = IO_BLOCK.div_ceil(grid.line_bytes);
    for first in (0..grid.lines()).step_by(step as usize) {
        let lines = reader.read(first..grid.lines().min(first + step))?;
        bits.extend(
            lines.chunks(grid.line_bytes as usize).map(|line| line[line.len() - 1] & spare),
        );
    }
    if bits.iter().all(|&line| line == 0) {
        bits.clear();
    }
    Ok(bits)
}

/// Gives each of the decoded `lines` of a fax page its spare bits back.
pub(super) fn put_back(page: &Page, grid: Grid, bits: &[u8], lines: &mut [u8]) {
    clear_padding(lines, page.shape.line_width().into());
    for (line, bits) in lines.chunks_mut(grid.line_bytes as usize).zip(bits) {
        line[line.len() - 1] |= bits;
    }
}
