//! Finds the data that maker notes point to outside themselves, by following the offsets in each note
//! and in the directories below it.
//!
//! Editors copy notes without what they point to, so many offsets are out of date. We believe one only if
//! it leads to bytes that nothing else explains, or to the start of a JPEG.

use std::collections::HashSet;

use super::extents::Extents;
use super::maker_note::{Base, MAX_ENTRIES, MakerNote, entries_at};
use crate::formats::tiff::structure::{Entry, Flavor, Tiff};
use crate::formats::tiff::tags;
use crate::formats::tiff::tags::kind;
use crate::model::error::Result;
use crate::runtime::limits::Allowance;
use crate::runtime::source::{Extent, Source};

/// The most bytes between a note and its data that are left empty so that both can move.
const MAX_EMPTY_BYTES: u64 = 64 << 10;

/// Tells each note what it points to. `gaps` are the bytes that no tag explains.
pub(super) fn attach(source: Source, notes: &mut [MakerNote], gaps: &[Extent]) -> Result<()> {
    let mut follower = Follower::new(source, gaps);
    // Each note that moves takes its own copy of any data that it shares.
    let mut room = source.len();
    for note in notes {
        for base in note.bases.clone() {
            attach_from(base, note, &mut follower)?;
        }
        if note.relative_data.is_empty() {
            continue;
        }
        let len = note.with_relative_data().len;
        let filled: u64 = note.relative_data.iter().map(|data| data.len).sum();
        if len > room || len > note.extent.len + filled + MAX_EMPTY_BYTES {
            note.offsets = None;
        } else {
            room -= len;
        }
    }
    Ok(())
}

fn attach_from(base: Base, note: &mut MakerNote, follower: &mut Follower) -> Result<()> {
    let links = follower.follow(note, note.offset_of(base))?;
    let data = links.data.into_iter().collect::<Extents>().into_sorted();
    // Whatever touches the data may be its header, or the rest of it.
    let neighbours = data.iter().flat_map(|data| [data.offset.saturating_sub(1), data.end()]);
    let guesses = links.guesses.into_iter().chain(neighbours);
    note.guesses.extend(guesses.map(|offset| (base, offset)));
    if base == Base::File {
        note.fixed_data = data;
        note.is_anchored |= links.has_value_inside || links.has_link_inside;
        if links.has_link_inside {
            note.offsets = None;
        }
    } else {
        note.relative_data = data;
    }
    Ok(())
}

/// All that the notes may point to, in a file whose other tags cannot be trusted.
pub(crate) fn all_maker_note_data(tiff: &Tiff) -> Result<Vec<Extent>> {
    let make = tiff.directory(0)?.text(tags::MAKE, 16)?;
    let mut seen = HashSet::new();
    let mut notes = Vec::new();
    for number in 0..tiff.nodes.len() {
        let extent = tiff.directory(number)?.get(tags::MAKER_NOTE).and_then(|entry| entry.extent);
        if let Some(extent) = extent.filter(|&extent| seen.insert(extent)) {
            notes.extend(MakerNote::read(tiff.source, extent, &make)?);
        }
    }
    attach(tiff.source, &mut notes, &[tiff.source.whole()])?;
    Ok(notes.iter().flat_map(MakerNote::data).collect())
}

/// The tags of a preview's offset and of its length.
const PREVIEW_TAGS: [(u16, u16); 8] = [
    (0x0004, 0x0003), // Pentax, Casio
    (0x001A, 0x001B), // Sigma
    (0x001C, 0x001D), // Sigma
    (0x0088, 0x0089), // Minolta, Olympus
    (0x0101, 0x0102), // Olympus
    (0x0201, 0x0202), // Nikon, Samsung, Sony Ericsson
    (0x0F04, 0x0F05), // Olympus
    (0x1036, 0x1037), // Olympus
];
/// An array of LONGs, of which the third is a preview's length and the sixth its offset.
const CANON_PREVIEW: u16 = 0x00B6;
/// The start of a record, or of a note without a directory, that is searched for offsets.
const SEARCHED_BYTES: u64 = 256;
/// What a read costs at least, in bytes of the allowance.
const READ_COST: u64 = 64;

