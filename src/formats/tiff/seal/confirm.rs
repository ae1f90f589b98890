//! Rebuilds the original from a file that was just sealed, and compares, before that file gets its name.
//!
//! Pixels are not decoded a second time. Each new chunk was read back and compared with the bytes
//! that it was made from, so it remains to show that the way back puts it in the place of those.

use super::contents::Contents;
use super::replay::Replay;
use super::spare_bits;
use super::steps::Step;
use crate::formats::tiff::pixels::{PlainRun, plain_runs};
use crate::formats::tiff::structure::Tiff;
use crate::formats::tiff::usage::{Extents, SealBlock, without_zeros};
use crate::model::error::Result;
use crate::runtime::source::ReadAhead;

/// Whether `block` can be read, and any way back in it gives the bytes of `original`.
pub(crate) fn confirm(sealed: &Tiff, block: SealBlock, original: &Tiff) -> Result<bool> {
    let contents = Contents::read(sealed.source, block)?.ok();
    let Some(Contents { way_back, .. }) = contents.filter(|_| block.is_in_place) else {
        return Ok(false);
    };
    let Some(way_back) = way_back else { return Ok(true) };
    let mut replay = Replay::new(sealed, &way_back)?;
    let mut reader = ReadAhead::new(original.source);
    let mut rebuilt = Extents::default();
    let mut is_same = way_back.original_len == original.source.len();
    let mut directory = None;
    let mut runs = Vec::new().into_iter();
    while let Some(step) = replay.next_step()? {
        rebuilt.add(step.target());
        replay.bytes_of(&step, |offset, bytes| {
            is_same &= reader.at(offset, bytes.len() as u64)?.starts_with(bytes);
            Ok(())
        })?;
        match step {
            Step::Directory { from, reversed, spare_bits } => {
                directory = Some((from, reversed, spare_bits))
            }
            Step::Pixels(run) => {
                if let Some((from, reversed, spare_bits)) = directory.take() {
                    runs = runs_read(sealed, from, reversed, &spare_bits, original)?.into_iter();
                }
                is_same &= runs.next() == Some(run);
            }
            _ => {}
        }
    }
    for gap in rebuilt.gaps(original.source.len()) {
        is_same &= without_zeros(&mut reader, gap)?.is_none();
    }
    Ok(is_same)
}

/// The runs of `original` that the image at `offset` in `sealed` was made from. There are none if
/// `reversed` or `spare` would give other bytes.
fn runs_read(
    sealed: &Tiff,
    offset: u64,
    reversed: bool,
    spare: &[u8],
    original: &Tiff,
) -> Result<Vec<PlainRun>> {
    let Some(number) = sealed.number(offset) else { return Ok(Vec::new()) };
    let page = original.page(number)?;
    let grid = page.sample_grid()?;
    let is_fax = page.shape.bits == 1 && sealed.page(number)?.storage.compression.is_fax();
    let lost = if is_fax { spare_bits::read(original.source, &page, grid)? } else { Vec::new() };
    let is_right = reversed == page.storage.reversed && spare == lost;
    Ok(if is_right { plain_runs(&page, grid, 0..grid.lines()) } else { Vec::new() })
}
