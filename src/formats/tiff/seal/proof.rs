//! The checksums that show whether a file's bytes are those that were sealed.

use std::ops::Range;

use crc32fast::Hasher;

use super::checksum::{self, Piece};
use crate::formats::tiff::structure::{Compression, Grid, Page};
use crate::formats::tiff::usage::Extents;
use crate::model::error::Result;
use crate::model::progress::Progress;
use crate::runtime::source::{Extent, Source};
use crate::runtime::sparse::Sparse;

pub(crate) struct Proof {
    /// How many images the file's main chain has. Those that a program adds later come after them.
    pub pages: u32,
    /// How many images hang below those, as in SubIFDs.
    pub sub_images: u32,
    pub grain: Grain,
    /// The checksums of the stored pixel data, as many as `grain` makes.
    pub pixels: Vec<u32>,
    /// The checksum of all old-style JPEG data.
    pub old_jpeg: u32,
    /// The checksum of all that is neither a chunk nor the seal.
    pub other_bytes: u32,
    /// Version 1 has none, and counts overviews among the other images.
    pub pictures: Option<Pictures>,
}

/// The checksums that version 2 added, of the tags that decode each image and of the overviews.
pub(crate) struct Pictures {
    /// For each run of images that decode alike: their number, and their `decoding_checksum`.
    pub decodings: Vec<(u32, u32)>,
    /// One checksum for each overview, so that each can be removed on its own.
    pub overviews: Vec<u32>,
}

impl Pictures {
    pub fn add_decoding(&mut self, checksum: u32) {
        match self.decodings.last_mut() {
            Some((images, last)) if *last == checksum => *images += 1,
            _ => self.decodings.push((1, checksum)),
        }
    }
}

impl Proof {
    /// The `decoding_checksum` of each image in turn.
    pub(super) fn decoding_checksums(&self) -> impl Iterator<Item = u32> {
        let runs = self.pictures.iter().flat_map(|pictures| &pictures.decodings);
        runs.flat_map(|&(images, checksum)| std::iter::repeat_n(checksum, images as usize))
    }
}

/// How finely a proof tells where pixels differ. A *part* is a run of an image's `Units`.
#[derive(Clone, Copy)]
pub(crate) struct Grain {
    /// The most parts that one image is divided into. It is never 0.
    pub parts_per_image: u32,
    /// How many parts share a checksum. It is never 0.
    pub parts_per_checksum: u32,
}

impl Grain {
    /// A usual file gets 16 checksums and a huge one 256, but each image has one of its own. Only
    /// where that would take over a thousandth of the original do images share one.
    pub fn for_file(images: u32, original_len: u64) -> Self {
        let images = u64::from(images.max(1));
        let wanted = (16 + (original_len >> 24)).min(256);
        Self {
            parts_per_image: (wanted / images).max(1) as u32,
            parts_per_checksum: images.div_ceil(48 + original_len / 4096) as u32,
        }
    }

    /// The parts of an image that has so many `chunks`.
    pub(super) fn parts(self, chunks: usize) -> impl Iterator<Item = Range<usize>> {
        let step = chunks.div_ceil(self.parts_per_image as usize).max(1);
        (0..chunks).step_by(step).map(move |first| first..chunks.min(first + step))
    }

    /// The checksums of the pixels, for `images` that each list their chunks.
    pub fn checksums(
        self,
        source: Source,
        images: impl Iterator<Item = Result<Sparse<Piece>>>,
        progress: &Progress,
    ) -> Result<Vec<u32>> {
        // Each piece is labelled with whether it ends a part. An image that failed gives its error.
        let with_ends = |image: Result<Sparse<Piece>>| {
            let failure = image.as_ref().err().cloned().map(Err);
            let chunks = image.unwrap_or_default();
            let ends = self
                .parts(chunks.len())
                .flat_map(|part| part.clone().map(move |number| number + 1 == part.end));
            (0..chunks.len()).map(move |number| chunks[number]).zip(ends).map(Ok).chain(failure)
        };
        let mut checksums = Vec::new();
        let mut hasher = Hasher::new();
        let mut parts = 0;
        checksum::for_each(source, images.flat_map(with_ends), progress, |checksum, ends_part| {
            hasher.update(&checksum.to_le_bytes());
            if ends_part {
                parts += 1;
            }
            if parts == self.parts_per_checksum {
                checksums.push(std::mem::take(&mut hasher).finalize());
                parts = 0;
            }
        })?;
        if parts > 0 {
            checksums.push(hasher.finalize());
        }
        Ok(checksums)
    }
}

/// The checksums of `overviews`, of which each comes as its `decoding_checksum` and its chunks.
pub(crate) fn overview_checksums(
    source: Source,
    overviews: impl Iterator<Item = Result<(u32, Sparse<Piece>)>>,
    progress: &Progress,
) -> Result<Vec<u32>> {
    let mut decodings = Vec::new();
    let chunks = overviews.map(|overview| {
        let (decoding, chunks) = overview?;
        decodings.push(decoding);
        Ok(chunks)
    });
    let whole_images = Grain { parts_per_image: 1, parts_per_checksum: 1 };
    let pixels = whole_images.checksums(source, chunks, progress)?;
    Ok(pixels.into_iter().zip(decodings).map(|(pixels, decoding)| pixels ^ decoding).collect())
}

/// The checksum of the bytes in `extents`, by rising offset.
pub(crate) fn checksum_of_all(
    source: Source,
    extents: Extents,
    progress: &Progress,
) -> Result<u32> {
    let pieces =
        extents.into_sorted().into_iter().map(|extent| Piece::unread(source.clamp(extent)));
    checksum::joined(source, pieces, progress)
}

/// The checksum of all the bytes of `source` that are not in `extents`.
pub(crate) fn checksum_outside(
    source: Source,
    mut extents: Extents,
    progress: &Progress,
) -> Result<u32> {
    checksum::joined(source, extents.gaps(source.len()).into_iter().map(Piece::unread), progress)
}

/// The size of a unit of uncompressed strips.
const RAW_UNIT_BYTES: u64 = 64 << 10;

/// An image's stored data, in the *units* that get a checksum each.
///
/// A unit is a strip or tile, except in uncompressed strips. libtiff cuts those anew whenever it
/// rewrites a directory, so from version 2 on their bytes are joined, and cut at fixed distances.
#[derive(Clone, Copy)]
pub(crate) struct Units<'a> {
    source: Source<'a>,
    page: &'a Page,
    /// The grid of the strips, if they are joined.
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

    /// One piece for each unit.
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
