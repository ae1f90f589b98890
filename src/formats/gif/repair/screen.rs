//! Frames that reach outside the screen. Browsers grow it for the first, and clip all others.

use std::ops::Range;

use crate::formats::gif::read::frame::Frame;
use crate::model::error::Result;
use crate::raster::area::Area;
use crate::runtime::pool::Buffer;

/// The screen grows for at most this many pixels for each that was decoded.
const MOST_MADE_UP: usize = 64;

/// The first frame, without an offset that would grow the screen out of all proportion.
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

/// The `visible` part of a frame, which is not empty, without interlacing.
pub(super) fn clip(frame: &Frame, indices: &[u8], visible: Area) -> Result<(Frame, Buffer)> {
    let width = visible.width();
    let mut clipped = Buffer::try_dirty(visible.pixels() as u64)?;
    for (row, stored) in indices.chunks(frame.width.into()).zip(0..) {
        let y = frame.row(stored) as usize;
        if y < visible.height() {
            clipped[y * width..][..width].copy_from_slice(&row[..width]);
        }
    }
    let (width, height) = (width as u16, visible.height() as u16);
    Ok((Frame { width, height, interlaced: false, ..*frame }, clipped))
}
