//! The bytes that no known tag accounts for, and where each block of them has to stay.

use std::collections::HashSet;

use super::coverage::Coverage;
use super::maker_note::{Base, MakerNote};
use crate::formats::tiff::structure::{Directory, Entry, Role, Tiff};
use crate::formats::tiff::tags::{self, kind};
use crate::formats::untouchable::{self, FixedTrailer};
use crate::model::error::Result;
use crate::runtime::source::{Extent, IO_BLOCK, ReadAhead, Source};

/// A stretch of bytes that no tag explains, and that is not all zeros. Its zeros are kept too, because
/// they may be fields of a record.
#[derive(Clone, Copy)]
pub(crate) struct Block {
    pub extent: Extent,
    /// The same without the zeros at either end.
    pub content: Extent,
    /// Whether something seems to point to it, so that it has to keep its offset.
    pub pinned: bool,
    /// Whether it ends the file, which is where readers of trailers look.
    pub is_trailer: bool,
}

#[derive(Default)]
pub(crate) struct Unreferenced {
    /// By rising offset.
    pub blocks: Vec<Block>,
    /// The data that maker notes point to and that cannot move with them. It is not in `blocks`,
    /// because those notes explain it.
    pinned_maker_note_data: Vec<Extent>,
    /// The bytes in gaps that hold only zeros, not counting alignment.
    pub zero_bytes: u64,
    /// Set if the trailer holds offsets, so that the file must stay as it is.
    pub fixed_trailer: Option<FixedTrailer>,
}

impl Unreferenced {
    /// `coverage` must have been shown every directory.
    pub fn find(tiff: &Tiff, coverage: &mut Coverage) -> Result<Self> {
        let mut found = Self::default();
        let mut reader = ReadAhead::new(tiff.source);
        // A seal is no block of data, and no part of a trailer.
        coverage.seal()?;
        let after_tagged_data = Extent::between(coverage.end(), tiff.source.len());
        coverage.add_maker_note_data()?;
        for gap in coverage.gaps() {
            let is_trailer = gap.end() == tiff.source.len();
            match without_zeros(&mut reader, gap)? {
                Some(content) => {
                    found.blocks.push(Block { extent: gap, content, pinned: false, is_trailer })
                }
                None if gap.len == 1 && gap.end() % 2 == 0 => {}
                None => found.zero_bytes += gap.len,
            }
        }
        found.join_trailer(&mut reader, after_tagged_data)?;
        if !found.blocks.is_empty() {
            found.pin_by_tags(tiff, &coverage.may_point)?;
        }
        for note in &mut coverage.maker_notes {
            found.pin_by_maker_note(note);
        }
        if let Some(trailer) = found.trailer() {
            found.fixed_trailer = untouchable::by_trailer(tiff.source, trailer.extent)?;
        }
        Ok(found)
    }

    /// These `extents` as blocks that may stand anywhere.
    pub fn movable_at(source: Source, extents: &[Extent]) -> Result<Self> {
        let mut reader = ReadAhead::new(source);
        let mut blocks = Vec::new();
        for &extent in extents {
            let block = |content| Block { extent, content, pinned: false, is_trailer: false };
            blocks.extend(without_zeros(&mut reader, extent)?.map(block));
        }
        Ok(Self { blocks, ..Self::default() })
    }

    /// Readers of a trailer count back from the file's end, so it stays one block even where a
    /// maker note points to a part of it.
    fn join_trailer(&mut self, reader: &mut ReadAhead, extent: Extent) -> Result<()> {
        let first = self.blocks.partition_point(|block| block.extent.offset < extent.offset);
        if self.blocks.get(first).is_some_and(|block| block.extent != extent)
            && let Some(content) = without_zeros(reader, extent)?
        {
            self.blocks.truncate(first);
            self.blocks.push(Block { extent, content, pinned: true, is_trailer: true });
        }
        Ok(())
    }

    pub fn bytes(&self) -> u64 {
        self.blocks.iter().map(|block| block.extent.len).sum()
    }

    pub fn trailer(&self) -> Option<&Block> {
        self.blocks.last().filter(|block| block.is_trailer)
    }

    /// The blocks and the data of maker notes that keep their offsets.
    pub fn pinned(&self) -> impl Iterator<Item = Extent> {
        let blocks = self.blocks.iter().filter(|block| block.pinned).map(|block| block.extent);
        self.pinned_maker_note_data.iter().copied().chain(blocks)
    }

    /// The blocks that may go anywhere.
    pub fn movable(&self) -> impl Iterator<Item = &Block> {
        self.blocks.iter().filter(|block| !block.pinned && !block.is_trailer)
    }

