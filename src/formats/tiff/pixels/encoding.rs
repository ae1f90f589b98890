//! The stored bytes for the lines of one strip or tile, in any compression that lzwimg writes.

use super::packbits;
use crate::codec::checked::{self, CheckedEncoder, through_predictor};
use crate::codec::deflate::{self, Framing};
use crate::formats::tiff::structure::{Compression, Shape};
use crate::lzw::{Dialect, Effort, Filter};
use crate::model::error::{Result, fail};
use crate::model::report::StreamCounts;

#[derive(Clone, Copy)]
pub(crate) struct Encoding<'a> {
    pub compression: Compression,
    pub filter: Option<Filter>,
    pub deflate_mode: deflate::Mode,
    pub shape: &'a Shape,
}

#[allow(unreachable_patterns, reason = "the last arm also takes the codecs that a build lacks")]
impl Encoding<'_> {
    /// Appends the chunk for `lines`, and reads it back. The counts are those of an LZW stream.
    pub fn encode(
        self,
        lzw: &CheckedEncoder,
        lines: &[u8],
        out: &mut Vec<u8>,
    ) -> Result<StreamCounts> {
        use Compression::*;
        through_predictor(self.filter, lines, |data| {
            match self.compression {
                Lzw => return lzw.encode(data, out),
                None => out.extend_from_slice(data),
                PackBits => packbits::encode(data, self.shape.line_bytes() as usize, out),
                Deflate => deflate::encode(lzw.effort, self.deflate_mode, data, out)?,
                #[cfg(feature = "fax")]
                Fax(scheme) => {
                    crate::codec::fax::encode(scheme, self.shape.line_width(), data, out)?
                }
                #[cfg(feature = "zstd")]
                Zstd => crate::codec::zstd::encode(data, out)?,
                Fax(_) | Zstd | Jpeg | OldJpeg | Other(_) => {
                    fail!(Unsupported, "lzwimg does not write {}", self.compression.name())
                }
            }
            // The LZW encoder reports its progress as it goes, and the others only now.
            lzw.progress.advance(lzw.share_per_byte * data.len() as f64);
            lzw.progress.check()?;
            Ok(StreamCounts::default())
        })
    }

    /// `encode` for chunks of these `sizes` that follow one another. Returns each one's length and counts.
    pub fn encode_each(
        self,
        lzw: &CheckedEncoder,
        mut lines: &[u8],
        sizes: &[usize],
        out: &mut Vec<u8>,
    ) -> Result<Vec<(usize, StreamCounts)>> {
        if self.compression == Compression::Lzw && sizes.len() > 1 {
            return through_predictor(self.filter, lines, |mut data| {
                let inputs = sizes.iter().map(|&size| data.split_off(..size).unwrap_or_default());
                lzw.encode_each(&Vec::from_iter(inputs), out)
            });
        }
        let encode = |&size| {
            let start = out.len();
            let counts = self.encode(lzw, lines.split_off(..size).unwrap_or_default(), out)?;
            Ok((out.len() - start, counts))
        };
        sizes.iter().map(encode).collect()
    }

    /// The size of the chunk for `lines`. Nothing is read back, so it serves only to compare.
    pub fn trial_size(self, effort: Effort, lines: &[u8]) -> u64 {
        use Compression::*;
        let stream = match self.compression {
            Lzw => checked::trial(Dialect::TIFF, effort, self.filter, lines),
            Deflate => checked::trial_with(self.filter, lines, |data, out| {
                deflate::encode_unchecked(effort, self.deflate_mode, Framing::Zlib, data, out)
            }),
            #[cfg(feature = "fax")]
            Fax(scheme) => checked::trial_with(self.filter, lines, |data, out| {
                crate::codec::fax::encode_unchecked(scheme, self.shape.line_width(), data, out)
            }),
            None | PackBits | Fax(_) | Zstd | Jpeg | OldJpeg | Other(_) => {
                unreachable!("compress never chooses {:?}", self.compression)
            }
        };
        stream.len() as u64
    }
}
