//! Bytes of a known length, in one of the archive's codecs.

use std::io::Read;

use flate2::bufread::DeflateDecoder;

use crate::codec::checked::{trial, trial_with, with_decoder};
use crate::codec::deflate::{self, Framing, Mode};
use crate::lzw::{Dialect, Effort};
use crate::runtime::fields::{Fields, put_varint};
use crate::runtime::pool::Buffer;

const STORED: u64 = 0;
const LZW: u64 = 1;
const DEFLATE: u64 = 2;
const CONSTANT: u64 = 3;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Coder {
    Lzw(Dialect),
    Deflate(Mode),
}

impl Coder {
    pub fn encode(self, effort: Effort, bytes: &[u8]) -> Buffer {
        match self {
            Self::Lzw(dialect) => trial(dialect, effort, None, bytes),
            Self::Deflate(mode) => trial_with(None, bytes, |bytes, out| {
                deflate::encode_unchecked(effort, mode, Framing::Bare, bytes, out)
            }),
        }
    }
}

pub(super) fn is_constant(bytes: &[u8]) -> bool {
    bytes.split_first().is_some_and(|(_, later)| later == &bytes[..later.len()])
}

/// Appends the stream for `bytes`. They are stored if there is no `coder`, or it does not shrink them.
pub(super) fn put(coder: Option<Coder>, effort: Effort, bytes: &[u8], out: &mut Vec<u8>) {
    if is_constant(bytes) {
        return out.extend([CONSTANT as u8, bytes[0]]);
    }
    if let Some(coder) = coder
        && !bytes.is_empty()
    {
        let stream = coder.encode(effort, bytes);
        if stream.len() + 4 < bytes.len() {
            put_varint(if matches!(coder, Coder::Lzw(_)) { LZW } else { DEFLATE }, out);
            put_varint(stream.len() as u64, out);
            out.extend_from_slice(&stream);
            return;
        }
    }
    put_varint(STORED, out);
    out.extend_from_slice(bytes);
}

/// Fills `bytes` from the next stream.
pub(super) fn take(dialect: Dialect, fields: &mut Fields, bytes: &mut [u8]) -> Option<()> {
    match fields.varint()? as u64 {
        STORED => bytes.copy_from_slice(fields.0.split_off(..bytes.len())?),
        CONSTANT => bytes.fill(fields.take(1)? as u8),
        LZW => {
            let stream = fields.counted()?;
            with_decoder(dialect, |decoder| decoder.decode_exact(stream, bytes)).ok()?;
        }
        DEFLATE => DeflateDecoder::new(fields.counted()?).read_exact(bytes).ok()?,
        _ => return None,
    }
    Some(())
}
