//! Goes through the steps of a way back without decoding any pixels, and confirms a new seal that way.

use super::contents::{Contents, WayBack};
use super::describe::read_spare_bits;
use super::steps::{Step, StepReader, Table, bad_step};
use crate::formats::tiff::pixels::{PlainRun, plain_runs};
use crate::formats::tiff::structure::{Flavor, Tiff};
use crate::formats::tiff::usage::{Extents, SealBlock, without_zeros};
use crate::model::error::Result;
use crate::runtime::limits::most_composed_pixels;
use crate::runtime::source::{Extent, IO_BLOCK, ReadAhead};

/// So many numbers of a table are made at a time.
const BLOCK_NUMBERS: u64 = 8 << 10;

/// Hands out the steps of a way back, and refuses those that reach outside either file.
pub(super) struct Replay<'a> {
    flavor: Flavor,
    sealed: Extent,
    original: Extent,
    steps: StepReader<'a>,
    /// The last step, which is not stored: it copies the trailer.
    trailer: Option<Step>,
    reader: ReadAhead<'a>,
    numbers: Vec<u8>,
    /// How many bytes may still be written or decoded. Anyone can forge a seal, so a small file must
    /// not be able to demand endless work.
    allowance: u64,
}

impl<'a> Replay<'a> {
    pub fn new(sealed: &Tiff<'a>, way_back: &'a WayBack) -> Result<Self> {
        let WayBack { original_len, trailer_len, .. } = *way_back;
        let sealed_len = sealed.source.len();
        let allowance = most_composed_pixels(sealed_len);
        if original_len > allowance || trailer_len > original_len.min(sealed_len) {
            return Err(bad_step());
        }
        let to = Extent::new(original_len - trailer_len, trailer_len);
        Ok(Self {
            flavor: sealed.flavor,
            sealed: sealed.source.whole(),
            original: Extent::new(0, original_len),
            steps: StepReader::new(&way_back.steps),
            trailer: Some(Step::Copy { to, from: sealed_len - trailer_len }),
            reader: ReadAhead::new(sealed.source),
            numbers: Vec::new(),
            allowance,
        })
    }

    /// A step that stays inside both files; `None` after the last.
    pub fn next_step(&mut self) -> Result<Option<Step>> {
        let Some(step) = self.steps.next_step()?.or_else(|| self.trailer.take()) else {
            return Ok(None);
        };
        let read = match step {
            Step::Copy { to, from } => Extent::new(from, to.len),
            Step::Shifted { from, .. } => from.extent(),
            _ => Extent::default(),
        };
        if !self.original.contains(step.target()) || !self.sealed.contains(read) {
            return Err(bad_step());
        }
        Ok(Some(step))
    }

    /// Fails if `bytes` more would pass the allowance.
    pub fn spend(&mut self, bytes: u64) -> Result<()> {
        self.allowance = self.allowance.checked_sub(bytes).ok_or_else(bad_step)?;
        Ok(())
    }

    /// Gives `put` the bytes that `step` stands for, with their offsets. Pixels are left out.
    pub fn bytes_of(
        &mut self,
        step: &Step,
        mut put: impl FnMut(u64, &[u8]) -> Result<()>,
    ) -> Result<()> {
        self.spend(step.target().len)?;
        match *step {
            Step::Directory { .. } | Step::Pixels(_) => Ok(()),
            Step::Bytes { to, ref bytes } => put(to, bytes),
            Step::Copy { to, from } => to.parts(IO_BLOCK).try_for_each(|part| {
                let from = Extent::new(from + (part.offset - to.offset), part.len);
                put(part.offset, self.reader.exactly(from)?)
            }),
            Step::Series { to, first, stride } => blocks(to).try_for_each(|(done, block)| {
                self.numbers.clear();
                for index in done..done + block.count {
                    let number = first.wrapping_add(stride.wrapping_mul(index));
                    self.flavor.put(number, to.width.into(), &mut self.numbers);
                }
                put(block.offset, &self.numbers)
            }),
            Step::Shifted { to, from, shift } => blocks(to).try_for_each(|(done, block)| {
                self.numbers.clear();
                let models = self.reader.exactly(from.part(done, block.count).extent())?;
                for model in models.chunks(from.width.into()) {
                    let number = self.flavor.number(model).wrapping_add(shift);
                    self.flavor.put(number, to.width.into(), &mut self.numbers);
                }
                put(block.offset, &self.numbers)
            }),
        }
    }
}

/// A table in parts, each with the count of the numbers before it.
fn blocks(table: Table) -> impl Iterator<Item = (u64, Table)> {
    let ranges = Extent::new(0, table.count).parts(BLOCK_NUMBERS);
    ranges.map(move |range| (range.offset, table.part(range.offset, range.len)))
}

/// Whether the seal in `block` can be read, and any way back in it gives the bytes of `original`. This
/// is asked of a file that was just sealed, before it gets its name.
///
/// Pixels are not decoded a second time. Each new chunk was read back and compared with the bytes
/// that it was made from, so it remains to show that the way back puts it in the place of those.
pub(crate) fn confirm(sealed: &Tiff, block: SealBlock, original: &Tiff) -> Result<bool> {
    let Ok(Contents { way_back, .. }) = Contents::read(sealed.source, block)? else {
        return Ok(false);
    };
    if !block.is_in_place {
        return Ok(false);
    }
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
    // Whatever no step writes has to be zeros.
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
    let lost = if is_fax { read_spare_bits(original.source, &page, grid)? } else { Vec::new() };
    let is_right = reversed == page.storage.reversed && spare.iter().eq(&lost);
    Ok(if is_right { plain_runs(&page, grid, 0..grid.lines()) } else { Vec::new() })
}
