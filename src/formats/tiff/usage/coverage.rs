//! The bytes of a file that its tags account for.

use std::collections::HashSet;

use super::extents::Extents;
use super::front::Front;
use super::maker_note::Note;
use super::old_jpeg::jpeg_data;
use crate::error::Result;
use crate::formats::tiff::read::directory::Directory;
use crate::formats::tiff::read::page::Page;
use crate::formats::tiff::read::tree::Tiff;
use crate::formats::tiff::tags;
use crate::runtime::source::{Extent, Source};

/// Is shown every directory, and then knows what lies between them and their data.
pub(crate) struct Coverage<'a> {
    source: Source<'a>,
    make: String,
    used: Extents,
    note_extents: HashSet<Extent>,
    pub front: Front,
    /// The maker notes that hold offsets from the start of the file.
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
            note_extents: HashSet::new(),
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
            if entry.tag == tags::MAKER_NOTE
                && !self.is_note(extent)
                && let Some(note) = Note::read(self.source, extent, &self.make)?
            {
                self.used.extend(note.pins.iter().copied());
                self.note_extents.insert(extent);
                self.notes.push(note);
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

    /// Whether `extent` is that of one of `notes`.
    pub fn is_note(&self, extent: Extent) -> bool {
        self.note_extents.contains(&extent)
    }

    /// All that is not covered, by rising offset.
    pub fn take_gaps(&mut self) -> Vec<Extent> {
        let used = std::mem::take(&mut self.used).into_sorted();
        let ends = used.iter().skip(1).map(|extent| extent.offset).chain([self.source.len()]);
        let gaps = used.iter().zip(ends).map(|(before, end)| Extent::between(before.end(), end));
        gaps.filter(|gap| gap.len > 0).collect()
    }
}
