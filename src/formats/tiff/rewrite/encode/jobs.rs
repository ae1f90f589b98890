//! Divides the re-encoding into jobs for the threads. A chunk's bytes depend on the others in its
//! job, so the division follows from the input alone, and never from the number of threads.

use std::ops::Range;
use std::sync::Arc;

use crate::formats::tiff::pixels::{Lines, SurplusChunks};
use crate::formats::tiff::rewrite::choose::plan::{self, Coding, Goal, Plan, STRIP_BYTES};
use crate::formats::tiff::rewrite::choose::trial::Stack;
use crate::formats::tiff::structure::{Compression, Page, Tiff};
use crate::lzw::whole_rounds;
use crate::model::error::Result;
use crate::runtime::pool::Buffer;

/// Small chunks and pages are grouped into jobs of up to about this many decoded bytes.
pub(super) const JOB_BYTES: u64 = 1 << 20;
/// A job has no more chunks or pages than this.
const MOST_IN_JOB: u64 = 1024;

pub(super) struct EncodeJob<'a> {
    pub plan: &'a Plan<'a>,
    pub coding: Coding,
    pub input: JobInput,
    /// Whether its last page is the last of its stack.
    pub has_last_page: bool,
}

pub(super) enum JobInput {
    /// Some chunks of a large page, in the new grid.
    Chunks {
        page: Arc<Page>,
        chunks: Range<usize>,
        /// Their lines, if those were decoded ahead. That is done where the old chunks are too large
        /// to decode once for each new one.
        lines: Option<(Buffer, SurplusChunks)>,
    },
    /// The directory numbers of some small pages. The job reads the directories itself, so that this
    /// work is spread over the threads too.
    Pages(Vec<u32>),
}

/// How many chunks or pages make a job, if each decodes to `bytes`.
fn in_one_job(bytes: u64) -> usize {
    whole_rounds((JOB_BYTES / bytes).min(MOST_IN_JOB) as usize)
}

/// A job holds the samples and the new data. To compress, it holds the predictor's differences too.
fn memory_for(decoded_bytes: u64, plan: &Plan) -> u64 {
    decoded_bytes * if plan.goal == Goal::Compress { 3 } else { 2 }
}

/// The jobs of `stack`, each with the memory that it needs. The pages keep their order in the file,
/// because ImageJ only reads an uncompressed stack forwards.
pub(super) fn of_stack<'a>(
    tiff: &'a Tiff<'a>,
    stack: &Stack<'a>,
) -> impl Iterator<Item = Result<(EncodeJob<'a>, u64)>> {
    page_groups(stack).flat_map(move |PageGroup { plan, members, has_last_page }| {
        let coding = stack.coding(plan);
        inputs_of_group(tiff, plan, coding, members).map(move |input| {
            let (input, decoded_bytes) = input?;
            Ok((EncodeJob { plan, coding, input, has_last_page }, memory_for(decoded_bytes, plan)))
        })
    })
}

/// One large page, or as many small neighbours of one family as fit into a job.
struct PageGroup<'a> {
    plan: &'a Plan<'a>,
    members: Vec<u32>,
    has_last_page: bool,
}

fn page_groups<'a>(stack: &Stack<'a>) -> impl Iterator<Item = PageGroup<'a>> {
    let mut pages = plan::members_in_order(&stack.plans).into_iter().peekable();
    std::iter::from_fn(move || {
        let (first, plan) = pages.next()?;
        let most = in_one_job(plan.old.bytes());
        let mut members = vec![first];
        while members.len() < most
            && let Some((member, _)) = pages.next_if(|&(_, other)| std::ptr::eq(other, plan))
        {
            members.push(member);
        }
        Some(PageGroup { plan, members, has_last_page: pages.peek().is_none() })
    })
}

/// Several pages make one job, and a lone page is cut into as many as it needs. Each input comes
/// with its decoded size.
fn inputs_of_group<'a>(
    tiff: &Tiff<'a>,
    plan: &Plan,
    coding: Coding,
    members: Vec<u32>,
) -> Box<dyn Iterator<Item = Result<(JobInput, u64)>> + 'a> {
    if members.len() > 1 {
        let bytes = members.len() as u64 * plan.old.bytes();
        return Box::new(std::iter::once(Ok((JobInput::Pages(members), bytes))));
    }
    match tiff.page(members[0] as usize) {
        Ok(page) => Box::new(inputs_of_page(tiff, plan, coding, page)),
        Err(error) => Box::new(std::iter::once(Err(error))),
    }
}

fn inputs_of_page<'a>(
    tiff: &Tiff<'a>,
    plan: &Plan,
    coding: Coding,
    page: Page,
) -> impl Iterator<Item = Result<(JobInput, u64)>> + use<'a> {
    let page = Arc::new(page);
    let grid = coding.grid;
    let decodes_ahead = page.storage.compression != Compression::None
        && grid != plan.old
        && plan.old.chunk_bytes() > STRIP_BYTES;
    let mut reader = decodes_ahead.then(|| Lines::new(tiff.source, page.clone(), plan.old));
    let step = in_one_job(grid.chunk_bytes());
    (0..grid.chunks()).step_by(step).map(move |first| {
        let chunks = first..grid.chunks().min(first + step);
        let wanted = grid.lines_of_all(&chunks);
        let bytes = grid.bytes_in(&wanted);
        let lines = match &mut reader {
            Some(reader) => Some((reader.read(wanted)?, std::mem::take(&mut reader.surplus))),
            None => None,
        };
        Ok((JobInput::Chunks { page: page.clone(), chunks, lines }, bytes))
    })
}
