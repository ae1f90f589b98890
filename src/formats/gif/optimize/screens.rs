//! Chooses a frame's disposal by how much each one leaves the next frame to draw.

use super::patch::Patch;
use crate::formats::gif::read::extension::disposal;
use crate::model::error::Result;
use crate::raster::area::Area;
use crate::raster::canvas::{Canvas, Difference, TRANSPARENT};

/// Restoring the picture before needs no trial if it leaves at most this share of the edges to draw.
const CLEAR_WIN: f64 = 0.9;
/// The blocks around a frame's stream take about the room of so many codes.
const FRAME_CODES: usize = 22;

/// The screen before the frame is drawn, and after. They differ only within its area.
pub(super) struct Screens {
    pub beneath: Canvas,
    pub shown: Canvas,
}

/// The picture that follows the shown one.
#[derive(Clone, Copy)]
pub(super) struct Next<'a> {
    pub picture: &'a Canvas,
    /// How `picture` differs from the shown picture.
    pub change: Difference,
}

/// A disposal, and the next frame's patch if it was made to choose that.
pub(super) struct Choice {
    pub disposal: u8,
    pub next: Option<Patch>,
}

/// Which disposal leaves less to draw, as far as that shows without a trial.
pub(super) enum LikelyDisposal {
    Keep,
    Restore,
    /// Only a trial can tell.
    Open,
}

/// A frame needs a pixel, even if it changes nothing.
pub(super) fn or_one_pixel(area: Area) -> Area {
    if area.is_empty() { Area::new(0, 0, 1, 1) } else { area }
}

impl Next<'_> {
    /// The patch that draws it over `canvas`, which differs from the shown one only within `area`.
    pub fn over(self, canvas: &Canvas, area: Area) -> Result<Option<Patch>> {
        self.patch(canvas, canvas.difference(self.picture, self.change.area.union(area)))
    }

    fn patch(self, canvas: &Canvas, difference: Difference) -> Result<Option<Patch>> {
        Patch::new(canvas, self.picture, or_one_pixel(difference.area))
    }
}

impl Screens {
    pub fn new(screen: Area) -> Result<Self> {
        let canvas = || Canvas::new(screen.width(), screen.height());
        Ok(Self { beneath: canvas()?, shown: canvas()? })
    }

    /// Keeps the shown picture, unless pixels have to turn transparent.
    pub fn keep_or_clear(&self, next: Next) -> Result<Choice> {
        Ok(if next.change.holes.is_empty() {
            Choice { disposal: disposal::KEEP, next: next.patch(&self.shown, next.change)? }
        } else {
            Choice { disposal: disposal::BACKGROUND, next: None }
        })
    }

    /// The disposal that leaves least to draw after a frame that covers `area`.
    pub fn cheapest(
        &self,
        area: Area,
        next: Next,
        likely_disposal: impl FnOnce(Difference, Difference) -> LikelyDisposal,
    ) -> Result<Choice> {
        let restored = self.beneath.difference(next.picture, next.change.area.union(area));
        if !restored.holes.is_empty() {
            return self.keep_or_clear(next);
        }
        let restore = |patch| Choice { disposal: disposal::PREVIOUS, next: Some(patch) };
        let restoring = || next.patch(&self.beneath, restored);
        let keeping = match likely_disposal(next.change, restored) {
            LikelyDisposal::Restore => {
                return match restoring()? {
                    Some(patch) => Ok(restore(patch)),
                    None => self.keep_or_clear(next),
                };
            }
            LikelyDisposal::Keep => match self.keep_or_clear(next)? {
                keeping @ Choice { next: Some(_), .. } => return Ok(keeping),
                without_patch => without_patch,
            },
            LikelyDisposal::Open => self.keep_or_clear(next)?,
        };
        let Some(restoring) = restoring()? else { return Ok(keeping) };
        if let Some(patch) = &keeping.next {
            let codes = restoring.rough_codes(usize::MAX)?;
            if patch.rough_codes(codes)? <= codes {
                return Ok(keeping);
            }
        }
        Ok(restore(restoring))
    }

    /// An *eraser* is a frame that changes nothing, and is then cleared. Returns its patch if that
    /// costs less than `choice` does after the frame of `patch`.
    pub fn cheaper_eraser(
        &mut self,
        patch: &Patch,
        choice: &Choice,
        next: Next,
    ) -> Result<Option<Patch>> {
        let holes = next.change.holes;
        let eraser = Patch::new(&self.shown, &self.shown, holes)?;
        let with = codes(eraser.as_ref())?
            .saturating_add(codes(self.after_clearing(holes, next)?.as_ref())?)
            .saturating_add(codes(Some(patch))? + FRAME_CODES);
        let without = match &choice.next {
            Some(next) => codes(Some(patch))? + codes(Some(next))?,
            None => {
                let wider = patch.drawn_area().union(holes);
                codes(Patch::new(&self.beneath, &self.shown, wider)?.as_ref())?
                    .saturating_add(codes(self.after_clearing(wider, next)?.as_ref())?)
            }
        };
        Ok(if with < without { eraser } else { None })
    }

    /// The next patch, if `area` were cleared.
    fn after_clearing(&mut self, area: Area, next: Next) -> Result<Option<Patch>> {
        let pixels = self.shown.cut_out(area)?;
        self.shown.fill(area, TRANSPARENT);
        let patch = next.over(&self.shown, area);
        self.shown.put_back(area, &pixels);
        patch
    }
}

/// A patch that cannot be drawn costs more than any other.
fn codes(patch: Option<&Patch>) -> Result<usize> {
    patch.map_or(Ok(usize::MAX), |patch| patch.rough_codes(usize::MAX))
}

pub(super) fn likely_disposal(kept: Difference, restored: Difference) -> LikelyDisposal {
    let kept_pixels = kept.area.pixels() as f64;
    let restored_pixels = restored.area.pixels() as f64;
    if restored.edges > kept.edges && restored_pixels >= kept_pixels {
        LikelyDisposal::Keep
    } else if restored.edges as f64 <= CLEAR_WIN * kept.edges as f64
        && CLEAR_WIN * restored_pixels <= kept_pixels
    {
        LikelyDisposal::Restore
    } else {
        LikelyDisposal::Open
    }
}
