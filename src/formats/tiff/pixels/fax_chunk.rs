//! A strip or tile of fax data. It is held whole, as stored.

use super::chunk::Chunk;
use crate::codec::diagnosis::{self, FLUSH_BYTES, StreamFinding};
use crate::codec::fax::{self, Fault, Layout};
use crate::codec::fax_scheme::Scheme;
use crate::error::Result;
use crate::finding::FindingCode;
use crate::runtime::pool::Buffer;

pub(crate) fn layout(chunk: &Chunk, scheme: Scheme) -> Layout {
    let rows = (chunk.decoded_len() / chunk.grid.line_bytes) as u32;
    Layout { scheme, width: chunk.page.shape.line_width(), rows }
}

/// The stored bytes that the rows take, with those that fill up a last strip.
fn check(chunk: &Chunk, scheme: Scheme, stream: &[u8]) -> Result<u64> {
    let layout = layout(chunk, scheme);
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
pub(super) fn examine(chunk: &Chunk, scheme: Scheme) -> Result<Option<StreamFinding>> {
    let used = check(chunk, scheme, &chunk.stored(u64::MAX)?)?;
    let has_surplus = chunk.non_zero_bytes_from(used + FLUSH_BYTES)? > 0;
    Ok(has_surplus.then(|| (diagnosis::extra_pixels(), chunk.decoded_len())))
}

/// A reader of the chunk's lines, and how many stored bytes they take.
pub(super) fn decode(chunk: &Chunk, scheme: Scheme) -> Result<(fax::Reader<Buffer>, u64)> {
    let stream = chunk.stored(u64::MAX)?;
    let used = check(chunk, scheme, &stream)?;
    Ok((fax::Reader::new(layout(chunk, scheme), stream), used))
}
