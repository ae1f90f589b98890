//! The directories of the output: every entry as it was, but for offsets and how pixels are stored.

use std::collections::HashMap;
use std::ops::Range;

use super::plan::Coding;
use super::sealing::Sealer;
use super::space::{Relocation, Space};
use crate::formats::tiff::seal::{NewDirectory, NewStorage};
use crate::formats::tiff::structure::{
    Compression, Directory, Entry, Flavor, Page, Role, Shape, Tiff,
};
use crate::formats::tiff::tags::{self, kind, predictor};
use crate::formats::tiff::usage::{MakerNote, Values};
use crate::formats::tiff::write_directory::{self, NewEntry, Value};
use crate::model::error::Result;
use crate::runtime::sink::Sink;
use crate::runtime::source::{Extent, ReadAhead, Source};
use crate::runtime::sparse::Sparse;

/// Shorter copies share their reads.
const SMALL_COPY: u64 = 1024;

/// The bytes that geotiff.js 3 reads with a directory. It takes a table beyond them for little-endian.
fn first_read(flavor: Flavor) -> u64 {
    if flavor.big { 4048 } else { 1024 }
}

/// The numbers of the directories, in the order in which they are to stand. An empty one is all zeros,
/// and with more zeros after it, it would look overwritten. So others follow each few of them.
fn directory_order(tiff: &Tiff, flavor: Flavor) -> Result<impl Iterator<Item = usize>> {
    let mut empty = Vec::new();
    for number in (0..tiff.nodes.len()).filter(|&number| tiff.nodes[number].role == Role::Metadata)
    {
        empty.extend(tiff.directory(number)?.entries.is_empty().then_some(number));
    }
    let mut waiting = empty.clone().into_iter();
    let mut others =
        (0..tiff.nodes.len()).filter(move |number| empty.binary_search(number).is_err());
    // A cloud-optimized GeoTIFF has to start with its first page.
    let first = tiff.directory(0)?.get(tags::TILE_OFFSETS).and_then(|_| others.next());
    let in_a_row = if flavor.big { 2 } else { 5 };
    let rest = (1..).map_while(move |turn| match turn % in_a_row {
        0 => others.next().or_else(|| waiting.next()),
        _ => waiting.next().or_else(|| others.next()),
    });
    Ok(first.into_iter().chain(rest))
}

impl NewStorage {
    pub fn of(coding: &Coding, shape: &Shape) -> Self {
        let rows = (coding.grid.chunk_lines * u64::from(shape.rows_per_line()))
            .min(shape.height.into()) as u32;
        Self {
            compression: coding.compression,
            predictor: coding.predictor,
            rows_per_strip: shape.tile.is_none().then_some(rows),
        }
    }
}

/// A page whose chunks were placed one by one.
#[derive(Clone)]
pub(crate) struct Placed {
    /// In `Placement::chunks`.
    pub chunks: Range<usize>,
    /// `None` if they hold the old bytes.
    pub coding: Option<NewStorage>,
}

/// Where everything is in the output. What has no place yet counts as at 0.
#[derive(Default)]
pub(crate) struct Placement<'a> {
    pub chunks: Sparse<Extent>,
    /// Of the re-encoded ones, which come first in `chunks`. Empty if there is to be no seal.
    pub checksums: Sparse<u32>,
    /// By directory number. The other pages' chunks are in `carried`.
    pub pages: Vec<Option<Placed>>,
    pub carried: Relocation<'a>,
    /// By the groups of `Values`.
    values: [Relocation<'a>; 4],
    /// The new offsets of the maker notes that took their data along.
    maker_notes: HashMap<Extent, u64>,
    /// What is copied on its own, with its new offset.
    pub single_copies: Vec<(Extent, u64)>,
    /// Sorted; these keep their offsets.
    pub pinned: &'a [Extent],
    /// By directory number: the directory's offset, and that of its tables.
    directories: Vec<(u64, u64)>,
}

impl<'a> Placement<'a> {
    pub fn new(tiff: &Tiff, pinned: &'a [Extent]) -> Self {
        Self { pages: vec![None; tiff.nodes.len()], pinned, ..Self::default() }
    }

    /// The size of the chunks from number `first` on.
    pub fn bytes_from(&self, first: usize) -> u64 {
        self.chunks.range(first..self.chunks.len()).map(|chunk| chunk.len).sum()
    }

    pub fn is_pinned(&self, extent: Extent) -> bool {
        self.pinned
            .get(self.pinned.partition_point(|pin| pin.end() <= extent.offset))
            .is_some_and(|pin| pin.contains(extent))
    }

    /// The new offset of the value that was at `extent`.
    pub fn value_at(&self, extent: Extent) -> u64 {
        self.values[Values::group_of(extent)].target(extent.offset)
    }

