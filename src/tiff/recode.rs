//! The chunks of every family, decoded and encoded again on all cores.

use std::ops::Range;
use std::sync::Arc;

use super::extents::Space;
use super::lines::Lines;
use super::padding;
use super::page::Page;
use super::plan::{Coding, Goal, Plan, STRIP_BYTES};
use super::rebuild::{NewStorage, Placed, Placement};
use super::tags::compression;
use super::tree::Tiff;
use crate::coder::Recipe;
use crate::error::Result;
use crate::lzw::Dialect;
use crate::options::Options;
use crate::pipeline;
use crate::pool::Buffer;
use crate::report::StreamCounts;
use crate::sink::Sink;
use crate::source::Extent;

/// Small chunks are grouped into jobs of about this many decoded bytes.
const JOB_BYTES: u64 = 512 << 10;

struct Job<'a> {
    plan: &'a Plan<'a>,
    /// `None` if the job runs the trial itself.
    coding: Option<Coding>,
    page: Arc<Page>,
    /// Of the new grid.
    chunks: Range<usize>,
    /// Read ahead, where the old chunks are too large to decode once for each new one.
    lines: Option<Buffer>,
}

struct Done<'a> {
    plan: &'a Plan<'a>,
    coding: Coding,
    number: usize,
    ends_page: bool,
    data: Buffer,
    /// Of each chunk in `data`; 0 for a sparse one.
    lengths: Vec<usize>,
    streams: StreamCounts,
}

/// What came of re-encoding.
#[derive(Default)]
pub(super) struct Outcome<'a> {
    /// The families that keep their bytes, because LZW did not shrink them.
    pub not_smaller: Vec<&'a Plan<'a>>,
    pub without_wanted_predictor: Vec<&'a Plan<'a>>,
    /// For each directory that was tried, if details were asked for: its predictor and streams.
    pub details: Vec<(usize, u16, u64, StreamCounts)>,
}

pub(super) struct Recoder<'a> {
    pub tiff: &'a Tiff<'a>,
    pub options: &'a Options,
    /// Of all the families together.
    pub decoded_bytes: u64,
}

