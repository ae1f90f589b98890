//! The bytes of a file that its tags account for.

use std::collections::HashMap;

use super::cog_layout::CogLayout;
use super::extents::Extents;
use super::maker_note::MakerNote;
use super::maker_note_data;
use super::old_jpeg::jpeg_data;
use super::seal_block::SealBlock;
use crate::formats::tiff::structure::{Directory, Page, Tiff};
use crate::formats::tiff::tags::{self, kind};
use crate::model::error::Result;
use crate::runtime::source::{Extent, Source};

/// Collects the extents of every directory and its data, and so finds the gaps between them.
pub(crate) struct Coverage<'a> {
    source: Source<'a>,
    make: String,
    used: Extents,
    /// By its extent, the index of each of `maker_notes`.
    note_numbers: HashMap<Extent, usize>,
    /// For each entry that holds one of `maker_notes`, its index. Pages may share a note.
    note_uses: Vec<usize>,
    /// The length of the shortest chunk that is not sparse.
    shortest_chunk: u64,
    /// `None` until it has been looked for.
    seal: Option<Option<SealBlock>>,
    /// The offsets of the directories that have text or private tags, which may point into gaps.
    pub(super) may_point: Vec<u64>,
    pub cog: CogLayout,
    pub maker_notes: Vec<MakerNote>,
    pub jpeg_data: Vec<Extent>,
}

impl<'a> Coverage<'a> {
    pub fn new(tiff: &Tiff<'a>) -> Result<Self> {
        let cog = CogLayout::read(tiff)?;
        let mut used = Extents::default();
        used.add(Extent::new(0, tiff.flavor.header_len() + cog.ghost.len() as u64));
        Ok(Self {
            source: tiff.source,
            make: tiff.directory(0)?.text(tags::MAKE, 16)?,
            used,
            note_numbers: HashMap::new(),
            note_uses: Vec::new(),
            shortest_chunk: u64::MAX,
            seal: None,
            may_point: Vec::new(),
            cog,
            maker_notes: Vec::new(),
            jpeg_data: Vec::new(),
        })
    }

    /// Of all the directories that are not damaged.
    pub fn of_readable(tiff: &Tiff<'a>) -> Result<Self> {
        let mut coverage = Self::new(tiff)?;
        for (directory, page) in tiff.contents().flatten() {
            coverage.add(&directory, page.as_ref())?;
        }
        Ok(coverage)
    }

    /// The file's seal, which counts as covered from now on. Every directory must have been added.
    pub fn seal(&mut self) -> Result<Option<SealBlock>> {
        if self.seal.is_none() {
            let found = self.find_seal()?;
            self.used.extend(found.map(|block| block.extent));
            self.seal = Some(found);
        }
        Ok(self.seal.flatten())
    }

    /// A damaged count or offset can make a chunk or value reach over the seal. That is written
    /// after all of them, so their last bytes are searched too. A program may have appended more
    /// since, so all bytes are searched if a chunk seems to have left its place.
    fn find_seal(&mut self) -> Result<Option<SealBlock>> {
        const LAST_BYTES: u64 = 256 << 10;
        let gaps = self.gaps();
        if let Some(block) = SealBlock::find(self.source, &gaps)? {
            return Ok(Some(block));
        }
        let end = self.end().min(self.source.len());
        let has_vacated_place =
            gaps.iter().any(|gap| gap.end() < end && gap.len >= self.shortest_chunk);
        let start = if has_vacated_place { 0 } else { end.saturating_sub(LAST_BYTES) };
        SealBlock::find_hidden(self.source, start)
    }

    /// Leaves the seal, and what maker notes point to, in the gaps. Neither may have been looked for yet.
    pub fn by_tags_alone(self) -> Self {
        Self { seal: Some(None), maker_notes: Vec::new(), note_uses: Vec::new(), ..self }
    }

    pub fn add(&mut self, directory: &Directory, page: Option<&Page>) -> Result<()> {
        self.used.add(directory.extent);
        if directory
            .entries
            .iter()
            .any(|entry| entry.kind == kind::ASCII || entry.tag >= tags::FIRST_PRIVATE)
        {
            self.may_point.push(directory.extent.offset);
        }
        for entry in &directory.entries {
            let Some(extent) = entry.extent else { continue };
            self.used.add(extent);
            if entry.tag == tags::MAKER_NOTE {
                self.add_maker_note(extent)?;
            }
        }
        for extent in jpeg_data(self.source, directory, page)? {
            self.used.add(extent);
            self.jpeg_data.push(extent);
        }
        if let Some(page) = page {
            self.cog.observe(page);
            for &chunk in page.chunks.held() {
                self.used.add(self.source.clamp(self.cog.with_framing(chunk)));
                if chunk.len > 0 {
                    self.shortest_chunk = self.shortest_chunk.min(chunk.len);
                }
            }
        }
        Ok(())
    }

    fn add_maker_note(&mut self, extent: Extent) -> Result<()> {
        if !self.is_maker_note(extent)
            && let Some(note) = MakerNote::read(self.source, extent, &self.make)?
        {
            self.note_numbers.insert(extent, self.maker_notes.len());
            self.maker_notes.push(note);
        }
        self.note_uses.extend(self.note_numbers.get(&extent));
        Ok(())
    }

    /// Whether `extent` is that of one of `maker_notes`.
    pub fn is_maker_note(&self, extent: Extent) -> bool {
        self.note_numbers.contains_key(&extent)
    }

    /// The notes in the order of their directories, a shared one once for each.
    pub(super) fn maker_notes_by_directory(&self) -> impl Iterator<Item = &MakerNote> {
        self.note_uses.iter().map(|&number| &self.maker_notes[number])
    }

    /// Adds what the maker notes point to. It comes last, since we believe only offsets into gaps.
    pub(super) fn add_maker_note_data(&mut self) -> Result<()> {
        let gaps = self.gaps();
        maker_note_data::attach(self.source, &mut self.maker_notes, &gaps)?;
        for note in &self.maker_notes {
            self.used.extend(note.data().chain(note.pins.iter().copied()));
        }
        Ok(())
    }

    /// Where the last covered byte ends.
    pub(super) fn end(&mut self) -> u64 {
        self.used.sorted().last().map_or(0, |last| last.end())
    }

    /// All that is not covered, by rising offset.
    pub fn gaps(&mut self) -> Vec<Extent> {
        self.used.gaps(self.source.len())
    }
}
