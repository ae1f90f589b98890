//! Records where everything goes in the output, and writes the directories that point there.
//! Every entry stays as it was, but for offsets and the tags that say how pixels are stored.

use std::collections::HashMap;
use std::ops::Range;

use super::space::{Relocation, Space};
use crate::formats::tiff::rewrite::choose::plan::Coding;
use crate::formats::tiff::seal::{NewDirectory, NewStorage};
use crate::formats::tiff::structure::{
    Compression, Directory, Entry, Flavor, Page, Role, Shape, Tiff,
};
use crate::formats::tiff::tags::{self, kind, predictor};
use crate::formats::tiff::usage::{MakerNote, Unreferenced, Values};
use crate::formats::tiff::write_directory::{self, NewEntry, Value};
use crate::model::error::Result;
use crate::runtime::sink::Sink;
use crate::runtime::source::{Extent, ReadAhead};
use crate::runtime::sparse::Sparse;

/// Copies that are shorter than this go through a buffer, so that many of them take one read.
const SMALL_COPY: u64 = 1024;

/// How many bytes geotiff.js 3 reads along with a directory. It takes a table that lies beyond them
/// to be little-endian, even in a big-endian file.
fn first_read(flavor: Flavor) -> u64 {
    if flavor.big { 4048 } else { 1024 }
}

