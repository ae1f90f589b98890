//! A strip or tile of fax data. It is held whole, as stored.

use super::chunk::Chunk;
use super::examine::data_after_end;
use crate::codec::FaxScheme;
use crate::codec::diagnosis::{self, FLUSH_BYTES, StreamFinding};
use crate::codec::fax::{self, Fault, Layout};
use crate::model::error::Result;
use crate::model::finding::FindingCode;

pub(crate) fn layout(chunk: &Chunk, scheme: FaxScheme) -> Layout {
    let rows_in = |bytes: u64| (bytes / chunk.grid.line_bytes) as u32;
    Layout {
        scheme,
        width: chunk.page.shape.line_width(),
        rows: rows_in(chunk.decoded_len()),
        filler_rows: rows_in(chunk.filler()),
    }
}

/// Checks every row, and paints none.
pub(super) fn examine(chunk: &Chunk, scheme: FaxScheme) -> Result<Option<StreamFinding>> {
    let bytes_in = |rows: u32| u64::from(rows) * chunk.grid.line_bytes;
    let ending = match fax::check(layout(chunk, scheme), &chunk.stored(u64::MAX)?) {
        Ok(ending) => ending,
        Err((Fault::RunsOut, rows)) => return Ok(Some(chunk.runs_out(bytes_in(rows)))),
        Err((Fault::BadRow, rows)) => {
            let message = "a fax row has an invalid code or the wrong length";
            return Ok(Some((FindingCode::BadChunkData.error(message), bytes_in(rows))));
        }
    };
    if let Some(stray) = ending.stray {
        let message = "bits that belong to no fax row stand before a line end";
        return Ok(Some((
            FindingCode::BadChunkData.warning(message).damage(),
            bytes_in(stray.rows_before),
        )));
    }
    let finding = match chunk.non_zero_bytes_from(ending.used + FLUSH_BYTES)? {
        0 if ending.lacks_line_ends => {
            let message = "the Group 3 rows have no line ends, which older libtiff cannot read";
            return Ok(Some((FindingCode::MissingLineEnds.warning(message), 0)));
        }
        0 => return Ok(None),
        bytes if ending.is_marked => data_after_end(bytes),
        _ => diagnosis::extra_pixels(),
    };
    Ok(Some((finding, chunk.decoded_len())))
}
