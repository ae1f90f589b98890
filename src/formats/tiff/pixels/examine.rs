//! Finds all that is wrong with one strip or tile.

use std::io::BufRead;

use super::chunk::{Chunk, READ_AT_ONCE, lzw_error};
use super::decoding::Surplus;
use crate::codec::checked::with_decoder;
use crate::codec::diagnosis::{self, StreamFinding};
#[cfg(feature = "zstd")]
use crate::codec::zstd;
#[cfg(feature = "fax")]
use crate::codec::{FaxScheme, fax};
use crate::formats::tiff::structure::{Compression, Page};
use crate::lzw::{self, Cpu, Dialect, Ending, Lengths, Summary, dialect_of};
use crate::model::error::Result;
use crate::model::finding::{Finding, FindingCode, Severity};
use crate::model::wording::{agreeing, counted};
use crate::runtime::pool::Buffer;
use crate::runtime::source::{IO_BLOCK, Source};

/// The faults of one chunk. Damage that stops the decoder may be returned as the error.
pub(crate) fn examine_chunk(source: Source, page: &Page, number: usize) -> Result<Vec<Finding>> {
    if let Some(missing) = page.missing(source, number) {
        return Ok(vec![missing]);
    }
    let Ok(grid) = page.grid else { return Ok(Vec::new()) };
    if page.chunks[number].len == 0 {
        return Ok(Vec::new());
    }
    let chunk = Chunk { source, page, grid, number };
    #[allow(unreachable_patterns, reason = "the last arm also takes the codecs that a build lacks")]
    let found = match page.storage.compression {
        Compression::None => return Ok(Vec::from_iter(page.unbacked(number))),
        Compression::Lzw => examine_lzw(&chunk)?,
        #[cfg(feature = "fax")]
        Compression::Fax(scheme) => Vec::from_iter(examine_fax(&chunk, scheme)?),
        #[cfg(feature = "jpeg")]
        Compression::Jpeg => Vec::from_iter(super::jpeg_chunk::examine(&chunk)?),
        Compression::PackBits | Compression::Deflate | Compression::Zstd => {
            Vec::from_iter(name_surplus(chunk.surplus()?).map(|found| (found, chunk.decoded_len())))
        }
        Compression::Fax(_) | Compression::Jpeg | Compression::OldJpeg | Compression::Other(_) => {
            Vec::new()
        }
    };
    let header = match page.storage.compression {
        #[cfg(feature = "zstd")]
        Compression::Zstd => zstd::examine_header(&chunk.stored(zstd::HEADER_BYTES as u64)?),
        _ => None,
    };
    let all = header.map(|finding| (finding, 0)).into_iter().chain(found);
    Ok(all.map(|finding| judge_surplus(&chunk, chunk.locate(finding))).collect())
}

/// The first error in any chunk of the page.
pub(crate) fn first_damage(source: Source, page: &Page) -> Result<Option<Finding>> {
    for number in 0..page.chunks.len() {
        let found = match examine_chunk(source, page, number) {
            Err(error) if error.code() == FindingCode::Unreadable => return Err(error),
            found => found.unwrap_or_else(|error| vec![error.into_finding()]),
        };
        if let Some(error) = found.into_iter().find(|found| found.severity == Severity::Error) {
            return Ok(Some(error));
        }
    }
    Ok(None)
}

fn name_surplus(surplus: Surplus) -> Option<Finding> {
    match surplus {
        Surplus { decoded: 0, stored: 0, .. } => None,
        Surplus { decoded: 0, stored, .. } => Some(data_after_end(stored)),
        _ => Some(diagnosis::extra_pixels()),
    }
}

fn data_after_end(bytes: u64) -> Finding {
    FindingCode::DataAfterEoi.note(format!(
        "{} {} the stream's end",
        counted(bytes, "non-zero byte"),
        agreeing(bytes, "follows", "follow")
    ))
}

fn examine_lzw(chunk: &Chunk) -> Result<Vec<StreamFinding>> {
    let start = chunk.stored(IO_BLOCK)?;
    let dialect = dialect_of(&start);
    let (error, summary) = match measure_lzw(chunk, dialect, start)? {
        Some(summary) => (None, summary),
        None => decode_lzw(chunk, dialect)?,
    };
    // A last strip may be filled up.
    let expected = chunk.decoded_len().max(summary.decoded);
    let mut found = Vec::new();
    if dialect == Dialect::OLD_TIFF {
        let finding = FindingCode::OldStyleLzw.warning("the codes are packed least significant bit first, as before TIFF 6.0; few readers but libtiff take that");
        found.push((Finding { bit: Some(0), ..finding }, 0));
    }
    found.extend(diagnosis::examine(summary, error, chunk.extent().len, expected, false));
    Ok(found)
}

