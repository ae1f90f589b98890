//! Files whose directories stand before their tiles, such as cloud-optimized GeoTIFFs. They keep
//! that order, the order of their tiles, and GDAL's framing around each.

use super::placement::{Placed, Placement};
use crate::error::Result;
use crate::formats::tiff::read::page::Page;
use crate::formats::tiff::read::tree::Tiff;
use crate::formats::tiff::usage::extents::Space;
use crate::runtime::sink::Sink;
use crate::runtime::source::Extent;

const GHOST_START: &str = "GDAL_STRUCTURAL_METADATA_SIZE=";
const GHOST_FIRST_LINE: usize = GHOST_START.len() + "000000 bytes\n".len();
const FRAME: u64 = 4;

pub(crate) struct Front {
    /// GDAL's description of the layout, which follows the header. It may be empty.
    pub ghost: Vec<u8>,
    /// Whether each chunk has its length before it, and its last four bytes again after it.
    leader: bool,
    trailer: bool,
    first_chunk: u64,
    all_tiled: bool,
}

impl Front {
    pub fn read(tiff: &Tiff) -> Result<Self> {
        let start = tiff.flavor.header_len();
        let line = tiff.source.read(Extent::new(start, GHOST_FIRST_LINE as u64))?;
        let size = line
            .strip_prefix(GHOST_START.as_bytes())
            .and_then(|rest| str::from_utf8(rest.get(..6)?).ok()?.parse::<u64>().ok());
        let ghost = tiff
            .source
            .read(Extent::new(start, size.map_or(0, |size| GHOST_FIRST_LINE as u64 + size)))?;
        let text = String::from_utf8_lossy(&ghost);
        let (leader, trailer) = (
            text.contains("BLOCK_LEADER=SIZE_AS_UINT4"),
            text.contains("BLOCK_TRAILER=LAST_4_BYTES_REPEATED"),
        );
        Ok(Self { ghost, leader, trailer, first_chunk: u64::MAX, all_tiled: true })
    }

    pub fn observe(&mut self, page: &Page) {
        self.all_tiled &= page.shape.tile.is_some();
        self.first_chunk = page
            .chunks
            .iter()
            .filter(|chunk| chunk.len > 0)
            .map(|chunk| chunk.offset)
            .fold(self.first_chunk, u64::min);
    }

    /// Itself, if the pages that it observed are laid out this way.
    pub fn if_needed(self, tiff: &Tiff) -> Option<Self> {
        let directories_first =
            tiff.nodes[..tiff.page_count()].iter().all(|node| node.offset < self.first_chunk);
        (!self.ghost.is_empty() || self.all_tiled && directories_first).then_some(self)
    }

    pub fn with_framing(&self, chunk: Extent) -> Extent {
        let (before, after) = (FRAME * u64::from(self.leader), FRAME * u64::from(self.trailer));
        if chunk.len == 0 {
            chunk
        } else {
            Extent::between(chunk.offset.saturating_sub(before), chunk.end() + after)
        }
    }

    /// Puts every chunk in its final place, in the input's order. Those that were re-encoded are
    /// staged further on in `sink`, because their sizes decide where the others go.
    pub fn arrange(
        &self,
        tiff: &Tiff,
        placement: &mut Placement,
        space: &mut Space,
        sink: &mut Sink,
    ) -> Result<()> {
        let mut order = Vec::new();
        for page in tiff.images() {
            let page = page?;
            let placed = placement.pages[page.number].get_or_insert_with(|| {
                placement.chunks.extend(&page.chunks);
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
            let from = placement.chunks[index];
            // Tiles that the input shares stay shared.
            if let Some((_, to)) = previous.filter(|&(last, _)| last == (from, staged)) {
                placement.chunks[index] = to;
                continue;
            }
            let framed = self.with_framing(Extent::new(FRAME, from.len));
            let to = Extent::new(space.take(framed.len, 1) + FRAME - framed.offset, from.len);
            let copy = |sink: &mut Sink, extent, offset| {
                if staged {
                    sink.move_down(extent, offset)
                } else {
                    sink.copy(tiff.source, extent, offset)
                }
            };
            if self.leader {
                sink.write_at(to.offset - FRAME, &(from.len as u32).to_le_bytes())?;
            }
            copy(sink, from, to.offset)?;
            if self.trailer {
                let tail =
                    Extent::between(from.offset.max(from.end().saturating_sub(FRAME)), from.end());
                sink.write_at(to.end(), &[0; FRAME as usize][tail.len as usize..])?;
                copy(sink, tail, to.end() + FRAME - tail.len)?;
            }
            (placement.chunks[index], previous) = (to, Some(((from, staged), to)));
        }
        Ok(())
    }
}
