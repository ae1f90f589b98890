//! A page's decoded lines, wherever its chunks begin and end.

use std::borrow::Borrow;
use std::ops::Range;

use super::chunk::{Chunk, reverse_bits};
use super::decoding::Decoding;
use crate::error::Result;
use crate::formats::tiff::structure::{Compression, Grid, Page};
use crate::runtime::pool::Buffer;
use crate::runtime::source::{Extent, Source};

/// Reads at rising positions go on where the last stopped, so a huge strip is decoded once.
pub(crate) struct Lines<'a, P> {
    source: Source<'a>,
    page: P,
    grid: Grid,
    open: Option<Decoding<'a>>,
    /// The sum of `Surplus::to_keep` over the chunks read so far.
    pub surplus: u64,
}

impl<'a, P: Borrow<Page>> Lines<'a, P> {
    /// For a page that passed `check_chunks`.
    pub fn new(source: Source<'a>, page: P, grid: Grid) -> Self {
        Self { source, page, grid, open: None, surplus: 0 }
    }

    /// The samples of `lines`, in the file's byte order. Sparse chunks read as zeros.
    pub fn read(&mut self, lines: Range<u64>) -> Result<Buffer> {
        let page = self.page.borrow();
        let grid = self.grid;
        let source = self.source;
        let mut all = Buffer::stated(grid.bytes_in(&lines))?;
        // Uncompressed chunks that follow one another in the file take a single read.
        let mut plain_runs: Vec<(Extent, usize)> = Vec::new();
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
                let extent = Extent::new(chunk.extent().offset + start, out.len() as u64);
                match plain_runs.last_mut() {
                    Some((run, at))
                        if run.end() == extent.offset && *at + run.len as usize == place =>
                    {
                        run.len += extent.len
                    }
                    _ => plain_runs.push((extent, place)),
                }
            } else if wanted == within {
                self.surplus += chunk.decode(out)?.to_keep;
            } else {
                let usable = self
                    .open
                    .take()
                    .filter(|open| open.number == chunk.number && open.position <= start);
                let open = self.open.insert(usable.map_or_else(|| Decoding::open(&chunk), Ok)?);
                self.surplus += open.read(&chunk, start, out)?.to_keep;
            }
            line = wanted.end;
        }
        for (run, place) in plain_runs {
            let out = &mut all[place..][..run.len as usize];
            source.read_at(run.offset, out)?;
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
