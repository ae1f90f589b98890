//! The chunks of every family, decoded and encoded again on all cores.

use std::ops::Range;
use std::sync::Arc;

use super::plan::{self, Coding, Goal, Plan, STRIP_BYTES};
use super::stack::Stack;
use crate::codec::checked::CheckedEncoder;
use crate::codec::padding::RowReads;
use crate::error::Result;
use crate::formats::tiff::pixels::{Encoding, Lines, PlainRun, SurplusChunks, plain_runs};
use crate::formats::tiff::seal::Piece;
use crate::formats::tiff::structure::{Compression, Grid, Page, Shape, Tiff};
use crate::lzw::Dialect;
use crate::options::Options;
use crate::report::StreamCounts;
use crate::runtime::pool::Buffer;
use crate::runtime::{memory, pipeline};

/// Small chunks are grouped into jobs of about this many decoded bytes.
const JOB_BYTES: u64 = 512 << 10;

struct Job<'a> {
    plan: &'a Plan<'a>,
    coding: Coding,
    page: Arc<Page>,
    /// Of the new grid.
    chunks: Range<usize>,
    /// Read ahead, where the old chunks are too large to decode once for each new one.
    lines: Option<Buffer>,
    surplus: SurplusChunks,
    /// Whether its page is the last of its stack.
    ends_stack: bool,
}

pub(crate) struct NewChunks<'a> {
    pub plan: &'a Plan<'a>,
    pub coding: Coding,
    /// Of the directory.
    pub number: usize,
    pub ends_page: bool,
    pub ends_stack: bool,
    pub data: Buffer,
    /// Of each chunk in `data`; 0 for a sparse one.
    pub lengths: Vec<usize>,
    /// Of each chunk in `data`, and of the input's bytes that they were made from. Both are for the
    /// seal, and cost least here, while the bytes are in the processor's cache.
    pub checksums: Vec<u32>,
    pub input_pieces: Vec<Piece>,
    pub streams: StreamCounts,
    pub surplus: SurplusChunks,
}

