//! Pages whose tables of offsets and counts are all zeros. GDAL writes an empty image that way, but
//! where the file also holds data that nothing points to, the tables were more likely overwritten.

use super::read::directory::Directory;
use super::read::page::Page;
use super::read::tree::Tiff;
use super::tags;
use super::usage::coverage::Coverage;
use super::usage::unreferenced::Unreferenced;
use crate::error::Result;
use crate::finding::{Finding, FindingCode};

/// Less than this is a writer's signature or padding, and no chunk.
const LEAST_PIXEL_BYTES: u64 = 64;

fn has_orphaned_pixels(tiff: &Tiff) -> Result<bool> {
    let mut coverage = Coverage::new(tiff)?;
    for (directory, page) in tiff.contents().flatten() {
        coverage.add(&directory, page.as_ref())?;
    }
    for block in Unreferenced::find(tiff, &mut coverage)?.blocks {
        // libtiff leaves the old directory behind whenever a tag is set.
        let start = block.extent.offset.next_multiple_of(2);
        let old_directory = Directory::read(tiff.source, tiff.flavor, start)?;
        let is_old_directory = old_directory.is_some_and(|old| {
            old.entries.iter().take(3).any(|entry| entry.tag == tags::WIDTH && entry.count == 1)
        });
        if block.content.len >= LEAST_PIXEL_BYTES && !is_old_directory {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Judges the pages of one file, and goes through it at most once.
#[derive(Default)]
pub(super) struct ZeroedTables {
    has_orphans: Option<bool>,
}

impl ZeroedTables {
    /// The error for a page that has lost its tables.
    pub fn examine(&mut self, tiff: &Tiff, page: &Page) -> Result<Option<Finding>> {
        if !page.is_all_sparse() || page.has_zeroed_count {
            return Ok(None);
        }
        let has_orphans = self.has_orphans.map_or_else(|| has_orphaned_pixels(tiff), Ok)?;
        self.has_orphans = Some(has_orphans);
        let message =
            "all offsets and byte counts are zero, and the file holds data that nothing points to";
        let finding = FindingCode::ZeroedOffsets.error(message).on_page(page.index);
        Ok(has_orphans.then(|| finding.at(tiff.nodes[page.number].offset)))
    }
}
