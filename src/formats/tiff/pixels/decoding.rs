//! A chunk part of the way through being decoded, and what it holds after its last pixel.

use std::io::{self, BufRead, ErrorKind, Read};

use flate2::bufread::ZlibDecoder;

use super::chunk::{Chunk, READ_AT_ONCE, lzw_error};
use super::packbits;
use crate::codec::checked::with_decoder;
use crate::codec::diagnosis::{self, FLUSH_BYTES};
#[cfg(feature = "fax")]
use crate::codec::fax;
#[cfg(feature = "zstd")]
use crate::codec::zstd;
use crate::formats::tiff::structure::Compression;
use crate::lzw::{self, Ending, dialect_of};
use crate::model::error::{Result, fail};
use crate::model::finding::FindingCode;
use crate::runtime::pool::Buffer;
use crate::runtime::source::Extent;

trait Decompressor: Read {
    /// The stored bytes that it has made use of.
    fn used(&self) -> u64;

    /// Those among them that it passed over, because they belong to no pixel.
    fn skipped(&self) -> u64 {
        0
    }

    /// Whether the data may stop here, in a compression that has no end of its own.
    fn may_stop(&self) -> bool {
        false
    }
}

impl<R: Read> Decompressor for lzw::Reader<R> {
    fn used(&self) -> u64 {
        self.summary().bits.div_ceil(8)
    }
}

impl<R: BufRead> Decompressor for ZlibDecoder<R> {
    fn used(&self) -> u64 {
        self.total_in()
    }
}

#[cfg(feature = "zstd")]
impl<R: BufRead> Decompressor for zstd::Reader<R> {
    fn used(&self) -> u64 {
        self.stored_bytes_read()
    }
}

impl<R: BufRead> Decompressor for packbits::Reader<R> {
    fn used(&self) -> u64 {
        self.used
    }

    fn may_stop(&self) -> bool {
        self.is_between_packets()
    }
}

#[cfg(feature = "fax")]
impl Decompressor for fax::Reader<Buffer> {
    fn used(&self) -> u64 {
        self.ending().used
    }

    fn skipped(&self) -> u64 {
        self.ending().stray.map_or(0, |stray| stray.bytes)
    }
}

/// The lines of a JPEG chunk, which is decoded at once, and the number of stored bytes that they took.
#[cfg(feature = "jpeg")]
struct DecodedJpeg<R> {
    lines: R,
    used: u64,
}

#[cfg(feature = "jpeg")]
impl<R: Read> Read for DecodedJpeg<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.lines.read(buffer)
    }
}

#[cfg(feature = "jpeg")]
impl<R: Read> Decompressor for DecodedJpeg<R> {
    fn used(&self) -> u64 {
        self.used
    }
}

/// What a chunk holds beyond its pixels, not counting the rows that fill up a last strip.
/// Much of it suggests damage, or wrong tags and pixels that someone could still recover.
#[derive(Clone, Copy, Default)]
pub(crate) struct Surplus {
    /// Bytes that its stream yields.
    pub decoded: u64,
    /// Non-zero bytes that are stored after its stream, or between its rows.
    pub stored: u64,
    /// How many of all these bytes matter: a new stream would lose them, or they are a sign of damage.
    pub to_keep: u64,
}

impl Surplus {
    pub fn only_stored(stored: u64) -> Self {
        Self { decoded: 0, stored, to_keep: stored }
    }
}

pub(crate) struct Decoding<'a> {
    reader: Box<dyn Decompressor + 'a>,
    pub number: usize,
    pub position: u64,
}

