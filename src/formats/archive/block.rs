//! One block of an archive, to and from its bytes.

use super::header::Header;
use super::version2::{Raster, Settings};
use super::{version1, version2};
use crate::codec::checked::confirm;
use crate::model::error::Result;
use crate::model::finding::FindingCode;
use crate::runtime::fields::{Fields, put};
use crate::runtime::pool::Buffer;

pub(super) const HEAD_LEN: u64 = 16;
/// For the original bytes of a block. Its payload is at most one byte more.
const MAX_BLOCK: u64 = 16 << 20;

const STORED: u8 = 0;
const CODED: u8 = 1;

/// The numbers before a block's payload.
#[derive(Clone, Copy)]
pub(super) struct Head {
    pub payload_len: u64,
    pub len: u64,
    data_checksum: u32,
    checksum: u32,
}

impl Head {
    pub fn parse(bytes: &[u8]) -> Option<Self> {
        let mut fields = Fields(bytes);
        Some(Self {
            payload_len: fields.take(4)?,
            len: fields.take(4)?,
            data_checksum: fields.u32()?,
            checksum: fields.u32()?,
        })
    }

    /// Whether a block can have these lengths, if the original has `room` for so many more bytes.
    pub fn is_possible(&self, room: u64) -> bool {
        (1..=MAX_BLOCK.min(room)).contains(&self.len) && self.payload_len <= self.len + 1
    }

    /// The bytes that the whole block takes in the archive.
    pub fn block_len(&self) -> u64 {
        HEAD_LEN + self.payload_len
    }

    /// Whether the checksum holds for a block at `position` in the original.
    pub fn belongs_at(&self, header: &Header, position: u64, payload: &[u8]) -> bool {
        self.expected_checksum(header, position, payload) == self.checksum
    }

    /// The bits that would have to be flipped for the checksum to hold, either in the lower half of
    /// `position` or in the header's checksum. A CRC is linear, and both enter it at its start, so
    /// running its error backwards over all the bytes gives them.
    pub fn misfit(&self, header: &Header, position: u64, payload: &[u8]) -> u32 {
        const POLYNOMIAL: u32 = 0xEDB8_8320;
        let mut error = self.expected_checksum(header, position, payload) ^ self.checksum;
        let covered_bytes = size_of_val(&position) + 3 * size_of::<u32>() + payload.len();
        for _ in 0..8 * covered_bytes {
            error = if error >> 31 == 1 { (error ^ POLYNOMIAL) << 1 | 1 } else { error << 1 };
        }
        error
    }

    /// The block's original bytes, if `payload` gives them. That does not show where they belong.
    pub fn contents(&self, header: &Header, payload: &[u8]) -> Result<Option<Buffer>> {
        let mut data = Buffer::try_dirty(self.len)?;
        let is_right = expand(header, payload, &mut data).is_some()
            && crc32fast::hash(&data) == self.data_checksum;
        Ok(is_right.then_some(data))
    }

    fn fields(&self) -> [(u64, usize); 4] {
        [self.payload_len, self.len, self.data_checksum.into(), self.checksum.into()]
            .map(|number| (number, 4))
    }

    /// Covers the block's place too, so that blocks cannot be swapped or dropped.
    fn expected_checksum(&self, header: &Header, position: u64, payload: &[u8]) -> u32 {
        let mut start = position.to_le_bytes().to_vec();
        put(&self.fields()[..3], &mut start);
        let mut hasher = crc32fast::Hasher::new_with_initial(header.checksum());
        hasher.update(&start);
        hasher.update(payload);
        hasher.finalize()
    }
}

/// Whether a `block` holds its bytes as they are.
pub(super) fn is_stored(block: &[u8]) -> bool {
    block[HEAD_LEN as usize] == STORED
}

/// The block for `data`, which is at `position` in the original. It has been read back.
pub(super) fn encode(
    header: &Header,
    settings: &Settings,
    position: u64,
    data: &[u8],
    rasters: &[Raster],
) -> Result<Buffer> {
    let mut block = Buffer::dirty(HEAD_LEN as usize);
    block.push(CODED);
    version2::encode(settings, data, rasters, &mut block);
    if block.len() > HEAD_LEN as usize + data.len() {
        block.truncate(HEAD_LEN as usize);
        block.push(STORED);
        block.extend_from_slice(data);
    } else {
        let mut again = Buffer::dirty(data.len());
        confirm(
            expand(header, &block[HEAD_LEN as usize..], &mut again).is_some() && *again == data,
        )?;
    }
    let (front, payload) = block.split_at_mut(HEAD_LEN as usize);
    let mut head = Head {
        payload_len: payload.len() as u64,
        len: data.len() as u64,
        data_checksum: crc32fast::hash(data),
        checksum: 0,
    };
    head.checksum = head.expected_checksum(header, position, payload);
    let mut bytes = Vec::new();
    put(&head.fields(), &mut bytes);
    front.copy_from_slice(&bytes);
    Ok(block)
}

pub(super) fn decode(header: &Header, head: Head, position: u64, payload: &[u8]) -> Result<Buffer> {
    if !head.belongs_at(header, position, payload) {
        return Err(FindingCode::BadChecksum
            .error("the block is damaged: its checksum does not match")
            .into());
    }
    let message = "the block does not decode to the bytes that it was made from";
    head.contents(header, payload)?.ok_or_else(|| FindingCode::BadArchive.error(message).into())
}

/// Whether a payload of a block with this `head` can start with the byte `first`.
pub(super) fn can_start_with(head: &Head, first: u8) -> bool {
    first == CODED && head.payload_len > 1 || first == STORED && head.payload_len == head.len + 1
}

fn expand(header: &Header, payload: &[u8], data: &mut [u8]) -> Option<()> {
    let dialect = header.dialect.lzw();
    match (payload.split_first()?, header.version) {
        ((&STORED, stored), _) => {
            (stored.len() == data.len()).then(|| data.copy_from_slice(stored))
        }
        ((&CODED, coded), 1) => version1::expand(dialect, coded, data),
        ((&CODED, coded), _) => version2::expand(dialect, coded, data),
        _ => None,
    }
}
