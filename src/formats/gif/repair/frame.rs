//! Writes one frame anew, from indices that may have gaps, and finds it a place on the screen.
//!
//! Browsers grow the screen for a first frame that reaches outside it, and clip all later frames. A
//! repair does the same.

use std::ops::Range;

use crate::codec::checked::CheckedEncoder;
use crate::formats::gif::read::frame::{Frame, descriptor, write_data};
use crate::formats::gif::reader_limits::ReaderLimits;
use crate::lzw::{Dialect, Effort};
use crate::model::error::Result;
use crate::model::progress::Progress;
use crate::raster::area::Area;
use crate::runtime::pool::Buffer;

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

/// Returns the frame's bytes: its descriptor, a local palette if it needs one, and its data. Every
/// index gets a colour.
pub(super) fn encode(
    file: &[u8],
    frame: &Frame,
    indices: &[u8],
    effort: Effort,
    progress: &Progress,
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
    let dialect = ReaderLimits::ALL.applied_to(dialect);
    let mut stream = Vec::new();
    CheckedEncoder::new(dialect, effort, progress).encode(indices, &mut stream)?;
    write_data(dialect, &stream, &mut out);
    Ok(out)
}

/// The screen grows for at most this many pixels for each that was decoded.
const MOST_MADE_UP: usize = 64;

/// Moves the first frame to the edge if its offset would grow the screen out of all proportion.
pub(super) fn moved_in(frame: Frame, screen: Area) -> Frame {
    let plausible = |offset: u16, side: u16, screen_side: usize| {
        let is_near = usize::from(offset) <= screen_side.max(side.into());
        if is_near && offset.checked_add(side).is_some() { offset } else { 0 }
    };
    Frame {
        left: plausible(frame.left, frame.width, screen.right),
        top: plausible(frame.top, frame.height, screen.bottom),
        ..frame
    }
}

/// Grows the screen to hold the first frame, of which `decoded` pixels were recovered. The screen stays
/// as it is if nearly all pixels are missing, or if it has room for the recovered ones, because then the
/// frame's size is more likely to be wrong.
pub(super) fn grown(screen: Area, frame: &Frame, decoded: usize) -> Area {
    let area = frame.area();
    let is_plausible =
        decoded == area.pixels() || decoded > screen.pixels().max(area.pixels() / MOST_MADE_UP);
    if !is_plausible && !screen.is_empty() {
        return screen;
    }
    Area::new(0, 0, screen.right.max(area.right), screen.bottom.max(area.bottom))
}

/// The rows of `frame` that have pixels outside its `visible` part.
pub(super) fn clipped_rows(frame: &Frame, visible: Area) -> Range<u64> {
    let whole_rows = if visible.width() == usize::from(frame.width) { visible.height() } else { 0 };
    whole_rows as u64..frame.height.into()
}

/// Cuts a frame down to its `visible` part, which must not be empty. The result is not interlaced.
pub(super) fn clip(frame: &Frame, indices: &[u8], visible: Area) -> Result<(Frame, Buffer)> {
    let width = visible.width();
    let mut clipped = Buffer::try_dirty(visible.pixels() as u64)?;
    for (row, stored) in indices.chunks(frame.width.into()).zip(0..) {
        let y = frame.row(stored) as usize;
        if y < visible.height() {
            clipped[y * width..][..width].copy_from_slice(&row[..width]);
        }
    }
    let width = width as u16;
    let height = visible.height() as u16;
    Ok((Frame { width, height, interlaced: false, ..*frame }, clipped))
}
