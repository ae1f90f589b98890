//! Makes the steps of a way back. They describe the original by what the sealed file holds anyway, so
//! that only the difference has to be stored.

use rayon::prelude::*;

use super::steps::{Step, StepWriter, Table};
use crate::formats::tiff::pixels::{Lines, plain_runs};
use crate::formats::tiff::structure::{Compression, Directory, Entry, Flavor, Grid, Page};
use crate::formats::tiff::tags::{self, kind};
use crate::formats::tiff::usage::{Extents, without_zeros};
use crate::model::error::Result;
use crate::runtime::source::{Extent, IO_BLOCK, ReadAhead, Source};
use crate::runtime::sparse::Sparse;

/// A directory as it is written to the sealed file.
pub(crate) struct NewDirectory {
    pub flavor: Flavor,
    pub offset: u64,
    pub bytes: Vec<u8>,
    /// The values that were written afresh, and where they stand.
    pub tables: Sparse<u8>,
    pub tables_offset: u64,
}

impl NewDirectory {
    /// Its entries, which are sorted by tag.
    fn entries(&self) -> Vec<Entry> {
        let start = self.flavor.counter();
        let len = self.flavor.entry_len();
        let offsets = (self.offset + start as u64..).step_by(len);
        let entries = self.bytes[start..].chunks_exact(len).zip(offsets);
        entries.map(|(bytes, offset)| Entry::parse(self.flavor, bytes, offset)).collect()
    }

    /// The table of an entry whose value was written afresh, and its numbers.
    fn table(&self, entry: &Entry) -> Option<(Table, Sparse<u64>)> {
        let tables = Extent::new(self.tables_offset, self.tables.len() as u64);
        let table = table_of(entry).filter(|table| tables.contains(table.extent()))?;
        let number = |index| {
            let start = (table.part(index, 1).offset - self.tables_offset) as usize;
            let mut bytes = [0; 8];
            let bytes = &mut bytes[..table.width.into()];
            bytes.iter_mut().zip(start..).for_each(|(byte, place)| *byte = self.tables[place]);
            self.flavor.number(bytes)
        };
        Some((table, (0..table.count).map(number).collect()))
    }
}

/// Gathers the steps while the sealed file is written.
pub(crate) struct Describer<'a> {
    original: Source<'a>,
    steps: StepWriter,
    /// A copy that the next one may still lengthen.
    open_copy: Option<(Extent, u64)>,
    /// The bytes of the original that the steps so far cover.
    described: Extents,
    /// How many bytes the steps write. One that two steps write counts twice.
    written: u64,
}

impl<'a> Describer<'a> {
    pub fn new(original: Source<'a>) -> Self {
        let described = Extents::default();
        Self { original, steps: StepWriter::new(), open_copy: None, described, written: 0 }
    }

    /// Notes that the sealed file has the bytes of `extent` at `from`.
    pub fn add_copy(&mut self, extent: Extent, from: u64) {
        match &mut self.open_copy {
            _ if extent.len == 0 => {}
            Some((open, start)) if open.end() == extent.offset && *start + open.len == from => {
                open.len += extent.len
            }
            _ => {
                self.close_copy();
                self.open_copy = Some((extent, from));
            }
        }
    }

    /// Describes a directory and its tables. If its image was re-encoded, `recoded` has the
    /// uncompressed page of the original, and the compression that it has now.
    pub fn add_directory(
        &mut self,
        old: &Directory,
        new: &NewDirectory,
        recoded: Option<(&Page, Compression)>,
    ) -> Result<()> {
        let mut reversed = false;
        let mut spare_bits = Vec::new();
        let mut runs = Vec::new();
        if let Some((page, compression)) = recoded {
            let grid = page.sample_grid()?;
            reversed = page.storage.reversed;
            if compression.is_fax() {
                spare_bits = read_spare_bits(self.original, page, grid)?;
            }
            runs = plain_runs(page, grid, 0..grid.lines());
        }
        self.push(Step::Directory { from: new.offset, reversed, spare_bits });
        let new_entries = new.entries();
        self.add_fields(old, new, &new_entries);
        for entry in &old.entries {
            let is_written_afresh = tags::is_table(entry.tag) || entry.points_to_directories();
            if is_written_afresh && let Some(table) = table_of(entry) {
                let model = with_tag(&new_entries, entry.tag).and_then(|entry| new.table(entry));
                self.add_table(table, &old.table(entry, u64::MAX)?, model);
            }
        }
        for run in runs {
            self.push(Step::Pixels(run));
        }
        Ok(())
    }

