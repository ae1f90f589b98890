//! Maker notes: private directories inside one EXIF value, often with offsets into the whole file.

use crate::error::Result;
use crate::formats::tiff::read::directory::Entry;
use crate::formats::tiff::read::flavor::Flavor;
use crate::formats::tiff::tags::kind;
use crate::runtime::source::{Extent, Source};

/// Notes whose offsets count from the note itself.
const SELF_CONTAINED: [&[u8]; 8] = [
    b"Nikon\0\x02",
    b"FUJIFILM",
    b"GENERALE",
    b"OLYMPUS\0",
    b"OM SYSTEM",
    b"PENTAX \0",
    b"Apple iOS",
    b"RICOH\0II",
];
/// Makes whose notes are one flat directory, so that all of their offsets can be found.
const FLAT_MAKES: [&str; 4] = ["canon", "sony", "panasonic", "nikon"];
/// The longest signature before a note's directory.
const MAX_SIGNATURE: usize = 20;
const MAX_ENTRIES: usize = 512;
/// A value further than this from its note is taken for a stale offset.
const NEARBY: u64 = 64 << 10;

/// A note that holds offsets from the start of the file.
pub(crate) struct Note {
    pub extent: Extent,
    pub flavor: Flavor,
    /// The note and its values, which keep their meaning only where they are.
    pub pins: Vec<Extent>,
    /// Each offset's place within the note, and its value. `None` if there may be others.
    pub offsets: Option<Vec<(u64, u64)>>,
    /// The values of its LONG entries, any of which may be an offset.
    pub longs: Vec<u64>,
}

impl Note {
    /// `None` for a note that may be moved as it is.
    pub fn read(source: Source, extent: Extent, make: &str) -> Result<Option<Self>> {
        let head = source.read(Extent::new(
            extent.offset,
            extent.len.min((MAX_SIGNATURE + 2 + 12 * MAX_ENTRIES) as u64),
        ))?;
        if SELF_CONTAINED.iter().any(|signature| head.starts_with(signature)) {
            return Ok(None);
        }
        // An editor may have changed the file's byte order and left the note's.
        let flavors = [false, true].map(|big_endian| Flavor { big_endian, big: false });
        let mut places =
            (0..=MAX_SIGNATURE).step_by(2).flat_map(|start| flavors.map(|flavor| (start, flavor)));
        let Some((flavor, entries)) =
            places.find_map(|(start, flavor)| Some((flavor, directory(&head, start, flavor)?)))
        else {
            return Ok(None);
        };
        let nearby = source.clamp(Extent::between(
            extent.offset.saturating_sub(NEARBY).max(16),
            extent.end() + NEARBY,
        ));
        let values = || entries.iter().filter_map(|entry| Some((entry.offset + 8, entry.extent?)));
        let pins = values()
            .map(|(_, value)| value)
            .filter(|&value| nearby.contains(value) && !extent.contains(value))
            .chain([extent])
            .collect();
        let may_point_inside = |entry: &Entry| {
            entry.kind == kind::IFD
                || entry.kind == kind::LONG
                    && entry.count == 1
                    && extent.contains(Extent::new(flavor.number(&entry.field[..4]), 1))
        };
        let is_flat = FLAT_MAKES.iter().any(|flat| make.to_lowercase().starts_with(flat))
            && !entries.iter().any(may_point_inside);
        let mut offsets: Vec<_> = values().map(|(place, value)| (place, value.offset)).collect();
        // Canon's notes end with a TIFF header that gives their own offset.
        if source.read(Extent::new(extent.end() - 8, 8))? == flavor.header(extent.offset) {
            offsets.push((extent.len - 4, extent.offset));
        }
        let movable = is_flat && values().all(|(_, value)| extent.contains(value));
        let longs = entries
            .iter()
            .filter(|entry| matches!(entry.kind, kind::LONG | kind::IFD) && entry.count == 1)
            .map(|entry| flavor.number(&entry.field[..4]))
            .collect();
        Ok(Some(Self { extent, flavor, pins, offsets: movable.then_some(offsets), longs }))
    }

    /// The changes that make the note right at `target`: places within it, and their new bytes.
    pub fn patches(&self, target: u64) -> impl Iterator<Item = (u64, Vec<u8>)> {
        self.offsets.iter().flatten().map(move |&(place, old)| {
            let mut bytes = Vec::new();
            self.flavor.put(old - self.extent.offset + target, 4, &mut bytes);
            (place, bytes)
        })
    }
}

/// The entries at `start`, if they look like a directory.
fn directory(head: &[u8], start: usize, flavor: Flavor) -> Option<Vec<Entry>> {
    let count = flavor.number(head.get(start..start + 2)?) as usize;
    let table = head.get(start + 2..start + 2 + 12 * count)?;
    let entries: Vec<_> = table
        .chunks_exact(12)
        .zip((start as u64 + 2..).step_by(12))
        .map(|(bytes, at)| Entry::parse(flavor, bytes, at))
        .collect();
    let typed = entries.iter().filter(|entry| (1..=kind::IFD).contains(&entry.kind)).count();
    (4 * typed > 3 * count).then_some(entries)
}
