//! A strip or tile of JPEG data, and the tables that its page shares.

use std::io::{self, BufRead, Cursor, Read};

use super::chunk::{Chunk, not_checked};
use crate::codec::diagnosis::StreamFinding;
use crate::codec::jpeg::{self, Component, Fault, Frame, Oddity, Tables};
use crate::formats::tiff::structure::Page;
use crate::formats::tiff::tags::photometric;
use crate::model::error::{Error, Result, fail};
use crate::model::finding::{Finding, FindingCode, Severity};
use crate::runtime::limits::MAX_IN_MEMORY;
use crate::runtime::memory;
use crate::runtime::source::{Extent, Source};

/// Far more than all the tables that JPEG has room for.
const MOST_TABLE_BYTES: u64 = 64 << 10;

/// Besides the first chunk, so many before a chunk are searched for the tables that it lacks.
const CHUNKS_SEARCHED: usize = 8;

/// The tables of tag 347, and what is wrong with them.
pub(crate) fn shared_tables(source: Source, page: &Page) -> Result<(Tables, Option<Finding>)> {
    let extent = page.jpeg.and_then(|tags| tags.tables).unwrap_or_default();
    let stream = source.read(Extent::new(extent.offset, extent.len.min(MOST_TABLE_BYTES)))?;
    if stream.is_empty() {
        return Ok((Tables::default(), None));
    }
    let (tables, verdict) = jpeg::read_tables(&stream);
    let finding = match verdict {
        Ok(None) => None,
        Ok(Some(oddity)) => {
            Some(FindingCode::BadTag.warning(format!("in tag 347, {}", oddity.describe())).quirk())
        }
        Err(_) => Some(FindingCode::BadTag.error("the JPEG tables (tag 347) are damaged")),
    };
    Ok((tables, finding))
}

/// libtiff keeps each chunk's tables for those after it. These are the ones that a chunk which lacks
/// some finds in force, when its page is read in order.
fn inherited_tables(chunk: &Chunk, shared: Tables) -> Tables {
    let nearest = chunk.number.saturating_sub(CHUNKS_SEARCHED).max(1)..chunk.number;
    (0..chunk.number.min(1)).chain(nearest).fold(shared, |tables, number| {
        jpeg::read_header(Chunk { number, ..*chunk }.buffered().take(MOST_TABLE_BYTES), tables)
            .tables
    })
}

