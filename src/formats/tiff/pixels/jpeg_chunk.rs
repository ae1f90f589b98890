//! A strip or tile of JPEG data, and the tables that its page shares.

use std::io::{self, BufRead, Cursor};

use super::chunk::{Chunk, not_checked};
use crate::codec::diagnosis::StreamFinding;
use crate::codec::jpeg::{self, Component, Ending, Fault, Frame, Tables};
use crate::error::{Error, Result, fail};
use crate::finding::{Finding, FindingCode, Severity};
use crate::formats::tiff::structure::Page;
use crate::formats::tiff::tags::photometric;
use crate::runtime::limits::MAX_IN_MEMORY;
use crate::runtime::memory;
use crate::runtime::source::{Extent, Source};

/// Far more than all the tables that JPEG has room for.
const MOST_TABLE_BYTES: u64 = 64 << 10;

fn table_stream(source: Source, page: &Page) -> Result<Vec<u8>> {
    let extent = page.jpeg.and_then(|tags| tags.tables).unwrap_or_default();
    source.read(Extent::new(extent.offset, extent.len.min(MOST_TABLE_BYTES)))
}

/// `None` if they are damaged.
pub(crate) fn shared_tables(source: Source, page: &Page) -> Result<Option<Tables>> {
    let stream = table_stream(source, page)?;
    Ok(if stream.is_empty() { Some(Tables::default()) } else { Tables::read(&stream).ok() })
}

/// Whether `frame` has the chunk's samples, covers its part of the image, and is no larger than
/// libtiff takes.
pub(crate) fn fits(chunk: &Chunk, frame: &Frame) -> bool {
    let shape = &chunk.page.shape;
    let (left, top, _) = shape.place(chunk.grid, chunk.grid.lines_of(chunk.number).start);
    let width = u64::from(shape.line_width());
    let height = chunk.grid.chunk_lines;
    let rows_left = u64::from(shape.height) - top;
    let is_last_strip = shape.tile.is_none() && rows_left <= height;
    let most_height = if is_last_strip { u64::MAX } else { height };
    (width.min(u64::from(shape.width) - left)..=width).contains(&frame.width.into())
        && (height.min(rows_left)..=most_height).contains(&frame.height.into())
        && frame.components.len() == shape.line_samples()
        && u16::from(frame.bits) == shape.bits
}

/// libtiff takes subsampling only for YCbCr, and only that of the page's first chunk.
fn has_usual_subsampling(chunk: &Chunk, frame: &Frame, tables: &Tables) -> bool {
    let blocks = |component: &Component| (component.across, component.down);
    let shape = &chunk.page.shape;
    let luma = if shape.photometric == photometric::YCBCR && !shape.planar {
        let first = jpeg::read_frame(Chunk { number: 0, ..*chunk }.buffered(), tables);
        blocks(&first.as_ref().unwrap_or(frame).components[0])
    } else {
        (1, 1)
    };
    blocks(&frame.components[0]) == luma
        && frame.components[1..].iter().all(|component| blocks(component) == (1, 1))
}

/// Checks every coefficient, and makes no pixel.
pub(super) fn examine(chunk: &Chunk) -> Result<Option<StreamFinding>> {
    examine_with(chunk, &mut chunk.buffered())
}

/// Leaves `stream` after the end marker.
fn examine_with(chunk: &Chunk, stream: &mut impl BufRead) -> Result<Option<StreamFinding>> {
    let Some(tables) = shared_tables(chunk.source, chunk.page)? else {
        return Ok(Some((FindingCode::BadTag.error("the JPEG tables (tag 347) are damaged"), 0)));
    };
    let mut is_usual = true;
    let checked = match jpeg::read_frame(chunk.buffered(), &tables) {
        Ok(frame) if fits(chunk, &frame) => {
            is_usual = has_usual_subsampling(chunk, &frame, &tables);
            jpeg::check(stream, &tables)
        }
        Ok(_) => Err((Fault::Damaged("its size or samples are not those that the tags give"), 0)),
        Err(fault) => Err((fault, 0)),
    };
    let at_end = |finding: Finding| Some((finding, chunk.decoded_len()));
    let bytes_before = |row: u64| chunk.decoded_len().min(row * chunk.grid.line_bytes);
    Ok(match checked {
        Ok(_) if !is_usual => {
            let message = "the JPEG data is not subsampled as its page is, which libtiff refuses";
            Some((FindingCode::BadTag.warning(message), 0))
        }
        Ok(Ending::Sound) => None,
        Ok(Ending::Padded) => {
            at_end(FindingCode::ExtraPixels.warning("stray bytes follow a JPEG scan's last block"))
        }
        Ok(Ending::NoEndMarker) => {
            at_end(FindingCode::MissingEoi.warning("the JPEG data has no end marker"))
        }
        Err((Fault::Cut, row)) => Some(chunk.runs_out(bytes_before(row))),
        Err((Fault::Damaged(cause), row)) => {
            let message = format!("the JPEG data is damaged: {cause}");
            Some((FindingCode::BadChunkData.error(message), bytes_before(row)))
        }
        Err((Fault::Unsupported(kind), _)) => {
            Some((not_checked(&format!("lzwimg does not check {kind}")), 0))
        }
        Err((Fault::Unreadable(error), _)) => return Err(Error::reading(error)),
    })
}

/// The chunk's lines, and how many stored bytes they take.
pub(super) fn decode(chunk: &Chunk) -> Result<(Cursor<Vec<u8>>, u64)> {
    let mut stored = chunk.buffered();
    match examine_with(chunk, &mut stored)? {
        Some(found) if found.0.severity != Severity::Warning => {
            return Err(Finding { severity: Severity::Error, ..chunk.locate(found) }.into());
        }
        _ => {}
    }
    let unused = io::copy(&mut stored, &mut io::sink()).map_err(Error::reading)?;
    let stream = whole_stream(chunk)?;
    let frame = jpeg::read_frame(&stream[..], &Tables::default()).ok();
    let Some(frame) = frame.filter(|frame| frame.bits == 8) else {
        fail!(Unsupported, "only JPEG of 8 bits a sample is decoded to pixels");
    };
    let row_bytes = usize::from(frame.width) * frame.components.len();
    if chunk.decoded_len().max(row_bytes as u64 * u64::from(frame.height)) > MAX_IN_MEMORY {
        fail!(
            LimitExceeded,
            "a JPEG strip decodes to more than the limit of {MAX_IN_MEMORY} bytes"
        );
    }
    let samples = jpeg::samples(&stream)?;
    // A tile at the edge may be smaller than the others, and a last strip taller.
    let mut lines = memory::zeros(chunk.decoded_len() as usize)?;
    let rows = samples.chunks_exact(row_bytes);
    for (line, row) in lines.chunks_exact_mut(chunk.grid.line_bytes as usize).zip(rows) {
        line[..row_bytes].copy_from_slice(row);
    }
    Ok((Cursor::new(lines), chunk.extent().len - unused))
}

/// The shared tables without their end marker, and then the chunk without its start marker.
fn whole_stream(chunk: &Chunk) -> Result<Vec<u8>> {
    let mut stream = table_stream(chunk.source, chunk.page)?;
    let stored = chunk.stored(u64::MAX)?;
    let end = stream.windows(2).rposition(|pair| pair == [0xFF, 0xD9]);
    stream.truncate(end.unwrap_or(0));
    memory::reserve(&mut stream, stored.len())?;
    stream.extend_from_slice(&stored[if end.is_some() { 2 } else { 0 }..]);
    Ok(stream)
}
