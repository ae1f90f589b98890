//! One block of an archive, to and from its bytes.

use super::header::Header;
use super::version2::{Raster, Settings};
use super::{version1, version2};
use crate::codec::checked::confirm;
use crate::error::Result;
use crate::finding::FindingCode;
use crate::runtime::fields::{Fields, put};
use crate::runtime::pool::Buffer;

pub(super) const HEAD_LEN: u64 = 16;
/// For the original bytes of a block. Its payload is at most one byte more.
pub(super) const MAX_BLOCK: u64 = 16 << 20;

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
    let mut block = Buffer::stale(HEAD_LEN as usize);
    block.push(CODED);
    version2::encode(settings, data, rasters, &mut block);
    if block.len() > HEAD_LEN as usize + data.len() {
        block.truncate(HEAD_LEN as usize);
        block.push(STORED);
        block.extend_from_slice(data);
    } else {
        let mut again = Buffer::stale(data.len());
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
    if head.expected_checksum(header, position, payload) != head.checksum {
        return Err(FindingCode::BadChecksum
            .error("the block is damaged: its checksum does not match")
            .into());
    }
    let mut data = Buffer::stated(head.len)?;
    if expand(header, payload, &mut data).is_none() || crc32fast::hash(&data) != head.data_checksum
    {
        return Err(FindingCode::BadArchive
            .error("the block does not decode to the bytes that it was made from")
            .into());
    }
    Ok(data)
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
