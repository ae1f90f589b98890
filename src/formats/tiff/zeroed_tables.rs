//! Chunks whose offsets and counts are both zero. GDAL writes an empty chunk that way, but where
//! data that nothing points to lies in its place, the tables were more likely overwritten.

use super::structure::{Directory, Page, Tiff};
use super::tags;
use super::usage::{Coverage, Unreferenced};
use crate::model::error::Result;
use crate::model::finding::{Finding, FindingCode};
use crate::runtime::source::Extent;
use crate::runtime::sparse::Sparse;

/// Less than this is a writer's signature or padding, and no chunk.
const LEAST_PIXEL_BYTES: u64 = 16;

/// The data that nothing points to and that may be pixels, by rising offset.
fn orphans(tiff: &Tiff) -> Result<Vec<Extent>> {
    let mut coverage = Coverage::of_readable(tiff)?;
    let mut orphans = Vec::new();
    for block in Unreferenced::find(tiff, &mut coverage)?.blocks {
        // libtiff leaves the old directory behind whenever a tag is set.
        let start = block.extent.offset.next_multiple_of(2);
        let old_directory = Directory::read(tiff.source, tiff.flavor, start)?;
        let is_old_directory = old_directory.is_some_and(|old| {
            old.entries.iter().take(3).any(|entry| entry.tag == tags::WIDTH && entry.count == 1)
        });
        if block.content.len >= LEAST_PIXEL_BYTES && !is_old_directory {
            orphans.push(block.extent);
        }
    }
    Ok(orphans)
}

/// Looks for a run of empty chunks such that one of the `orphans` exactly fills the bytes between the
/// chunks before and after it. Returns the first chunk of that run.
fn first_displaced(chunks: &Sparse<Extent>, orphans: &[Extent]) -> Option<usize> {
    let mut next = 0;
    while let Some(first) = (next..chunks.len()).find(|&number| chunks[number].len == 0) {
        let after = (first..chunks.len()).find(|&number| chunks[number].len > 0);
        let start = first.checked_sub(1).map(|before| chunks[before].end());
        let end = after.map(|after| chunks[after].offset);
        let place = match start {
            Some(start) => orphans.partition_point(|orphan| orphan.offset < start),
            None => orphans.partition_point(|orphan| Some(orphan.end()) < end),
        };
        let fills_the_room = orphans.get(place).is_some_and(|orphan| {
            start.is_none_or(|start| start == orphan.offset)
                && end.is_none_or(|end| end == orphan.end())
        });
        if fills_the_room {
            return Some(first);
        }
        next = after?;
    }
    None
}

/// Judges the pages of one file, and goes through it at most once.
#[derive(Default)]
pub(super) struct ZeroedTables {
    orphans: Option<Vec<Extent>>,
}

impl ZeroedTables {
    /// The error for a page that has lost its tables, or the warning for one that has lost a part.
    pub fn examine(&mut self, tiff: &Tiff, page: &Page) -> Result<Option<Finding>> {
        let is_reported = page.has_zeroed_count || !page.lost.is_empty();
        if is_reported || page.sparse_chunks() == 0 {
            return Ok(None);
        }
        let orphans = match &self.orphans {
            Some(known) => known,
            None => self.orphans.insert(orphans(tiff)?),
        };
        let finding = if page.is_all_sparse() {
            let message = "all offsets and byte counts are zero, and the file holds data that nothing points to";
            (!orphans.is_empty()).then(|| FindingCode::ZeroedOffsets.error(message))
        } else {
            let message =
                "the chunk is listed as empty, but data that nothing points to lies in its place";
            let chunk = first_displaced(&page.chunks, orphans);
            chunk.map(|chunk| FindingCode::ZeroedOffsets.warning(message).in_chunk(chunk))
        };
        Ok(finding.map(|finding| finding.on_page(page.index).at(tiff.nodes[page.number].offset)))
    }
}
