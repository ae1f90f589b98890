//! The steps of a way back, held to their limits, and the bytes of those that need no decoding.

use super::contents::WayBack;
use super::steps::{self, Step, Table, bad_step};
use crate::formats::tiff::structure::{Flavor, Tiff};
use crate::model::error::Result;
use crate::runtime::limits::most_composed_pixels;
use crate::runtime::source::{Extent, IO_BLOCK, ReadAhead};

/// The numbers of a table that are made at a time.
const BLOCK_NUMBERS: u64 = 8 << 10;

pub(super) struct Replay<'a> {
    flavor: Flavor,
    sealed: Extent,
    original: Extent,
    steps: steps::Reader<'a>,
    trailer: Option<Step>,
    reader: ReadAhead<'a>,
    numbers: Vec<u8>,
    /// The bytes that may still be written or decoded. A seal is a stranger's claim like any other.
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
            steps: steps::Reader::new(&way_back.steps),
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
