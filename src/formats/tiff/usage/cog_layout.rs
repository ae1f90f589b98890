//! Files whose directories stand before their tiles, such as cloud-optimized GeoTIFFs.

use crate::formats::tiff::structure::{Page, Tiff};
use crate::model::error::Result;
use crate::runtime::source::Extent;

const GHOST_START: &str = "GDAL_STRUCTURAL_METADATA_SIZE=";
const GHOST_FIRST_LINE: usize = GHOST_START.len() + "000000 bytes\n".len();
/// The length of a chunk's leader, and of its trailer.
pub(crate) const FRAME: u64 = 4;

pub(crate) struct CogLayout {
    /// GDAL's "ghost area", a text after the header that describes the layout. It may be empty.
    pub ghost: Vec<u8>,
    /// Whether each chunk has its length before it, and its last four bytes again after it.
    pub leader: bool,
    pub trailer: bool,
    first_chunk: u64,
    all_tiled: bool,
    images: usize,
}

impl CogLayout {
    pub fn read(tiff: &Tiff) -> Result<Self> {
        let start = tiff.flavor.header_len();
        let line = tiff.source.read(Extent::new(start, GHOST_FIRST_LINE as u64))?;
        let size = line
            .strip_prefix(GHOST_START.as_bytes())
            .and_then(|rest| str::from_utf8(rest.get(..6)?).ok()?.parse::<u64>().ok());
        let stated = size.map(|size| Extent::new(start, GHOST_FIRST_LINE as u64 + size));
        // One that runs past the file's end would take in whatever a longer output adds.
        let extent = stated.filter(|&stated| tiff.source.whole().contains(stated));
        let ghost = tiff.source.read(extent.unwrap_or_default())?;
        let text = String::from_utf8_lossy(&ghost);
        let leader = text.contains("BLOCK_LEADER=SIZE_AS_UINT4");
        let trailer = text.contains("BLOCK_TRAILER=LAST_4_BYTES_REPEATED");
        Ok(Self { ghost, leader, trailer, first_chunk: u64::MAX, all_tiled: true, images: 0 })
    }

    pub fn observe(&mut self, page: &Page) {
        self.images += 1;
        self.all_tiled &= page.shape.tile.is_some();
        self.first_chunk = page
            .chunks
            .held()
            .iter()
            .filter(|chunk| chunk.len > 0)
            .map(|chunk| chunk.offset)
            .fold(self.first_chunk, u64::min);
    }

    /// `None` unless the observed pages are laid out this way, which a rewrite then has to keep.
    pub fn if_needed(self, tiff: &Tiff) -> Option<Self> {
        let directories_first =
            tiff.nodes[..tiff.page_count()].iter().all(|node| node.offset < self.first_chunk);
        (!self.ghost.is_empty() || self.all_tiled && directories_first).then_some(self)
    }

    /// Whether the tiles need framing, or an order among images. Any other file has a valid layout as
    /// soon as its directories stand in front.
    pub fn needs_arranging(&self) -> bool {
        !self.ghost.is_empty() || self.images > 1
    }

    pub fn with_framing(&self, chunk: Extent) -> Extent {
        let before = if self.leader { FRAME } else { 0 };
        let after = if self.trailer { FRAME } else { 0 };
        if chunk.len == 0 {
            chunk
        } else {
            Extent::between(chunk.offset.saturating_sub(before), chunk.end() + after)
        }
    }
}