/// Checks a stream quickly, by adding up the lengths of its strings. `block` is its first `IO_BLOCK` bytes.
/// `None` means that the stream is unusual, and has to be decoded.
fn measure_lzw(chunk: &Chunk, dialect: Dialect, mut block: Buffer) -> Result<Option<Summary>> {
    let mut lengths = Lengths::new(dialect, Cpu::detect(), chunk.grid.chunk_bytes());
    lengths.feed(&block);
    while let Some(byte) = lengths.wanted_byte()
        && block.len() as u64 == IO_BLOCK
    {
        block = chunk.stored_from(byte, IO_BLOCK)?;
        lengths.feed(&block);
    }
    let fitting = [chunk.decoded_len(), chunk.grid.chunk_bytes()];
    Ok(lengths.summary().filter(|summary| fitting.contains(&summary.decoded)))
}

/// Decodes the stream up to its end or its error, allowing for rows that fill up a last strip.
fn decode_lzw(chunk: &Chunk, dialect: Dialect) -> Result<(Option<lzw::Error>, Summary)> {
    let (error, summary) = walk_lzw(chunk, dialect, chunk.decoded_len())?;
    if summary.ending == Ending::ExtraData
        && chunk.filler() > 0
        && let (None, padded) = walk_lzw(chunk, dialect, chunk.grid.chunk_bytes())?
    {
        return Ok((None, padded));
    }
    Ok((error, summary))
}

/// What the stream shows up to `expected` bytes, or up to its error.
fn walk_lzw(
    chunk: &Chunk,
    dialect: Dialect,
    expected: u64,
) -> Result<(Option<lzw::Error>, Summary)> {
    if chunk.extent().len <= READ_AT_ONCE {
        let stream = chunk.stored(u64::MAX)?;
        return Ok(with_decoder(dialect, |decoder| {
            (decoder.decode_blocks(&stream, Some(expected), |_| {}).err(), decoder.summary())
        }));
    }
    let mut reader = lzw::Reader::with_length(chunk.decoder()?, chunk.reader(), expected);
    loop {
        match reader.fill_buf().map(<[u8]>::len) {
            Ok(0) => return Ok((None, reader.summary())),
            Ok(amount) => reader.consume(amount),
            Err(error) if lzw_error(&error).is_some() => {
                return Ok((lzw_error(&error), reader.summary()));
            }
            Err(error) => return Err(chunk.explain(error, 0)),
        }
    }
}

/// Checks every row of fax data, without making its pixels.
#[cfg(feature = "fax")]
fn examine_fax(chunk: &Chunk, scheme: FaxScheme) -> Result<Option<StreamFinding>> {
    let bytes_in = |rows: u32| u64::from(rows) * chunk.grid.line_bytes;
    let ending = match fax::check(chunk.fax_layout(scheme), &chunk.stored(u64::MAX)?) {
        Ok(ending) => ending,
        Err((fax::Fault::RunsOut, rows)) => return Ok(Some(chunk.runs_out(bytes_in(rows)))),
        Err((fax::Fault::BadRow, rows)) => {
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
    let finding = match chunk.non_zero_bytes_from(ending.used + diagnosis::FLUSH_BYTES)? {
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

/// Makes `extra-pixels` a quirk where the surplus is harmless. JPEG's check tells that by itself.
fn judge_surplus(chunk: &Chunk, finding: Finding) -> Finding {
    if finding.code == FindingCode::ExtraPixels && has_harmless_surplus(chunk) {
        finding.quirk()
    } else {
        finding
    }
}

/// Whether a stream that yields too many bytes was written so. Damage too can make a stream longer and
/// leave every code valid, and then it shifts all pixels after it. But damage passes no checksum, and it
/// hardly ever adds whole rows, or the same amount to two neighbouring chunks.
pub(crate) fn has_harmless_surplus(chunk: &Chunk) -> bool {
    let Some(bytes) = decoded_surplus(chunk) else { return false };
    let is_repeated = || {
        let neighbours =
            [chunk.number.checked_sub(1), Some(chunk.number + 1)].into_iter().flatten();
        neighbours
            .filter(|&number| number < chunk.page.chunks.len())
            .any(|number| decoded_surplus(&Chunk { number, ..*chunk }) == Some(bytes))
    };
    match chunk.page.storage.compression {
        Compression::Deflate => true,
        // Any bytes are valid here, so damage often adds much, and now and then whole rows.
        Compression::PackBits => is_repeated(),
        _ => bytes.is_multiple_of(chunk.grid.line_bytes) || is_repeated(),
    }
}

/// The bytes that the chunk yields beyond its pixels. `None` if there are none, or it has another fault.
fn decoded_surplus(chunk: &Chunk) -> Option<u64> {
    measure_surplus(chunk).map(|surplus| surplus.decoded).filter(|&bytes| bytes > 0)
}

/// `None` if the chunk is JPEG, or does not give all its pixels.
pub(crate) fn measure_surplus(chunk: &Chunk) -> Option<Surplus> {
    if chunk.page.jpeg.is_some() || chunk.page.missing(chunk.source, chunk.number).is_some() {
        return None;
    }
    chunk.surplus().ok()
}