    /// Describes the directory itself, field by field. A field is copied from its *model*, the same
    /// field of the new directory, if the two are equal. Otherwise its number is stored.
    fn add_fields(&mut self, old: &Directory, new: &NewDirectory, new_entries: &[Entry]) {
        let flavor = old.flavor;
        let bytes = old.own_bytes();
        let mut offset = old.extent.offset;
        let mut add = |field: &[u8], model: Option<u64>| {
            let extent = Extent::new(offset, field.len() as u64);
            offset = extent.end();
            let is_same =
                |&from: &u64| new.bytes[(from - new.offset) as usize..].starts_with(field);
            match model.filter(is_same) {
                Some(from) => self.add_copy(extent, from),
                None if field.is_empty() => {}
                None => {
                    let to = Table { offset: extent.offset, count: 1, width: field.len() as u8 };
                    self.push(Step::Series { to, first: flavor.number(field), stride: 0 })
                }
            }
        };
        let (counter, rest) = bytes.split_at(flavor.counter());
        let (entries, next) = rest.split_at(flavor.number(counter) as usize * flavor.entry_len());
        add(counter, Some(new.offset));
        for entry in entries.chunks(flavor.entry_len()) {
            let model = with_tag(new_entries, flavor.number(&entry[..2]) as u16);
            let (tag_and_type, rest) = entry.split_at(4);
            let (count, value) = rest.split_at(flavor.word());
            for (field, place) in [(tag_and_type, 0), (count, 4), (value, 4 + new.flavor.word())] {
                add(field, model.map(|model| model.offset + place as u64));
            }
        }
        add(next, Some(new.offset + (new.bytes.len() - new.flavor.word()) as u64));
    }

    /// Divides the `numbers` of a table into runs. Each run either rises evenly, or differs by one
    /// constant from the same numbers of `model`, which is that tag's table in the sealed file.
    fn add_table(
        &mut self,
        table: Table,
        numbers: &Sparse<u64>,
        model: Option<(Table, Sparse<u64>)>,
    ) {
        let mut done = 0;
        while done < numbers.len() {
            let first = numbers[done];
            let strides =
                (done + 1..numbers.len()).map(|next| numbers[next].wrapping_sub(numbers[next - 1]));
            let (stride, further) = leading_run(strides);
            let even = 1 + further;
            let (shift, shifted) = model.as_ref().map_or((0, 0), |(_, models)| {
                let shared = done..numbers.len().min(models.len());
                leading_run(shared.map(|index| numbers[index].wrapping_sub(models[index])))
            });
            let count = even.max(shifted);
            let part = |table: Table| table.part(done as u64, count as u64);
            self.push(match model {
                Some((from, _)) if shifted > even => {
                    Step::Shifted { to: part(table), from: part(from), shift }
                }
                _ => Step::Series { to: part(table), first, stride },
            });
            done += count;
        }
    }

    /// Spells out whatever is left before the trailer and is not zeros. Returns the steps, and how
    /// many bytes they write.
    pub fn finish(mut self, trailer_len: u64) -> Result<(Vec<u8>, u64)> {
        self.close_copy();
        let mut reader = ReadAhead::new(self.original);
        for gap in self.described.gaps(self.original.len() - trailer_len) {
            let content = without_zeros(&mut reader, gap)?.unwrap_or_default();
            for part in content.parts(IO_BLOCK) {
                self.push(Step::Bytes { to: part.offset, bytes: reader.exactly(part)?.to_vec() });
            }
        }
        Ok((self.steps.finish(), self.written + trailer_len))
    }

    fn close_copy(&mut self) {
        if let Some((to, from)) = self.open_copy.take() {
            self.push(Step::Copy { to, from });
        }
    }

    fn push(&mut self, step: Step) {
        self.close_copy();
        self.described.add(step.target());
        self.written += step.target().len;
        self.steps.push(&step);
    }
}

/// The first value, and how many equal ones `values` start with.
fn leading_run(mut values: impl Iterator<Item = u64>) -> (u64, usize) {
    let Some(first) = values.next() else { return (0, 0) };
    (first, 1 + values.take_while(|&next| next == first).count())
}

fn with_tag(sorted: &[Entry], tag: u16) -> Option<&Entry> {
    sorted.get(sorted.partition_point(|entry| entry.tag < tag)).filter(|entry| entry.tag == tag)
}

/// `None` unless the entry points to integers.
fn table_of(entry: &Entry) -> Option<Table> {
    if !kind::is_integer(entry.kind) {
        return None;
    }
    let width = kind::size(entry.kind)? as u8;
    Some(Table { offset: entry.extent?.offset, count: entry.count, width })
}

/// The *spare bits* of each line of an uncompressed bilevel page: those after its last pixel. Fax
/// does not store them, so the way back has to. The list is empty if they are all zeros.
pub(super) fn read_spare_bits(source: Source, page: &Page, grid: Grid) -> Result<Vec<u8>> {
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
