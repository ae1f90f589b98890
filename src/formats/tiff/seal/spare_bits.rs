//! The bits after a line's last pixel. Fax does not store them, so the way back has to.

use rayon::prelude::*;

use crate::codec::row_ends::clear_padding;
use crate::formats::tiff::pixels::Lines;
use crate::formats::tiff::structure::{Grid, Page};
use crate::model::error::Result;
use crate::runtime::source::{IO_BLOCK, Source};

/// The spare bits of each line of an uncompressed bilevel page. The list is empty if they are all zeros.
pub(super) fn read(source: Source, page: &Page, grid: Grid) -> Result<Vec<u8>> {
    let spare = (1 << (page.shape.line_width().wrapping_neg() % 8)) - 1;
    if spare == 0 {
        return Ok(Vec::new());
    }
    let step = IO_BLOCK.div_ceil(grid.line_bytes);
    let of_block = |block: u64| -> Result<Vec<u8>> {
        let wanted = block * step..grid.lines().min((block + 1) * step);
        let lines = Lines::new(source, page, grid).read(wanted)?;
        Ok(lines
            .chunks(grid.line_bytes as usize)
            .map(|line| line[line.len() - 1] & spare)
            .collect())
    };
    let mut bits = match grid.lines().div_ceil(step) {
        // A small page is not worth waking a thread for.
        1 => of_block(0)?,
        blocks => (0..blocks).into_par_iter().map(of_block).collect::<Result<Vec<_>>>()?.concat(),
    };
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
