//! Where a damaged archive's blocks start, and the header under which they can be read.

use super::block::{BLOCK, HEAD_LEN, LAST_BLOCK};
use super::header::{HEADER_LEN, Header, MAGIC};
use super::sound_blocks::{Block, Place, possible_head};
use crate::model::error::Result;
use crate::model::finding::FindingCode;
use crate::model::progress::Progress;
use crate::runtime::limits::Allowance;
use crate::runtime::source::{Extent, Source};

/// Every file of an unknown format is searched for an archive, so the search ends after the bytes
/// that two blocks can take.
const SEARCHED_BYTES: u64 = 2 * LAST_BLOCK;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum StartDamage {
    FlippedBit,
    /// So many stand before a sound header.
    StrayBytes(u64),
    /// The header is lost, but the first block is sound and in its place.
    LostHeader,
    /// Any number of blocks may be lost with the header, so the position of the next is an estimate.
    LostHeaderAndBlocks,
}

pub(super) struct Start {
    pub header: Header,
    pub first_block: Place,
    pub damage: Option<StartDamage>,
}

impl Start {
    /// Fails with the header's own fault if nothing can stand in for it.
    pub fn find(source: Source) -> Result<Self> {
        let fault = match Header::read(source) {
            Ok(header) => return Ok(Self::after(header, 0, None)),
            Err(fault) => fault,
        };
        let bytes = source.read(Extent::new(0, HEADER_LEN))?;
        for bit in 0..8 * bytes.len() {
            let mut mended = bytes.clone();
            mended[bit / 8] ^= 1 << (bit % 8);
            if let Ok(header) = Header::read(Source::Memory(&mended)) {
                return Ok(Self::after(header, 0, Some(StartDamage::FlippedBit)));
            }
        }
        if fault.code() == FindingCode::NewerVersion {
            return Err(fault);
        }
        Self::search(source)?.ok_or(fault)
    }

    /// The start behind a `header` that stands at `offset`.
    fn after(header: Header, offset: u64, damage: Option<StartDamage>) -> Self {
        Self { header, first_block: Place { offset: offset + HEADER_LEN, position: 0 }, damage }
    }

    /// The start at `block`. Once its position is given, its checksum tells that of the header.
    fn at(block: &Block, damage: StartDamage) -> Self {
        Self {
            header: Header::lost(implied_checksum(block, block.start.position)),
            first_block: block.start,
            damage: Some(damage),
        }
    }

    /// Takes the first header or block that is sound.
    fn search(source: Source) -> Result<Option<Self>> {
        let mut allowance =
            Allowance::new(256 << 20, "too much of the file only looks like blocks");
        let bytes = source.read(Extent::new(0, SEARCHED_BYTES))?;
        for offset in 0..bytes.len() as u64 {
            let rest = &bytes[offset as usize..];
            if rest.starts_with(MAGIC)
                && let Ok(header) = Header::read(Source::Memory(rest))
            {
                return Ok(Some(Self::after(
                    header,
                    offset,
                    Some(StartDamage::StrayBytes(offset)),
                )));
            }
            let Some(head) = possible_head(rest, source.len() - offset) else { continue };
            allowance.spend(HEAD_LEN + head.payload_len + head.len)?;
            if let Some(block) = decodable_block(source, Place { offset, position: 0 })? {
                let damage = match offset {
                    HEADER_LEN => StartDamage::LostHeader,
                    _ => StartDamage::LostHeaderAndBlocks,
                };
                return Ok(Some(Self::at(&block, damage)));
            }
        }
        Ok(None)
    }

    /// Estimates how many bytes of the original come before the first sound block, if that is not known.
    ///
    /// A block's checksum holds only the XOR of the header's checksum and the block's position. Two
    /// blocks thus show the bits in which their positions differ. Their distance is known, so those
    /// bits show where adding it carries, and the carries give some bits of the first position. The
    /// other bits are chosen as if one block of the usual size were lost.
    pub fn with_best_position(self, source: Source, progress: &Progress) -> Result<Self> {
        const MOST_DISTANCE: u64 = 1 << 30;
        if self.damage != Some(StartDamage::LostHeaderAndBlocks) {
            return Ok(self);
        }
        let Some(mut first) = Block::read(source, self.first_block)? else { return Ok(self) };
        let first_checksum = implied_checksum(&first, 0);
        let mut known_mask = 0;
        let mut known_bits = 0;
        let mut next = first.end();
        while next.position < MOST_DISTANCE
            && let Some(block) = decodable_block(source, next)?
        {
            progress.check()?;
            let differing = u64::from(first_checksum ^ implied_checksum(&block, 0));
            let carries = differing ^ next.position;
            known_mask |= differing;
            known_bits |= carries >> 1 & differing;
            next = block.end();
        }
        let usual = if first.start.offset < HEADER_LEN { 0 } else { BLOCK };
        let fitting = (0..=usual).rev().find(|position| position & known_mask == known_bits);
        first.start.position = fitting.unwrap_or(known_bits);
        Ok(Self::at(&first, StartDamage::LostHeaderAndBlocks))
    }
}

/// The checksum that the header must have had, if `block` belongs at `position`.
fn implied_checksum(block: &Block, position: u64) -> u32 {
    block.head.bits_to_flip(&Header::lost(0), position, &block.payload)
}

/// The block at `start`, if it decodes to the bytes that it was made from.
fn decodable_block(source: Source, start: Place) -> Result<Option<Block>> {
    let Some(block) = Block::read(source, start)? else { return Ok(None) };
    Ok(block.contents(&Header::lost(0))?.map(|_| block))
}
