//! Where a page's chunks are, from tables that may be missing, wrong or zeroed.

use super::directory::Directory;
use super::shape::Grid;
use crate::model::error::Result;
use crate::model::finding::{Finding, FindingCode};
use crate::model::wording::agreeing;
use crate::runtime::source::Extent;
use crate::runtime::sparse::Sparse;

/// The offsets and byte counts as the tags give them.
pub(super) struct StatedTables<'a> {
    pub directory: &'a Directory<'a>,
    pub offsets: Sparse<u64>,
    pub counts: Sparse<u64>,
    /// The grid, if the chunks are uncompressed and so of known lengths.
    pub plain: Option<Grid>,
    pub planar: bool,
}

#[derive(Default)]
pub(super) struct Chunks {
    /// A chunk that is sparse or lost is empty.
    pub extents: Sparse<Extent>,
    /// Those whose offset is zero, though their count is not. Sorted.
    pub lost: Vec<usize>,
    /// Whether a count is zero, though its offset is not.
    pub has_zeroed_count: bool,
    pub warnings: Vec<Finding>,
}

impl StatedTables<'_> {
    /// The first `needed` chunks, with wrong byte counts mended as libtiff does.
    pub fn chunks(&self, needed: usize) -> Result<Chunks> {
        let mut chunks = Chunks::default();
        if self.offsets.len() != needed {
            let listed = self.offsets.len();
            let message = format!(
                "the image needs {needed} {}, and has offsets for {listed}",
                agreeing(needed, "strip or tile", "strips or tiles")
            );
            if listed < needed {
                return Err(FindingCode::BadTag.error(message).into());
            }
            chunks.warnings.push(FindingCode::BadTag.warning(message));
        }
        if self.directory.has_trimmed_table {
            let message = "a table of the strips or tiles is said to run past the end of the file";
            chunks.warnings.push(FindingCode::BadTag.warning(message).quirk());
        }
        let offsets = &self.offsets;
        // Many writers leave the count of a lone strip at zero, and all readers work it out.
        let are_missing =
            self.counts.len() < needed || needed == 1 && self.counts[0] == 0 && offsets[0] != 0;
        let count_of = |chunk: usize| if are_missing { 0 } else { self.counts[chunk] };
        let is_uncounted = |chunk: usize| offsets[chunk] != 0 && count_of(chunk) == 0;
        let has_uncounted = (0..needed).any(is_uncounted);
        let starts = if has_uncounted { self.starts() } else { Vec::new() };
        let mut is_mended = are_missing;
        for (chunk, offset) in offsets.range(0..needed).enumerate() {
            let len = match (offset, count_of(chunk)) {
                (0, 0) => 0,
                (0, _) => {
                    chunks.lost.push(chunk);
                    0
                }
                (_, 0) if are_missing => self.guessed_len(chunk, &starts).max(1),
                (_, 0) if self.has_no_room(offset, &starts) => 0,
                (_, 0) => self.guessed_len(chunk, &starts),
                (_, count) => {
                    let (len, is_wrong) = self.checked_len(chunk, count, needed);
                    is_mended |= is_wrong;
                    len
                }
            };
            chunks.extents.push(if len == 0 {
                Extent::default()
            } else {
                Extent::new(offset, len)
            });
        }
        chunks.has_zeroed_count = has_uncounted && !are_missing;
        if chunks.has_zeroed_count {
            chunks.warnings.push(FindingCode::BadByteCounts.warning(
                "a strip or tile has an offset and a byte count of zero; some readers show it, and others do not",
            ).damage());
        } else if is_mended {
            chunks.warnings.push(FindingCode::BadByteCounts.warning(
                "the byte counts of the strips or tiles are missing or wrong, and were worked out",
            ));
        }
        Ok(chunks)
    }

    /// Where the directory, its values and its chunks start, by rising offset.
    fn starts(&self) -> Vec<u64> {
        let values = self.directory.entries.iter().filter_map(|entry| entry.extent);
        let mut starts: Vec<_> =
            values.chain([self.directory.extent]).map(|extent| extent.offset).collect();
        starts.extend(self.offsets.held());
        starts.sort_unstable();
        starts
    }

    /// Some writers give an empty tile the offset of whatever they write next.
    fn has_no_room(&self, offset: u64, starts: &[u64]) -> bool {
        let first = starts.partition_point(|&start| start < offset);
        offset >= self.directory.source.len() || starts.get(first + 1) == Some(&offset)
    }

    /// Without a count, a compressed chunk runs up to whatever comes next.
    fn guessed_len(&self, chunk: usize, starts: &[u64]) -> u64 {
        if let Some(grid) = self.plain {
            return grid.bytes_of(chunk);
        }
        let offset = self.offsets[chunk];
        let next = starts.get(starts.partition_point(|&start| start <= offset));
        next.copied().unwrap_or(self.directory.source.len()).saturating_sub(offset)
    }

    /// The length of a chunk that has a count, and whether that count is wrong.
    fn checked_len(&self, chunk: usize, count: u64, needed: usize) -> (u64, bool) {
        let Some(grid) = self.plain else { return (count, false) };
        let counts = &self.counts;
        // libtiff distrusts the count of a lone strip, and unequal counts of the first two.
        let is_distrusted = needed == 1
            || needed > 2 && !self.planar && counts[0] != counts[1] && counts[0].min(counts[1]) > 0;
        let declared = count.min(grid.chunk_bytes());
        let exact = grid.bytes_of(chunk);
        let passes_end = self.offsets[chunk].saturating_add(declared) > self.directory.source.len();
        if is_distrusted && declared < exact || declared > exact && passes_end {
            (exact, true)
        } else {
            (declared.min(exact), count > declared)
        }
    }
}
