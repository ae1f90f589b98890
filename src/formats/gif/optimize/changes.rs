//! An animation as the patches that lead from each picture to the next, and how each is disposed of.

use super::patch::{self, Patch};
use crate::error::Result;
use crate::formats::gif::read::film::{DISPUTED, Film};
use crate::formats::gif::read::frame::{Frame, disposal};
use crate::formats::gif::read::outline::Outline;
use crate::options::Options;
use crate::raster::area::Area;
use crate::raster::canvas::{Canvas, Difference, TRANSPARENT};
use crate::runtime::source::Source;

/// Restoring the picture before needs no trial if it leaves at most this share of the edges to draw.
const CLEAR_WIN: f64 = 0.9;

/// One frame of the output.
pub(super) struct Step {
    pub patch: Patch,
    pub disposal: u8,
    pub delay: u16,
    /// Whether it needs a transparent index even if no pixel has it. Many readers take their alpha
    /// channel from the first frame's, and clear to a colour where a frame has none.
    pub declares_transparency: bool,
    /// Of the input's frame that brought its picture.
    pub offset: u64,
}

#[derive(PartialEq, Eq)]
pub(super) enum Disposals {
    /// Whichever leaves least for the next frame.
    Cheapest,
    /// Restoring before the input's frames with these indices and keeping elsewhere, where that can be done.
    Planned(Vec<u64>),
    /// The input's. They always leave a patch that one frame can draw.
    Original,
}

/// Why the frames cannot be rebuilt.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Obstacle {
    TooManyColours,
    TooLarge,
    Disputed,
    HiddenData,
}

/// The frame whose disposal waits for the next picture.
struct Pending {
    patch: Patch,
    /// The last of the input's frames that show its picture.
    frame: Frame,
    delay: u16,
    offset: u64,
}

pub(super) struct Changes<'a> {
    film: Film<'a>,
    options: &'a Options,
    disposals: &'a Disposals,
    /// The screen before the pending frame is drawn, and after. They differ only within its area.
    beneath: Canvas,
    shown: Canvas,
    pending: Option<Pending>,
    steps: u64,
    /// The pixels that patches may still cover.
    allowance: u64,
    starts_with_holes: bool,
    /// Whether any picture so far has a transparent pixel.
    pub shows_transparency: bool,
    /// The non-zero bytes beyond the pixels of the frames so far.
    pub hidden_bytes: u64,
    /// Set where the steps end early.
    pub obstacle: Option<Obstacle>,
}

impl<'a> Changes<'a> {
    pub fn new(
        source: Source<'a>,
        outline: &Outline,
        disposals: &'a Disposals,
        options: &'a Options,
    ) -> Result<Self> {
        let screen = outline.screen;
        Ok(Self {
            film: Film::open(source, screen)?.marking_disputes(),
            options,
            disposals,
            beneath: Canvas::new(screen.width(), screen.height())?,
            shown: Canvas::new(screen.width(), screen.height())?,
            pending: None,
            steps: 0,
            allowance: patch::allowance(outline),
            starts_with_holes: false,
            shows_transparency: false,
            hidden_bytes: 0,
            obstacle: None,
        })
    }

    fn give_up<T>(&mut self, obstacle: Obstacle) -> Result<Option<T>> {
        self.obstacle = Some(obstacle);
        self.pending = None;
        Ok(None)
    }

