//! The block that holds a seal. No tag points to it, so it is found by its signature.

use memchr::memmem;

use crate::formats::tiff::structure::Flavor;
use crate::model::error::Result;
use crate::runtime::source::{Extent, IO_BLOCK, ReadAhead, Source};

const SIGNATURE: [u8; 8] = *b"\x89lzwSEAL";
/// The version that is written. All earlier ones are read.
const VERSION: u16 = 2;
/// The signature, the version, the block's length and its offset, and then their checksum.
const HEAD_LEN: u64 = 26;
const CHECKSUM_LEN: u64 = 4;

#[derive(Clone, Copy)]
pub(crate) struct SealBlock {
    /// Only the head, if that is too damaged to tell the length.
    pub extent: Extent,
    /// Whether it stands where it was written. Programs that edit tags may move it.
    pub is_in_place: bool,
    /// `None` if the head is damaged.
    version: Option<u16>,
}

/// Why a seal cannot be read.
#[derive(Clone, Copy)]
pub(crate) enum Unreadable {
    Damaged,
    OtherVersion(u16),
}

impl SealBlock {
    /// The length of the block for `contents`, or `None` if a head cannot state it.
    pub fn len_for(contents: &[u8]) -> Option<u32> {
        u32::try_from(HEAD_LEN + contents.len() as u64 + CHECKSUM_LEN).ok()
    }

    /// The block for `contents`, which is `len` bytes long and is to stand at `offset`.
    pub fn encode(contents: &[u8], len: u32, offset: u64) -> Vec<u8> {
        let mut block = SIGNATURE.to_vec();
        block.extend(VERSION.to_le_bytes());
        block.extend(len.to_le_bytes());
        block.extend(offset.to_le_bytes());
        block.extend(crc32fast::hash(&block).to_le_bytes());
        block.extend(contents);
        block.extend(crc32fast::hash(contents).to_le_bytes());
        block
    }

    /// The version, and the bytes that follow the head.
    pub fn contents(&self, source: Source) -> Result<Result<(u16, Vec<u8>), Unreadable>> {
        let version = match self.version {
            Some(known @ 1..=VERSION) => known,
            Some(other) => return Ok(Err(Unreadable::OtherVersion(other))),
            None => return Ok(Err(Unreadable::Damaged)),
        };
        let rest =
            source.read(Extent::between(self.extent.offset + HEAD_LEN, self.extent.end()))?;
        Ok(match rest.split_last_chunk() {
            Some((contents, sum)) if crc32fast::hash(contents) == u32::from_le_bytes(*sum) => {
                Ok((version, contents.to_vec()))
            }
            _ => Err(Unreadable::Damaged),
        })
    }

    /// The seal in `gaps` that stands where it was written, or else the first one.
    pub fn find(source: Source, gaps: &[Extent]) -> Result<Option<Self>> {
        // One damaged byte leaves half of the signature whole.
        let halves = [0, 4].map(|place| (place, memmem::Finder::new(&SIGNATURE[place..place + 4])));
        let mut reader = ReadAhead::new(source);
        let mut first = None;
        for &gap in gaps.iter().filter(|gap| gap.len >= HEAD_LEN) {
            for starts in Extent::new(gap.offset, gap.len + 1 - HEAD_LEN).parts(IO_BLOCK) {
                let bytes =
                    reader.exactly(Extent::new(starts.offset, starts.len + HEAD_LEN - 1))?;
                let hits = halves.iter().flat_map(|(place, finder)| {
                    finder.find_iter(&bytes[*place..][..starts.len as usize + 3])
                });
                for hit in hits {
                    let room = Extent::between(starts.offset + hit as u64, gap.end());
                    match Self::read(source, &bytes[hit..][..HEAD_LEN as usize], room)? {
                        Some(block) if block.is_in_place => return Ok(Some(block)),
                        other => first = first.or(other),
                    }
                }
            }
        }
        Ok(first)
    }

    /// A seal from byte `start` on, whatever the tags say that those bytes are. Pixels or a value
    /// could hold a piece of another file, so it has to stand where it was written, or end the file.
    pub fn find_hidden(source: Source, start: u64) -> Result<Option<Self>> {
        let found = Self::find(source, &[Extent::between(start, source.len())])?;
        Ok(found.filter(|block| {
            block.is_in_place || block.version.is_some() && block.extent.end() == source.len()
        }))
    }

    /// The block that starts with `head` and lies in `room`, unless this is no seal of this file.
    fn read(source: Source, head: &[u8], room: Extent) -> Result<Option<Self>> {
        let number =
            |start, end| Flavor { big_endian: false, big: false }.number(&head[start..end]);
        let has_signature = head.starts_with(&SIGNATURE);
        let mended = [&SIGNATURE, &head[8..22]].concat();
        if u64::from(crc32fast::hash(&mended)) != number(22, 26) {
            let extent = Extent::new(room.offset, HEAD_LEN);
            return Ok(has_signature.then_some(Self { extent, is_in_place: false, version: None }));
        }
        let version = number(8, 10) as u16;
        let len = number(10, 14);
        let written_at = number(14, 22);
        // A trailer or another unreferenced block may hold a whole TIFF with a seal of its own.
        if let Some(start @ 1..) = room.offset.checked_sub(written_at)
            && Flavor::of(&source.read(Extent::new(start, 4))?).is_some()
        {
            return Ok(None);
        }
        Ok(Some(Self {
            extent: Extent::new(room.offset, len.clamp(HEAD_LEN, room.len)),
            is_in_place: written_at == room.offset,
            version: has_signature.then_some(version),
        }))
    }
}
