//! Checks that a copy still has the data of its original that no tag points to, each piece where it has
//! to be.

use std::collections::HashSet;

use super::coverage::Coverage;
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

/// The finding for the first unreferenced block of the original that is missing or misplaced in `ours`.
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

/// The finding for the first maker note in `ours` that no longer finds what it points to in the original.
/// The files must have the same tags, and `Unreferenced::find` must have seen `original_coverage`.
pub(crate) fn first_lost_maker_note_data(
    ours: Source,
    our_coverage: &Coverage,
    original: Source,
    original_coverage: &Coverage,
) -> Result<Option<Finding>> {
    let mut allowance = Allowance::new(
        64 * original.len() + (1 << 26),
        "the maker notes share too much data to compare it",
    );
    let mut stands_at = |wanted: Extent, offset: u64| -> Result<bool> {
        allowance.spend(wanted.len)?;
        let here = Extent::new(offset, wanted.len);
        Ok(ours.whole().contains(here) && ours.first_difference(here, original, wanted)?.is_none())
    };
    let mut seen_notes = HashSet::new();
    let mut seen_data = HashSet::new();
    for (copy, note) in
        our_coverage.maker_notes_by_directory().zip(original_coverage.maker_notes_by_directory())
    {
        let here = copy.extent.offset;
        let there = note.extent.offset;
        if !seen_notes.insert((here, note.extent)) {
            continue;
        }
        let differs = |message: String| Ok(Some(FindingCode::Differs.error(message).at(here)));
        if note.is_anchored && here != there && stands_at(note.extent, here)? {
            return differs(format!(
                "the maker note has moved from byte {there}, and its offsets were not corrected"
            ));
        }
        let fixed = note.fixed_data.iter().map(|&data| (data, data.offset));
        let relative = note.relative_data.iter().map(|&data| (data, data.offset - there + here));
        for (data, offset) in fixed.chain(relative) {
            if seen_data.insert((data, offset)) && !stands_at(data, offset)? {
                return differs(format!(
                    "the maker note points to byte {offset}, and does not find the {} that the original has there",
                    counted(data.len, "byte")
                ));
            }
        }
    }
    Ok(None)
}
