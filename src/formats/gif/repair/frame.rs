//! One frame, written anew from indices that may have gaps.

use std::ops::Range;

use crate::codec::checked::CheckedEncoder;
use crate::formats::gif::read::frame::{Frame, descriptor, write_data};
use crate::lzw::Dialect;
use crate::model::error::Result;
use crate::model::options::Options;

const INTERLACED: u8 = 0x40;

/// Makes the `lost` pixels transparent, or else `background`. Returns the transparent index.
pub(super) fn fill_gap(
    frame: &Frame,
    indices: &mut [u8],
    lost: Range<usize>,
    background: u8,
) -> Option<u8> {
    if lost.is_empty() {
        return frame.control.transparent;
    }
    let mut used = [false; 256];
    for &index in indices[..lost.start].iter().chain(&indices[lost.end..]) {
        used[usize::from(index)] = true;
    }
    let unused = (0..=255).find(|&index| !used[usize::from(index)]);
    let transparent = frame.control.transparent.or(unused);
    indices[lost].fill(transparent.unwrap_or(background));
    transparent
}

/// The rows that hold the stored `pixels`; in an interlaced frame, also those between them.
pub(super) fn rows_of(frame: &Frame, pixels: Range<usize>) -> Range<u64> {
    if pixels.is_empty() {
        return 0..0;
    }
    let width = usize::from(frame.width);
    let rows = (pixels.start / width..pixels.end.div_ceil(width)).map(|row| frame.row(row as u64));
    rows.clone().min().unwrap_or(0)..rows.max().map_or(0, |last| last + 1)
}

/// The range from the first to the last pixel whose index has no colour in the palette. `lost` pixels do
/// not count.
pub(super) fn without_colour(frame: &Frame, indices: &[u8], lost: &Range<usize>) -> Range<usize> {
    let lacks_colour = |(pixel, &index): (usize, &u8)| {
        usize::from(index) >= frame.colours()
            && Some(index) != frame.control.transparent
            && !lost.contains(&pixel)
    };
    let first = indices.iter().enumerate().position(lacks_colour);
    let last = indices.iter().enumerate().rposition(lacks_colour);
    first.zip(last).map_or(0..0, |(first, last)| first..last + 1)
}

/// The descriptor, a palette that has a colour for every index, and the data.
pub(super) fn encode(
    file: &[u8],
    frame: &Frame,
    indices: &[u8],
    options: &Options,
) -> Result<Vec<u8>> {
    let highest = indices.iter().copied().max().unwrap_or(0);
    let colours = (usize::from(highest) + 1).next_power_of_two().max(frame.colours()).max(2);
    let interlacing = if frame.interlaced { INTERLACED } else { 0 };
    let mut flags = file[frame.offset as usize + 9] & !INTERLACED | interlacing;
    let mut palette = file[frame.palette.offset as usize..frame.palette.end() as usize].to_vec();
    if palette.is_empty() {
        // GIF89a suggests black and white first.
        palette = [0, 255].into_iter().chain(1..255).flat_map(|grey| [grey; 3]).collect();
    }
    if colours > frame.colours() {
        palette.resize(3 * colours, 0);
        flags = interlacing | 0x80 | (colours.ilog2() - 1) as u8;
    }
    let mut out = descriptor(frame.area(), flags);
    if flags & 0x80 != 0 {
        out.extend(palette);
    }
    let dialect = Dialect::gif(colours.ilog2().max(2) as u8).expect("at most 256 colours");
    let dialect = dialect.without_deferred_clear();
    let mut stream = Vec::new();
    CheckedEncoder::new(dialect, options.effort, &options.progress).encode(indices, &mut stream)?;
    write_data(dialect, &stream, &mut out);
    Ok(out)
}