/// Where the offsets of one note lead.
#[derive(Default)]
struct Links {
    /// What lies outside the note, and has a known length.
    pub data: Vec<Extent>,
    /// Places in gaps that a number seems to name.
    pub guesses: Vec<u64>,
    /// Whether a value of the first directory lies inside the note.
    pub has_value_inside: bool,
    /// Whether any other offset leads there.
    pub has_link_inside: bool,
}

/// Follows the notes of one file.
struct Follower<'a> {
    source: Source<'a>,
    /// The bytes that nothing else explains, by rising offset.
    gaps: &'a [Extent],
    /// The bytes that may still be read. Notes that overlap could make the work endless.
    allowance: Allowance,
}

impl<'a> Follower<'a> {
    pub fn new(source: Source<'a>, gaps: &'a [Extent]) -> Self {
        let refusal = "the maker notes hold more offsets than the file has room for";
        Self { source, gaps, allowance: Allowance::new(64 * source.len() + (1 << 24), refusal) }
    }

    /// The links of `note`, if its offsets count from byte `base` of the file.
    pub fn follow(&mut self, note: &MakerNote, base: u64) -> Result<Links> {
        let mut walk = NoteWalk { follower: self, note, base, links: Links::default() };
        match note.first_directory {
            Some(offset) => walk.directories(offset)?,
            None => walk.record()?,
        }
        Ok(walk.links)
    }

    fn read(&mut self, extent: Extent) -> Result<Vec<u8>> {
        self.allowance.spend(extent.len.max(READ_COST))?;
        self.source.read(extent)
    }

    fn gap_around(&self, extent: Extent) -> Option<Extent> {
        let index = self.gaps.partition_point(|gap| gap.end() <= extent.offset);
        self.gaps.get(index).copied().filter(|gap| gap.contains(extent))
    }

    /// Minolta and Sony write over the first byte of a preview.
    fn has_jpeg_at(&mut self, offset: u64) -> Result<bool> {
        Ok(matches!(self.read(Extent::new(offset, 4))?[..], [_, 0xD8, 0xFF, 0xC0..=0xFE]))
    }
}

struct NoteWalk<'a, 'b> {
    follower: &'a mut Follower<'b>,
    note: &'a MakerNote,
    base: u64,
    links: Links,
}

impl NoteWalk<'_, '_> {
    /// Makers do not mark which entries lead to directories, so each that could is tried.
    fn directories(&mut self, first: u64) -> Result<()> {
        let mut seen = HashSet::new();
        let mut waiting = vec![first];
        while let Some(offset) = waiting.pop() {
            if !seen.insert(offset) {
                continue;
            }
            let Some((entries, next)) = self.directory(offset)? else { continue };
            waiting.extend(next);
            for entry in &entries {
                if let Some(value) = entry.extent {
                    let value = Extent::new(self.base + value.offset, value.len);
                    self.value(entry, value, offset == first)?;
                    if entry.kind == kind::UNDEFINED {
                        waiting.push(value.offset);
                    }
                } else if let Some(target) = self.single_long(entry) {
                    self.guess(self.base + target);
                    waiting.push(self.base + target);
                }
            }
            self.previews(&entries)?;
        }
        Ok(())
    }

    /// The entries at `offset`, and the place of the next directory.
    fn directory(&mut self, offset: u64) -> Result<Option<(Vec<Entry>, Option<u64>)>> {
        let flavor = self.note.flavor;
        if !self.may_belong_to_note(offset) {
            return Ok(None);
        }
        let count = flavor.number(&self.follower.read(Extent::new(offset, 2))?);
        if !(1..=MAX_ENTRIES as u64).contains(&count) {
            return Ok(None);
        }
        let table = Extent::new(offset, 2 + 12 * count);
        let bytes = self.follower.read(Extent::new(offset, table.len + 4))?;
        let Some(entries) = entries_at(&bytes, 0, flavor) else { return Ok(None) };
        // Some makers leave out the pointer to a next directory.
        let whole = Extent::new(offset, bytes.len() as u64);
        let has_pointer = self.follower.gap_around(whole).is_some();
        self.claim(if has_pointer { whole } else { table });
        let next = flavor.number(&bytes[table.len as usize..]);
        Ok(Some((entries, (next > 0).then_some(self.base + next))))
    }

