//! One compressed strip or tile, decoded as a stream or at once.

use std::io::{self, BufRead, BufReader, ErrorKind, Read};

use flate2::bufread::ZlibDecoder;

use super::packbits::PackBits;
use super::page::Page;
use super::shape::Grid;
use crate::codec::checked::with_decoder;
use crate::codec::diagnosis::{self, StreamFinding};
use crate::codec::long_stream::shared_decoder;
use crate::error::{Error, Result};
use crate::finding::{Finding, FindingCode};
use crate::formats::tiff::tags::compression;
use crate::lzw::{self, Decoder, Dialect, Ending};
use crate::runtime::limits::MAX_REPAIRED_SURPLUS;
use crate::runtime::pool::Buffer;
use crate::runtime::source::{Extent, ExtentReader, IO_BLOCK, Source};

/// Stored chunks up to this size are read at once; larger ones are streamed.
pub(crate) const READ_AT_ONCE: u64 = 2 << 20;

pub(crate) fn reverse_bits(bytes: &mut [u8]) {
    bytes.iter_mut().for_each(|byte| *byte = byte.reverse_bits());
}

/// libtiff's test: a clear code written least significant bit first.
pub(crate) fn dialect_of(stream: &[u8]) -> Dialect {
    if matches!(stream, [0, second, ..] if second & 1 == 1) {
        Dialect::OLD_TIFF
    } else {
        Dialect::TIFF
    }
}

/// A chunk's bytes, in the usual fill order.
pub(crate) struct Stored<'a> {
    inner: ExtentReader<'a>,
    reversed: bool,
}

impl Read for Stored<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let amount = self.inner.read(buffer)?;
        if self.reversed {
            reverse_bits(&mut buffer[..amount]);
        }
        Ok(amount)
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Chunk<'a, 'p> {
    pub source: Source<'a>,
    pub page: &'p Page,
    pub grid: Grid,
    pub number: usize,
}

impl<'a> Chunk<'a, '_> {
    pub fn extent(&self) -> Extent {
        self.page.chunks[self.number]
    }

    pub fn decoded_len(&self) -> u64 {
        self.grid.bytes_of(self.number)
    }

    /// At most the first `most` stored bytes, in the usual fill order.
    pub fn stored(&self, most: u64) -> Result<Buffer> {
        let mut bytes = Buffer::stated(self.source.clamp(self.extent()).len.min(most))?;
        self.source.read_at(self.extent().offset, &mut bytes)?;
        if self.page.storage.reversed {
            reverse_bits(&mut bytes);
        }
        Ok(bytes)
    }

    fn reader(&self) -> Stored<'a> {
        Stored { inner: self.source.reader(self.extent()), reversed: self.page.storage.reversed }
    }

    fn decoder(&self) -> Result<Decoder> {
        let dialect = dialect_of(&self.stored(2)?);
        Ok(shared_decoder(dialect, self.extent().len).unwrap_or_else(|| Decoder::new(dialect)))
    }

    /// Reads exactly the chunk's pixels.
    pub fn lzw_reader(&self) -> Result<lzw::Reader<Stored<'a>>> {
        Ok(lzw::Reader::with_length(self.decoder()?, self.reader(), self.decoded_len()))
    }

    pub fn open(&self) -> Result<Decoding<'a>> {
        let buffered =
            || BufReader::with_capacity(self.extent().len.min(64 << 10) as usize, self.reader());
        let reader: Box<dyn Decompressor> = match self.page.storage.compression {
            compression::LZW => Box::new(lzw::Reader::new(self.decoder()?, self.reader())),
            compression::PACKBITS => Box::new(PackBits::new(buffered())),
            _ => Box::new(ZlibDecoder::new(buffered())),
        };
        Ok(Decoding { reader, number: self.number, position: 0 })
    }

    /// Decodes the whole chunk into `out`. Returns its surplus, as `Decoding::read` does.
    pub fn decode(&self, out: &mut [u8]) -> Result<u64> {
        if self.page.storage.compression != compression::LZW || self.extent().len > READ_AT_ONCE {
            return self.open()?.read(self, 0, out);
        }
        let stream = self.stored(u64::MAX)?;
        let decoded =
            with_decoder(dialect_of(&stream), |decoder| decoder.decode_exact(&stream, out));
        let summary =
            decoded.map_err(|error| self.locate(diagnosis::damage(error, self.decoded_len())))?;
        if summary.ending == Ending::ExtraData {
            self.open()?.read(self, self.decoded_len(), &mut [])
        } else {
            Ok(diagnosis::hidden_bytes(&stream, summary))
        }
    }

    /// The non-zero bytes that are stored after the `used` ones.
    fn unused_bytes(&self, used: u64) -> Result<u64> {
        let extent = self.extent();
        let rest = Extent::between(extent.offset + used + diagnosis::FLUSH_BYTES, extent.end());
        let mut count = 0;
        for part in self.source.clamp(rest).parts(IO_BLOCK) {
            count += self.source.read(part)?.iter().filter(|&&byte| byte != 0).count() as u64;
        }
        Ok(count)
    }

    /// Completes a stream finding's place.
    pub fn locate(&self, (finding, decoded): StreamFinding) -> Finding {
        let lines = self.grid.lines_of(self.number);
        let done = decoded / self.grid.line_bytes * u64::from(self.page.shape.rows_per_line());
        let row = (self.page.shape.place(self.grid, lines.start).1 + done)
            .min(self.page.shape.height.into());
        let offset = self.extent().offset + finding.bit.unwrap_or(0) / 8;
        self.page.place(self.number, finding.at(offset)).in_row(row)
    }

    /// What a failed read after `decoded` bytes means.
    pub fn explain(&self, error: io::Error, decoded: u64) -> Error {
        let finding = match (lzw_error(&error), error.kind()) {
            (Some(damage), _) => diagnosis::damage(damage, self.decoded_len()),
            (None, ErrorKind::UnexpectedEof) => {
                let message = format!(
                    "the compressed data runs out after {decoded} of {} bytes of pixels",
                    self.decoded_len()
                );
                (FindingCode::TooFewPixels.error(message), decoded)
            }
            (None, ErrorKind::InvalidInput | ErrorKind::InvalidData) => {
                (FindingCode::BadChunkData.error("the Deflate data is damaged"), decoded)
            }
            (None, _) => return Error::reading(error),
        };
        self.locate(finding).into()
    }
}

