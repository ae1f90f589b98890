//! Turns each job into new chunks: it gathers the decoded lines, and encodes them.

use std::ops::Range;

use super::jobs::{self, EncodeJob, JOB_BYTES, JobInput};
use crate::codec::checked::CheckedEncoder;
use crate::codec::padding::RowReads;
use crate::formats::tiff::pixels::{Encoding, Lines, SurplusChunks, plain_runs};
use crate::formats::tiff::rewrite::choose::plan::{Coding, Plan};
use crate::formats::tiff::rewrite::choose::trial::Stack;
use crate::formats::tiff::seal::Piece;
use crate::formats::tiff::structure::{Compression, Grid, Page, Shape, Tiff};
use crate::lzw::Dialect;
use crate::model::error::Result;
use crate::model::options::Options;
use crate::model::progress::Progress;
use crate::model::report::StreamCounts;
use crate::runtime::pool::Buffer;
use crate::runtime::source::Extent;
use crate::runtime::{memory, pipeline};

/// What one job made.
pub(crate) struct NewChunks<'a> {
    pub plan: &'a Plan<'a>,
    pub coding: Coding,
    /// Whether these are the last chunks of their stack.
    pub ends_stack: bool,
    /// The bytes of `chunks`, one after the other.
    pub data: Buffer,
    pub chunks: Vec<NewChunk>,
    /// The checksums of the input's bytes that they were made from. Like those of the chunks, they
    /// are for the seal, and cost least here, while the bytes are in the processor's cache.
    pub input_pieces: Vec<Piece>,
    /// The old chunks that hold *surplus*: bytes beyond their pixels.
    pub surplus: SurplusChunks,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct NewChunk {
    /// How many bytes of `data` it takes, which is 0 for a sparse chunk.
    pub len: usize,
    pub checksum: u32,
    pub counts: StreamCounts,
    /// The number of its directory, if it is that page's last chunk.
    pub ends_page: Option<usize>,
}

/// The decoded bytes of a job's chunks, while they are gathered.
#[derive(Default)]
struct Samples {
    bytes: Buffer,
    /// The places of those that the file stores uncompressed. These are read last, many at once.
    plain: Vec<Extent>,
}

impl Samples {
    fn add_decoded(&mut self, lines: Buffer) {
        if self.bytes.is_empty() {
            self.bytes = lines
        } else {
            self.bytes.extend_from_slice(&lines)
        }
    }

    fn add_plain(&mut self, extent: Extent) {
        match self.plain.last_mut() {
            Some(last) if last.end() == extent.offset => last.len += extent.len,
            _ => self.plain.push(extent),
        }
    }
}

pub(crate) struct ChunkCoder<'a> {
    pub tiff: &'a Tiff<'a>,
    pub options: &'a Options,
    pub progress: &'a Progress,
    /// The decoded size of all the families together, by which progress is measured.
    pub decoded_bytes: u64,
    pub is_sealed: bool,
}

