//! A strip or tile of fax data. It is held whole, as stored.

use std::io::{self, Read};

use super::chunk::Chunk;
use super::decoding::Decompressor;
use crate::codec::diagnosis::{self, FLUSH_BYTES, StreamFinding};
use crate::codec::fax::{self, Fault, Layout, Scheme};
use crate::error::Result;
use crate::finding::FindingCode;
use crate::formats::tiff::tags::compression;
use crate::runtime::pool::Buffer;

pub(crate) fn layout(chunk: &Chunk) -> Layout {
    let storage = chunk.page.storage;
    let scheme = match storage.compression {
        compression::MODIFIED_HUFFMAN => Scheme::ModifiedHuffman,
        compression::GROUP3 => Scheme::Group3 {
            two_dimensional: storage.fax_options & 1 != 0,
            fill_bits: storage.fax_options & 4 != 0,
        },
        _ => Scheme::Group4,
    };
    let rows = (chunk.decoded_len() / chunk.grid.line_bytes) as u32;
    Layout { scheme, width: chunk.page.shape.line_width(), rows }
}

/// The stored bytes that the rows take, with those that fill up a last strip.
fn check(chunk: &Chunk, stream: &[u8]) -> Result<u64> {
    let layout = layout(chunk);
    let used = fax::check(layout, stream).map_err(|fault| chunk.locate(explain(chunk, fault)))?;
    let filled = Layout { rows: chunk.grid.chunk_lines as u32, ..layout };
    let may_be_filled = chunk.filler() > 0 && used < stream.len();
    Ok(may_be_filled.then(|| fax::check(filled, stream).ok()).flatten().unwrap_or(used) as u64)
}

fn explain(chunk: &Chunk, fault: Fault) -> StreamFinding {
    let decoded = u64::from(fault.rows) * chunk.grid.line_bytes;
    if fault.runs_out {
        return chunk.runs_out(decoded);
    }
    (FindingCode::BadChunkData.error("a fax row has an invalid code or the wrong length"), decoded)
}

/// Checks every row, and paints none.
pub(super) fn examine(chunk: &Chunk) -> Result<Option<StreamFinding>> {
    let used = check(chunk, &chunk.stored(u64::MAX)?)?;
    let has_surplus = chunk.non_zero_bytes_from(used + FLUSH_BYTES)? > 0;
    Ok(has_surplus.then(|| (diagnosis::extra_pixels(), chunk.decoded_len())))
}

pub(super) struct Rows {
    reader: fax::Reader<Buffer>,
    used: u64,
}

impl Rows {
    pub fn open(chunk: &Chunk) -> Result<Self> {
        let stream = chunk.stored(u64::MAX)?;
        Ok(Self { used: check(chunk, &stream)?, reader: fax::Reader::new(layout(chunk), stream) })
    }
}

impl Read for Rows {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.reader.read(buffer)
    }
}

impl Decompressor for Rows {
    fn used(&self) -> u64 {
        self.used
    }
}
