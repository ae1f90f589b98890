//! Finds the sound blocks of a damaged archive, and the place of each in the original.

use super::block::{self, HEAD_LEN, Head};
use super::header::Header;
use crate::model::error::Result;
use crate::model::progress::Progress;
use crate::runtime::limits::Allowance;
use crate::runtime::pool::Buffer;
use crate::runtime::source::{Extent, ReadAhead, Source};

/// A position that is worked out from a wrong checksum is random, and falls within so many bytes of the
/// last sound block only once in a thousand times. A position that is further away has to be confirmed.
const NEAR: u64 = 4 << 20;

/// A border between blocks.
#[derive(Clone, Copy)]
pub(super) struct Place {
    /// Counts in the archive.
    pub offset: u64,
    /// Counts in the original.
    pub position: u64,
}

pub(super) struct Block {
    pub start: Place,
    pub head: Head,
    pub payload: Vec<u8>,
}

impl Block {
    /// `None` if no whole block can be at `start`. No checksum is looked at.
    pub fn read(source: Source, start: Place) -> Result<Option<Self>> {
        let front = source.read(Extent::new(start.offset, HEAD_LEN + 1))?;
        let Some(head) = possible_head(&front, source.len().saturating_sub(start.offset)) else {
            return Ok(None);
        };
        let payload = source.read(Extent::new(start.offset + HEAD_LEN, head.payload_len))?;
        Ok(Some(Self { start, head, payload }))
    }

    /// Its original bytes, in whichever coding gives them. That does not show where they belong.
    pub fn contents(&self, header: &Header) -> Result<Option<Buffer>> {
        for coding in header.codings() {
            if let Some(data) = self.head.contents(&coding, &self.payload)? {
                return Ok(Some(data));
            }
        }
        Ok(None)
    }

    pub fn end(&self) -> Place {
        Place {
            offset: self.start.offset + self.head.block_len(),
            position: self.start.position + self.head.len,
        }
    }
}

/// The head that `bytes` start with, if it can be that of a block of at most `room` bytes.
pub(super) fn possible_head(bytes: &[u8], room: u64) -> Option<Head> {
    let first = *bytes.get(HEAD_LEN as usize)?;
    Head::parse(bytes).filter(|head| {
        head.is_possible(u64::MAX) && head.block_len() <= room && block::can_start_with(head, first)
    })
}

/// Goes through the blocks whose checksums hold, and searches for the next one after damage.
pub(super) struct Walk<'a> {
    source: Source<'a>,
    header: &'a Header,
    progress: &'a Progress,
    /// The end of the last sound block.
    end: Place,
    /// The bytes that may still be read for the sake of searches.
    allowance: Allowance,
}

impl<'a> Walk<'a> {
    pub fn new(
        source: Source<'a>,
        header: &'a Header,
        start: Place,
        progress: &'a Progress,
    ) -> Self {
        let allowance = Allowance::new(
            source.len().saturating_mul(64).saturating_add(1 << 26),
            "too much of the archive only looks like blocks",
        );
        Self { source, header, progress, end: start, allowance }
    }

    pub fn next_block(&mut self) -> Result<Option<Block>> {
        self.progress.check()?;
        if self.end.position == self.header.len {
            return Ok(None);
        }
        let block = match self.follow_lengths()? {
            Some(block) => Some(block),
            None => self.search()?,
        };
        if let Some(block) = &block {
            self.end = block.end();
        }
        Ok(block)
    }

    /// The next block if it is sound, or else the one that its lengths lead to. Most damage spares the
    /// lengths. They are safer than a search, which might find the blocks of an archive inside a stored block.
    fn follow_lengths(&mut self) -> Result<Option<Block>> {
        let Some(next) = Block::read(self.source, self.end)? else { return Ok(None) };
        if self.is_sound(&next) {
            return Ok(Some(next));
        }
        self.allowance.spend(next.head.payload_len)?;
        self.sound_block_at(next.end())
    }

    fn sound_block_at(&mut self, start: Place) -> Result<Option<Block>> {
        let Some(block) = Block::read(self.source, start)? else { return Ok(None) };
        self.allowance.spend(block.head.payload_len)?;
        Ok(self.is_sound(&block).then_some(block))
    }

    fn is_sound(&self, block: &Block) -> bool {
        block.end().position <= self.header.len
            && block.head.belongs_at(self.header, block.start.position, &block.payload)
    }

    /// Tries every offset, because bytes may be missing or added too.
    fn search(&mut self) -> Result<Option<Block>> {
        let mut reader = ReadAhead::new(self.source);
        for offset in self.end.offset..self.source.len() {
            let front = reader.exactly(Extent::new(offset, HEAD_LEN + 1))?;
            let Some(head) = possible_head(front, self.source.len() - offset) else { continue };
            self.progress.check()?;
            self.allowance.spend(head.payload_len)?;
            let payload = self.source.read(Extent::new(offset + HEAD_LEN, head.payload_len))?;
            let mut block = Block { start: Place { offset, ..self.end }, head, payload };
            if block.contents(self.header)?.is_none() {
                continue;
            }
            let Some(position) = self.position_of(&head, &block.payload) else { continue };
            block.start.position = position;
            if self.is_sound(&block) && self.is_believable(&block)? {
                return Ok(Some(block));
            }
        }
        Ok(None)
    }

    /// A block does not state its position, but its checksum covers it. The checksum holds at one
    /// position in every 4 GiB, and this is the first of those after the last sound block.
    fn position_of(&self, head: &Head, payload: &[u8]) -> Option<u64> {
        let upper_half = self.end.position >> 32;
        [upper_half << 32, (upper_half + 1) << 32]
            .into_iter()
            .map(|base| base | u64::from(head.bits_to_flip(self.header, base, payload)))
            .find(|&position| position >= self.end.position)
    }

    /// Whether the position that was worked out for `block` is more than chance.
    fn is_believable(&mut self, block: &Block) -> Result<bool> {
        Ok(block.start.position - self.end.position <= NEAR
            || block.end().position == self.header.len
            || self.sound_block_at(block.end())?.is_some())
    }
}