impl<'a> Decoding<'a> {
    pub fn open(chunk: &Chunk<'a, '_>) -> Result<Self> {
        use Compression::*;
        let compression = chunk.page.storage.compression;
        #[allow(
            unreachable_patterns,
            reason = "the last arm also takes the codecs that a build lacks"
        )]
        let reader: Box<dyn Decompressor> = match compression {
            Lzw => Box::new(lzw::Reader::new(chunk.decoder()?, chunk.reader())),
            Deflate => Box::new(ZlibDecoder::new(chunk.buffered())),
            PackBits => Box::new(packbits::Reader::new(chunk.buffered())),
            #[cfg(feature = "fax")]
            Fax(compression) => {
                let layout = chunk.fax_layout(compression);
                Box::new(fax::Reader::new(layout, chunk.stored(u64::MAX)?))
            }
            #[cfg(feature = "jpeg")]
            Jpeg => {
                let (lines, used) = super::jpeg_chunk::decode(chunk)?;
                Box::new(DecodedJpeg { lines, used })
            }
            #[cfg(feature = "zstd")]
            Zstd => Box::new(zstd::Reader::new(chunk.buffered(), chunk.grid.chunk_bytes())),
            None | Fax(_) | Jpeg | Zstd | OldJpeg | Other(_) => {
                fail!(Unsupported, "no decoder reads {} data", compression.name())
            }
        };
        Ok(Self { reader, number: chunk.number, position: 0 })
    }

    /// Skips to decoded byte `start`, which must not have been passed, and fills `out`.
    /// At the last pixel it reads on to the stream's end, where a checksum may stand.
    pub fn read(&mut self, chunk: &Chunk, start: u64, out: &mut [u8]) -> Result<Surplus> {
        if self.position < start {
            let mut skipped = Buffer::dirty(64 << 10);
            for part in Extent::between(self.position, start).parts(skipped.len() as u64) {
                self.fill(chunk, &mut skipped[..part.len as usize])?;
            }
        }
        self.fill(chunk, out)?;
        if self.position == chunk.decoded_len() {
            self.surplus(chunk)
        } else {
            Ok(Surplus::default())
        }
    }

    fn fill(&mut self, chunk: &Chunk, mut out: &mut [u8]) -> Result<()> {
        while !out.is_empty() {
            let read = match self.reader.read(out) {
                Ok(0) => Err(ErrorKind::UnexpectedEof.into()),
                other => other,
            };
            let amount = read.map_err(|error| chunk.explain(error, self.position))?;
            self.position += amount as u64;
            out = &mut out[amount..];
        }
        Ok(())
    }

    fn surplus(&mut self, chunk: &Chunk) -> Result<Surplus> {
        if self.reader.may_stop() && chunk.non_zero_bytes_from(self.reader.used())? == 0 {
            return Ok(Surplus::default());
        }
        let compression = chunk.page.storage.compression;
        let (rest, ending) = self.read_rest(chunk);
        match ending {
            // LZW has no checksum to reach, and readers take whatever follows its last pixel.
            Err(error) if compression == Compression::Lzw && lzw_error(&error).is_some() => {}
            Err(error) => return Err(chunk.explain(error, self.position)),
            Ok(()) if rest.len > chunk.most_surplus() && compression != Compression::Lzw => {
                let message =
                    "the stream runs on so far past the last pixel that it was not read to its end";
                return Err(chunk
                    .locate((FindingCode::BadChunkData.error(message), self.position))
                    .into());
            }
            Ok(()) => {}
        }
        let is_padding =
            rest.len <= chunk.filler() && rest.len.is_multiple_of(chunk.grid.line_bytes);
        let (decoded, non_zero) = if is_padding {
            (0, 0)
        } else if rest.len > chunk.filler() {
            (rest.len - chunk.filler(), rest.non_zero_past_filler)
        } else {
            (rest.len, rest.non_zero)
        };
        // LZW and Deflate show damage by a wrong code or checksum. In the other compressions, a surplus
        // may be the only sign of damage, even if it is all zeros.
        let zeros_are_harmless = matches!(compression, Compression::Lzw | Compression::Deflate);
        let stored =
            self.reader.skipped() + chunk.non_zero_bytes_from(self.reader.used() + FLUSH_BYTES)?;
        let to_keep = stored + if zeros_are_harmless { non_zero } else { decoded };
        Ok(Surplus { decoded, stored, to_keep })
    }

    /// Reads up to the stream's end, or a little past the most that is read.
    fn read_rest(&mut self, chunk: &Chunk) -> (Rest, io::Result<()>) {
        let non_zero = |bytes: &[u8]| bytes.iter().filter(|&&byte| byte != 0).count() as u64;
        let mut rest = Rest::default();
        let mut block = [0; 1024];
        while rest.len <= chunk.most_surplus() {
            let bytes = match self.reader.read(&mut block) {
                Ok(0) => break,
                Ok(amount) => &block[..amount],
                Err(error) => return (rest, Err(error)),
            };
            let in_filler = chunk.filler().saturating_sub(rest.len).min(bytes.len() as u64);
            rest.non_zero += non_zero(bytes);
            rest.non_zero_past_filler += non_zero(&bytes[in_filler as usize..]);
            rest.len += bytes.len() as u64;
        }
        (rest, Ok(()))
    }
}

impl Chunk<'_, '_> {
    /// Decodes the whole chunk into `out`.
    pub fn decode(&self, out: &mut [u8]) -> Result<Surplus> {
        if self.page.storage.compression != Compression::Lzw || self.extent().len > READ_AT_ONCE {
            return Decoding::open(self)?.read(self, 0, out);
        }
        let stream = self.stored(u64::MAX)?;
        let decoded =
            with_decoder(dialect_of(&stream), |decoder| decoder.decode_exact(&stream, out));
        let summary =
            decoded.map_err(|error| self.locate(diagnosis::damage(error, self.decoded_len())))?;
        if summary.ending == Ending::ExtraData {
            self.surplus()
        } else {
            Ok(Surplus::only_stored(diagnosis::hidden_bytes(&stream, summary)))
        }
    }

    /// Decodes the whole chunk, and keeps no pixel.
    pub fn surplus(&self) -> Result<Surplus> {
        Decoding::open(self)?.read(self, self.decoded_len(), &mut [])
    }
}

/// What a stream yields after its last pixel.
#[derive(Default)]
struct Rest {
    len: u64,
    non_zero: u64,
    non_zero_past_filler: u64,
}
