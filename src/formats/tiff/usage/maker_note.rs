//! Maker notes: private directories inside one EXIF value, often with offsets into the whole file.

use crate::formats::tiff::structure::{Entry, Flavor};
use crate::formats::tiff::tags::kind;
use crate::model::error::Result;
use crate::runtime::source::{Extent, Source};

/// Notes whose offsets count from a byte of their own: the signature, the place of the first
/// directory, and that byte.
const SELF_RELATIVE: [(&[u8], usize, u64); 9] = [
    (b"Nikon\0\x02", 18, 10),
    (b"FUJIFILM", 12, 0),
    (b"GENERALE", 12, 0),
    (b"OLYMPUS\0", 12, 0),
    (b"OM SYSTEM", 16, 0),
    (b"PENTAX \0", 10, 0),
    (b"Apple iOS", 14, 0),
    (b"RICOH\0II", 8, 0),
    (b"SEMC MS\0", 20, 12),
];
/// Makes whose notes are one flat directory, so that all of their offsets can be found.
const FLAT_MAKES: [&str; 5] = ["canon", "sony", "panasonic", "nikon", "dji"];
/// The longest signature before a note's directory.
const MAX_SIGNATURE: usize = 20;
pub(super) const MAX_ENTRIES: usize = 512;
/// A value this close to its note is kept, even where something else explains its bytes.
const NEARBY: u64 = 64 << 10;

/// What the offsets in a note count from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Base {
    File,
    /// This byte of the note.
    Note(u64),
}

pub(crate) struct MakerNote {
    pub extent: Extent,
    pub flavor: Flavor,
    /// The note and the values near it, which keep their offsets if it does.
    pub pins: Vec<Extent>,
    /// What to correct if it moves: each offset's place within the note, and its value. `None` if
    /// it cannot move.
    pub offsets: Option<Vec<(u64, u64)>>,
    pub(super) first_directory: Option<u64>,
    /// More than one where the signature does not say which it is.
    pub(super) bases: Vec<Base>,
    /// What it finds outside itself by offsets into the file. `maker_note_data` fills in this and the rest.
    pub(super) fixed_data: Vec<Extent>,
    /// What it finds outside itself at a distance from itself, by rising offset.
    pub relative_data: Vec<Extent>,
    /// Places that it may point to as well, where data of unknown length would be.
    pub(super) guesses: Vec<(Base, u64)>,
    /// Whether its offsets would be wrong if its bytes were copied unchanged to another place.
    pub(super) is_anchored: bool,
}

impl MakerNote {
    /// `None` for a note that is too short to point anywhere.
    pub fn read(source: Source, extent: Extent, make: &str) -> Result<Option<Self>> {
        if extent.len <= 8 {
            return Ok(None);
        }
        let head = source.read(Extent::new(
            extent.offset,
            extent.len.min((MAX_SIGNATURE + 2 + 12 * MAX_ENTRIES) as u64),
        ))?;
        // An editor may have changed the file's byte order and left the note's.
        let flavors = [false, true].map(|big_endian| Flavor { big_endian, big: false });
        let directory_at = |start| {
            flavors
                .into_iter()
                .find_map(|flavor| Some((start, flavor, entries_at(&head, start, flavor)?)))
        };
        let known = SELF_RELATIVE.iter().find(|(signature, ..)| head.starts_with(signature));
        let (directory, bases) = match known {
            Some(&(_, start, base)) => (directory_at(start), vec![Base::Note(base)]),
            None => (
                (0..=MAX_SIGNATURE).step_by(2).find_map(directory_at),
                vec![Base::File, Base::Note(0)],
            ),
        };
        let mut note = Self {
            extent,
            flavor: directory.as_ref().map_or(flavors[0], |&(_, flavor, _)| flavor),
            pins: vec![extent],
            offsets: Some(Vec::new()),
            first_directory: directory.as_ref().map(|&(start, ..)| extent.offset + start as u64),
            bases,
            fixed_data: Vec::new(),
            relative_data: Vec::new(),
            guesses: Vec::new(),
            is_anchored: false,
        };
        if let (None, Some((.., entries))) = (known, directory) {
            note.read_file_offsets(source, &entries, make)?;
        }
        Ok(Some(note))
    }

    /// For a note whose `entries` may hold offsets from the start of the file.
    fn read_file_offsets(&mut self, source: Source, entries: &[Entry], make: &str) -> Result<()> {
        let Self { extent, flavor, .. } = *self;
        let nearby = source.clamp(Extent::between(
            extent.offset.saturating_sub(NEARBY).max(16),
            extent.end() + NEARBY,
        ));
        let values = || entries.iter().filter_map(|entry| Some((entry.offset + 8, entry.extent?)));
        let outside = values().map(|(_, value)| value).filter(|&value| !extent.contains(value));
        self.pins.extend(outside.filter(|&value| nearby.contains(value)));
        let may_point_inside = |entry: &Entry| {
            entry.kind == kind::IFD
                || entry.kind == kind::LONG
                    && entry.count == 1
                    && extent.contains(Extent::new(flavor.number(&entry.field[..4]), 1))
        };
        let mut offsets: Vec<_> = values().map(|(place, value)| (place, value.offset)).collect();
        // Canon's notes end with a TIFF header that gives their own offset.
        if source.read(Extent::new(extent.end() - 8, 8))? == flavor.header(extent.offset) {
            offsets.push((extent.len - 4, extent.offset));
        }
        let is_flat_make = FLAT_MAKES.iter().any(|flat| make.to_lowercase().starts_with(flat));
        let movable = values().all(|(_, value)| extent.contains(value))
            && !entries.iter().any(may_point_inside)
            && (is_flat_make || self.has_only_these(&offsets, source)?);
        if movable {
            self.bases = vec![Base::File];
        }
        self.offsets = movable.then_some(offsets);
        Ok(())
    }

    /// Whether the note of an unknown make plainly counts from the file's start, and holds no number
    /// besides its known `offsets` that could point into it or to what follows it.
    fn has_only_these(&self, offsets: &[(u64, u64)], source: Source) -> Result<bool> {
        let Self { extent, flavor, .. } = *self;
        // Near the file's start, an offset could as well count from the note.
        if offsets.is_empty() || extent.offset < extent.len || extent.len > NEARBY {
            return Ok(false);
        }
        let reach = source.clamp(Extent::new(extent.offset, extent.len + NEARBY));
        let bytes = source.read(extent)?;
        let numbers = (0..).zip(bytes.windows(4).map(|long| flavor.number(long)));
        let mut pointers = numbers.filter(|&(_, number)| reach.contains(Extent::new(number, 1)));
        Ok(pointers.all(|pointer| offsets.contains(&pointer)))
    }

    pub(super) fn offset_of(&self, base: Base) -> u64 {
        match base {
            Base::File => 0,
            Base::Note(place) => self.extent.offset + place,
        }
    }

    /// All that it is known to point to outside itself.
    pub(super) fn data(&self) -> impl Iterator<Item = Extent> {
        self.fixed_data.iter().chain(&self.relative_data).copied()
    }

    /// From its start to the end of all that has to move with it.
    pub fn with_relative_data(&self) -> Extent {
        let ends = self.relative_data.iter().map(|data| data.end());
        Extent::between(self.extent.offset, ends.fold(self.extent.end(), u64::max))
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
pub(super) fn entries_at(head: &[u8], start: usize, flavor: Flavor) -> Option<Vec<Entry>> {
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
