//! The bytes of a file that its tags account for.

use std::collections::HashMap;

use super::cog_layout::CogLayout;
use super::extents::Extents;
use super::maker_note::MakerNote;
use super::maker_note_data;
use super::seal_block::SealBlock;
use crate::formats::tiff::structure::{Compression, Directory, Page, Tiff};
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

    /// The coverage of all the directories that are not damaged.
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

    /// The seal is normally in a gap, but a damaged count or offset can make a chunk or value reach over
    /// it. It is written after all of those, so the last covered bytes are searched too. If a gap shows that
    /// a chunk has left its place, the seal may be anywhere, and the whole file is searched.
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

    /// Makes the seal and the data of maker notes count as gaps. Call it before either is looked for.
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

/// What a directory's old-style JPEG tags point to, as far as readers go in it.
pub(crate) fn jpeg_data(
    source: Source,
    directory: &Directory,
    page: Option<&Page>,
) -> Result<Vec<Extent>> {
    let whole = |(tag, extent): (u16, Extent)| match page {
        // Such files often understate the stream, and readers run on from it into the strips.
        Some(page)
            if tag == tags::JPEG_STREAM && page.storage.compression == Compression::OldJpeg =>
        {
            let end = page.chunks.iter().map(|chunk| chunk.end()).fold(extent.end(), u64::max);
            source.clamp(Extent::between(extent.offset, end))
        }
        _ => source.clamp(extent),
    };
    Ok(jpeg_data_by_tag(directory)?.into_iter().map(whole).collect())
}

/// The old-style JPEG data of all directories, with the lengths that the tags state. Data of no stated
/// length reaches past the file's end.
pub(crate) fn stated_jpeg_data(tiff: &Tiff) -> Result<Extents> {
    let mut extents = Extents::default();
    for number in 0..tiff.nodes.len() {
        extents.extend(
            jpeg_data_by_tag(&tiff.directory(number)?)?.into_iter().map(|(_, extent)| extent),
        );
    }
    Ok(extents)
}

fn jpeg_data_by_tag(directory: &Directory) -> Result<Vec<(u16, Extent)>> {
    let source = directory.source;
    let mut extents = Vec::new();
    for tag in tags::JPEG_POINTERS {
        let offsets = directory.integers(tag, u64::MAX)?;
        for offset in offsets.into_iter().filter(|&offset| offset > 0 && offset < source.len()) {
            let len = match tag {
                tags::JPEG_STREAM => directory
                    .integers(tags::JPEG_STREAM_LENGTH, 1)?
                    .pop()
                    .filter(|&len| len > 0)
                    .unwrap_or(u64::MAX),
                tags::JPEG_Q_TABLES => 64,
                // Sixteen counts, then that many values.
                _ => {
                    let counts = source.read(Extent::new(offset, 16))?;
                    16 + counts.into_iter().map(u64::from).sum::<u64>()
                }
            };
            extents.push((tag, Extent::new(offset, len)));
        }
    }
    Ok(extents)
}
