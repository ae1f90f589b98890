//! All that is wrong with one strip or tile.

use std::io::BufRead;

use super::chunk::{Chunk, READ_AT_ONCE, dialect_of, lzw_error};
use super::decoding::Surplus;
use super::surplus;
use crate::codec::checked::with_decoder;
use crate::codec::diagnosis::{self, StreamFinding};
#[cfg(feature = "zstd")]
use crate::codec::zstd;
use crate::formats::tiff::structure::{Compression, Page};
use crate::lzw::{self, Dialect, Ending, Lengths, Summary};
use crate::model::error::Result;
use crate::model::finding::{Finding, FindingCode, Severity};
use crate::model::wording::{agreeing, counted};
use crate::runtime::cpu::Cpu;
use crate::runtime::pool::Buffer;
use crate::runtime::source::{IO_BLOCK, Source};

/// Damage may come as an error too.
pub(crate) fn examine_chunk(source: Source, page: &Page, number: usize) -> Result<Vec<Finding>> {
    let missing = page.missing(source, number);
    let (&Ok(grid), None, 1..) = (&page.grid, &missing, page.chunks[number].len) else {
        return Ok(Vec::from_iter(missing));
    };
    let chunk = Chunk { source, page, grid, number };
    #[allow(unreachable_patterns, reason = "the last arm also takes the codecs that a build lacks")]
    let found = match page.storage.compression {
        Compression::None => return Ok(Vec::from_iter(page.unbacked(number))),
        Compression::Lzw => examine_lzw(&chunk)?,
        #[cfg(feature = "fax")]
        Compression::Fax(scheme) => Vec::from_iter(super::fax_chunk::examine(&chunk, scheme)?),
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
    Ok(all.map(|finding| surplus::judged(&chunk, chunk.locate(finding))).collect())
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

pub(super) fn data_after_end(bytes: u64) -> Finding {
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
    let old_style = (dialect == Dialect::OLD_TIFF).then(|| {
        let finding = FindingCode::OldStyleLzw.warning("the codes are packed least significant bit first, as before TIFF 6.0; few readers but libtiff take that");
        (Finding { bit: Some(0), ..finding }, 0)
    });
    let found = diagnosis::examine(summary, error, chunk.extent().len, expected, false);
    Ok(old_style.into_iter().chain(found).collect())
}

/// What an ordinary stream shows, given its first `IO_BLOCK` bytes. `None` for any other.
fn measure_lzw(chunk: &Chunk, dialect: Dialect, mut block: Buffer) -> Result<Option<Summary>> {
    let mut lengths = Lengths::new(dialect, Cpu::detect(), chunk.grid.chunk_bytes());
    lengths.feed(&block);
    while let Some(byte) = lengths.wanted_byte().filter(|_| block.len() as u64 == IO_BLOCK) {
        block = chunk.stored_from(byte, IO_BLOCK)?;
        lengths.feed(&block);
    }
    let fitting = [chunk.decoded_len(), chunk.grid.chunk_bytes()];
    Ok(lengths.summary().filter(|summary| fitting.contains(&summary.decoded)))
}

/// What any stream shows, up to its error.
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