/// The numbers of the directories, in the order in which they are to stand. An empty directory is all
/// zeros, and a long run of zeros would look like damage. So empty ones stand only a few in a row,
/// with another directory after them.
fn directory_order(tiff: &Tiff, flavor: Flavor) -> Result<impl Iterator<Item = usize>> {
    let mut empty = Vec::new();
    for (number, node) in tiff.nodes.iter().enumerate() {
        if node.role == Role::Metadata && tiff.directory(number)?.entries.is_empty() {
            empty.push(number);
        }
    }
    let mut waiting = empty.clone().into_iter();
    let mut others =
        (0..tiff.nodes.len()).filter(move |number| empty.binary_search(number).is_err());
    // A cloud-optimized GeoTIFF has to start with its first page.
    let is_tiled = tiff.directory(0)?.get(tags::TILE_OFFSETS).is_some();
    let first = if is_tiled { others.next() } else { None };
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
pub(super) struct Placed {
    /// Its part of `Placement::chunks`.
    pub chunks: Range<usize>,
    /// `None` if the chunks hold the old bytes.
    pub storage: Option<NewStorage>,
}

/// The offsets of a directory, and of its tables of chunks and the like.
#[derive(Clone, Copy, Default)]
struct DirectoryPlace {
    offset: u64,
    tables_offset: u64,
}

/// Where everything is in the output. What has no place yet counts as being at offset 0, so that a
/// directory can be encoded to learn its size before all that it points to is placed.
pub(super) struct Placement<'a> {
    tiff: &'a Tiff<'a>,
    /// The flavor of the output, which may be BigTIFF where the input's is not.
    pub flavor: Flavor,
    /// The chunks that were placed one by one. The re-encoded ones come first.
    pub chunks: Sparse<Extent>,
    /// The checksum of each re-encoded chunk. They are zeros if there is to be no seal.
    pub checksums: Sparse<u32>,
    /// The chunks of each directory's image. Where this is `None`, they are in `carried`.
    pub pages: Vec<Option<Placed>>,
    /// The pixel data and unreferenced blocks that are copied as they are.
    pub carried: Relocation<'a>,
    /// The values of tags, in the groups of `Values`.
    values: [Relocation<'a>; 4],
    /// The new offsets of the maker notes that took their data along.
    maker_notes: HashMap<Extent, u64>,
    /// What is copied on its own, with its new offset.
    pub single_copies: Vec<(Extent, u64)>,
    /// What keeps its offset, in rising order.
    pinned: &'a [Extent],
    /// The place of each directory, by its number.
    directories: Vec<DirectoryPlace>,
}

impl<'a> Placement<'a> {
    pub fn new(tiff: &'a Tiff<'a>, flavor: Flavor, pinned: &'a [Extent]) -> Self {
        Self {
            tiff,
            flavor,
            chunks: Sparse::default(),
            checksums: Sparse::default(),
            pages: vec![None; tiff.nodes.len()],
            carried: Relocation::default(),
            values: Default::default(),
            maker_notes: HashMap::new(),
            single_copies: Vec::new(),
            pinned,
            directories: Vec::new(),
        }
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
        for group in groups {
            self.values[group] = Relocation::new(&values[group], space, 2);
        }
    }

    /// Finds room for the directories, then for the first `groups` of `values`, then for the tables. A
    /// reader over a network then has every directory in its first request. Only short big-endian
    /// tables follow their directory at once.
    pub fn place_metadata(
        &mut self,
        values: &'a [Vec<Extent>; 4],
        groups: usize,
        space: &mut Space,
    ) -> Result<()> {
        let Self { tiff, flavor, .. } = *self;
        let mut later_tables = Vec::new();
        let mut places = vec![DirectoryPlace::default(); tiff.nodes.len()];
        for number in directory_order(tiff, flavor)? {
            let (directory, tables) = self.encode(number, &tiff.directory(number)?)?;
            let own_len = directory.len() as u64;
            let with_tables = own_len + tables.len() as u64;
            let are_together = flavor.big_endian && with_tables <= first_read(flavor);
            let offset = space.take(if are_together { with_tables } else { own_len }, 2);
            places[number] = DirectoryPlace { offset, tables_offset: offset + own_len };
            if !are_together && !tables.is_empty() {
                later_tables.push((number, tables.len() as u64));
            }
        }
        self.place_values(values, 0..groups, space);
        for (number, len) in later_tables {
            places[number].tables_offset = space.take(len, 2);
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

    /// Copies everything that has a place and stays as it is.
    pub fn write_copies(&self, sink: &mut Sink) -> Result<()> {
        let source = self.tiff.source;
        let mut reader = ReadAhead::new(source);
        for (extent, target) in self.copied_values().chain(self.other_copies()) {
            if extent.len < SMALL_COPY {
                sink.write_at(target, reader.exactly(extent)?)?;
            } else {
                sink.copy(source, extent, target)?;
            }
        }
        Ok(())
    }

    /// The values with their new offsets, group by group.
    pub fn copied_values(&self) -> impl Iterator<Item = (Extent, u64)> {
        self.values.iter().flat_map(Relocation::copies)
    }

    /// The same for all else that the output has a copy of, but for a trailer.
    pub fn other_copies(&self) -> impl Iterator<Item = (Extent, u64)> {
        let pinned = self.pinned.iter().map(|&pin| (pin, pin.offset));
        self.carried.copies().chain(self.single_copies.iter().copied()).chain(pinned)
    }

    /// Writes directory `number` and its tables, in place of the input's `old` one.
    pub fn write_directory(
        &self,
        number: usize,
        old: &Directory,
        sink: &mut Sink,
    ) -> Result<NewDirectory> {
        let DirectoryPlace { offset, tables_offset } = self.directories[number];
        let (bytes, tables) = self.encode(number, old)?;
        sink.write_at(offset, &bytes)?;
        sink.write_sparse(tables_offset, &tables)?;
        Ok(NewDirectory { flavor: self.flavor, offset, bytes, tables, tables_offset })
    }

    pub fn write_header(&self, sink: &mut Sink) -> Result<()> {
        sink.write_at(0, &self.flavor.header(self.directories[0].offset))
    }

    /// Ends the file with the input's trailer, since that is where readers look for one. If it also
    /// has to keep its offset and the new file is longer, the file thus has it twice.
    pub fn write_trailer(&self, unreferenced: &Unreferenced, sink: &mut Sink) -> Result<()> {
        match unreferenced.trailer() {
            Some(trailer) if trailer.pinned && trailer.extent.end() == sink.len() => Ok(()),
            Some(trailer) => sink.copy(self.tiff.source, trailer.extent, sink.len()),
            None => Ok(()),
        }
    }

    fn place_of(&self, number: usize) -> DirectoryPlace {
        self.directories.get(number).copied().unwrap_or_default()
    }

    /// The new offset of the directory that was at `offset`; `None` if there was none.
    fn directory_at(&self, offset: u64) -> Option<u64> {
        self.tiff.number(offset).map(|number| self.place_of(number).offset)
    }

    /// `None` unless the directory's image is re-encoded.
    pub fn new_storage(&self, number: usize) -> Option<NewStorage> {
        self.pages[number].as_ref().and_then(|placed| placed.storage)
    }

    /// The bytes of the new directory, and those of its tables.
    fn encode(&self, number: usize, old: &Directory) -> Result<(Vec<u8>, Sparse<u8>)> {
        let mut entries = self.storage_entries(number, old)?;
        entries.reserve(old.entries.len());
        let mut replaced = Vec::with_capacity(16);
        replaced.extend(entries.iter().map(|entry| entry.tag));
        replaced.extend([tags::FREE_OFFSETS, tags::FREE_BYTE_COUNTS]);
        if let Some(new) = self.new_storage(number)
            && (new.compression.is_fax()
                || Compression::of(old.short(tags::COMPRESSION, 0)?, 0).is_fax())
        {
            replaced.extend([tags::GROUP3_OPTIONS, tags::GROUP4_OPTIONS]);
        }
        for entry in old.entries.iter().filter(|entry| !replaced.contains(&entry.tag)) {
            entries.extend(self.carry(old, entry)?);
        }
        let next = self.directory_at(old.next).unwrap_or(0);
        write_directory::encode(self.flavor, entries, next, self.place_of(number).tables_offset)
    }

    /// The `entry` with its offsets corrected; `None` if all that it pointed to is missing.
    fn carry(&self, old: &Directory, entry: &Entry) -> Result<Option<NewEntry>> {
        let flavor = self.flavor;
        if entry.points_to_directories() {
            let targets: Vec<_> = old
                .integers_of(entry, u64::MAX)?
                .into_iter()
                .filter_map(|offset| self.directory_at(offset))
                .collect();
            if targets.is_empty() {
                return Ok(None);
            }
            let kind = match entry.kind {
                _ if flavor.big => kind::IFD8,
                kind::IFD | kind::IFD8 => kind::IFD,
                _ => kind::LONG,
            };
            return Ok(Some(NewEntry::integers(flavor, entry.tag, kind, targets)));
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
    fn storage_entries(&self, number: usize, old: &Directory) -> Result<Vec<NewEntry>> {
        let Self { tiff, flavor, .. } = *self;
        let Some(placed) = &self.pages[number] else {
            let Some(page) = Page::read(tiff.nodes[number], number, old)? else {
                return Ok(Vec::new());
            };
            let moved = page.chunks.iter().map(|chunk| self.carried.moved(chunk));
            return Ok(write_directory::chunk_tables(flavor, old, moved));
        };
        let mut entries =
            write_directory::chunk_tables(flavor, old, self.chunks.range(placed.chunks.clone()));
        if let Some(new) = self.new_storage(number) {
            // Each tag comes with its value, and whether it is needed where the input lacks it.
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
