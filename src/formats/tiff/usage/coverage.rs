//! The bytes of a file that its tags account for.

use std::collections::HashMap;

use super::extents::Extents;
use super::front::Front;
use super::maker_note::Note;
use super::note_data;
use super::old_jpeg::jpeg_data;
use crate::error::Result;
use crate::formats::tiff::structure::directory::Directory;
use crate::formats::tiff::structure::page::Page;
use crate::formats::tiff::structure::tree::Tiff;
use crate::formats::tiff::tags;
use crate::runtime::source::{Extent, Source};

/// Is shown every directory, and then knows what lies between them and their data.
pub(crate) struct Coverage<'a> {
    source: Source<'a>,
    make: String,
    used: Extents,
    /// By its extent, the index of each of `notes`.
    note_numbers: HashMap<Extent, usize>,
    /// For each entry that holds one of `notes`, its index. Pages may share a note.
    note_uses: Vec<usize>,
    pub front: Front,
    pub notes: Vec<Note>,
    pub jpeg_data: Vec<Extent>,
}

impl<'a> Coverage<'a> {
    pub fn new(tiff: &Tiff<'a>) -> Result<Self> {
        let front = Front::read(tiff)?;
        let mut used = Extents::default();
        used.add(Extent::new(0, tiff.flavor.header_len() + front.ghost.len() as u64));
        Ok(Self {
            source: tiff.source,
            make: tiff.directory(0)?.text(tags::MAKE, 16)?,
            used,
            note_numbers: HashMap::new(),
            note_uses: Vec::new(),
            front,
            notes: Vec::new(),
            jpeg_data: Vec::new(),
        })
    }

    pub fn add(&mut self, directory: &Directory, page: Option<&Page>) -> Result<()> {
        self.used.add(directory.extent);
        for entry in &directory.entries {
            let Some(extent) = entry.extent else { continue };
            self.used.add(extent);
            if entry.tag == tags::MAKER_NOTE {
                self.add_note(extent)?;
            }
        }
        for extent in jpeg_data(self.source, directory, page)? {
            self.used.add(extent);
            self.jpeg_data.push(extent);
        }
        if let Some(page) = page {
            self.front.observe(page);
            for &chunk in &page.chunks {
                self.used.add(self.source.clamp(self.front.with_framing(chunk)));
            }
        }
        Ok(())
    }

    fn add_note(&mut self, extent: Extent) -> Result<()> {
        if !self.is_note(extent)
            && let Some(note) = Note::read(self.source, extent, &self.make)?
        {
            self.note_numbers.insert(extent, self.notes.len());
            self.notes.push(note);
        }
        self.note_uses.extend(self.note_numbers.get(&extent));
        Ok(())
    }

    /// Whether `extent` is that of one of `notes`.
    pub fn is_note(&self, extent: Extent) -> bool {
        self.note_numbers.contains_key(&extent)
    }

    /// The notes in the order of their directories, a shared one once for each.
    pub(super) fn notes_by_directory(&self) -> impl Iterator<Item = &Note> {
        self.note_uses.iter().map(|&number| &self.notes[number])
    }

    /// Covers what the notes point to, which shows only when all else is covered.
    pub(super) fn add_note_data(&mut self) -> Result<()> {
        let gaps = self.gaps();
        note_data::attach(self.source, &mut self.notes, &gaps)?;
        for note in &self.notes {
            self.used.extend(note.data().chain(note.pins.iter().copied()));
        }
        Ok(())
    }

    /// Where the last covered byte ends.
    pub(super) fn end(&mut self) -> u64 {
        self.used.sorted().last().map_or(0, |last| last.end())
    }

    /// All that is not covered, by rising offset.
    pub(super) fn gaps(&mut self) -> Vec<Extent> {
        let used = self.used.sorted();
        let ends = used.iter().skip(1).map(|extent| extent.offset).chain([self.source.len()]);
        let gaps = used.iter().zip(ends).map(|(before, end)| Extent::between(before.end(), end));
        gaps.filter(|gap| gap.len > 0).collect()
    }
}