    fn block_at(&mut self, offset: u64) -> Option<&mut Block> {
        let index = self.blocks.partition_point(|block| block.extent.end() <= offset);
        self.blocks.get_mut(index).filter(|block| block.extent.offset <= offset)
    }

    fn pin(&mut self, offset: u64) {
        if let Some(block) = self.block_at(offset) {
            block.pinned = true;
        }
    }

    /// Most numbers in a text are no offsets, so we believe only one that points to a block's start.
    fn pin_if_start(&mut self, offset: u64) {
        if let Some(block) = self.block_at(offset) {
            block.pinned |= offset <= block.content.offset;
        }
    }

    fn pin_by_maker_note(&mut self, note: &mut MakerNote) {
        // Bytes that directly follow a maker note which we cannot read whole are likely part of it.
        if note.offsets.is_none() && note.bases.contains(&Base::File) {
            note.pins.iter().for_each(|pin| self.pin(pin.end()));
        }
        for (base, offset) in std::mem::take(&mut note.guesses) {
            let Some(block) = self.block_at(offset) else { continue };
            block.pinned = true;
            // The note finds this block by its distance, so neither may move.
            if base != Base::File {
                note.offsets = None;
                note.is_anchored = true;
            }
        }
        self.pinned_maker_note_data.extend(&note.fixed_data);
        if note.offsets.is_none() {
            self.pinned_maker_note_data.extend(&note.relative_data);
        }
    }

    fn pin_by_tags(&mut self, tiff: &Tiff, directories: &[u64]) -> Result<()> {
        // Pages often share a long value. Values that overlap otherwise could make this endless.
        let mut seen = HashSet::new();
        let mut allowance = 2 * tiff.source.len();
        for number in directories.iter().filter_map(|&offset| tiff.number(offset)) {
            let node = tiff.nodes[number];
            let directory = tiff.directory(number)?;
            for entry in &directory.entries {
                let is_text = entry.kind == kind::ASCII;
                if !is_text && !may_hold_offsets(entry, node.role) {
                    continue;
                }
                if let Some(extent) = entry.extent {
                    if !seen.insert((extent, entry.kind)) {
                        continue;
                    }
                    let Some(left) = allowance.checked_sub(extent.len) else {
                        self.blocks.iter_mut().for_each(|block| block.pinned = true);
                        return Ok(());
                    };
                    allowance = left;
                }
                self.pin_by_entry(&directory, entry)?;
            }
        }
        Ok(())
    }

    fn pin_by_entry(&mut self, directory: &Directory, entry: &Entry) -> Result<()> {
        if entry.kind == kind::ASCII {
            let text = directory.bytes(entry, u64::MAX)?;
            numbers_in(&text).for_each(|number| self.pin_if_start(number));
        } else {
            directory.integers_of(entry, u64::MAX)?.into_iter().for_each(|number| self.pin(number));
        }
        Ok(())
    }
}

/// Whether an entry is a private tag of integers. Arrays of bytes are not meant as numbers.
fn may_hold_offsets(entry: &Entry, role: Role) -> bool {
    let is_exif = role == Role::Metadata && tags::EXIF_RANGE.contains(&entry.tag);
    entry.tag >= tags::FIRST_PRIVATE
        && kind::is_integer(entry.kind)
        && kind::size(entry.kind) > Some(1)
        && !entry.points_to_directories()
        && !is_exif
        && !tags::KNOWN_WITHOUT_OFFSETS.contains(&entry.tag)
}

/// The decimal numbers in `text`, and the hexadecimal ones that start with `0x`.
fn numbers_in(text: &[u8]) -> impl Iterator<Item = u64> {
    let parse =
        |digits: &[u8], radix| u64::from_str_radix(str::from_utf8(digits).ok()?, radix).ok();
    let decimal = text.split(|byte| !byte.is_ascii_digit()).filter_map(move |run| parse(run, 10));
    let words = text.split(|byte| !byte.is_ascii_alphanumeric());
    decimal.chain(words.filter_map(move |word| parse(word.strip_prefix(b"0x")?, 16)))
}

/// `None` if `gap` holds nothing but zeros.
pub(crate) fn without_zeros(reader: &mut ReadAhead, gap: Extent) -> Result<Option<Extent>> {
    let mut content: Option<Extent> = None;
    for part in gap.parts(IO_BLOCK) {
        let bytes = reader.exactly(part)?;
        let Some(first) = bytes.iter().position(|&byte| byte != 0) else { continue };
        let last = bytes.iter().rposition(|&byte| byte != 0).unwrap_or(first);
        let start = content.map_or(part.offset + first as u64, |content| content.offset);
        content = Some(Extent::between(start, part.offset + last as u64 + 1));
    }
    Ok(content)
}
