//! The file in a damaged archive, with zeros in place of the blocks that are lost.

use super::block::{self, HEAD_LEN, Head};
use super::header::{HEADER_LEN, Header};
use crate::model::error::{Result, fail};
use crate::model::finding::{Finding, FindingCode};
use crate::model::progress::Progress;
use crate::model::report::{Report, Status};
use crate::model::wording::{agreeing, counted};
use crate::runtime::limits::{Allowance, most_composed_pixels};
use crate::runtime::pipeline;
use crate::runtime::pool::Buffer;
use crate::runtime::sink::Sink;
use crate::runtime::source::{Extent, ReadAhead, Source};

/// A position that is worked out from a wrong checksum is random. It falls within so many bytes of
/// the last sound block once in a thousand times, and one that is further away needs a second witness.
const NEAR: u64 = 4 << 20;

/// Whether at least one block is sound.
pub(crate) fn can_repair(source: Source) -> bool {
    let Ok(header) = recover_header(source) else { return false };
    let progress = Progress::default();
    header.len == 0 || matches!(Walk::new(source, &header, &progress).next_block(), Ok(Some(_)))
}

pub(crate) fn repair(source: Source, sink: &mut Sink, progress: &Progress) -> Result<Report> {
    let header = recover_header(source)?;
    let mut walk = Walk::new(source, &header, progress);
    let jobs = std::iter::from_fn(|| walk.next_block().transpose()).map(|block| {
        let block = block?;
        let memory = block.head.len + block.head.payload_len;
        Ok((block, memory))
    });
    let decode = |block: Block| {
        progress.advance(block.head.block_len() as f64 / source.len() as f64);
        Ok((contents(&header, &block.head, &block.payload)?, block))
    };
    let mut output = Restoration::new(source, sink);
    pipeline::run(jobs, decode, |(data, block)| {
        let Some(data) = data else { return Ok(()) };
        output.skip_to(block.start)?;
        output.end = block.end();
        output.sink.append(&data)
    })?;
    let findings = output.finish(source, &header)?;
    Ok(Report { findings, ..header.report(Status::Written) })
}

/// The header as it was written, or else one under which the blocks can be read.
fn recover_header(source: Source) -> Result<Header> {
    let damage = match Header::read(source) {
        Ok(header) => return Ok(header),
        Err(damage) => damage,
    };
    let bytes = source.read(Extent::new(0, HEADER_LEN))?;
    for bit in 0..8 * bytes.len() {
        let mut mended = bytes.clone();
        mended[bit / 8] ^= 1 << (bit % 8);
        if let Ok(header) = Header::read(Source::Memory(&mended)) {
            return Ok(header);
        }
    }
    if damage.code() == FindingCode::NewerVersion && bytes.starts_with(super::MAGIC) {
        return Err(damage);
    }
    // The position of the first block is known, so its checksum tells that of the header.
    let blank = Header::lost(0);
    match Block::read(source, Place::FIRST)? {
        Some(first) if contents(&blank, &first.head, &first.payload)?.is_some() => {
            Ok(Header::lost(first.head.misfit(&blank, 0, &first.payload)))
        }
        _ => Err(damage),
    }
}

/// A block's original bytes, in whichever coding gives them.
fn contents(header: &Header, head: &Head, payload: &[u8]) -> Result<Option<Buffer>> {
    header
        .codings()
        .iter()
        .find_map(|coding| head.contents(coding, payload).transpose())
        .transpose()
}

/// A border between blocks.
#[derive(Clone, Copy)]
struct Place {
    /// In the archive.
    offset: u64,
    /// In the original.
    position: u64,
}

impl Place {
    const FIRST: Self = Self { offset: HEADER_LEN, position: 0 };
}

struct Block {
    start: Place,
    head: Head,
    payload: Vec<u8>,
}

impl Block {
    /// `None` if no whole block can be at `start`. No checksum is looked at.
    fn read(source: Source, start: Place) -> Result<Option<Self>> {
        let front = source.read(Extent::new(start.offset, HEAD_LEN + 1))?;
        let Some(head) = possible_head(&front, source.len().saturating_sub(start.offset)) else {
            return Ok(None);
        };
        let payload = source.read(Extent::new(start.offset + HEAD_LEN, head.payload_len))?;
        Ok(Some(Self { start, head, payload }))
    }

    fn end(&self) -> Place {
        Place {
            offset: self.start.offset + self.head.block_len(),
            position: self.start.position + self.head.len,
        }
    }
}