pub(crate) fn lzw_error(error: &io::Error) -> Option<lzw::Error> {
    error.get_ref()?.downcast_ref().copied()
}

trait Decompressor: Read {
    /// The stored bytes that it has made use of; `None` if it reads them all.
    fn used(&self) -> Option<u64>;
}

impl<R: Read> Decompressor for lzw::Reader<R> {
    fn used(&self) -> Option<u64> {
        Some(self.summary().bits.div_ceil(8))
    }
}

impl<R: BufRead> Decompressor for ZlibDecoder<R> {
    fn used(&self) -> Option<u64> {
        Some(self.total_in())
    }
}

impl<R: BufRead> Decompressor for PackBits<R> {
    fn used(&self) -> Option<u64> {
        None
    }
}

/// A chunk part of the way through being decoded.
pub(crate) struct Decoding<'a> {
    reader: Box<dyn Decompressor + 'a>,
    pub number: usize,
    pub position: u64,
}

impl Decoding<'_> {
    /// Skips to decoded byte `start`, which must not have been passed, and fills `out`.
    /// At the chunk's end, returns how many non-zero bytes it holds beyond its pixels.
    pub fn read(&mut self, chunk: &Chunk, start: u64, out: &mut [u8]) -> Result<u64> {
        if self.position < start {
            let mut skipped = Buffer::stale(64 << 10);
            for part in Extent::between(self.position, start).parts(skipped.len() as u64) {
                self.fill(chunk, &mut skipped[..part.len as usize])?;
            }
        }
        self.fill(chunk, out)?;
        if self.position == chunk.decoded_len() { self.surplus(chunk) } else { Ok(0) }
    }

    /// Much of it suggests wrong tags, and pixels that someone could still recover.
    fn surplus(&mut self, chunk: &Chunk) -> Result<u64> {
        // Writers often fill the last strip up to the size of the others.
        let filler = chunk.grid.chunk_bytes() - chunk.decoded_len();
        let mut rest = BufReader::with_capacity(
            1024,
            (&mut self.reader).take(filler + 16 * MAX_REPAIRED_SURPLUS),
        )
        .bytes()
        .zip(0..);
        let mut count = 0;
        loop {
            match rest.next() {
                Some((Ok(byte), place)) => count += u64::from(byte != 0 && place >= filler),
                // Reading on reaches Deflate's checksum: wrong pixels must not be given a fresh stream.
                Some((Err(error), 0))
                    if error.kind() != ErrorKind::UnexpectedEof && lzw_error(&error).is_none() =>
                {
                    return Err(chunk.explain(error, self.position));
                }
                _ => break,
            }
        }
        Ok(count + self.reader.used().map_or(Ok(0), |used| chunk.unused_bytes(used))?)
    }

    fn fill(&mut self, chunk: &Chunk, mut out: &mut [u8]) -> Result<()> {
        while !out.is_empty() {
            let read = self.reader.read(out).and_then(|amount| {
                if amount > 0 { Ok(amount) } else { Err(ErrorKind::UnexpectedEof.into()) }
            });
            let amount = read.map_err(|error| chunk.explain(error, self.position))?;
            self.position += amount as u64;
            out = &mut out[amount..];
        }
        Ok(())
    }
}