    fn next_step(&mut self) -> Result<Option<Step>> {
        while self.obstacle.is_none() {
            let Some(shot) = self.film.advance()? else { return self.last_step() };
            self.hidden_bytes += shot.hidden_bytes;
            if shot.hidden_bytes > 0 && !self.options.drop_unreferenced && !self.options.force_lzw {
                return self.give_up(Obstacle::HiddenData);
            }
            let change = self.shown.difference(&self.film.screen, shot.touched);
            let screen = &self.film.screen;
            if change.holes.rows(screen.width).any(|row| screen.pixels[row].contains(&DISPUTED)) {
                return self.give_up(Obstacle::Disputed);
            }
            self.shows_transparency |= !change.holes.is_empty();
            let Some(mut pending) = self.pending.take() else {
                self.starts_with_holes = change.count < screen.pixels.len();
                self.shows_transparency = self.starts_with_holes;
                let patch = Patch::new(&self.beneath, screen, self.or_one_pixel(change.area))?;
                self.begin(patch, change.area, shot.frame)?;
                continue;
            };
            if change.count == 0
                && let Some(delay) = self.joined_delay(&pending, &shot.frame)
            {
                pending.delay = delay;
                pending.frame = shot.frame;
                self.pending = Some(pending);
                continue;
            }
            return self.dispose(pending, change, shot.frame);
        }
        Ok(None)
    }

    /// Only browsers show a delay of 0 or 1 as 10, so such frames stay apart.
    fn joined_delay(&self, pending: &Pending, frame: &Frame) -> Option<u16> {
        let keep =
            [&pending.frame, frame].iter().all(|frame| frame.control.disposal <= disposal::KEEP);
        let may_join = pending.delay.min(frame.control.delay) >= 2
            && (keep || *self.disposals != Disposals::Original);
        pending.delay.checked_add(frame.control.delay).filter(|_| may_join)
    }

    /// A frame needs a pixel, even if it changes nothing.
    fn or_one_pixel(&self, area: Area) -> Area {
        if area.is_empty() { Area::new(0, 0, 1, 1) } else { area }
    }

    /// Makes the film's picture the pending one. It differs from the last within `changed`.
    fn begin(&mut self, patch: Option<Patch>, changed: Area, frame: Frame) -> Result<Option<()>> {
        let Some(patch) = patch else { return self.give_up(Obstacle::TooManyColours) };
        let Some(allowance) = self.allowance.checked_sub(patch.area.pixels() as u64) else {
            return self.give_up(Obstacle::TooLarge);
        };
        self.allowance = allowance;
        self.shown.copy_from(&self.film.screen, changed);
        self.pending =
            Some(Pending { patch, frame, delay: frame.control.delay, offset: frame.offset });
        Ok(Some(()))
    }

    /// Finishes `pending`, now that the film shows the picture of `frame`.
    fn dispose(
        &mut self,
        mut pending: Pending,
        change: Difference,
        frame: Frame,
    ) -> Result<Option<Step>> {
        let area = pending.patch.area;
        let original = pending.frame.control.disposal.max(disposal::KEEP);
        let (disposal, next) = match self.disposals {
            Disposals::Cheapest => self.cheapest(area, change, outlook)?,
            Disposals::Planned(restorations) => {
                let restores = restorations.binary_search(&frame.index).is_ok();
                self.cheapest(area, change, |_, _| {
                    if restores { Outlook::Restore } else { Outlook::Keep }
                })?
            }
            Disposals::Original => (original, None),
        };
        let mut touched = change.area;
        let mut declares_transparency = false;
        match disposal {
            disposal::KEEP => self.beneath.copy_from(&self.shown, area),
            disposal::PREVIOUS => touched = touched.union(area),
            _ => {
                let follows = *self.disposals == Disposals::Original;
                declares_transparency = !follows || pending.frame.control.transparent.is_some();
                let cleared = if follows { pending.frame.area() } else { change.holes };
                if !self.widen(&mut pending, cleared)? {
                    return self.give_up(Obstacle::TooManyColours);
                }
                self.beneath.fill(pending.patch.area, TRANSPARENT);
                touched = touched.union(pending.patch.area);
            }
        }
        let next = match next {
            Some(patch) => Some(patch),
            None => {
                self.patch_over(&self.beneath, self.beneath.difference(&self.film.screen, touched))?
            }
        };
        if self.begin(next, change.area, frame)?.is_none() {
            return Ok(None);
        }
        self.finish(pending, disposal, declares_transparency)
    }