    fn value(&mut self, entry: &Entry, value: Extent, is_in_first_directory: bool) -> Result<()> {
        if self.is_inside(value.offset) {
            self.links.has_value_inside |= is_in_first_directory;
            self.links.has_link_inside |= !is_in_first_directory;
        }
        self.claim(value);
        if !matches!(entry.kind, kind::LONG | kind::IFD) || !self.may_belong_to_note(value.offset) {
            return Ok(());
        }
        let bytes = self.follower.read(Extent::new(value.offset, value.len.min(SEARCHED_BYTES)))?;
        let longs: Vec<_> =
            bytes.chunks_exact(4).map(|long| self.note.flavor.number(long)).collect();
        if let (CANON_PREVIEW, &[_, _, len, _, _, offset, ..]) = (entry.tag, &longs[..]) {
            self.preview(offset, len)?;
        }
        longs.into_iter().try_for_each(|long| self.guess_if_start(self.base + long))
    }

    fn previews(&mut self, entries: &[Entry]) -> Result<()> {
        for (offset_tag, len_tag) in PREVIEW_TAGS {
            let long = |tag| self.single_long(entries.iter().find(|entry| entry.tag == tag)?);
            if let (Some(offset), Some(len)) = (long(offset_tag), long(len_tag)) {
                self.preview(offset, len)?;
            }
        }
        Ok(())
    }

    fn preview(&mut self, offset: u64, len: u64) -> Result<()> {
        let preview = Extent::new(self.base + offset, len);
        if offset == 0 || len == 0 {
            return Ok(());
        }
        self.links.has_link_inside |= self.is_inside(preview.offset);
        if !self.note.extent.contains(preview) && self.follower.has_jpeg_at(preview.offset)? {
            self.links.data.push(self.follower.source.clamp(preview));
        } else {
            self.claim(preview);
        }
        Ok(())
    }

    /// A note without a directory has its fields at fixed places, in either byte order.
    fn record(&mut self) -> Result<()> {
        let extent = self.note.extent;
        let bytes =
            self.follower.read(Extent::new(extent.offset, extent.len.min(SEARCHED_BYTES)))?;
        for flavor in [false, true].map(|big_endian| Flavor { big_endian, big: false }) {
            // Samsung's oldest notes name their preview right after the version.
            if bytes.starts_with(b"STMN") && bytes.len() >= 16 {
                self.preview(flavor.number(&bytes[8..12]), flavor.number(&bytes[12..16]))?;
            }
            for long in bytes.windows(4).step_by(2) {
                self.guess_if_start(self.base + flavor.number(long))?;
            }
        }
        Ok(())
    }

    fn single_long(&self, entry: &Entry) -> Option<u64> {
        let is_single_long = matches!(entry.kind, kind::LONG | kind::IFD) && entry.count == 1;
        is_single_long.then(|| self.note.flavor.number(&entry.field[..4]))
    }

    fn is_inside(&self, offset: u64) -> bool {
        self.note.extent.contains(Extent::new(offset, 1))
    }

    fn may_belong_to_note(&self, offset: u64) -> bool {
        self.is_inside(offset) || self.follower.gap_around(Extent::new(offset, 1)).is_some()
    }

    /// Assigns the part of `extent` outside the maker note to that note, unless a tag explains it.
    fn claim(&mut self, extent: Extent) {
        let is_begun_inside = self.is_inside(extent.offset);
        let start = if is_begun_inside { self.note.extent.end() } else { extent.offset };
        let outside = Extent::between(start, extent.end());
        if outside.len == 0 {
            return;
        }
        match self.follower.gap_around(outside) {
            Some(_) => self.links.data.push(outside),
            None => self.guess(start),
        }
    }

    fn guess(&mut self, offset: u64) {
        if self.follower.gap_around(Extent::new(offset, 1)).is_some() {
            self.links.guesses.push(offset);
        }
    }

    /// Most numbers in a record are no offsets, so we believe only one that points to the start of a
    /// gap or of a JPEG.
    fn guess_if_start(&mut self, offset: u64) -> Result<()> {
        let Some(gap) = self.follower.gap_around(Extent::new(offset, 1)) else { return Ok(()) };
        if offset <= gap.offset.next_multiple_of(4) || self.follower.has_jpeg_at(offset)? {
            self.links.guesses.push(offset);
        }
        Ok(())
    }
}
