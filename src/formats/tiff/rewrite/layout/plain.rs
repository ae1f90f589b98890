//! The layout of an ordinary TIFF. From front to back, it has the header, the directories with
//! their short values and tables, the new chunks, the copied data, the long values, the seal and
//! the trailer. A file that is later cut short thus still tells where its first rows are.
//!
//! The directories stand in front of chunks that are not made yet, so we forecast their sizes.
//! Where the forecast proves wrong, the chunks are moved, and not made again.

use super::collect::Recoded;
use super::common::{Layout, Metadata, Written};
use super::placement::{Placed, Placement};
use super::space::{Relocation, Space};
use crate::formats::tiff::rewrite::choose::plan::Coding;
use crate::formats::tiff::rewrite::choose::trial::Stack;
use crate::formats::tiff::seal::NewStorage;
use crate::formats::tiff::structure::{Compression, Flavor};
use crate::formats::tiff::usage::Values;
use crate::model::error::Result;
use crate::runtime::sink::Sink;
use crate::runtime::source::Extent;

/// Unused room is not worth moving the chunks for, if they take at least this many times as much.
const NEGLIGIBLE_SLACK: u64 = 4000;

pub(super) fn write<'a>(
    flavor: Flavor,
    layout: &Layout<'a>,
    stacks: &[Stack<'a>],
    sink: &mut Sink,
) -> Result<Written<'a>> {
    let Layout { tiff, survey, .. } = *layout;
    let start = flavor.header_len();
    let metadata = Metadata::new(survey, flavor, start)?;
    let Metadata { pinned, values, notes_with_data, .. } = &metadata;
    // Long values go last, so that a file which is cut short loses them before any pixel. Only a
    // cloud-optimized file has all values in front, for readers over a network.
    let groups_in_front =
        if survey.cog.is_some() { values.len() } else { Values::FIRST_LONG_GROUP };

    // Leave room for the directories, as they will be if every stack shrinks.
    let mut placement = Placement::new(tiff, flavor, pinned);
    let mut space = Space::new(start, pinned);
    forecast_chunks(stacks, &mut placement);
    placement.place_metadata(values, groups_in_front, &mut space)?;
    placement.chunks.truncate(0);

    let (recoded, input_checksums) =
        layout.write_new_chunks(stacks, &mut placement, &mut space, sink)?;
    if !layout.is_worth_finishing(&recoded) {
        return Ok(Written { recoded, file: None });
    }
    if !forecast_has_held(&recoded, &placement) {
        space = Space::new(start, pinned);
        placement.place_metadata(values, groups_in_front, &mut space)?;
        move_chunks(placement.chunks.held_mut(), &mut space, sink)?;
    }

    // All that is copied goes behind the new chunks.
    let carried = carried_data(layout, &recoded, &placement)?;
    placement.carried = Relocation::new(&carried, &mut space, 1);
    placement.place_values(values, groups_in_front..values.len(), &mut space);
    placement.place_maker_notes(notes_with_data, &mut space);

    let file = layout.finish(&metadata, &placement, &recoded, input_checksums, space, sink)?;
    Ok(Written { recoded, file: Some(file) })
}

/// The loose data, and the chunks of the images that keep their bytes, joined into runs.
fn carried_data(layout: &Layout, recoded: &Recoded, placement: &Placement) -> Result<Vec<Extent>> {
    let mut carried = layout.loose_data(recoded);
    let members = layout.survey.families.iter().flat_map(|family| &family.members);
    for number in members.map(|&member| member as usize) {
        if placement.pages[number].is_none() {
            let chunks = layout.tiff.page(number)?.chunks;
            carried.extend(chunks.held().iter().copied().filter(|chunk| chunk.offset > 0));
        }
    }
    Ok(carried.into_sorted())
}

/// Gives every page of `stacks` its new storage, and stand-ins for the chunks that it will have.
fn forecast_chunks(stacks: &[Stack], placement: &mut Placement) {
    for stack in stacks {
        for plan in &stack.plans {
            let coding = stack.coding(plan);
            let first = placement.chunks.len();
            // Only the longest chunk decides how wide a table is.
            placement.chunks.add_zeros(coding.grid.chunks() - 1);
            placement.chunks.push(Extent::new(0, longest_chunk(&coding)));
            let placed = Placed {
                chunks: first..placement.chunks.len(),
                storage: Some(NewStorage::of(&coding, &plan.family.shape)),
            };
            for &member in &plan.family.members {
                placement.pages[member as usize] = Some(placed.clone());
            }
        }
    }
}

/// LZW spends at most 12 bits on a byte, and a little on its control codes.
fn longest_chunk(coding: &Coding) -> u64 {
    let plain = coding.grid.chunk_bytes();
    if coding.compression == Compression::None { plain } else { plain * 8 / 5 + 32 }
}

/// Whether the directories fit the room that was left for them, and leave next to none of it empty.
fn forecast_has_held(recoded: &Recoded, placement: &Placement) -> bool {
    // The table of a tiled image takes two bytes less for each byte count if all of them are short.
    let is_short = |len: u64| len <= u16::MAX.into();
    let mut slack = 0;
    for (plan, coding) in recoded.used.iter().filter(|(plan, _)| plan.family.shape.tile.is_some()) {
        for placed in
            plan.family.members.iter().flat_map(|&member| &placement.pages[member as usize])
        {
            let are_short =
                placement.chunks.range(placed.chunks.clone()).all(|chunk| is_short(chunk.len));
            let were_forecast_short = is_short(longest_chunk(coding));
            if were_forecast_short && !are_short {
                return false;
            }
            if are_short && !were_forecast_short {
                slack += 2 * placed.chunks.len() as u64;
            }
        }
    }
    recoded.not_smaller.is_empty()
        && recoded.with_surplus.is_empty()
        && slack * NEGLIGIBLE_SLACK <= placement.bytes_from(0)
}

/// Moves `chunks`, which are the only bytes in `sink`, to the next room in `space`.
fn move_chunks(chunks: &mut [Extent], space: &mut Space, sink: &mut Sink) -> Result<()> {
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
    // The gaps between the runs must not keep bytes of the chunks that stood there.
    let mut end = moves.first().map_or(0, |(run, _)| run.offset);
    for (run, target) in moves {
        sink.clear(Extent::between(end, target))?;
        end = target + run.len;
    }
    sink.truncate(end)
}
