//! One damaged strip or tile, written anew in its page's own compression.

use std::io::{self, ErrorKind, Read};
use std::ops::Range;

use flate2::bufread::ZlibDecoder;

use crate::codec::checked::CheckedEncoder;
use crate::codec::deflate;
#[cfg(feature = "fax")]
use crate::codec::fax;
use crate::codec::salvage::{Salvage, salvage};
#[cfg(feature = "zstd")]
use crate::codec::zstd;
use crate::formats::losses::{Losses, PictureId};
use crate::formats::tiff::pixels::{Chunk, Encoding, has_harmless_surplus, packbits, reverse_bits};
use crate::formats::tiff::rewrite::space::Space;
use crate::formats::tiff::structure::Compression;
use crate::lzw::{Dialect, Effort, Filter, Method, dialect_of};
use crate::model::error::{Result, fail};
use crate::model::progress::Progress;
use crate::runtime::limits::MAX_IN_MEMORY;
use crate::runtime::pool::Buffer;

/// The bytes to store in the chunk's place. `space` is where they will be put.
pub(super) fn mend(
    chunk: &Chunk,
    effort: Effort,
    progress: &Progress,
    space: Space,
    losses: &mut Losses,
) -> Result<Vec<u8>> {
    check_size(chunk)?;
    let page = chunk.page;
    let mut lines = Buffer::try_dirty(chunk.decoded_len())?;
    let mut saved = decode(chunk, &mut lines)?;
    if let Some(filter) = page.filter
        && !saved.lost.is_empty()
    {
        blank_under_predictor(filter, &mut saved, &mut lines);
    }
    report_losses(chunk, &saved, losses);
    let stored = encode(chunk, &lines, effort, progress)?;
    // If the new stream is a few bytes too long for the old one's place, it moves and leaves a hole of
    // its whole size. The greatest effort nearly always saves those bytes.
    let mut trial = space;
    if saved.is_whole() && trial.take(stored.len() as u64, 1) >= chunk.extent().end() {
        return encode(chunk, &lines, Effort::Max, progress);
    }
    Ok(stored)
}

fn encode(chunk: &Chunk, lines: &[u8], effort: Effort, progress: &Progress) -> Result<Vec<u8>> {
    let page = chunk.page;
    let mut stored = Vec::new();
    // The lines were decoded without the predictor, so they are differences already.
    let encoding = Encoding {
        compression: page.storage.compression,
        filter: None,
        deflate_mode: deflate::Mode::usual(effort),
        shape: &page.shape,
    };
    encoding.encode(&CheckedEncoder::new(Dialect::TIFF, effort, progress), lines, &mut stored)?;
    if page.storage.reversed {
        reverse_bits(&mut stored);
    }
    Ok(stored)
}

pub(super) fn check_size(chunk: &Chunk) -> Result<()> {
    if chunk.decoded_len() > MAX_IN_MEMORY {
        fail!(
            LimitExceeded,
            "a strip of more than {MAX_IN_MEMORY} bytes of pixels is not repaired"
        );
    }
    Ok(())
}

pub(super) fn report_losses(chunk: &Chunk, saved: &Salvage, losses: &mut Losses) {
    let place = PictureId::page(chunk.page.index);
    losses.add(saved, chunk.decoded_len() as usize, place, |bytes| rows_of(chunk, bytes));
}

/// The rows of the image that hold these bytes of the chunk.
fn rows_of(chunk: &Chunk, bytes: Range<usize>) -> Range<u64> {
    let shape = &chunk.page.shape;
    let top = shape.place(chunk.grid, chunk.grid.lines_of(chunk.number).start).1;
    let row = |line: u64| (top + line * u64::from(shape.rows_per_line())).min(shape.height.into());
    let line_bytes = chunk.grid.line_bytes;
    row(bytes.start as u64 / line_bytes)..row((bytes.end as u64).div_ceil(line_bytes))
}

