//! A GIF as a sequence of plain pictures.

use super::read::extension::{Purpose, disposal};
use super::read::outline::Outline;
use super::read::player::{Player, ShownFrame};
use crate::model::error::{Result, fail};
use crate::raster::area::Area;
use crate::raster::picture::Picture;
use crate::runtime::memory;
use crate::runtime::source::Source;

/// Gives `show` each picture, in RGBA, until it returns false.
///
/// Images without a delay that lie side by side are tiles of one picture, unless `each_image` is
/// set, or the file loops and has no delay at all.
pub(crate) fn pictures(
    source: Source,
    outline: &Outline,
    each_image: bool,
    mut show: impl FnMut(&Picture) -> Result<bool>,
) -> Result<()> {
    if outline.has_plain_text() {
        fail!(
            Unsupported,
            "the file draws text with a plain text extension, whose pixels depend on the reader's font"
        );
    }
    let each_is_shown =
        each_image || !outline.is_timed && outline.extensions.contains(&Purpose::Loop(None));
    let canvas = outline.canvas();
    let mut picture = Picture::blank(canvas.width() as u32, canvas.height() as u32, 4, 255)?;
    let mut player = Player::open(source, canvas)?;
    let mut tiles =
        Tiles { is_covered: memory::zeros(canvas.pixels())?, canvas, areas: Vec::new() };
    // This is set while `picture` has still to be shown.
    let mut is_waiting = outline.first.is_none();
    // This is set while `picture` may take a further tile.
    let mut is_open = false;
    while let Some(ShownFrame { frame, touched, .. }) = player.advance()? {
        if !is_open || tiles.overlap(frame.area()) {
            if is_waiting && !show(&picture)? {
                return Ok(());
            }
            tiles.clear();
        }
        for row in Area::covering(&touched).into_iter().flat_map(|area| area.rows(canvas.width())) {
            let samples = &mut picture.samples.as_chunks_mut::<4>().0[row.clone()];
            for (samples, colour) in samples.iter_mut().zip(&player.screen.pixels[row]) {
                *samples = colour.to_le_bytes().map(u16::from);
            }
        }
        picture.delay = Some(frame.control.delay);
        is_open =
            !each_is_shown && frame.control.delay == 0 && frame.control.disposal <= disposal::KEEP;
        is_waiting = is_open;
        if is_open {
            tiles.add(frame.area());
        } else if !show(&picture)? {
            return Ok(());
        }
    }
    if is_waiting {
        show(&picture)?;
    }
    Ok(())
}

/// The pixels that the images of one picture cover so far.
struct Tiles {
    canvas: Area,
    is_covered: Vec<bool>,
    areas: Vec<Area>,
}

impl Tiles {
    fn overlap(&self, area: Area) -> bool {
        area.intersection(self.canvas)
            .rows(self.canvas.width())
            .any(|row| self.is_covered[row].contains(&true))
    }

    fn add(&mut self, area: Area) {
        let area = area.intersection(self.canvas);
        area.rows(self.canvas.width()).for_each(|row| self.is_covered[row].fill(true));
        self.areas.push(area);
    }

    fn clear(&mut self) {
        for area in self.areas.drain(..) {
            area.rows(self.canvas.width()).for_each(|row| self.is_covered[row].fill(false));
        }
    }
}
