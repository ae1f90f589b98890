//! The layout of a cloud-optimized GeoTIFF. All metadata stands in front, and the tiles follow in
//! the input's order, each inside the framing that GDAL gives it.
//!
//! That is not the order in which the tiles are encoded, and their sizes decide where the others go.
//! So the new tiles are first *parked*: written beyond the end of the final file, and moved from there.

use super::common::{Layout, Metadata, Written};
use super::placement::{Placed, Placement};
use super::space::{Relocation, Space};
use crate::formats::tiff::rewrite::choose::trial::Stack;
use crate::formats::tiff::structure::{Flavor, Tiff};
use crate::formats::tiff::usage::{CogLayout, FRAME};
use crate::model::error::{Result, fail};
use crate::runtime::sink::Sink;
use crate::runtime::source::Extent;

pub(super) fn write<'a>(
    cog: &CogLayout,
    flavor: Flavor,
    layout: &Layout<'a>,
    stacks: &[Stack<'a>],
    sink: &mut Sink,
) -> Result<Written<'a>> {
    let Layout { tiff, survey, .. } = *layout;
    // GDAL's "ghost area", a text that describes the layout, has to follow the header.
    let old_ghost = Extent::new(tiff.flavor.header_len(), cog.ghost.len() as u64);
    let start = flavor.header_len() + old_ghost.len;
    let metadata = Metadata::new(survey, flavor, start)?;
    let Metadata { pinned, values, notes_with_data, .. } = &metadata;

    let mut placement = Placement::new(tiff, flavor, pinned);
    let staging_start = staging_start(layout);
    let mut staging = Space::new(staging_start, &[]);
    let (recoded, input_checksums) =
        layout.write_new_chunks(stacks, &mut placement, &mut staging, sink)?;
    if !layout.is_worth_finishing(&recoded) {
        return Ok(Written { recoded, file: None });
    }

    // Everything but the tiles goes in front, where a reader over a network finds it at once.
    let mut space = Space::new(start, pinned);
    placement.place_metadata(values, values.len(), &mut space)?;
    let carried = layout.loose_data(&recoded).into_sorted();
    placement.carried = Relocation::new(&carried, &mut space, 1);
    placement.place_maker_notes(notes_with_data, &mut space);

    arrange_tiles(cog, tiff, &mut placement, &mut space, sink)?;
    if space.next > staging_start {
        fail!(Unsupported, "the tiles overlap so much that the file cannot be laid out again");
    }
    sink.truncate(space.next)?;
    placement.single_copies.push((old_ghost, flavor.header_len()));

    let file = layout.finish(&metadata, &placement, &recoded, input_checksums, space, sink)?;
    Ok(Written { recoded, file: Some(file) })
}

/// An offset beyond anything that the final file can reach.
fn staging_start(layout: &Layout) -> u64 {
    let Layout { tiff, survey, goal, options, .. } = *layout;
    // LZW spends at most 12 bits on a byte.
    let growth = if goal.may_grow(options) { layout.decoded_bytes() * 8 / 5 } else { 0 };
    // The whole file may have to go after the last pinned byte.
    let has_pins = !survey.maker_notes.is_empty() || survey.unreferenced.pinned().next().is_some();
    let last_pin = if has_pins { tiff.source.len() } else { 0 };
    last_pin + tiff.source.len() + growth + 32 * tiff.claimed + 1024
}

/// A tile that waits for its final place. Tiles sort in the order of the input.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Tile {
    old_offset: u64,
    /// Its index in `Placement::chunks`.
    index: usize,
    /// Whether its bytes are parked in the output. Otherwise they are in the input.
    is_parked: bool,
}

/// The tiles that are not sparse, in the order of the input. Those of images that keep their bytes
/// are added to `placement`, with their old places for now.
fn tiles_in_order(tiff: &Tiff, placement: &mut Placement) -> Result<Vec<Tile>> {
    let mut tiles = Vec::new();
    for page in tiff.images() {
        let page = page?;
        let placed = placement.pages[page.number].get_or_insert_with(|| {
            let first = placement.chunks.len();
            placement.chunks.append(&page.chunks);
            Placed { chunks: first..placement.chunks.len(), storage: None }
        });
        let is_parked = placed.storage.is_some();
        for (old, index) in page.chunks.iter().zip(placed.chunks.clone()) {
            if old.offset > 0 {
                tiles.push(Tile { old_offset: old.offset, index, is_parked });
            }
        }
    }
    tiles.sort_unstable();
    Ok(tiles)
}

/// Gives every tile its final place, moves the parked ones there, and writes the framing. That is
/// the tile's length before it, and its last bytes once more after it.
fn arrange_tiles(
    cog: &CogLayout,
    tiff: &Tiff,
    placement: &mut Placement,
    space: &mut Space,
    sink: &mut Sink,
) -> Result<()> {
    let tiles = tiles_in_order(tiff, placement)?;
    sink.flush()?;
    let mut previous = None;
    for Tile { index, is_parked, .. } in tiles {
        let Some(chunk) = placement.chunks.get_mut(index) else { continue };
        let from = *chunk;
        // Tiles that share their bytes in the input share them in the output too.
        if let Some((source, to)) = previous
            && source == (from, is_parked)
        {
            *chunk = to;
            continue;
        }
        let framed = cog.with_framing(Extent::new(FRAME, from.len));
        let to = Extent::new(space.take(framed.len, 1) + FRAME - framed.offset, from.len);
        if cog.leader {
            sink.write_at(to.offset - FRAME, &(from.len as u32).to_le_bytes())?;
        }
        if is_parked {
            sink.shift(from, to.offset)?;
        } else {
            placement.single_copies.push((from, to.offset));
        }
        if cog.trailer {
            let tail =
                Extent::between(from.offset.max(from.end().saturating_sub(FRAME)), from.end());
            let target = to.end() + FRAME - tail.len;
            sink.clear(Extent::between(to.end(), target))?;
            if is_parked {
                sink.shift(tail, target)?;
            } else {
                sink.copy(tiff.source, tail, target)?;
            }
        }
        *chunk = to;
        previous = Some(((from, is_parked), to));
    }
    Ok(())
}
