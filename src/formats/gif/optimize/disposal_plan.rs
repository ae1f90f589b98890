//! Disposals chosen for all the frames that follow, and not just for the next.
//!
//! A frame is drawn over the last picture that was kept. A picture that is a bad base for the next frame
//! may be a good one for the ten after it, so we follow the few cheapest candidates.

use rayon::prelude::*;

use super::patch::{self, Patch};
use crate::formats::gif::read::outline::Outline;
use crate::formats::gif::read::player::Player;
use crate::model::error::Result;
use crate::raster::area::Area;
use crate::raster::canvas::Canvas;
use crate::runtime::source::Source;

/// Following more candidates than this gains next to nothing.
const MOST_BASES: usize = 4;

/// A picture that the later ones may be drawn over.
struct Base {
    canvas: Canvas,
    /// Its place among the pictures.
    number: usize,
    /// The smallest area that holds its differences from the screen.
    differs: Area,
    /// The codes that all frames so far take; `None` once a frame could not be drawn over this base.
    codes: Option<usize>,
}

impl Base {
    /// Counts the frame that draws `screen`, which has changed only within `touched`.
    fn draw(&mut self, screen: &Canvas, touched: Area) -> Result<()> {
        let change = self.canvas.difference(screen, self.differs.union(touched));
        self.differs = change.area;
        let Some(before) = self.codes.take() else { return Ok(()) };
        if change.holes.is_empty()
            && let Some(patch) = Patch::new(&self.canvas, screen, change.area)?
        {
            self.codes = Some(before + patch.rough_codes(usize::MAX)?);
        }
        Ok(())
    }
}

/// A picture that differs from the one before.
struct PlannedPicture {
    /// The index of the input's frame that brings it.
    frame: u64,
    /// The number of the picture that it is best drawn over, if it is kept.
    base: usize,
}

/// The indices, in order, of the input's frames before which the previous picture is best restored.
/// `None` where keeping and restoring are not enough, or where planning would take too long.
pub(super) fn restorations(source: Source, outline: &Outline) -> Result<Option<Vec<u64>>> {
    let screen = outline.screen;
    let mut player = Player::open(source, screen)?;
    let mut pixel_budget = patch::pixel_budget(outline);
    let mut bases: Vec<Base> = Vec::new();
    let mut pictures = Vec::new();
    let mut ever_touched = Area::default();
    let mut compared = 0;
    while let Some(played) = player.advance()? {
        let touched = Area::around(&played.touched);
        compared +=
            bases.iter().fold(touched, |area, base| area.union(base.differs)).pixels() as u64;
        if patch::compares_too_much(compared, &played.frame) {
            return Ok(None);
        }
        if bases
            .last()
            .is_some_and(|shown| shown.canvas.difference(&player.screen, touched).count == 0)
        {
            continue;
        }
        ever_touched = ever_touched.union(touched);
        bases.par_iter_mut().try_for_each(|base| base.draw(&player.screen, touched))?;
        bases.sort_by_key(|base| base.codes.unwrap_or(usize::MAX));
        let (base, codes) = bases.first().map_or((0, Some(0)), |best| (best.number, best.codes));
        let widest = bases.iter().map(|base| base.differs.pixels() as u64).max().unwrap_or(0);
        if codes.is_none() || widest > pixel_budget {
            return Ok(None);
        }
        pixel_budget -= widest;
        // The worst base makes way for the new one, which takes over its canvas.
        let worst = if bases.len() == MOST_BASES { bases.pop() } else { None };
        let (mut canvas, differs) = match worst {
            Some(worst) => (worst.canvas, worst.differs),
            None => (Canvas::new(screen.width(), screen.height())?, ever_touched),
        };
        canvas.copy_from(&player.screen, differs);
        bases.push(Base { canvas, number: pictures.len(), differs: Area::default(), codes });
        pictures.push(PlannedPicture { frame: played.frame.index, base });
    }
    Ok(Some(trace_back(&pictures)))
}

fn trace_back(pictures: &[PlannedPicture]) -> Vec<u64> {
    let mut restorations = Vec::new();
    let mut last = pictures.len().saturating_sub(1);
    while last > 0 {
        let base = pictures[last].base;
        restorations.extend(pictures[base + 2..=last].iter().rev().map(|picture| picture.frame));
        last = base;
    }
    restorations.reverse();
    restorations
}
