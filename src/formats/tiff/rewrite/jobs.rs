//! How the re-encoding is divided. A chunk's bytes depend on the others in its job, so the division
//! follows from the input alone, and never from the number of threads.

use std::ops::Range;
use std::sync::Arc;

use super::plan::{self, Coding, Goal, Plan, STRIP_BYTES};
use super::stack::Stack;
use crate::formats::tiff::pixels::{Lines, SurplusChunks};
use crate::formats::tiff::structure::{Compression, Page, Tiff};
use crate::lzw::whole_rounds;
use crate::model::error::Result;
use crate::runtime::pool::Buffer;

/// Small chunks and pages are grouped into jobs of up to about this many decoded bytes,
pub(super) const JOB_BYTES: u64 = 1 << 20;
/// and of no more than this many.
const MOST_IN_JOB: u64 = 1024;

pub(super) struct Job<'a> {
    pub plan: &'a Plan<'a>,
    pub coding: Coding,
    pub part: Part,
    /// Whether its last page is the last of its stack.
    pub has_last_page: bool,
}

pub(super) enum Part {
    /// Some chunks of a large page, in the new grid.
    Chunks {
        page: Arc<Page>,
        chunks: Range<usize>,
        /// Decoded ahead, where the old chunks are too large to decode once for each new one.
        lines: Option<(Buffer, SurplusChunks)>,
    },
    /// Small pages, by their directories. The job reads those, so that one thread does not read all.
    Pages(Vec<u32>),
}

/// How many things of so many decoded `bytes` make a job.
fn in_one_job(bytes: u64) -> usize {
    whole_rounds((JOB_BYTES / bytes).min(MOST_IN_JOB) as usize)
}

/// The samples and the new data, and for LZW their differences too.
fn memory_for(decoded_bytes: u64, plan: &Plan) -> u64 {
    decoded_bytes * if plan.goal == Goal::Compress { 3 } else { 2 }
}

/// Each job with the memory that it needs. The pages keep their order in the file: ImageJ only reads
/// an uncompressed stack forwards.
pub(super) fn of_stack<'a>(
    tiff: &'a Tiff<'a>,
    stack: &Stack<'a>,
) -> impl Iterator<Item = Result<(Job<'a>, u64)>> {
    let mut pages = plan::members_in_order(&stack.plans).into_iter().peekable();
    let groups = std::iter::from_fn(move || {
        let (first, plan) = pages.next()?;
        let alike = std::iter::from_fn(|| pages.next_if(|&(_, other)| std::ptr::eq(other, plan)));
        let further = alike.take(in_one_job(plan.old.bytes()) - 1).map(|(member, _)| member);
        let members = Vec::from_iter([first].into_iter().chain(further));
        Some((plan, members, pages.peek().is_none()))
    });
    groups.flat_map(move |(plan, members, has_last_page)| {
        let coding = stack.coding(plan);
        let job = move |(part, bytes)| {
            (Job { plan, coding, part, has_last_page }, memory_for(bytes, plan))
        };
        let parts: Box<dyn Iterator<Item = Result<(Part, u64)>>> = match members[..] {
            [member] => match tiff.page(member as usize) {
                Ok(page) => Box::new(parts_of_page(tiff, plan, coding, page)),
                Err(error) => Box::new(std::iter::once(Err(error))),
            },
            _ => {
                let bytes = members.len() as u64 * plan.old.bytes();
                Box::new(std::iter::once(Ok((Part::Pages(members), bytes))))
            }
        };
        parts.map(move |part| part.map(job))
    })
}

/// Each part with its decoded bytes.
fn parts_of_page<'a>(
    tiff: &Tiff<'a>,
    plan: &Plan,
    coding: Coding,
    page: Page,
) -> impl Iterator<Item = Result<(Part, u64)>> + use<'a> {
    let (page, grid) = (Arc::new(page), coding.grid);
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
        Ok((Part::Chunks { page: page.clone(), chunks, lines }, bytes))
    })
}
