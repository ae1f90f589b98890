//! One image of a GIF, and its LZW stream.

use super::extension::Control;
use crate::codec::diagnosis::{self, StreamFinding};
use crate::codec::long_stream::with_decoder_for;
use crate::lzw::{Dialect, MAX_EXPANSION};
use crate::model::error::{Error, Result};
use crate::model::finding::{Finding, FindingCode};
use crate::raster::area::Area;
use crate::runtime::limits::MAX_IN_MEMORY;
use crate::runtime::pool::Buffer;
use crate::runtime::source::{Extent, Source};

pub(crate) const IMAGE: u8 = 0x2C;
const FULL_SUB_BLOCK: usize = 255;

pub(crate) fn truncated(source: Source, inside: &str) -> Error {
    FindingCode::Truncated.error(format!("the file ends inside {inside}")).at(source.len()).into()
}

#[derive(Clone, Copy)]
pub(crate) struct Frame {
    pub index: u64,
    /// The offset of the image descriptor.
    pub offset: u64,
    pub left: u16,
    pub top: u16,
    pub width: u16,
    pub height: u16,
    pub interlaced: bool,
    /// The local or else the global colour table; empty if there is neither.
    pub palette: Extent,
    pub control: Control,
    /// The minimum code size and the sub-blocks.
    pub data: Extent,
    /// False if the file ends inside the frame.
    pub complete: bool,
}

/// A frame's LZW data, out of its sub-blocks.
pub(crate) struct Stream {
    pub dialect: Dialect,
    pub bytes: Buffer,
    /// For each sub-block that is not full, this has where it ends in `bytes` and how many sub-blocks
    /// there are up to there. With that, a place in the stream can be found in the file.
    short_blocks: Vec<(usize, usize)>,
}

impl Frame {
    pub fn pixels(&self) -> u64 {
        u64::from(self.width) * u64::from(self.height)
    }

    pub fn area(&self) -> Area {
        Area::new(self.left.into(), self.top.into(), self.width.into(), self.height.into())
    }

    pub fn colours(&self) -> usize {
        self.palette.len as usize / 3
    }

    /// The row of the image that is stored as row number `stored`.
    pub fn row(&self, mut stored: u64) -> u64 {
        if self.interlaced {
            for (first, step) in [(0, 8), (4, 8), (2, 4), (1, 2)] {
                let count = u64::from(self.height).saturating_sub(first).div_ceil(step);
                if stored < count {
                    return first + stored * step;
                }
                stored -= count;
            }
            return self.height.into();
        }
        stored
    }

    /// The row of pixel number `decoded`; past the last pixel, the height.
    pub fn row_reached(&self, decoded: u64) -> u64 {
        self.row(decoded / u64::from(self.width).max(1))
    }

    pub fn cut_short(&self, source: Source) -> Error {
        truncated(source, "a frame").placed(|finding| finding.in_frame(self.index))
    }

    pub fn stream(&self, source: Source) -> Result<Stream> {
        if self.data.len == 0 {
            return Err(self.cut_short(source));
        }
        let mut bytes = Buffer::try_dirty(self.data.len)?;
        source.read_at(self.data.offset, &mut bytes)?;
        let dialect = Dialect::gif(bytes[0]).map_err(|_| {
            let message =
                format!("the minimum code size is {}, and only 1 to 11 can be decoded", bytes[0]);
            FindingCode::BadCodeSize.error(message).in_frame(self.index).at(self.data.offset)
        })?;
        let mut from = 1;
        let mut to = 0;
        let mut count = 0;
        let mut short_blocks = Vec::new();
        while let Some(&length @ 1..) = bytes.get(from) {
            let length = usize::from(length).min(bytes.len() - from - 1);
            bytes.copy_within(from + 1..from + 1 + length, to);
            from += 1 + length;
            to += length;
            count += 1;
            if length < FULL_SUB_BLOCK {
                short_blocks.push((to, count));
            }
        }
        bytes.truncate(to);
        Ok(Stream { dialect, bytes, short_blocks })
    }

    /// Adds the frame, the file offset and the row to a finding about the stream.
    pub fn locate(&self, stream: &Stream, (finding, decoded): StreamFinding) -> Finding {
        let byte = (finding.bit.unwrap_or(0) / 8) as usize;
        let (start, blocks) = stream
            .short_blocks
            .iter()
            .copied()
            .take_while(|&(end, _)| end <= byte)
            .last()
            .unwrap_or_default();
        let length_bytes = blocks + (byte - start) / FULL_SUB_BLOCK + 1;
        let offset = (self.data.offset + 1 + (byte + length_bytes) as u64).min(self.data.end() - 1);
        finding.in_frame(self.index).at(offset).in_row(self.row_reached(decoded))
    }

    /// The palette indices, in the order they are stored.
    pub fn indices(&self, source: Source) -> Result<Buffer> {
        self.decode(source).map(|(indices, _)| indices)
    }

    /// The indices, and how many non-zero bytes the data holds beyond them.
    pub fn decode(&self, source: Source) -> Result<(Buffer, u64)> {
        if !self.complete {
            return Err(self.cut_short(source));
        }
        let stream = match self.stream(source) {
            // No reader looks at the data of an empty frame.
            Err(error) if error.code() == FindingCode::BadCodeSize && self.pixels() == 0 => {
                return Ok((Buffer::empty(), self.data.len.saturating_sub(diagnosis::FLUSH_BYTES)));
            }
            stream => stream?,
        };
        let pixels = self.pixels();
        let damage = |error| self.locate(&stream, diagnosis::damage(error, pixels));
        with_decoder_for(stream.dialect, stream.bytes.len(), |decoder| {
            if pixels > stream.bytes.len() as u64 * MAX_EXPANSION {
                // The stream is too short for this many pixels, so find where it fails without
                // allocating them.
                decoder.decode_blocks(&stream.bytes, Some(pixels), |_| {}).map_err(damage)?;
            }
            if pixels > MAX_IN_MEMORY {
                let message =
                    format!("a frame of {pixels} pixels is above the limit of {MAX_IN_MEMORY}");
                return Err(FindingCode::LimitExceeded.error(message).in_frame(self.index).into());
            }
            let mut indices = Buffer::try_dirty(pixels)?;
            let summary = decoder.decode_exact(&stream.bytes, &mut indices).map_err(damage)?;
            Ok((indices, diagnosis::hidden_bytes(&stream.bytes, summary)))
        })
    }
}

/// Appends a frame's data: the minimum code size, then `stream` in sub-blocks.
pub(crate) fn write_data(dialect: Dialect, stream: &[u8], out: &mut Vec<u8>) {
    out.push(dialect.min_code_size());
    for block in stream.chunks(FULL_SUB_BLOCK) {
        out.push(block.len() as u8);
        out.extend_from_slice(block);
    }
    out.push(0);
}

/// The image descriptor of a frame that covers `area`.
pub(crate) fn descriptor(area: Area, flags: u8) -> Vec<u8> {
    let words = [area.left, area.top, area.width(), area.height()].map(|word| word as u16);
    [&[IMAGE], words.map(u16::to_le_bytes).as_flattened(), &[flags]].concat()
}