#[allow(unreachable_patterns, reason = "the last arm also takes the codecs that a build lacks")]
fn decode(chunk: &Chunk, out: &mut [u8]) -> Result<Salvage> {
    if has_harmless_surplus(chunk) {
        chunk.decode(out)?;
        return Ok(Salvage::of_start(out.len(), out.len(), out.len()));
    }
    let stored = chunk.stored(u64::MAX)?;
    let is_cut = (stored.len() as u64) < chunk.extent().len;
    Ok(match chunk.page.storage.compression {
        Compression::Lzw => {
            let mut saved = salvage(dialect_of(&stored), &stored, is_cut, out);
            // A writer may have filled up a short last strip, so rows cannot be counted back from its end.
            saved.tail_is_exact = chunk.decoded_len() == chunk.grid.chunk_bytes();
            saved
        }
        Compression::None => read_start(&stored[..stored.len().min(out.len())], true, out),
        Compression::PackBits => read_start(packbits::Reader::new(&stored[..]), is_cut, out),
        #[cfg(feature = "fax")]
        Compression::Fax(scheme) => fax::salvage(chunk.fax_layout(scheme), &stored, is_cut, out),
        #[cfg(feature = "zstd")]
        Compression::Zstd => {
            read_start(zstd::Reader::new(&stored[..], chunk.grid.chunk_bytes()), is_cut, out)
        }
        Compression::Deflate => read_start(Inflater(ZlibDecoder::new(&stored[..])), is_cut, out),
        Compression::Fax(_)
        | Compression::Zstd
        | Compression::Jpeg
        | Compression::OldJpeg
        | Compression::Other(_) => read_start(io::empty(), is_cut, out),
    })
}

/// Gives the bytes that were decoded before a fault, which `ZlibDecoder` does not count as read.
struct Inflater<'a>(ZlibDecoder<&'a [u8]>);

impl Read for Inflater<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let before = self.0.total_out();
        self.0.read(buffer).or_else(|error| match self.0.total_out() - before {
            0 => Err(error),
            amount => Ok(amount as usize),
        })
    }
}

/// These compressions do not show where damage begins, so only a cut leaves their start exact.
fn read_start(mut reader: impl Read, is_cut: bool, out: &mut [u8]) -> Salvage {
    let mut decoded = 0;
    let ending: io::Result<usize> = loop {
        // Past the last pixel, one more read shows a wrong checksum or a surplus.
        if decoded == out.len() {
            break reader.read(&mut [0]);
        }
        match reader.read(&mut out[decoded..]) {
            Ok(amount @ 1..) => decoded += amount,
            other => break other,
        }
    };
    out[decoded..].fill(0);
    let only_stops =
        ending.map_or_else(|error| error.kind() == ErrorKind::UnexpectedEof, |more| more == 0);
    Salvage::of_start(if is_cut && only_stops { decoded } else { 0 }, decoded, out.len())
}

/// Differences after a gap have nothing to be added to, so the gap takes the rest of its row.
fn blank_under_predictor(filter: Filter, saved: &mut Salvage, differences: &mut [u8]) {
    let row_start = saved.lost.start - saved.lost.start % filter.row_bytes;
    let rows = row_start..saved.lost.end.next_multiple_of(filter.row_bytes);
    let whole_samples = saved.lost.start - saved.lost.start % filter.sample_bytes;
    // The float predictor spreads each sample over its row.
    let start = if filter.method == Method::Float { row_start } else { whole_samples };
    let mut first_row = differences[row_start..][..filter.row_bytes].to_vec();
    filter.undo(&mut first_row);
    first_row[start - row_start..].fill(0);
    differences[rows.clone()].fill(0);
    filter.apply(&first_row, &mut differences[row_start..][..filter.row_bytes]);
    saved.doubtful = saved.doubtful.start.min(start)..start;
    saved.lost = start..rows.end;
}
