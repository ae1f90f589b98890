//! One compressed strip or tile, decoded as a stream or at once.

use std::io::{self, BufReader, ErrorKind, Read};

use crate::codec::diagnosis::{self, StreamFinding};
use crate::codec::long_stream::shared_decoder;
#[cfg(feature = "fax")]
use crate::codec::{FaxScheme, fax};
use crate::formats::tiff::structure::{Grid, Page};
use crate::lzw::{self, Decoder, dialect_of};
use crate::model::error::{Error, Result};
use crate::model::finding::{Finding, FindingCode};
use crate::model::wording::counted;
use crate::runtime::pool::Buffer;
use crate::runtime::source::{Extent, ExtentReader, IO_BLOCK, Source};

/// Stored chunks up to this size are read at once; larger ones are streamed.
pub(crate) const READ_AT_ONCE: u64 = 2 << 20;

pub(crate) fn reverse_bits(bytes: &mut [u8]) {
    bytes.iter_mut().for_each(|byte| *byte = byte.reverse_bits());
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

    /// What writers often add to a last strip, so that it is as large as the others.
    pub fn filler(&self) -> u64 {
        self.grid.chunk_bytes() - self.decoded_len()
    }

    /// How far a stream is read past its last pixel. Chunks can share a stream, so without a
    /// bound a small file could stand for endless work.
    pub fn most_surplus(&self) -> u64 {
        let own_size = self.grid.chunk_bytes().saturating_add(self.source.clamp(self.extent()).len);
        own_size.saturating_mul(16).saturating_add((1 << 20) / self.page.chunks.len() as u64)
    }

    /// At most the first `most` stored bytes, in the usual fill order.
    pub fn stored(&self, most: u64) -> Result<Buffer> {
        self.stored_from(0, most)
    }

    /// As `stored`, but from byte `start` on.
    pub fn stored_from(&self, start: u64, most: u64) -> Result<Buffer> {
        let rest = self.rest_from(start);
        let mut bytes = Buffer::try_dirty(rest.len.min(most))?;
        self.source.read_at(rest.offset, &mut bytes)?;
        if self.page.storage.reversed {
            reverse_bits(&mut bytes);
        }
        Ok(bytes)
    }

    /// Where the file has the stored bytes from `start` on.
    fn rest_from(&self, start: u64) -> Extent {
        let extent = self.extent();
        self.source.clamp(Extent::between(extent.offset.saturating_add(start), extent.end()))
    }

    pub fn reader(&self) -> Stored<'a> {
        Stored { inner: self.source.reader(self.extent()), reversed: self.page.storage.reversed }
    }

    pub fn buffered(&self) -> BufReader<Stored<'a>> {
        BufReader::with_capacity(self.extent().len.min(64 << 10) as usize, self.reader())
    }

    pub fn decoder(&self) -> Result<Decoder> {
        let dialect = dialect_of(&self.stored(2)?);
        Ok(shared_decoder(dialect, self.extent().len).unwrap_or_else(|| Decoder::new(dialect)))
    }

    #[cfg(feature = "fax")]
    pub fn fax_layout(&self, scheme: FaxScheme) -> fax::Layout {
        let rows_in = |bytes: u64| (bytes / self.grid.line_bytes) as u32;
        fax::Layout {
            scheme,
            width: self.page.shape.line_width(),
            rows: rows_in(self.decoded_len()),
            filler_rows: rows_in(self.filler()),
        }
    }

    /// How many of the stored bytes from `start` on are not zero.
    pub fn non_zero_bytes_from(&self, start: u64) -> Result<u64> {
        let mut count = 0;
        for part in self.rest_from(start).parts(IO_BLOCK) {
            count += self.source.read(part)?.iter().filter(|&&byte| byte != 0).count() as u64;
        }
        Ok(count)
    }

    /// Adds the page, chunk, row and offset to a finding about this chunk's stream.
    pub fn locate(&self, (finding, decoded): StreamFinding) -> Finding {
        let lines = self.grid.lines_of(self.number);
        let done = decoded / self.grid.line_bytes * u64::from(self.page.shape.rows_per_line());
        let row = (self.page.shape.place(self.grid, lines.start).1 + done)
            .min(self.page.shape.height.into());
        let offset = self.extent().offset + finding.bit.unwrap_or(0) / 8;
        self.page.place(self.number, finding.at(offset)).in_row(row)
    }

    pub fn runs_out(&self, decoded: u64) -> StreamFinding {
        let all = self.decoded_len();
        let message = format!(
            "the compressed data runs out after {decoded} of {} of pixels",
            counted(all, "byte")
        );
        (FindingCode::TooFewPixels.error(message), decoded)
    }

    /// What a failed read after `decoded` bytes means.
    pub fn explain(&self, error: io::Error, decoded: u64) -> Error {
        let name = self.page.storage.compression.name();
        let finding = match (lzw_error(&error), error.kind()) {
            (Some(damage), _) => diagnosis::damage(damage, self.decoded_len()),
            (None, ErrorKind::UnexpectedEof) if decoded == self.decoded_len() => {
                let message = format!("the {name} data lacks its end, so it cannot be checked");
                (FindingCode::BadChunkData.error(message), decoded)
            }
            (None, ErrorKind::UnexpectedEof) => self.runs_out(decoded),
            (None, ErrorKind::InvalidInput | ErrorKind::InvalidData) => {
                (FindingCode::BadChunkData.error(format!("the {name} data is damaged")), decoded)
            }
            (None, _) => return Error::reading(error),
        };
        self.locate(finding).into()
    }
}

pub(crate) fn lzw_error(error: &io::Error) -> Option<lzw::Error> {
    error.get_ref()?.downcast_ref().copied()
}

pub(crate) fn not_checked(reason: &str) -> Finding {
    FindingCode::NotChecked.note(format!("the pixels are not checked: {reason}"))
}
