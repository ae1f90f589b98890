//! The bytes of a file that no known tag accounts for.

use super::directory::Directory;
use super::tags::kind;
use crate::error::Result;
use crate::limits::MAX_UNREFERENCED;
use crate::source::{Extent, IO_BLOCK, ReadAhead, Source};

const FIRST_PRIVATE_TAG: u16 = 32768;

#[derive(Default)]
pub(super) struct Gaps {
    /// The bytes that a rewrite drops, and how many of them are not zero.
    pub dead_bytes: u64,
    pub unexplained_bytes: u64,
    /// Gaps that a private tag seems to point to. They keep their bytes and their place.
    pub pinned: Vec<Extent>,
    /// The values of private tags that could be offsets.
    suspects: Vec<u64>,
}

impl Gaps {
    pub fn observe(&mut self, directory: &Directory) -> Result<()> {
        for entry in directory.entries.iter().filter(|entry| entry.tag >= FIRST_PRIVATE_TAG) {
            if matches!(entry.kind, kind::LONG | kind::LONG8) && entry.count == 1 {
                self.suspects.extend(directory.integers_of(entry, 1)?);
            }
        }
        Ok(())
    }

    /// Looks at all that lies between the sorted extents in `used`.
    pub fn measure(&mut self, source: Source, used: &[Extent]) -> Result<()> {
        self.suspects.sort_unstable();
        let starts = used.iter().skip(1).map(|extent| extent.offset).chain([source.len()]);
        let gaps =
            used.iter().zip(starts).map(|(before, start)| Extent::between(before.end(), start));
        let mut reader = ReadAhead::new(source);
        // One byte before an even offset is alignment, which the output needs too.
        for gap in gaps.filter(|gap| gap.len > 1 || gap.len == 1 && gap.end() % 2 == 1) {
            let mut non_zero = 0;
            for part in gap.parts(IO_BLOCK) {
                let bytes = &reader.at(part.offset, part.len)?[..part.len as usize];
                non_zero += bytes.iter().filter(|&&byte| byte != 0).count() as u64;
            }
            // A number that names a gap's start, give or take alignment, is hardly chance.
            let suspect =
                self.suspects.get(self.suspects.partition_point(|&value| value < gap.offset));
            if (1..=MAX_UNREFERENCED).contains(&non_zero)
                && suspect.is_some_and(|&value| value < gap.end().min(gap.offset + 8))
            {
                self.pinned.push(gap);
            } else {
                self.dead_bytes = self.dead_bytes.saturating_add(gap.len);
                self.unexplained_bytes += non_zero;
            }
        }
        Ok(())
    }
}