    /// Finds room for these `groups` of `values`.
    pub fn place_values(
        &mut self,
        values: &'a [Vec<Extent>; 4],
        groups: Range<usize>,
        space: &mut Space,
    ) {
        groups.for_each(|group| self.values[group] = Relocation::new(&values[group], space, 2));
    }

    /// Finds room for the directories, then for the first `groups` of `values`, then for the tables. A
    /// reader over a network then has every directory in its first request. Only short big-endian
    /// tables follow their directory at once.
    pub fn place_metadata(
        &mut self,
        tiff: &Tiff,
        flavor: Flavor,
        values: &'a [Vec<Extent>; 4],
        groups: usize,
        space: &mut Space,
    ) -> Result<()> {
        let mut later_tables = Vec::new();
        let mut places = vec![(0, 0); tiff.nodes.len()];
        for number in directory_order(tiff, flavor)? {
            let (directory, tables) =
                self.encode(tiff, flavor, number, &tiff.directory(number)?)?;
            let (own, with_tables) =
                (directory.len() as u64, (directory.len() + tables.len()) as u64);
            let are_together = flavor.big_endian && with_tables <= first_read(flavor);
            let at = space.take(if are_together { with_tables } else { own }, 2);
            places[number] = (at, at + own);
            if !are_together && !tables.is_empty() {
                later_tables.push((number, tables.len() as u64));
            }
        }
        self.place_values(values, 0..groups, space);
        for (number, len) in later_tables {
            places[number].1 = space.take(len, 2);
        }
        self.directories = places;
        Ok(())
    }

    /// Finds room for each of `notes`, and for its data at the same distance from it as before.
    pub fn place_maker_notes(&mut self, notes: &[&MakerNote], space: &mut Space) {
        for note in notes {
            let target = space.take(note.with_relative_data().len, 2);
            let parts = [note.extent].into_iter().chain(note.relative_data.iter().copied());
            self.single_copies
                .extend(parts.map(|part| (part, target + part.offset - note.extent.offset)));
            self.maker_notes.insert(note.extent, target);
        }
    }

    /// The new offset of the maker note that was at `extent`.
    fn maker_note_at(&self, extent: Extent) -> u64 {
        match self.maker_notes.get(&extent) {
            Some(&target) => target,
            None if self.is_pinned(extent) => extent.offset,
            None => self.value_at(extent),
        }
    }

    /// Copies all that was given room, and that stays as it is.
    pub fn write_copies(&self, source: Source, sink: &mut Sink) -> Result<()> {
        let mut reader = ReadAhead::new(source);
        let mut copies = self.copied_values().chain(self.other_copies());
        copies.try_for_each(|(extent, target)| match extent.len {
            ..SMALL_COPY => sink.write_at(target, reader.exactly(extent)?),
            _ => sink.copy(source, extent, target),
        })
    }

    /// The values with their new offsets, group by group.
    fn copied_values(&self) -> impl Iterator<Item = (Extent, u64)> {
        self.values.iter().flat_map(Relocation::copies)
    }

    /// The same for all else that the output has a copy of, but for a trailer.
    pub fn other_copies(&self) -> impl Iterator<Item = (Extent, u64)> {
        let pinned = self.pinned.iter().map(|&pin| (pin, pin.offset));
        self.carried.copies().chain(self.single_copies.iter().copied()).chain(pinned)
    }

    pub fn write_directories(
        &self,
        tiff: &Tiff,
        flavor: Flavor,
        mut sealer: Option<&mut Sealer>,
        sink: &mut Sink,
    ) -> Result<()> {
        let mut values = self.copied_values().peekable();
        for (number, &(offset, tables_offset)) in self.directories.iter().enumerate() {
            let old = tiff.directory(number)?;
            let (bytes, tables) = &self.encode(tiff, flavor, number, &old)?;
            sink.write_at(offset, bytes)?;
            sink.write_sparse(tables_offset, tables)?;
            if let Some(sealer) = &mut sealer {
                let new = NewDirectory { flavor, offset, bytes, tables, tables_offset };
                sealer.add_directory(number, &old, &new, self.coding(number))?;
                // In the order of the input, what is described stays in few pieces, and so takes little memory.
                let next = tiff.nodes.get(number + 1).map_or(u64::MAX, |node| node.offset);
                while let Some((value, target)) = values.next_if(|(value, _)| value.offset < next) {
                    sealer.add_copy(value, target);
                }
            }
        }
        sink.write_at(0, &flavor.header(self.directories[0].0))
    }

    /// The new offset of the directory that was at `offset`; `None` if there was none.
    fn directory_at(&self, tiff: &Tiff, offset: u64) -> Option<u64> {
        tiff.number(offset).map(|number| self.directories.get(number).map_or(0, |place| place.0))
    }

