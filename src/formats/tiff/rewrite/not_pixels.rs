//! What a file holds besides its pixels, for the finding that says so where it is much.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use crate::formats::tiff::tags;
use crate::formats::tiff::usage::{Block, Extents};
use crate::model::finding::{Finding, FindingCode, Remedy};
use crate::model::wording::counted;
use crate::runtime::source::Extent;

/// Less than this is not worth a word, however small the file.
const LEAST_BYTES: u64 = 4096;

/// The values of tags, by what they hold. Pages may share them.
#[derive(Default)]
pub(crate) struct ValueSizes(BTreeMap<&'static str, Extents>);

impl ValueSizes {
    pub fn add(&mut self, tag: u16, value: Extent) {
        let name = match tag {
            // These are part of the pixels.
            tags::COLOR_MAP | tags::JPEG_TABLES => return,
            tags::PHOTOSHOP_LAYERS => "Photoshop layers",
            tags::PHOTOSHOP => "Photoshop resources",
            tags::ICC_PROFILE => "colour profiles",
            tags::XMP => "XMP",
            tags::DESCRIPTION => "descriptions",
            tags::MAKER_NOTE => "maker notes",
            _ => "other tags",
        };
        self.0.entry(name).or_default().add(value);
    }

    /// For a file of `len` bytes with these `blocks` and gaps of zeros, if over a quarter is not pixels.
    pub fn not_pixels(&self, blocks: &[Block], zero_bytes: u64, len: u64) -> Option<Finding> {
        let bytes_of = |is_trailer: bool| -> u64 {
            let alike = blocks.iter().filter(|block| block.is_trailer == is_trailer);
            alike.map(|block| block.extent.len).sum()
        };
        let stale_bytes = bytes_of(false) + zero_bytes;
        let mut kinds = vec![("stale space", stale_bytes), ("a trailer", bytes_of(true))];
        for (&name, values) in &self.0 {
            kinds.push((name, values.clone().into_sorted().iter().map(|value| value.len).sum()));
        }
        let total: u64 = kinds.iter().map(|&(_, bytes)| bytes).sum();
        if total < LEAST_BYTES || total <= len / 4 {
            return None;
        }
        kinds.retain(|&(_, bytes)| bytes >= total / 20);
        kinds.sort_by_key(|&(_, bytes)| Reverse(bytes));
        let list: Vec<_> = kinds
            .iter()
            .map(|(name, bytes)| format!("{name} ({})", counted(*bytes, "byte")))
            .collect();
        let share = (100 * total / len).min(100);
        let note = FindingCode::NotPixels
            .note(format!("{share}% of the file is not pixels: {}", list.join(", ")));
        // A trailer may be one of those that no flag drops.
        let is_all_stale = kinds.len() == 1 && stale_bytes >= total / 20;
        Some(if is_all_stale { note.with(Remedy::DropUnreferenced) } else { note })
    }
}
