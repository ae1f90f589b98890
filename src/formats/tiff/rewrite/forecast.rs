//! Room for the directories in front of chunks that are not made yet, so that a file which is later
//! cut short still tells where its first rows are.
//!
//! We foresee each directory's size. Where that proves wrong, the chunks are moved, and not made again.

use super::collect::Outcome;
use super::placement::{Placed, Placement};
use super::plan::Coding;
use super::space::Space;
use super::stack::Stack;
use crate::formats::tiff::seal::NewStorage;
use crate::formats::tiff::structure::Compression;
use crate::model::error::Result;
use crate::runtime::sink::Sink;
use crate::runtime::source::Extent;

/// Room that stays empty is not worth moving the chunks while they take this many times as much.
const NEGLIGIBLE_SLACK: u64 = 4000;

/// Gives every page of `stacks` its coding, and as many chunks as it will have.
pub(super) fn assume_all_are_used(stacks: &[Stack], placement: &mut Placement) {
    for (stack, plan) in
        stacks.iter().flat_map(|stack| stack.plans.iter().map(move |plan| (stack, plan)))
    {
        let coding = stack.coding(plan);
        let first = placement.chunks.len();
        // Only the longest chunk decides how wide a table is.
        placement.chunks.add_zeros(coding.grid.chunks() - 1);
        placement.chunks.push(Extent::new(0, longest_chunk(&coding)));
        let placed = Placed {
            chunks: first..placement.chunks.len(),
            coding: Some(NewStorage::of(&coding, &plan.family.shape)),
        };
        for &member in &plan.family.members {
            placement.pages[member as usize] = Some(placed.clone());
        }
    }
}

/// LZW spends at most 12 bits on a byte, and a little on its control codes.
fn longest_chunk(coding: &Coding) -> u64 {
    let plain = coding.grid.chunk_bytes();
    if coding.compression == Compression::None { plain } else { plain * 8 / 5 + 32 }
}

/// Whether the directories fit the room that was left for them, and leave next to none of it empty.
pub(super) fn has_held(outcome: &Outcome, placement: &Placement) -> bool {
    let is_short = |len: u64| len <= u16::MAX.into();
    let mut slack = 0;
    for (plan, coding) in outcome.used.iter().filter(|(plan, _)| plan.family.shape.tile.is_some()) {
        for placed in
            plan.family.members.iter().flat_map(|&member| &placement.pages[member as usize])
        {
            let are_short =
                placement.chunks.range(placed.chunks.clone()).all(|chunk| is_short(chunk.len));
            match (is_short(longest_chunk(coding)), are_short) {
                (true, false) => return false,
                (false, true) => slack += 2 * placed.chunks.len() as u64,
                _ => {}
            }
        }
    }
    outcome.not_smaller.is_empty()
        && outcome.with_surplus.is_empty()
        && slack * NEGLIGIBLE_SLACK <= placement.bytes_from(0)
}

/// Moves `chunks`, which are the only bytes in `sink`, to the next room in `space`.
pub(super) fn move_chunks(chunks: &mut [Extent], space: &mut Space, sink: &mut Sink) -> Result<()> {
    let mut moves: Vec<(Extent, u64)> = Vec::new();
    for chunk in chunks.iter_mut().filter(|chunk| chunk.len > 0) {
        let target = space.take(chunk.len, 1);
        match moves.last_mut() {
            Some((run, to)) if run.end() == chunk.offset && *to + run.len == target => {
                run.len += chunk.len
            }
            _ => moves.push((*chunk, target)),
        }
        chunk.offset = target;
    }
    // All move the same way, so in the right order none overwrites another.
    if moves.iter().any(|&(run, target)| target > run.offset) {
        moves.iter().rev().try_for_each(|&(run, target)| sink.shift(run, target))?;
    } else {
        moves.iter().try_for_each(|&(run, target)| sink.shift(run, target))?;
    }
    let mut end = moves.first().map_or(0, |(run, _)| run.offset);
    for (run, target) in moves {
        sink.clear(Extent::between(end, target))?;
        end = target + run.len;
    }
    sink.truncate(end)
}
