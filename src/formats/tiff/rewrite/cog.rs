//! Keeps a cloud-optimized GeoTIFF valid: the order of its tiles, and GDAL's framing around each.

use super::placement::{Placed, Placement};
use super::space::Space;
use crate::formats::tiff::structure::Tiff;
use crate::formats::tiff::usage::{CogLayout, FRAME};
use crate::model::error::Result;
use crate::runtime::sink::Sink;
use crate::runtime::source::Extent;

/// Gives every chunk its final place, in the input's order. Those that were re-encoded are
/// staged further on in `sink`, because their sizes decide where the others go.
pub(crate) fn arrange(
    cog: &CogLayout,
    tiff: &Tiff,
    placement: &mut Placement,
    space: &mut Space,
    sink: &mut Sink,
) -> Result<()> {
    let mut order = Vec::new();
    for page in tiff.images() {
        let page = page?;
        let placed = placement.pages[page.number].get_or_insert_with(|| {
            placement.chunks.append(&page.chunks);
            Placed {
                chunks: placement.chunks.len() - page.chunks.len()..placement.chunks.len(),
                coding: None,
            }
        });
        let present =
            page.chunks.iter().zip(placed.chunks.clone()).filter(|(old, _)| old.offset > 0);
        order.extend(present.map(|(old, index)| (old.offset, index, placed.coding.is_some())));
    }
    order.sort_unstable();
    sink.flush()?;
    let mut previous = None;
    for (_, index, staged) in order {
        let Some(chunk) = placement.chunks.get_mut(index) else { continue };
        let from = *chunk;
        // Tiles that the input shares stay shared.
        if let Some((_, to)) = previous.filter(|&(last, _)| last == (from, staged)) {
            *chunk = to;
            continue;
        }
        let framed = cog.with_framing(Extent::new(FRAME, from.len));
        let to = Extent::new(space.take(framed.len, 1) + FRAME - framed.offset, from.len);
        if cog.leader {
            sink.write_at(to.offset - FRAME, &(from.len as u32).to_le_bytes())?;
        }
        if staged {
            sink.shift(from, to.offset)?;
        } else {
            placement.single_copies.push((from, to.offset));
        }
        if cog.trailer {
            let tail =
                Extent::between(from.offset.max(from.end().saturating_sub(FRAME)), from.end());
            let target = to.end() + FRAME - tail.len;
            sink.clear(Extent::between(to.end(), target))?;
            if staged { sink.shift(tail, target)? } else { sink.copy(tiff.source, tail, target)? }
        }
        (*chunk, previous) = (to, Some(((from, staged), to)));
    }
    Ok(())
}