/// The tables with which the chunk's stream starts.
pub(crate) fn tables_for(chunk: &Chunk, shared: Tables) -> Tables {
    match jpeg::read_header(chunk.buffered(), shared.clone()).missing_tables {
        0 => shared,
        _ => inherited_tables(chunk, shared),
    }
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

/// The blocks of luma in a unit, if libtiff can take the frame's sampling at all.
fn subsampling(frame: &Frame) -> Option<(u16, u16)> {
    let (luma, others) = frame.components.split_first()?;
    // libjpeg takes at most ten blocks in a unit.
    let is_possible = matches!((luma.across, luma.down), (1 | 2, 1 | 2 | 4) | (4, 1 | 2))
        && others.iter().all(|other| matches!(other, Component { across: 1, down: 1, .. }));
    is_possible.then_some((luma.across.into(), luma.down.into()))
}

/// The subsampling that all chunks on the page of `any` should have. That is the first chunk's, unless
/// the last chunk agrees with the tag. `None` if the page is not YCbCr, or neither chunk tells.
pub(crate) fn page_subsampling(any: &Chunk) -> Result<Option<(u16, u16)>> {
    let page = any.page;
    if page.shape.photometric != photometric::YCBCR || page.shape.line_samples() != 3 {
        return Ok(None);
    }
    let of_chunk =
        |number| match jpeg::read_header(Chunk { number, ..*any }.buffered(), Tables::default())
            .frame
        {
            Err(Fault::Unreadable(error)) => Err(Error::reading(error)),
            frame => Ok(frame.ok().as_ref().and_then(subsampling)),
        };
    let stated = page.jpeg.map(|tags| tags.subsampling);
    let first = of_chunk(0)?;
    if first == stated {
        return Ok(first);
    }
    let last = of_chunk(page.chunks.len() - 1)?;
    Ok(if last == stated { last } else { first.or(last) })
}

fn has_usual_subsampling(chunk: &Chunk, frame: &Frame) -> Result<bool> {
    let usual = page_subsampling(chunk)?.or(chunk.page.jpeg.map(|tags| tags.subsampling));
    Ok(subsampling(frame).is_some_and(|own| Some(own) == usual))
}

/// Checks every coefficient, and makes no pixel.
pub(super) fn examine(chunk: &Chunk) -> Result<Option<StreamFinding>> {
    examine_with(chunk, &mut chunk.buffered())
}

/// Leaves `stream` after the end marker.
fn examine_with(chunk: &Chunk, stream: &mut impl BufRead) -> Result<Option<StreamFinding>> {
    let (mut tables, table_fault) = shared_tables(chunk.source, chunk.page)?;
    let table_fault = table_fault.map(|finding| (finding, 0));
    if table_fault.as_ref().is_some_and(|(finding, _)| finding.severity == Severity::Error) {
        return Ok(table_fault);
    }
    let header = jpeg::read_header(chunk.buffered(), tables.clone());
    let mut inherits = false;
    if header.missing_tables > 0 {
        tables = inherited_tables(chunk, tables);
        inherits = jpeg::read_header(chunk.buffered(), tables.clone()).missing_tables
            < header.missing_tables;
    }
    let mut is_usual = true;
    let checked = match header.frame {
        Ok(frame) if fits(chunk, &frame) => {
            is_usual = has_usual_subsampling(chunk, &frame)?;
            jpeg::check(stream, &tables)
        }
        Ok(_) => Err((Fault::Damaged("its size or samples are not those that the tags give"), 0)),
        Err(fault) => Err((fault, 0)),
    };
    let bytes_before = |row: u64| chunk.decoded_len().min(row * chunk.grid.line_bytes);
    Ok(match checked {
        Ok(_) | Err((Fault::Unsupported(_), _)) if !is_usual => {
            let message = "the JPEG data is not subsampled as its page is, which libtiff refuses";
            Some((FindingCode::BadTag.warning(message), 0))
        }
        Ok(_) | Err((Fault::Unsupported(_), _)) if table_fault.is_some() => table_fault,
        Ok(_) if inherits => {
            let message = "the JPEG data needs the tables of an earlier chunk, so it can only be read in order";
            Some((FindingCode::BadChunkData.warning(message), 0))
        }
        Ok(oddity) => oddity.map(|oddity| {
            let (code, place) = match oddity {
                Oddity::Padded | Oddity::RunsOn => (FindingCode::ExtraPixels, chunk.decoded_len()),
                Oddity::NoEndMarker => (FindingCode::MissingEoi, chunk.decoded_len()),
                Oddity::BytesBetweenSegments | Oddity::MisnumberedRestart => {
                    (FindingCode::BadChunkData, 0)
                }
            };
            (code.warning(oddity.describe()).damage_if(matches!(oddity, Oddity::RunsOn)), place)
        }),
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
    if let Some(found) = examine_with(chunk, &mut stored)?
        && found.0.severity != Severity::Warning
    {
        return Err(Finding { severity: Severity::Error, ..chunk.locate(found) }.into());
    }
    let unused = io::copy(&mut stored, &mut io::sink()).map_err(Error::reading)?;
    let tables = tables_for(chunk, shared_tables(chunk.source, chunk.page)?.0);
    let mut stream = tables.put_into(&chunk.stored(u64::MAX)?)?;
    let frame = jpeg::read_header(&stream[..], Tables::default()).frame.ok();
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
    let samples = jpeg::samples(&mut stream)?;
    // A tile at the edge may be smaller than the others, and a last strip taller.
    let mut lines = memory::zeros(chunk.decoded_len() as usize)?;
    let rows = samples.chunks_exact(row_bytes);
    for (line, row) in lines.chunks_exact_mut(chunk.grid.line_bytes as usize).zip(rows) {
        line[..row_bytes].copy_from_slice(row);
    }
    Ok((Cursor::new(lines), chunk.extent().len - unused))
}
