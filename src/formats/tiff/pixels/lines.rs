//! A page's decoded lines, wherever its chunks begin and end.

use std::borrow::Borrow;
use std::ops::Range;

use super::chunk::{Chunk, reverse_bits};
use super::decoding::{Decoding, Surplus};
use crate::formats::tiff::structure::{Compression, Grid, Page};
use crate::model::error::Result;
use crate::runtime::pool::Buffer;
use crate::runtime::source::{Extent, Source};

/// Reads at rising positions go on where the last stopped, so a huge strip is decoded once.
pub(crate) struct Lines<'a, P> {
    source: Source<'a>,
    page: P,
    grid: Grid,
    open: Option<Decoding<'a>>,
    /// Those of the chunks read to their ends so far that hold more than pixels.
    pub surplus: SurplusChunks,
}

/// The chunks that hold something besides pixels, which a new stream would lose.
#[derive(Default)]
pub(crate) struct SurplusChunks {
    pub extents: Vec<Extent>,
    /// The sum of their `Surplus::to_keep`.
    pub bytes: u64,
}

impl SurplusChunks {
    fn add(&mut self, chunk: &Chunk, surplus: Surplus) {
        if surplus.to_keep > 0 {
            self.extents.push(chunk.extent());
            self.bytes += surplus.to_keep;
        }
    }

    pub fn append(&mut self, more: Self) {
        self.extents.extend(more.extents);
        self.bytes += more.bytes;
    }
}

impl<'a, P: Borrow<Page>> Lines<'a, P> {
    /// The page must have passed `check_chunks`.
    pub fn new(source: Source<'a>, page: P, grid: Grid) -> Self {
        Self { source, page, grid, open: None, surplus: SurplusChunks::default() }
    }

    /// The samples of `lines`, in the file's byte order. Sparse chunks read as zeros.
    pub fn read(&mut self, lines: Range<u64>) -> Result<Buffer> {
        let page = self.page.borrow();
        let grid = self.grid;
        let source = self.source;
        let mut all = Buffer::try_dirty(grid.bytes_in(&lines))?;
        let mut line = lines.start;
        while line < lines.end {
            let chunk = Chunk { source, page, grid, number: grid.chunk_of(line) };
            let within = grid.lines_of(chunk.number);
            let wanted = line..within.end.min(lines.end);
            let start = grid.bytes_in(&(within.start..line));
            let place = grid.bytes_in(&(lines.start..line)) as usize;
            let out = &mut all[place..][..grid.bytes_in(&wanted) as usize];
            if chunk.extent().len == 0 {
                out.fill(0);
            } else if page.storage.compression == Compression::None {
                // These are read below, many at once.
            } else if wanted == within {
                self.surplus.add(&chunk, chunk.decode(out)?);
            } else {
                let open = match self.open.take() {
                    Some(open) if open.number == chunk.number && open.position <= start => open,
                    _ => Decoding::open(&chunk)?,
                };
                let open = self.open.insert(open);
                self.surplus.add(&chunk, open.read(&chunk, start, out)?);
            }
            line = wanted.end;
        }
        for PlainRun { stored, start } in plain_runs(page, grid, lines.clone()) {
            let place = start - lines.start * grid.line_bytes;
            let out = &mut all[place as usize..][..stored.len as usize];
            source.read_at(stored.offset, out)?;
            if page.storage.reversed {
                reverse_bits(out);
            }
        }
        if let Some(filter) = page.filter {
            filter.undo(&mut all);
        }
        Ok(all)
    }
}

/// Uncompressed pixels that follow one another both in the file and in the page.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct PlainRun {
    pub stored: Extent,
    /// Its first byte's place in the page's lines.
    pub start: u64,
}

impl PlainRun {
    /// Takes in `next` if that goes on where this run ends.
    pub fn absorb(&mut self, next: Self) -> bool {
        let goes_on =
            self.stored.end() == next.stored.offset && self.start + self.stored.len == next.start;
        if goes_on {
            self.stored.len += next.stored.len;
        }
        goes_on
    }
}

/// Where the file has `lines`, in their order. A compressed page has no runs, nor has a sparse chunk.
pub(crate) fn plain_runs(page: &Page, grid: Grid, lines: Range<u64>) -> Vec<PlainRun> {
    let mut runs: Vec<PlainRun> = Vec::new();
    let mut line = lines.start;
    while line < lines.end && page.storage.compression == Compression::None {
        let number = grid.chunk_of(line);
        let chunk = page.chunks[number];
        let within = grid.lines_of(number);
        let wanted = line..within.end.min(lines.end);
        let offset = chunk.offset + grid.bytes_in(&(within.start..line));
        let stored = Extent::new(offset, grid.bytes_in(&wanted));
        let run = PlainRun { stored, start: line * grid.line_bytes };
        if chunk.len > 0 && !runs.last_mut().is_some_and(|last| last.absorb(run)) {
            runs.push(run);
        }
        line = wanted.end;
    }
    runs
}