pub(crate) struct ChunkCoder<'a> {
    pub tiff: &'a Tiff<'a>,
    pub options: &'a Options,
    /// Of all the families together.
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
        let jobs = stacks.iter().flat_map(|stack| self.stack_jobs(stack));
        let work = |jobs: Vec<Job<'a>>| {
            jobs.into_iter().map(|job| self.work(job)).collect::<Result<Vec<_>>>()
        };
        // Pages that are small altogether travel in groups.
        pipeline::run(pipeline::batches(jobs, JOB_BYTES / 2), work, |all| {
            all.into_iter().try_for_each(&mut take)
        })
    }

    /// The pages keep their order in the file: ImageJ only reads an uncompressed stack forwards.
    fn stack_jobs(&self, stack: &Stack<'a>) -> impl Iterator<Item = Result<(Job<'a>, u64)>> {
        let pages = plan::members_in_order(&stack.plans);
        let last = pages[pages.len() - 1].0;
        pages.into_iter().flat_map(move |(member, plan)| {
            let start = self.tiff.page(member as usize);
            let failure = start.as_ref().err().cloned().map(Err);
            let jobs = move |page| self.page_jobs(plan, stack.coding(plan), page, member == last);
            start.into_iter().flat_map(jobs).chain(failure)
        })
    }

    fn page_jobs(
        &self,
        plan: &'a Plan<'a>,
        coding: Coding,
        page: Page,
        ends_stack: bool,
    ) -> impl Iterator<Item = Result<(Job<'a>, u64)>> {
        let page = Arc::new(page);
        let grid = coding.grid;
        let read_ahead = page.storage.compression != Compression::None
            && grid != plan.old
            && plan.old.chunk_bytes() > STRIP_BYTES;
        let mut reader = read_ahead.then(|| Lines::new(self.tiff.source, page.clone(), plan.old));
        grid.batches(JOB_BYTES).map(move |chunks| {
            let lines = grid.lines_of(chunks.start).start..grid.lines_of(chunks.end - 1).end;
            // The samples and the new data, and for LZW their differences too.
            let memory = grid.bytes_in(&lines) * if plan.goal == Goal::Compress { 3 } else { 2 };
            let lines = reader.as_mut().map(|reader| reader.read(lines)).transpose()?;
            let surplus = reader
                .as_mut()
                .map(|reader| std::mem::take(&mut reader.surplus))
                .unwrap_or_default();
            Ok((
                Job { plan, coding, page: page.clone(), chunks, lines, surplus, ends_stack },
                memory,
            ))
        })
    }

    fn work(&self, job: Job<'a>) -> Result<NewChunks<'a>> {
        let Job { plan, coding, page, chunks, mut lines, .. } = job;
        let ends_page = chunks.end == coding.grid.chunks();
        let mut new = NewChunks {
            plan,
            coding,
            number: page.number,
            ends_page,
            ends_stack: job.ends_stack && ends_page,
            data: Buffer::empty(),
            lengths: Vec::new(),
            checksums: Vec::new(),
            input_pieces: Vec::new(),
            streams: StreamCounts::default(),
            surplus: job.surplus,
        };
        let mut reader = Lines::new(self.tiff.source, &*page, plan.old);
        // Sparse chunks are never read: they may stand for far more bytes than the file has.
        let is_sparse = |chunk: &usize| plan.family.sparse && page.chunks[*chunk].len == 0;
        for run in chunks.collect::<Vec<_>>().chunk_by(|a, b| is_sparse(a) == is_sparse(b)) {
            if is_sparse(&run[0]) {
                new.lengths.resize(new.lengths.len() + run.len(), 0);
                continue;
            }
            let wanted =
                coding.grid.lines_of(run[0]).start..coding.grid.lines_of(run[run.len() - 1]).end;
            self.options.progress.check()?;
            let samples = lines.take().map_or_else(|| reader.read(wanted.clone()), Ok)?;
            if self.is_sealed && !page.storage.reversed {
                let first = wanted.start * plan.old.line_bytes;
                let piece = |PlainRun { stored, start }| {
                    Piece::of(
                        stored.offset,
                        &samples[(start - first) as usize..][..stored.len as usize],
                    )
                };
                new.input_pieces.extend(plain_runs(&page, plan.old, wanted).into_iter().map(piece));
            }
            let sizes = run.iter().map(|&chunk| coding.grid.bytes_of(chunk) as usize);
            if coding.compression == Compression::None {
                self.add_plain(samples, sizes, &mut new);
            } else {
                self.add_encoded(&samples, sizes, &mut new)?;
            }
        }
        new.surplus.append(reader.surplus);
        if self.is_sealed {
            let mut data = &new.data[..];
            let checksum = |&len| crc32fast::hash(data.split_off(..len).unwrap_or_default());
            new.checksums = new.lengths.iter().map(checksum).collect();
        }
        Ok(new)
    }

    fn share_per_byte(&self) -> f64 {
        1.0 / self.decoded_bytes.max(1) as f64
    }

    /// Adds `samples` as uncompressed chunks of the given `sizes`.
    fn add_plain(&self, samples: Buffer, sizes: impl Iterator<Item = usize>, new: &mut NewChunks) {
        self.options.progress.advance(self.share_per_byte() * samples.len() as f64);
        new.lengths.extend(sizes);
        if new.data.is_empty() {
            new.data = samples;
        } else {
            new.data.extend_from_slice(&samples);
        }
    }

    /// Adds `samples` as compressed chunks, which decode to the given `sizes`.
    fn add_encoded(
        &self,
        mut samples: &[u8],
        sizes: impl Iterator<Item = usize>,
        new: &mut NewChunks,
    ) -> Result<()> {
        let shape = &new.plan.family.shape;
        let encoder = CheckedEncoder {
            share_per_byte: self.share_per_byte(),
            row_reads: row_reads(shape, new.coding.grid),
            ..CheckedEncoder::new(Dialect::TIFF, self.options)
        };
        let Coding { compression, filter, .. } = new.coding;
        let encoding = Encoding { compression, filter, shape };
        memory::check_room(4 * samples.len() as u64)?;
        for size in sizes {
            let before = new.data.len();
            let rows = samples.split_off(..size).unwrap_or_default();
            new.streams.add(encoding.encode(&encoder, rows, &mut new.data)?);
            new.lengths.push(new.data.len() - before);
        }
        Ok(())
    }
}

fn row_reads(shape: &Shape, grid: Grid) -> Option<RowReads> {
    // In a tile at the right edge, the pixels and what fills the row up are read apart.
    let edge_pixels = u64::from(shape.width % shape.line_width());
    let edge = (edge_pixels * u64::from(shape.pixel_bits) / shape.planes()).div_ceil(8);
    (shape.tile.is_some() || shape.spare_samples)
        .then_some(RowReads { row_bytes: grid.line_bytes, edge })
}