impl<'a> Recoder<'a> {
    /// Writes the new chunks, family by family, and takes back a family that did not shrink.
    pub fn run(
        &self,
        plans: &[&'a Plan<'a>],
        placement: &mut Placement,
        space: &mut Space,
        sink: &mut Sink,
    ) -> Result<Outcome<'a>> {
        let mut outcome = Outcome::default();
        let (mut family_space, mut family_first, mut page_first) = (*space, 0, 0);
        let mut streams = StreamCounts::default();
        let jobs = plans.iter().flat_map(|plan| self.family_jobs(plan));
        pipeline::run(
            jobs,
            |job| self.work(job),
            |done| {
                let mut data = &done.data[..];
                for &len in &done.lengths {
                    let offset = if len == 0 { 0 } else { space.take(len as u64, 1) };
                    sink.write_at(offset, data.split_off(..len).unwrap_or_default())?;
                    placement.chunks.push(Extent::new(offset, len as u64));
                }
                streams.add(done.streams);
                if !done.ends_page {
                    return Ok(());
                }
                let (Done { plan, coding, number, .. }, end) = (done, placement.chunks.len());
                let new_bytes = |first: usize| {
                    placement.chunks[first..].iter().map(|chunk| chunk.len).sum::<u64>()
                };
                if self.options.detail {
                    outcome.details.push((
                        number,
                        coding.predictor,
                        new_bytes(page_first),
                        std::mem::take(&mut streams),
                    ));
                }
                placement.pages[number] = Some(Placed {
                    chunks: page_first..end,
                    coding: Some(NewStorage::of(&coding, &plan.family.shape)),
                });
                if plan.family.members.last() == Some(&(number as u32)) {
                    if plan.goal == Goal::Compress
                        && !self.options.force_lzw
                        && !self.shrinks(plan, &coding, new_bytes(family_first))
                    {
                        plan.family
                            .members
                            .iter()
                            .for_each(|&member| placement.pages[member as usize] = None);
                        placement.chunks.truncate(family_first);
                        *space = family_space;
                        sink.truncate(space.next)?;
                        outcome.not_smaller.push(plan);
                    } else if coding.filter.is_none() {
                        outcome.without_wanted_predictor.push(plan);
                    }
                    (family_space, family_first) = (*space, placement.chunks.len());
                }
                page_first = placement.chunks.len();
                Ok(())
            },
        )?;
        Ok(outcome)
    }

    /// Counts the chunk tables and any added entries too.
    fn shrinks(&self, plan: &Plan, coding: &Coding, new_bytes: u64) -> bool {
        let (flavor, family) = (self.tiff.flavor, plan.family);
        let table = |chunks: usize| if chunks > 1 { chunks * (flavor.word() + 2) } else { 0 };
        let needs =
            [true, coding.grid.chunks() > 1 && family.shape.tile.is_none(), coding.predictor != 1];
        let added =
            family.lacks.iter().zip(needs).filter(|&(&lacks, needs)| lacks && needs).count()
                * flavor.entry_len();
        let each = |bytes: usize| (family.members.len() * bytes) as u64;
        new_bytes + each(table(coding.grid.chunks()) + added)
            < family.stored_bytes + each(table(plan.old.chunks()))
    }

    fn family_jobs(&self, plan: &'a Plan<'a>) -> impl Iterator<Item = Result<(Job<'a>, u64)>> {
        let coding = (!plan.is_one_job()).then(|| plan.coding(self.tiff, self.options)).transpose();
        plan.family.members.iter().flat_map(move |&member| {
            let start =
                coding.clone().and_then(|coding| Ok((coding, self.tiff.page(member as usize)?)));
            let failure = start.as_ref().err().cloned().map(Err);
            start
                .into_iter()
                .flat_map(move |(coding, page)| self.page_jobs(plan, coding, page))
                .chain(failure)
        })
    }

    fn page_jobs(
        &self,
        plan: &'a Plan<'a>,
        coding: Option<Coding>,
        page: Page,
    ) -> impl Iterator<Item = Result<(Job<'a>, u64)>> {
        let (page, grid) = (Arc::new(page), coding.map_or(plan.new, |coding| coding.grid));
        let read_ahead = page.storage.compression != compression::NONE
            && grid != plan.old
            && plan.old.chunk_bytes() > STRIP_BYTES;
        let mut reader = read_ahead.then(|| Lines::new(self.tiff.source, page.clone(), plan.old));
        grid.batches(JOB_BYTES).map(move |chunks| {
            let lines = grid.lines_of(chunks.start).start..grid.lines_of(chunks.end - 1).end;
            // The samples and the new data, and for LZW their differences too.
            let memory = grid.bytes_in(&lines) * if plan.goal == Goal::Compress { 3 } else { 2 };
            let lines = reader.as_mut().map(|reader| reader.read(lines)).transpose()?;
            Ok((Job { plan, coding, page: page.clone(), chunks, lines }, memory))
        })
    }

    fn work(&self, Job { plan, coding, page, chunks, lines }: Job<'a>) -> Result<Done<'a>> {
        let coding = coding.map_or_else(|| plan.coding(self.tiff, self.options), Ok)?;
        let (grid, options) = (coding.grid, self.options);
        let share_per_byte = 1.0 / self.decoded_bytes.max(1) as f64;
        let recipe = Recipe {
            dialect: Dialect::TIFF,
            effort: options.effort,
            in_pieces: false,
            progress: &options.progress,
            share_per_byte,
        };
        let mut done = Done {
            plan,
            coding,
            number: page.number,
            ends_page: chunks.end == grid.chunks(),
            data: Buffer::empty(),
            lengths: Vec::new(),
            streams: StreamCounts::default(),
        };
        let mut reader = Lines::new(self.tiff.source, &*page, plan.old);
        let mut lines = lines.into_iter();
        // Sparse chunks are never read: they may stand for far more bytes than the file has.
        let is_sparse = |chunk: &usize| plan.family.sparse && page.chunks[*chunk].len == 0;
        for run in chunks.collect::<Vec<_>>().chunk_by(|a, b| is_sparse(a) == is_sparse(b)) {
            if is_sparse(&run[0]) {
                done.lengths.resize(done.lengths.len() + run.len(), 0);
                continue;
            }
            let wanted = grid.lines_of(run[0]).start..grid.lines_of(run[run.len() - 1]).end;
            let samples = lines.next().map_or_else(|| reader.read(wanted), Ok)?;
            let sizes = run.iter().map(|&chunk| grid.bytes_of(chunk) as usize);
            if coding.compression == compression::NONE {
                options.progress.advance(share_per_byte * samples.len() as f64);
                done.lengths.extend(sizes);
                if done.data.is_empty() {
                    done.data = samples
                } else {
                    done.data.extend_from_slice(&samples)
                }
                continue;
            }
            let mut rest = &samples[..];
            for size in sizes {
                let before = done.data.len();
                let rows = rest.split_off(..size).unwrap_or_default();
                let checked = recipe.encode_rows(coding.filter, rows, &mut done.data)?;
                if padding::is_needed(&page.shape, grid, &checked.last_code_starts) {
                    done.data.extend(padding::PADDING);
                }
                done.streams.add(checked.counts);
                done.lengths.push(done.data.len() - before);
            }
        }
        Ok(done)
    }
}