/// The head that `bytes` start with, if it can be that of a block of at most `room` bytes.
fn possible_head(bytes: &[u8], room: u64) -> Option<Head> {
    let first = *bytes.get(HEAD_LEN as usize)?;
    Head::parse(bytes).filter(|head| {
        head.is_possible(u64::MAX) && head.block_len() <= room && block::can_start_with(head, first)
    })
}

/// Goes through the blocks whose checksums hold, and searches for the next one after damage.
struct Walk<'a> {
    source: Source<'a>,
    header: &'a Header,
    progress: &'a Progress,
    /// The end of the last sound block.
    end: Place,
    /// The bytes that may still be read for the sake of searches.
    allowance: Allowance,
}

impl<'a> Walk<'a> {
    fn new(source: Source<'a>, header: &'a Header, progress: &'a Progress) -> Self {
        let allowance = Allowance::new(
            source.len().saturating_mul(64).saturating_add(1 << 26),
            "too much of the archive only looks like blocks",
        );
        Self { source, header, progress, end: Place::FIRST, allowance }
    }

    fn next_block(&mut self) -> Result<Option<Block>> {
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

    /// The next block if it is sound, or else the one that its lengths lead to. Most damage spares
    /// them, and a search through a stored block might find those of an archive inside it.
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
            if contents(self.header, &head, &payload)?.is_none() {
                continue;
            }
            let Some(position) = self.position_of(&head, &payload) else { continue };
            let block = Block { start: Place { offset, position }, head, payload };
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
            .map(|base| base | u64::from(head.misfit(self.header, base, payload)))
            .find(|&position| position >= self.end.position)
    }

    /// Whether the position that was worked out for `block` is more than chance.
    fn is_believable(&mut self, block: &Block) -> Result<bool> {
        Ok(block.start.position - self.end.position <= NEAR
            || block.end().position == self.header.len
            || self.sound_block_at(block.end())?.is_some())
    }
}

/// The original, as far as it has been written.
struct Restoration<'s, 'a> {
    sink: &'s mut Sink<'a>,
    /// The end of the last block that was written.
    end: Place,
    /// The zeros that may still be made up.
    allowance: Allowance,
    lost_bytes: u64,
    /// Never capped, since a byte that is not named counts as exact.
    findings: Vec<Finding>,
}

impl<'s, 'a> Restoration<'s, 'a> {
    fn new(source: Source, sink: &'s mut Sink<'a>) -> Self {
        let allowance = Allowance::new(
            most_composed_pixels(source.len()),
            "far more bytes are missing than an archive of this size can stand for",
        );
        Self { sink, end: Place::FIRST, allowance, lost_bytes: 0, findings: Vec::new() }
    }

    /// Accounts for all that lies between the last block and `next`.
    fn skip_to(&mut self, next: Place) -> Result<()> {
        let lost = next.position - self.end.position;
        let stray = next.offset - self.end.offset;
        if lost > 0 {
            self.allowance.spend(lost)?;
            self.lost_bytes += lost;
            let last = next.position - 1;
            self.sink.write_at(last, &[0])?;
            let message =
                format!("the restored file is lost from here to byte {last}, and has zeros there");
            let finding = FindingCode::BytesLost.warning(message).at(self.end.position);
            self.findings.push(Finding { bytes: Some(lost), ..finding });
        } else if stray > 0 {
            let message = format!(
                "{} of the archive {} to no sound block",
                counted(stray, "byte"),
                agreeing(stray, "belongs", "belong")
            );
            self.findings.push(FindingCode::DataDropped.warning(message).at(self.end.offset));
        }
        Ok(())
    }

    fn finish(mut self, source: Source, header: &Header) -> Result<Vec<Finding>> {
        if self.end.position == 0 && header.len > 0 {
            fail!(BadArchive, "no block of the archive is sound, so nothing can be restored");
        }
        if Header::read(source).is_err() {
            self.findings.insert(0, FindingCode::Repaired.note("mended the archive's header"));
        }
        if header.recovered_checksum.is_some() {
            let message = "the original's length is lost with the header, so the restored file may lack its end";
            self.findings.push(FindingCode::BytesLost.warning(message).at(self.end.position));
            return Ok(self.findings);
        }
        self.skip_to(Place { offset: source.len(), position: header.len })?;
        if self.lost_bytes == 0 {
            self.findings.push(FindingCode::Restored.note("this is the original, byte for byte"));
        }
        Ok(self.findings)
    }
}
