//! The chunks of every family, decoded and encoded again on all cores.

use std::ops::Range;
use std::sync::Arc;

use super::collect::{Collector, Outcome};
use super::padding;
use super::placement::Placement;
use super::plan::{self, Coding, Goal, Plan, STRIP_BYTES};
use crate::codec::checked::Recipe;
use crate::error::Result;
use crate::formats::tiff::read::lines::Lines;
use crate::formats::tiff::read::page::Page;
use crate::formats::tiff::read::tree::Tiff;
use crate::formats::tiff::tags::compression;
use crate::formats::tiff::usage::extents::Space;
use crate::lzw::Dialect;
use crate::options::Options;
use crate::report::StreamCounts;
use crate::runtime::pipeline;
use crate::runtime::pool::Buffer;
use crate::runtime::sink::Sink;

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
    surplus: u64,
    /// Whether its page is the last of its stack.
    ends_stack: bool,
}

pub(crate) struct Done<'a> {
    pub plan: &'a Plan<'a>,
    pub coding: Coding,
    /// Of the directory.
    pub number: usize,
    pub ends_page: bool,
    pub ends_stack: bool,
    pub data: Buffer,
    /// Of each chunk in `data`; 0 for a sparse one.
    pub lengths: Vec<usize>,
    pub streams: StreamCounts,
    /// As `Lines::surplus`.
    pub surplus: u64,
}

pub(crate) struct Recoder<'a> {
    pub tiff: &'a Tiff<'a>,
    pub options: &'a Options,
    /// Of all the families together.
    pub decoded_bytes: u64,
}

impl<'a> Recoder<'a> {
    /// Writes the new chunks, family by family.
    pub fn run<'s>(
        &'s self,
        plans: &[&'a Plan<'a>],
        placement: &mut Placement,
        space: &mut Space<'s>,
        sink: &mut Sink,
    ) -> Result<Outcome<'a>> {
        let mut collector = Collector::new(self, *space);
        let stacks = plan::in_stacks(plans);
        let jobs = pipeline::batches(
            stacks.iter().flat_map(|stack| self.stack_jobs(stack)),
            JOB_BYTES / 2,
        );
        let work = |jobs: Vec<Job<'a>>| {
            jobs.into_iter().map(|job| self.work(job)).collect::<Result<Vec<_>>>()
        };
        pipeline::run(jobs, work, |all| {
            all.into_iter().try_for_each(|done| collector.take(done, placement, space, sink))
        })?;
        Ok(collector.outcome)
    }

    /// The pages keep their order in the file: ImageJ only reads an uncompressed stack forwards.
    fn stack_jobs(&self, stack: &[&'a Plan<'a>]) -> impl Iterator<Item = Result<(Job<'a>, u64)>> {
        let lead = stack[0];
        let is_one_job = stack.len() == 1 && lead.is_one_job();
        let coding = (!is_one_job).then(|| lead.coding(self.tiff, self.options)).transpose();
        let members =
            |&plan: &&'a Plan<'a>| plan.family.members.iter().map(move |&member| (member, plan));
        let mut pages: Vec<_> = stack.iter().flat_map(members).collect();
        pages.sort_by_key(|&(member, _)| member);
        let last = pages[pages.len() - 1].0;
        pages.into_iter().flat_map(move |(member, plan)| {
            let own =
                |coding| if std::ptr::eq(plan, lead) { coding } else { plan.coding_like(coding) };
            let start = coding
                .clone()
                .and_then(|coding| Ok((coding.map(own), self.tiff.page(member as usize)?)));
            let failure = start.as_ref().err().cloned().map(Err);
            let jobs = move |(coding, page)| self.page_jobs(plan, coding, page, member == last);
            start.into_iter().flat_map(jobs).chain(failure)
        })
    }

    fn page_jobs(
        &self,
        plan: &'a Plan<'a>,
        coding: Option<Coding>,
        page: Page,
        ends_stack: bool,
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
            let surplus = reader.as_mut().map_or(0, |reader| std::mem::take(&mut reader.surplus));
            Ok((
                Job { plan, coding, page: page.clone(), chunks, lines, surplus, ends_stack },
                memory,
            ))
        })
    }

    fn work(
        &self,
        Job { plan, coding, page, chunks, lines, surplus, ends_stack }: Job<'a>,
    ) -> Result<Done<'a>> {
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
            ends_stack: ends_stack && chunks.end == grid.chunks(),
            data: Buffer::empty(),
            lengths: Vec::new(),
            streams: StreamCounts::default(),
            surplus,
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
        done.surplus += reader.surplus;
        Ok(done)
    }
}
