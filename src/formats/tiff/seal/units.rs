//! The units of an image's stored data that get a checksum each.
//!
//! A unit is a strip or tile, except in uncompressed strips. libtiff cuts those anew whenever it
//! rewrites a directory, so from version 2 on their bytes are joined, and cut at fixed distances.

use std::ops::Range;

use super::checksum::Piece;
use crate::formats::tiff::structure::{Compression, Grid, Page};
use crate::model::error::Result;
use crate::runtime::source::{Extent, Source};
use crate::runtime::sparse::Sparse;

const RAW_UNIT_BYTES: u64 = 64 << 10;

#[derive(Clone, Copy)]
pub(crate) struct Units<'a> {
    source: Source<'a>,
    page: &'a Page,
    /// Set where the strips are joined.
    raw: Option<Grid>,
}

impl<'a> Units<'a> {
    pub fn of(source: Source<'a>, page: &'a Page) -> Self {
        let is_raw = page.storage.compression == Compression::None && page.shape.tile.is_none();
        let raw = if is_raw { page.grid.as_ref().ok().copied() } else { None };
        Self { source, page, raw }
    }

    pub(super) fn in_version_1(source: Source<'a>, page: &'a Page) -> Self {
        Self { source, page, raw: None }
    }

    pub(super) fn count(self) -> usize {
        let Some(grid) = self.raw else { return self.page.chunks.len() };
        let bytes: u64 = self.joined(grid).map(|extent| extent.len).sum();
        bytes.div_ceil(RAW_UNIT_BYTES).max(1) as usize
    }

    pub fn pieces(self) -> Result<Sparse<Piece>> {
        let Some(grid) = self.raw else {
            return Ok(self.page.chunks.iter().map(Piece::unread).collect());
        };
        let mut pieces = Vec::new();
        let mut unit: Vec<Extent> = Vec::new();
        let mut room = RAW_UNIT_BYTES;
        for mut rest in self.joined(grid) {
            while rest.len > 0 {
                let taken = Extent::new(rest.offset, rest.len.min(room));
                rest = Extent::between(taken.end(), rest.end());
                room -= taken.len;
                match unit.last_mut() {
                    Some(last) if last.end() == taken.offset => last.len += taken.len,
                    _ => unit.push(taken),
                }
                if room == 0 {
                    pieces.push(self.piece_of(&unit)?);
                    unit.clear();
                    room = RAW_UNIT_BYTES;
                }
            }
        }
        if !unit.is_empty() || pieces.is_empty() {
            pieces.push(self.piece_of(&unit)?);
        }
        Ok(pieces.into_iter().collect())
    }

    /// The first chunk and the pixel rows that these `units` hold.
    pub(super) fn place(self, units: Range<usize>) -> (usize, Range<u64>) {
        let shape = &self.page.shape;
        let height = u64::from(shape.height);
        let Ok(&grid) = self.page.grid.as_ref() else { return (units.start, 0..height) };
        let (first_line, last_line) = if self.raw.is_some() {
            let line_at = |byte: u64| (byte / grid.line_bytes).min(grid.lines() - 1);
            let start = units.start as u64 * RAW_UNIT_BYTES;
            (line_at(start), line_at(units.end as u64 * RAW_UNIT_BYTES - 1))
        } else {
            (grid.lines_of(units.start).start, grid.lines_of(units.end - 1).end - 1)
        };
        let (_, top, first_plane) = shape.place(grid, first_line);
        let (_, bottom, last_plane) = shape.place(grid, last_line);
        let end = height.min(bottom + u64::from(shape.rows_per_line()));
        (grid.chunk_of(first_line), if first_plane == last_plane { top..end } else { 0..height })
    }

    /// The pixels of all strips, and then whatever they hold beyond those.
    fn joined(self, grid: Grid) -> impl Iterator<Item = Extent> + 'a {
        let split = move |number: usize| {
            let strip = self.source.clamp(self.page.chunks[number]);
            let pixels = Extent::new(strip.offset, strip.len.min(grid.bytes_of(number)));
            (pixels, Extent::between(pixels.end(), strip.end()))
        };
        let strips = (0..self.page.chunks.len()).map(split);
        strips.clone().map(|(pixels, _)| pixels).chain(strips.map(|(_, surplus)| surplus))
    }

    /// A unit that lies in one place is read later, on all cores.
    fn piece_of(self, unit: &[Extent]) -> Result<Piece> {
        if let [whole] = unit {
            return Ok(Piece::unread(*whole));
        }
        let mut hasher = crc32fast::Hasher::new();
        for &part in unit {
            hasher.update(&self.source.read(part)?);
        }
        Ok(Piece::known(hasher.finalize()))
    }
}
