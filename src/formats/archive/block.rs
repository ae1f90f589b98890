//! One block of an archive, to and from its bytes.

use super::header::Header;
use super::version2::{Choices, Raster};
use super::{version1, version2};
use crate::codec::checked::confirm;
use crate::model::error::Result;
use crate::model::finding::FindingCode;
use crate::runtime::fields::{Fields, put};
use crate::runtime::pool::Buffer;

/// The original bytes that we usually put into a block.
pub(super) const BLOCK: u64 = 1 << 20;
/// The rest of the file is one block once it is this short, so that no tiny block is left over.
pub(super) const LAST_BLOCK: u64 = BLOCK + BLOCK / 2;
pub(super) const HEAD_LEN: u64 = 16;
/// The most original bytes that a block may have. Its payload is at most one byte longer.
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
    /// `position` or in the header's checksum. Both enter the CRC at its start. A CRC is linear, so we
    /// get those bits by running the difference of the two checksums backwards over all the bytes.
    pub fn bits_to_flip(&self, header: &Header, position: u64, payload: &[u8]) -> u32 {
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
        let is_right = decode_payload(header, payload, &mut data).is_some()
            && crc32fast::hash(&data) == self.data_checksum;
        Ok(is_right.then_some(data))
    }

    fn fields(&self) -> [(u64, usize); 4] {
        [self.payload_len, self.len, self.data_checksum.into(), self.checksum.into()]
            .map(|number| (number, 4))
    }

    /// The checksum covers the block's position too, so that a swapped or dropped block is noticed.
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

/// Codes `data`, which is at `position` in the original, and checks that the block decodes to it.
pub(super) fn encode(
    header: &Header,
    choices: &Choices,
    position: u64,
    data: &[u8],
    rasters: &[Raster],
) -> Result<Buffer> {
    let mut block = Buffer::dirty(HEAD_LEN as usize);
    block.push(CODED);
    version2::encode(choices, data, rasters, &mut block);
    if block.len() > HEAD_LEN as usize + data.len() {
        block.truncate(HEAD_LEN as usize);
        block.push(STORED);
        block.extend_from_slice(data);
    } else {
        let mut again = Buffer::dirty(data.len());
        confirm(
            decode_payload(header, &block[HEAD_LEN as usize..], &mut again).is_some()
                && *again == data,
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

fn decode_payload(header: &Header, payload: &[u8], data: &mut [u8]) -> Option<()> {
    let dialect = header.dialect.lzw();
    match (payload.split_first()?, header.version) {
        ((&STORED, stored), _) if stored.len() == data.len() => {
            data.copy_from_slice(stored);
            Some(())
        }
        ((&CODED, coded), 1) => version1::decode(dialect, coded, data),
        ((&CODED, coded), _) => version2::decode(dialect, coded, data),
        _ => None,
    }
}