    /// `None` unless the directory's image is re-encoded.
    fn coding(&self, number: usize) -> Option<NewStorage> {
        self.pages[number].as_ref().and_then(|placed| placed.coding)
    }

    fn encode(
        &self,
        tiff: &Tiff,
        flavor: Flavor,
        number: usize,
        old: &Directory,
    ) -> Result<(Vec<u8>, Sparse<u8>)> {
        let mut entries = self.storage_entries(tiff, flavor, number, old)?;
        entries.reserve(old.entries.len());
        let mut replaced = Vec::with_capacity(16);
        replaced.extend(entries.iter().map(|entry| entry.tag));
        replaced.extend([tags::FREE_OFFSETS, tags::FREE_BYTE_COUNTS]);
        if let Some(new) = self.coding(number)
            && (new.compression.is_fax()
                || Compression::of(old.short(tags::COMPRESSION, 0)?, 0).is_fax())
        {
            replaced.extend([tags::GROUP3_OPTIONS, tags::GROUP4_OPTIONS]);
        }
        for entry in old.entries.iter().filter(|entry| !replaced.contains(&entry.tag)) {
            entries.extend(self.carry(tiff, flavor, old, entry)?);
        }
        let next = self.directory_at(tiff, old.next).unwrap_or(0);
        write_directory::encode(
            flavor,
            entries,
            next,
            self.directories.get(number).map_or(0, |place| place.1),
        )
    }

    /// An entry for the output; `None` if all that it pointed to is missing.
    fn carry(
        &self,
        tiff: &Tiff,
        flavor: Flavor,
        old: &Directory,
        entry: &Entry,
    ) -> Result<Option<NewEntry>> {
        if entry.points_to_directories() {
            let targets: Vec<_> = old
                .integers_of(entry, u64::MAX)?
                .into_iter()
                .filter_map(|offset| self.directory_at(tiff, offset))
                .collect();
            let kind = match (flavor.big, matches!(entry.kind, kind::IFD | kind::IFD8)) {
                (true, _) => kind::IFD8,
                (false, true) => kind::IFD,
                (false, false) => kind::LONG,
            };
            return Ok(
                (!targets.is_empty()).then(|| NewEntry::integers(flavor, entry.tag, kind, targets))
            );
        }
        if tags::JPEG_POINTERS.contains(&entry.tag) && kind::is_integer(entry.kind) {
            let targets = old
                .integers_of(entry, u64::MAX)?
                .into_iter()
                .map(|offset| self.carried.target(offset));
            return Ok(Some(NewEntry::offsets(flavor, entry.tag, targets)));
        }
        let value = match entry.extent {
            None => Value::Inline(entry.field),
            Some(extent) if extent.len <= flavor.word() as u64 || tags::is_table(entry.tag) => {
                Value::from(old.bytes(entry, u64::MAX)?.into_owned())
            }
            Some(extent) if entry.tag == tags::MAKER_NOTE => Value::At(self.maker_note_at(extent)),
            Some(extent) => Value::At(self.value_at(extent)),
        };
        Ok(Some(NewEntry { tag: entry.tag, kind: entry.kind, count: entry.count, value }))
    }

    /// The chunk tables, and for a re-encoded page the tags that say how to decode it.
    fn storage_entries(
        &self,
        tiff: &Tiff,
        flavor: Flavor,
        number: usize,
        old: &Directory,
    ) -> Result<Vec<NewEntry>> {
        let Some(placed) = &self.pages[number] else {
            let tables = |page: Page| {
                let moved = page.chunks.iter().map(|chunk| self.carried.moved(chunk));
                write_directory::chunk_tables(flavor, old, moved)
            };
            return Ok(Page::read(tiff.nodes[number], number, old)?.map_or(Vec::new(), tables));
        };
        let mut entries =
            write_directory::chunk_tables(flavor, old, self.chunks.range(placed.chunks.clone()));
        if let Some(new) = self.coding(number) {
            let rows = new
                .rows_per_strip
                .map(|rows| (tags::ROWS_PER_STRIP, rows, placed.chunks.len() > 1));
            let wanted = [
                (tags::COMPRESSION, new.compression.number().into(), true),
                (tags::PREDICTOR, new.predictor.into(), new.predictor != predictor::NONE),
                (tags::FILL_ORDER, 1, false),
            ];
            for (tag, value, needed) in wanted.into_iter().chain(rows) {
                if needed || old.get(tag).is_some() {
                    entries.push(NewEntry::narrow(flavor, tag, std::iter::once(value.into())));
                }
            }
        }
        Ok(entries)
    }
}
