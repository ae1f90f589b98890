//! The payload of a whole block: where its rasters lie, their streams, and the stream of all other bytes.

use std::ops::Range;

use super::raster::{Raster, Span};
use super::stream;
use super::trial::Choices;
use crate::formats::rows::{RowLayout, SampleKind};
use crate::lzw::Dialect;
use crate::runtime::fields::{Fields, put_varint};
use crate::runtime::pool::Buffer;

/// An archive stores a kind as its index in this list.
const KINDS: [SampleKind; 3] = [SampleKind::Unsigned, SampleKind::Signed, SampleKind::Float];

/// `rasters` lie inside `data`, and share no byte.
pub(crate) fn encode(choices: &Choices, data: &[u8], rasters: &[Raster], out: &mut Vec<u8>) {
    put_varint(rasters.len() as u64, out);
    for raster in rasters {
        put_place(raster, out);
        raster.encode(choices, data, out);
    }
    let mut others = Buffer::empty();
    let mut pixel_bytes = PixelBytes::new(data.len());
    for run in rasters.iter().flat_map(Raster::runs) {
        pixel_bytes.mark(run);
    }
    for gap in pixel_bytes.gaps() {
        others.extend_from_slice(&data[gap]);
    }
    stream::put(choices.coder_for_others(&others), choices.effort, &others, out);
}

pub(crate) fn decode(dialect: Dialect, payload: &[u8], data: &mut [u8]) -> Option<()> {
    let mut fields = Fields(payload);
    let mut pixel_bytes = PixelBytes::new(data.len());
    for _ in 0..fields.varint()? {
        let raster = take_place(&mut fields, data.len())?;
        for run in raster.runs() {
            pixel_bytes.mark(run)?;
        }
        raster.decode(dialect, &mut fields, data)?;
    }
    let mut others = Buffer::dirty(pixel_bytes.gaps().map(|gap| gap.len()).sum());
    stream::take(dialect, &mut fields, &mut others)?;
    let mut others = &others[..];
    for gap in pixel_bytes.gaps() {
        data[gap.clone()].copy_from_slice(others.split_off(..gap.len())?);
    }
    fields.0.is_empty().then_some(())
}

fn put_place(Raster { layout, spans }: &Raster, out: &mut Vec<u8>) {
    let RowLayout { width, channels, sample_bytes, padding, big_endian, kind } = *layout;
    let numbers =
        [width, channels, sample_bytes, padding, big_endian.into(), kind as usize, spans.len()];
    for number in numbers {
        put_varint(number as u64, out);
    }
    let mut end = 0;
    for span in spans {
        put_varint((span.start - end) as u64, out);
        put_varint(span.rows as u64, out);
        end = span.start + span.rows * layout.stride() as usize;
    }
}

/// Reads where a raster lies. `None` unless it has pixels, and lies inside a block of `len` bytes.
fn take_place(fields: &mut Fields, len: usize) -> Option<Raster> {
    let mut next = || fields.varint();
    let layout = RowLayout {
        width: next()?,
        channels: next()?,
        sample_bytes: next()?,
        padding: next()?,
        big_endian: next()? != 0,
        kind: *KINDS.get(next()?)?,
    };
    let count = next()?;
    if count == 0 || !layout.is_valid() || layout.stride() > len as u64 {
        return None;
    }
    let mut end = 0;
    let mut spans = Vec::new();
    for _ in 0..count {
        let span = Span { start: end + next()?, rows: next()? };
        end = span.rows.checked_mul(layout.stride() as usize)?.checked_add(span.start)?;
        if span.rows == 0 || end > len {
            return None;
        }
        spans.push(span);
    }
    Some(Raster { layout, spans })
}

/// Which bytes of a block are pixels. It has a bit for each byte, because a list of runs could grow as
/// long as a hostile archive likes.
struct PixelBytes {
    words: Vec<u64>,
    len: usize,
}

impl PixelBytes {
    pub fn new(len: usize) -> Self {
        Self { words: vec![0; len.div_ceil(64)], len }
    }

    /// `None` if a byte of `run` is marked already.
    pub fn mark(&mut self, run: Range<usize>) -> Option<()> {
        let mut start = run.start;
        while start < run.end {
            let count = (run.end - start).min(64 - start % 64);
            let bits = u64::MAX >> (64 - count) << (start % 64);
            let word = &mut self.words[start / 64];
            if *word & bits != 0 {
                return None;
            }
            *word |= bits;
            start += count;
        }
        Some(())
    }

    /// The first byte from `start` on whose mark equals `marked`, or else the block's end.
    fn next(&self, mut start: usize, marked: bool) -> usize {
        while start < self.len {
            let word = self.words[start / 64];
            let wanted = if marked { word } else { !word };
            match wanted >> (start % 64) {
                0 => start += 64 - start % 64,
                bits => return self.len.min(start + bits.trailing_zeros() as usize),
            }
        }
        self.len
    }

    /// The runs of all other bytes.
    pub fn gaps(&self) -> impl Iterator<Item = Range<usize>> {
        let mut end = 0;
        std::iter::from_fn(move || {
            let start = self.next(end, false);
            end = self.next(start, true);
            (start < end).then_some(start..end)
        })
    }
}
