//! A whole block: where its rasters lie, their streams, and the stream of all other bytes.

use super::pixel_bytes::PixelBytes;
use super::raster::{Raster, Span};
use super::stream;
use super::trial::Settings;
use crate::formats::rows::{RowLayout, SampleKind};
use crate::lzw::Dialect;
use crate::runtime::fields::{Fields, put_varint};
use crate::runtime::pool::Buffer;

/// By their numbers in an archive.
const KINDS: [SampleKind; 3] = [SampleKind::Unsigned, SampleKind::Signed, SampleKind::Float];

/// `rasters` lie inside `data`, and share no byte.
pub(crate) fn encode(settings: &Settings, data: &[u8], rasters: &[Raster], out: &mut Vec<u8>) {
    put_varint(rasters.len() as u64, out);
    for raster in rasters {
        put_place(raster, out);
        raster.encode(settings, data, out);
    }
    let mut others = Buffer::empty();
    let mut pixel_bytes = PixelBytes::new(data.len());
    rasters.iter().flat_map(Raster::runs).for_each(|run| _ = pixel_bytes.mark(run));
    pixel_bytes.gaps().for_each(|gap| others.extend_from_slice(&data[gap]));
    stream::put(settings.coder_for_others(&others), settings.effort, &others, out);
}

pub(crate) fn expand(dialect: Dialect, payload: &[u8], data: &mut [u8]) -> Option<()> {
    let mut fields = Fields(payload);
    let mut pixel_bytes = PixelBytes::new(data.len());
    for _ in 0..fields.varint()? {
        let raster = take_place(&mut fields, data.len())?;
        raster.runs().try_for_each(|run| pixel_bytes.mark(run))?;
        raster.expand(dialect, &mut fields, data)?;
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

/// A raster that has pixels, and lies inside a block of `len` bytes.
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
    let count =
        next().filter(|&count| count > 0 && layout.is_valid() && layout.stride() <= len as u64)?;
    let mut end = 0;
    let span = |_| {
        let span = Span { start: end + next()?, rows: next()? };
        end = span.rows.checked_mul(layout.stride() as usize)?.checked_add(span.start)?;
        (span.rows > 0 && end <= len).then_some(span)
    };
    Some(Raster { layout, spans: (0..count).map(span).collect::<Option<_>>()? })
}
