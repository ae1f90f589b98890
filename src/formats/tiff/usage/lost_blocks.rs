//! Whether a file still has the unreferenced blocks of its original, each where it has to be.

use super::unreferenced::{Block, Unreferenced};
use crate::model::error::Result;
use crate::model::finding::{Finding, FindingCode};
use crate::model::wording::counted;
use crate::runtime::limits::Allowance;
use crate::runtime::source::{Extent, IO_BLOCK, ReadAhead, Source};

/// The bytes of a block that are looked for before all of it is compared.
const PREFIX: u64 = 64;
/// The places that are tried with one read. Mostly the first is the right one.
const WINDOW: u64 = 1024;

pub(crate) fn first_lost(
    ours: Source,
    our_blocks: &Unreferenced,
    original: Source,
    original_blocks: &Unreferenced,
) -> Result<Option<Finding>> {
    let mut search = Search {
        ours,
        original_reader: ReadAhead::new(original),
        places: &our_blocks.blocks,
        reader: ReadAhead::new(ours),
        position: 0,
        allowance: Allowance::new(
            64 * ours.len() + (1 << 26),
            "the bytes that no tag points to are too jumbled to compare",
        ),
    };
    for block in &original_blocks.blocks {
        let Block { extent, content, .. } = *block;
        let from_end = original.len() - content.offset;
        let fault = if block.pinned && !search.stands_at(content, content.offset)? {
            "is not at that offset here, though a tag seems to point to it"
        } else if block.is_trailer
            && !search.stands_at(content, ours.len().wrapping_sub(from_end))?
        {
            "ends the original, and does not end this file"
        } else if !block.pinned && !block.is_trailer && !search.finds(content)? {
            "is missing, and no tag explains it"
        } else {
            continue;
        };
        let message = format!(
            "the original's block of {} at byte {} {fault}",
            counted(extent.len, "byte"),
            extent.offset
        );
        return Ok(Some(FindingCode::Differs.error(message)));
    }
    Ok(None)
}

struct Search<'a> {
    ours: Source<'a>,
    places: &'a [Block],
    reader: ReadAhead<'a>,
    original_reader: ReadAhead<'a>,
    /// The end of the last block found. Blocks keep their order, so the next is seldom before it.
    position: u64,
    /// The bytes that may still be looked at.
    allowance: Allowance,
}

impl Search<'_> {
    fn stands_at(&mut self, wanted: Extent, offset: u64) -> Result<bool> {
        self.allowance.spend(wanted.len)?;
        if !self.ours.whole().contains(Extent::new(offset, wanted.len)) {
            return Ok(false);
        }
        for part in wanted.parts(IO_BLOCK) {
            let here = Extent::new(offset + (part.offset - wanted.offset), part.len);
            if self.reader.exactly(here)? != self.original_reader.exactly(part)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn finds(&mut self, wanted: Extent) -> Result<bool> {
        Ok(self.finds_from(wanted, self.position)? || self.finds_from(wanted, 0)?)
    }

    fn finds_from(&mut self, wanted: Extent, from: u64) -> Result<bool> {
        let prefix = self
            .original_reader
            .exactly(Extent::new(wanted.offset, wanted.len.min(PREFIX)))?
            .to_vec();
        let first = self.places.partition_point(|block| block.content.end() <= from);
        for block in &self.places[first..] {
            let mut start = block.content.offset.max(from);
            while start + wanted.len <= block.content.end() {
                let count = (block.content.end() - wanted.len + 1 - start).min(WINDOW) as usize;
                let bytes = self.reader.at(start, (count + prefix.len() - 1) as u64)?;
                let hit = bytes.windows(prefix.len()).take(count).position(|bytes| bytes == prefix);
                let passed = hit.unwrap_or(count - 1) as u64;
                self.allowance.spend(passed + 1)?;
                if hit.is_some() && self.stands_at(wanted, start + passed)? {
                    self.position = start + passed + wanted.len;
                    return Ok(true);
                }
                start += passed + 1;
            }
        }
        Ok(false)
    }
}