impl<'a> ChunkCoder<'a> {
    /// Gives `take` the new chunks in order, stack by stack.
    pub fn run(
        &self,
        stacks: &[Stack<'a>],
        mut take: impl FnMut(NewChunks<'a>) -> Result<()>,
    ) -> Result<()> {
        let jobs = stacks.iter().flat_map(|stack| jobs::of_stack(self.tiff, stack));
        let work = |jobs: Vec<EncodeJob<'a>>| {
            jobs.into_iter().map(|job| self.work(job)).collect::<Result<Vec<_>>>()
        };
        // Very small jobs are handed to a thread in batches, or the handing over would cost too much.
        pipeline::run(pipeline::batches(jobs, JOB_BYTES / 4), work, |all| {
            all.into_iter().try_for_each(&mut take)
        })
    }

    fn work(&self, job: EncodeJob<'a>) -> Result<NewChunks<'a>> {
        self.progress.check()?;
        let EncodeJob { plan, coding, input, has_last_page } = job;
        let mut new = NewChunks {
            plan,
            coding,
            ends_stack: false,
            data: Buffer::empty(),
            chunks: Vec::new(),
            input_pieces: Vec::new(),
            surplus: SurplusChunks::default(),
        };
        let mut samples = Samples::default();
        match input {
            JobInput::Chunks { page, chunks, lines: Some((lines, surplus)) } => {
                list_chunks(&page, chunks, &mut new);
                samples.bytes = lines;
                new.surplus = surplus;
            }
            JobInput::Chunks { page, chunks, lines: None } => {
                self.gather(&page, chunks, &mut samples, &mut new)?
            }
            JobInput::Pages(members) => {
                for member in members {
                    let page = self.tiff.page(member as usize)?;
                    self.gather(&page, 0..coding.grid.chunks(), &mut samples, &mut new)?;
                }
            }
        }
        new.ends_stack =
            has_last_page && new.chunks.last().is_some_and(|last| last.ends_page.is_some());
        let samples = self.read_plain(samples, &mut new)?;
        if coding.compression == Compression::None {
            self.progress.advance(self.share_per_byte() * samples.len() as f64);
            new.data = samples;
        } else {
            self.encode(&samples, &mut new)?;
        }
        Ok(new)
    }

    /// Adds `chunks` to `new` with their decoded lengths, and their bytes to `samples`.
    fn gather(
        &self,
        page: &Page,
        chunks: Range<usize>,
        samples: &mut Samples,
        new: &mut NewChunks,
    ) -> Result<()> {
        let first = new.chunks.len();
        let old = new.plan.old;
        let mut next = chunks.start;
        list_chunks(page, chunks, new);
        let mut reader = Lines::new(self.tiff.source, page, old);
        // Sparse chunks are never read: they may stand for far more bytes than the file has.
        for alike in new.chunks[first..].chunk_by(|a, b| (a.len == 0) == (b.len == 0)) {
            let lines = new.coding.grid.lines_of_all(&(next..next + alike.len()));
            next += alike.len();
            if alike[0].len == 0 {
                continue;
            }
            if page.storage.compression == Compression::None && !page.storage.reversed {
                for run in plain_runs(page, old, lines) {
                    samples.add_plain(run.stored);
                }
            } else {
                samples.add_decoded(reader.read(lines)?);
            }
        }
        new.surplus.append(reader.surplus);
        Ok(())
    }

    /// All the bytes of `samples`. A job's pages are stored alike, so they are all plain or all decoded.
    fn read_plain(&self, samples: Samples, new: &mut NewChunks) -> Result<Buffer> {
        if samples.plain.is_empty() {
            return Ok(samples.bytes);
        }
        drop(samples.bytes);
        let mut all = Buffer::try_dirty(samples.plain.iter().map(|extent| extent.len).sum())?;
        let mut rest = &mut all[..];
        for extent in samples.plain {
            let bytes = rest.split_off_mut(..extent.len as usize).unwrap_or_default();
            self.tiff.source.read_at(extent.offset, bytes)?;
            if self.is_sealed {
                new.input_pieces.push(Piece::of(extent.offset, bytes));
            }
        }
        Ok(all)
    }

    fn share_per_byte(&self) -> f64 {
        1.0 / self.decoded_bytes.max(1) as f64
    }

    /// Compresses `samples` into the chunks of `new`, whose lengths are the decoded ones until now.
    /// The encoder decodes each stream again, and compares it with its samples.
    fn encode(&self, samples: &[u8], new: &mut NewChunks) -> Result<()> {
        let shape = &new.plan.family.shape;
        let encoder = CheckedEncoder {
            share_per_byte: self.share_per_byte(),
            row_reads: row_reads(shape, new.coding.grid),
            ..CheckedEncoder::new(Dialect::TIFF, self.options.effort, self.progress)
        };
        let Coding { compression, filter, deflate_mode, .. } = new.coding;
        let encoding = Encoding { compression, filter, deflate_mode, shape };
        memory::check_room(4 * samples.len() as u64)?;
        let sizes = Vec::from_iter(new.chunks.iter().map(|chunk| chunk.len).filter(|&len| len > 0));
        let streams = encoding.encode_each(&encoder, samples, &sizes, &mut new.data)?;
        let mut data = &new.data[..];
        for (chunk, (len, counts)) in
            new.chunks.iter_mut().filter(|chunk| chunk.len > 0).zip(streams)
        {
            let stream = data.split_off(..len).unwrap_or_default();
            let checksum = if self.is_sealed { crc32fast::hash(stream) } else { 0 };
            *chunk = NewChunk { len, checksum, counts, ..*chunk };
        }
        Ok(())
    }
}

/// Adds the `chunks` of `page` to `new`, with their decoded lengths.
fn list_chunks(page: &Page, chunks: Range<usize>, new: &mut NewChunks) {
    let grid = new.coding.grid;
    let may_be_sparse = new.plan.family.sparse;
    new.chunks.extend(chunks.map(|number| {
        let is_sparse = may_be_sparse && page.chunks[number].len == 0;
        NewChunk {
            len: if is_sparse { 0 } else { grid.bytes_of(number) as usize },
            ends_page: (number + 1 == grid.chunks()).then_some(page.number),
            ..NewChunk::default()
        }
    }));
}

/// Where the `image` crate starts its reads in a chunk, if it reads such an image row by row. The
/// encoder needs this to pad the few streams that the crate would fail on.
fn row_reads(shape: &Shape, grid: Grid) -> Option<RowReads> {
    if shape.tile.is_none() && !shape.spare_samples {
        return None;
    }
    // In a tile at the right edge, the pixels and the padding after them are read apart.
    let edge_pixels = u64::from(shape.width % shape.line_width());
    let edge = (edge_pixels * u64::from(shape.pixel_bits) / shape.planes()).div_ceil(8);
    Some(RowReads { row_bytes: grid.line_bytes, edge })
}