    /// Makes the pending frame cover `area` too. Returns false if it then has too many colours.
    fn widen(&self, pending: &mut Pending, area: Area) -> Result<bool> {
        let wider = pending.patch.area.union(area);
        if wider != pending.patch.area {
            let Some(patch) = Patch::new(&self.beneath, &self.shown, wider)? else {
                return Ok(false);
            };
            pending.patch = patch;
        }
        Ok(true)
    }

    fn patch_over(&self, beneath: &Canvas, change: Difference) -> Result<Option<Patch>> {
        Patch::new(beneath, &self.film.screen, self.or_one_pixel(change.area))
    }

    /// The disposal for the pending frame, which covers `area`, and the next patch if it was made.
    fn cheapest(
        &self,
        area: Area,
        kept: Difference,
        outlook: impl FnOnce(Difference, Difference) -> Outlook,
    ) -> Result<(u8, Option<Patch>)> {
        let can_keep = kept.holes.is_empty();
        let keeping = || if can_keep { self.patch_over(&self.shown, kept) } else { Ok(None) };
        let otherwise = if can_keep { disposal::KEEP } else { disposal::BACKGROUND };
        if self.steps == 0 || self.options.careful {
            return Ok((otherwise, keeping()?));
        }
        let restored = self.beneath.difference(&self.film.screen, kept.area.union(area));
        if !restored.holes.is_empty() {
            return Ok((otherwise, keeping()?));
        }
        let restoring = || self.patch_over(&self.beneath, restored);
        let (keeping, restoring) = match outlook(kept, restored) {
            Outlook::Keep => match keeping()? {
                None => (None, restoring()?),
                patch => (patch, None),
            },
            Outlook::Restore => match restoring()? {
                None => (keeping()?, None),
                patch => (None, patch),
            },
            Outlook::Open => (keeping()?, restoring()?),
        };
        let Some(restoring) = restoring else { return Ok((otherwise, keeping)) };
        if let Some(keeping) = keeping {
            let codes = restoring.rough_codes(usize::MAX)?;
            if keeping.rough_codes(codes)? <= codes {
                return Ok((disposal::KEEP, Some(keeping)));
            }
        }
        Ok((disposal::PREVIOUS, Some(restoring)))
    }

    fn last_step(&mut self) -> Result<Option<Step>> {
        let Some(mut pending) = self.pending.take() else { return Ok(None) };
        // Some readers do not clear the screen when the animation starts again.
        if self.options.careful && self.starts_with_holes && self.steps > 0 {
            let blank = Canvas::new(self.shown.width, self.shown.height)?;
            if !self.widen(&mut pending, blank.difference(&self.shown, blank.whole()).area)? {
                return self.give_up(Obstacle::TooManyColours);
            }
            return self.finish(pending, disposal::BACKGROUND, true);
        }
        self.finish(pending, disposal::KEEP, false)
    }

    fn finish(
        &mut self,
        pending: Pending,
        disposal: u8,
        declares_transparency: bool,
    ) -> Result<Option<Step>> {
        let Pending { patch, delay, offset, .. } = pending;
        if declares_transparency && patch.drawn.len() == 256 {
            return self.give_up(Obstacle::TooManyColours);
        }
        self.steps += 1;
        Ok(Some(Step { patch, disposal, delay, declares_transparency, offset }))
    }
}

/// Which disposal leaves less to draw, as far as that shows without a trial.
enum Outlook {
    Keep,
    Restore,
    Open,
}

fn outlook(kept: Difference, restored: Difference) -> Outlook {
    let [kept_pixels, restored_pixels] = [kept, restored].map(|change| change.area.pixels() as f64);
    if restored.edges > kept.edges && restored_pixels >= kept_pixels {
        Outlook::Keep
    } else if restored.edges as f64 <= CLEAR_WIN * kept.edges as f64
        && CLEAR_WIN * restored_pixels <= kept_pixels
    {
        Outlook::Restore
    } else {
        Outlook::Open
    }
}

impl Iterator for Changes<'_> {
    type Item = Result<Step>;

    fn next(&mut self) -> Option<Result<Step>> {
        self.next_step().transpose()
    }
}
