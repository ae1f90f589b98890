//! One block of an archive, to and from its bytes.

use std::ops::Range;

use super::header::{Fields, Header, put, put_varint};
use crate::codec::checked::{CheckedEncoder, confirm, with_decoder};
use crate::codec::predictor::{Filter, Method};
use crate::error::Result;
use crate::finding::FindingCode;
use crate::runtime::pool::Buffer;

pub(super) const HEAD_LEN: u64 = 16;
/// For the original bytes of a block. Its payload is at most one byte more.
pub(super) const MAX_BLOCK: u64 = 16 << 20;

const STORED: u8 = 0;
const LZW: u8 = 1;

/// Spans of a block that go through one predictor. Each is whole rows, and all spans rise.
pub(super) type Group = (Filter, Vec<Range<usize>>);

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
            data_checksum: fields.take(4)? as u32,
            checksum: fields.take(4)? as u32,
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
    encoder: &CheckedEncoder,
    position: u64,
    data: &[u8],
    groups: &[Group],
) -> Result<Buffer> {
    let mut block = Buffer::stale(HEAD_LEN as usize);
    let mut filtered = Buffer::empty();
    filtered.extend_from_slice(data);
    block.push(LZW);
    put_varint(groups.len(), &mut block);
    let mut end = 0;
    for (filter, spans) in groups {
        let layout = [
            filter.method as usize,
            filter.sample_bytes,
            filter.big_endian.into(),
            filter.samples_per_pixel,
            filter.row_bytes,
            spans.len(),
        ];
        layout.into_iter().for_each(|number| put_varint(number, &mut block));
        for span in spans {
            put_varint(span.start - std::mem::replace(&mut end, span.end), &mut block);
            put_varint(span.len() / filter.row_bytes, &mut block);
            filter.apply(&data[span.clone()], &mut filtered[span.clone()]);
        }
    }
    encoder.encode(&filtered, &mut block)?;
    undo(groups, &mut filtered);
    confirm(*filtered == data)?;
    if block.len() > HEAD_LEN as usize + data.len() {
        block.truncate(HEAD_LEN as usize);
        block.push(STORED);
        block.extend_from_slice(data);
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
    match payload.split_first()? {
        (&STORED, stored) if stored.len() == data.len() => data.copy_from_slice(stored),
        (&LZW, rest) => {
            let mut fields = Fields(rest);
            let mut end = 0;
            let groups = (0..fields.varint()?)
                .map(|_| group(&mut fields, data.len(), &mut end))
                .collect::<Option<Vec<_>>>()?;
            with_decoder(header.dialect.lzw(), |decoder| decoder.decode_exact(fields.0, data))
                .ok()?;
            undo(&groups, data);
        }
        _ => return None,
    }
    Some(())
}

/// `end` is where the previous span ended, in a block of `len` bytes.
fn group(fields: &mut Fields, len: usize, end: &mut usize) -> Option<Group> {
    let mut next = || fields.varint();
    let method = Method::from_number(next()?)?;
    let filter = Filter {
        method,
        sample_bytes: next()?,
        big_endian: next()? != 0,
        samples_per_pixel: next()?,
        row_bytes: next()?,
    };
    let count = next().filter(|_| filter.is_valid())?;
    let span = |_| {
        let start = *end + next()?;
        *end = filter.row_bytes.checked_mul(next()?)?.checked_add(start)?;
        (start < *end && *end <= len).then_some(start..*end)
    };
    Some((filter, (0..count).map(span).collect::<Option<_>>()?))
}

fn undo(groups: &[Group], data: &mut [u8]) {
    for (filter, spans) in groups {
        spans.iter().for_each(|span| filter.undo(&mut data[span.clone()]));
    }
}
