//! Whether the maker notes of a copy still find what those of its original point to.

use std::collections::HashSet;

use super::coverage::Coverage;
use crate::model::error::Result;
use crate::model::finding::{Finding, FindingCode};
use crate::model::wording::counted;
use crate::runtime::limits::Allowance;
use crate::runtime::source::{Extent, Source};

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
        let (here, there) = (copy.extent.offset, note.extent.offset);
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
