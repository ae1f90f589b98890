//! Turns an animation into the patches that lead from each picture to the next, and their disposals.
//!
//! Readers other than browsers must show the same pictures, so the frames allow for these habits:
//!
//! - libgd and Java's ImageIO take the first frame's size for the image's.
//! - Glide's "restore to previous" brings back the last picture that was kept, also from before a clear.
//! - Glide clears to the background colour if the next frame has no transparent index.
//! - OpenCV has an alpha channel only if the last frame has a transparent index, and many other
//!   readers only if the first has one.

use std::collections::VecDeque;

use super::patch::{self, Patch};
use super::screens::{self, Choice, LikelyDisposal, Next, Screens, or_one_pixel};
use crate::formats::gif::read::extension::disposal;
use crate::formats::gif::read::frame::Frame;
use crate::formats::gif::read::outline::Outline;
use crate::formats::gif::read::player::{DISPUTED, Player, ShownFrame};
use crate::formats::gif::reader_limits;
use crate::model::error::Result;
use crate::model::options::Options;
use crate::raster::area::Area;
use crate::raster::canvas::{Canvas, Difference, TRANSPARENT};
use crate::runtime::source::Source;

/// One frame of the output.
pub(super) struct Update {
    pub patch: Patch,
    pub disposal: u8,
    pub delay: u16,
    /// Whether it needs a transparent index even if no pixel has it, as Glide and OpenCV do.
    pub declares_transparency: bool,
    /// Whether it may not be cropped further, because it is the first or its area is cleared.
    pub keeps_area: bool,
    /// The offset of the input frame that first shows this picture.
    pub offset: u64,
}

#[derive(PartialEq, Eq)]
pub(super) enum Disposals {
    /// Each frame gets the disposal that leaves the next frame least to draw.
    Cheapest,
    /// The previous picture is restored before the input's frames with these indices, and kept before
    /// all others, as far as that can be done.
    Planned(Vec<u64>),
    /// The input's own disposals. They always leave a patch that one frame can draw.
    Original,
}

/// Why the frames cannot be rebuilt.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Obstacle {
    TooManyColours,
    TooLarge,
    Disputed,
    /// A frame would restore the screen after a clear, which Glide gets wrong.
    RestoreAfterClear,
    HiddenData,
}

/// The latest frame. Its disposal cannot be chosen until the next picture is known.
struct Pending {
    patch: Patch,
    /// The last of the input's frames that show its picture.
    frame: Frame,
    delay: u16,
    /// The offset of the first of those frames.
    offset: u64,
    /// Whether its picture shows pixels that were cleared just before it.
    follows_clear: bool,
}

impl Pending {
    fn new(patch: Patch, frame: Frame, follows_clear: bool) -> Self {
        Self { patch, frame, delay: frame.control.delay, offset: frame.offset, follows_clear }
    }
}

/// Plays the input, and yields an `Update` for each frame of the output.
pub(super) struct Changes<'a> {
    player: Player<'a>,
    options: &'a Options,
    disposals: &'a Disposals,
    /// Whether the readers that count can restore the previous picture.
    readers_restore: bool,
    /// The screen before and after the pending frame is drawn.
    screens: Screens,
    pending: Option<Pending>,
    /// Updates that have not been handed out yet.
    finished: VecDeque<Update>,
    history: History,
    /// How many more pixels the patches may cover.
    pixel_budget: u64,
    /// The pixels that were compared so far.
    compared: u64,
    starts_with_holes: bool,
    /// Whether any picture so far has a transparent pixel.
    pub shows_transparency: bool,
    /// The non-zero bytes beyond the pixels of the frames so far.
    pub hidden_bytes: u64,
    /// Why the updates ended early, if they did.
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
            player: Player::open(source, screen)?.marking_disputes(),
            options,
            disposals,
            readers_restore: reader_limits::may_restore(outline, options),
            screens: Screens::new(screen)?,
            pending: None,
            finished: VecDeque::new(),
            history: History::default(),
            pixel_budget: patch::pixel_budget(outline),
            compared: 0,
            starts_with_holes: false,
            shows_transparency: false,
            hidden_bytes: 0,
            obstacle: None,
        })
    }

    fn give_up(&mut self, obstacle: Obstacle) {
        self.obstacle.get_or_insert(obstacle);
    }

    fn next_update(&mut self) -> Result<Option<Update>> {
        while self.obstacle.is_none() && self.finished.is_empty() {
            match (self.player.advance()?, self.pending.take()) {
                (Some(played), pending) => self.take(played, pending)?,
                (None, Some(last)) => self.finish_last(last)?,
                (None, None) => break,
            }
        }
        if self.obstacle.is_some() {
            return Ok(None);
        }
        Ok(self.finished.pop_front())
    }

    /// Deals with the picture that the player has just brought.
    fn take(&mut self, played: ShownFrame, pending: Option<Pending>) -> Result<()> {
        let screen = &self.player.screen;
        let touched = Area::around(&played.touched);
        let change = self.screens.shown.difference(screen, touched);
        // Choosing a disposal compares the pending frame's area too.
        let compared = match &pending {
            Some(pending) if change.count > 0 => touched.union(pending.patch.area),
            _ => touched,
        };
        self.compared += compared.pixels() as u64;
        self.hidden_bytes += played.hidden_bytes;
        self.shows_transparency |= !change.holes.is_empty();
        if let Some(obstacle) = self.obstacle_in(&played, change) {
            self.give_up(obstacle);
            return Ok(());
        }
        match pending {
            None => {
                self.starts_with_holes = change.count < screen.pixels.len();
                self.shows_transparency = self.starts_with_holes;
                let patch = Patch::new(&self.screens.beneath, screen, played.frame.area())?;
                self.begin(patch, change.area, played.frame, false);
            }
            Some(pending) => match self.joined_delay(&pending, &played.frame) {
                Some(delay) if change.count == 0 => {
                    self.pending = Some(Pending { delay, frame: played.frame, ..pending });
                }
                _ => self.move_on(pending, change, played.frame)?,
            },
        }
        Ok(())
    }

    /// Finds what stands in the way of rebuilding the picture that the player has just brought.
    fn obstacle_in(&self, played: &ShownFrame, change: Difference) -> Option<Obstacle> {
        let may_drop_data = self.options.drop_unreferenced || self.options.force_lzw;
        if played.hidden_bytes > 0 && !may_drop_data {
            Some(Obstacle::HiddenData)
        } else if self.player.screen.contains(change.holes, DISPUTED) {
            Some(Obstacle::Disputed)
        } else if patch::compares_too_much(self.compared, &played.frame) {
            Some(Obstacle::TooLarge)
        } else {
            None
        }
    }

    /// The delay of one frame that replaces both, if they may be joined. Browsers stretch a delay of 0
    /// or 1 to 10 and other readers do not, so such frames stay apart.
    fn joined_delay(&self, pending: &Pending, frame: &Frame) -> Option<u16> {
        let keep =
            [&pending.frame, frame].iter().all(|frame| frame.control.disposal <= disposal::KEEP);
        let may_join = !self.options.keep_frames
            && pending.delay.min(frame.control.delay) >= 2
            && (keep || *self.disposals != Disposals::Original);
        if may_join { pending.delay.checked_add(frame.control.delay) } else { None }
    }

    /// Makes the player's picture the pending one. It differs from the last within `changed`.
    fn begin(&mut self, patch: Option<Patch>, changed: Area, frame: Frame, follows_clear: bool) {
        let Some(patch) = patch else { return self.give_up(Obstacle::TooManyColours) };
        let Some(pixel_budget) = self.pixel_budget.checked_sub(patch.area.pixels() as u64) else {
            return self.give_up(Obstacle::TooLarge);
        };
        self.pixel_budget = pixel_budget;
        self.screens.shown.copy_from(&self.player.screen, changed);
        self.pending = Some(Pending::new(patch, frame, follows_clear));
    }

    /// The disposal for `pending`, now that the player shows the picture of `frame`.
    fn choose(&self, pending: &Pending, next: Next, frame: &Frame) -> Result<Choice> {
        let area = pending.patch.area;
        let may_restore =
            self.history.frames > 0 && self.history.may_restore() && self.readers_restore;
        match self.disposals {
            Disposals::Original => {
                // An undefined disposal gets here only if the next frame hides its effect.
                let disposal = match pending.frame.control.disposal {
                    defined @ (disposal::BACKGROUND | disposal::PREVIOUS) => defined,
                    _ => disposal::KEEP,
                };
                Ok(Choice { disposal, next: None })
            }
            _ if !may_restore => self.screens.keep_or_clear(next),
            Disposals::Cheapest => self.screens.cheapest(area, next, screens::likely_disposal),
            Disposals::Planned(restorations) => {
                let restores = restorations.binary_search(&frame.index).is_ok();
                let planned = if restores { LikelyDisposal::Restore } else { LikelyDisposal::Keep };
                self.screens.cheapest(area, next, |_, _| planned)
            }
        }
    }

    /// Finishes `pending`, and begins the picture of `frame`. Where the input repeats the pending
    /// picture, the last repeat may stay a frame of its own, to clear a smaller area.
    fn move_on(&mut self, mut pending: Pending, change: Difference, frame: Frame) -> Result<()> {
        let next = Next { picture: &self.player.screen, change };
        let mut choice = self.choose(&pending, next, &frame)?;
        if pending.frame.offset != pending.offset
            && !change.holes.is_empty()
            && *self.disposals != Disposals::Original
            && let Some(patch) = self.screens.cheaper_eraser(&pending.patch, &choice, next)?
        {
            let eraser = Pending::new(patch, pending.frame, false);
            pending.delay -= eraser.delay;
            self.screens.beneath.copy_from(&self.screens.shown, pending.patch.area);
            self.finish(pending, disposal::KEEP, false);
            pending = eraser;
            choice = Choice { disposal: disposal::BACKGROUND, next: None };
        }
        self.dispose(pending, choice, change, frame)
    }

    fn dispose(
        &mut self,
        mut pending: Pending,
        choice: Choice,
        change: Difference,
        frame: Frame,
    ) -> Result<()> {
        let is_original = *self.disposals == Disposals::Original;
        let clears = choice.disposal == disposal::BACKGROUND;
        if clears {
            let area = if is_original { pending.frame.area() } else { change.holes };
            self.cover(&mut pending, area)?;
        }
        let area = pending.patch.area;
        let Screens { beneath, shown } = &mut self.screens;
        match choice.disposal {
            disposal::KEEP => beneath.copy_from(shown, area),
            disposal::BACKGROUND => beneath.fill(area, TRANSPARENT),
            _ if self.history.may_restore() => {}
            _ => self.obstacle = Some(Obstacle::RestoreAfterClear),
        }
        let picture = &self.player.screen;
        let patch = match choice.next {
            Some(patch) => Some(patch),
            None => Next { picture, change }.over(beneath, area)?,
        };
        let shows_clear = clears && picture.contains(area, TRANSPARENT);
        let declares = clears && (!is_original || pending.frame.control.transparent.is_some());
        self.finish(pending, choice.disposal, declares);
        self.begin(patch, change.area, frame, shows_clear);
        Ok(())
    }

    /// Makes the pending frame cover `area`, besides what it draws.
    fn cover(&mut self, pending: &mut Pending, area: Area) -> Result<()> {
        let is_first = self.history.frames == 0;
        let own = if is_first { pending.patch.area } else { pending.patch.drawn_area() };
        let area = or_one_pixel(own.union(area));
        if area != pending.patch.area {
            match Patch::new(&self.screens.beneath, &self.screens.shown, area)? {
                Some(patch) => pending.patch = patch,
                None => self.give_up(Obstacle::TooManyColours),
            }
        }
        Ok(())
    }

    fn finish_last(&mut self, mut pending: Pending) -> Result<()> {
        // Some readers do not clear the screen when the animation starts again.
        if self.options.careful && self.starts_with_holes && self.history.frames > 0 {
            let shown = &self.screens.shown;
            let opaque = Canvas::new(shown.width, shown.height)?.difference(shown, shown.whole());
            self.cover(&mut pending, opaque.area)?;
            self.finish(pending, disposal::BACKGROUND, true);
        } else {
            self.finish(pending, disposal::KEEP, self.shows_transparency);
        }
        Ok(())
    }

    fn finish(&mut self, pending: Pending, disposal: u8, declares_transparency: bool) {
        let Pending { patch, delay, offset, follows_clear, .. } = pending;
        let declares_transparency = declares_transparency || follows_clear;
        if declares_transparency && patch.drawn.len() == 256 {
            return self.give_up(Obstacle::TooManyColours);
        }
        let keeps_area = self.history.frames == 0 || disposal == disposal::BACKGROUND;
        self.history.add(disposal);
        let update = Update { patch, disposal, delay, declares_transparency, keeps_area, offset };
        self.finished.push_back(update);
    }
}

impl Iterator for Changes<'_> {
    type Item = Result<Update>;

    fn next(&mut self) -> Option<Result<Update>> {
        self.next_update().transpose()
    }
}

/// What the disposals so far mean for the next frame.
#[derive(Default)]
struct History {
    pub frames: u64,
    has_kept: bool,
    has_cleared_since: bool,
}

impl History {
    pub fn add(&mut self, disposal: u8) {
        self.frames += 1;
        match disposal {
            disposal::KEEP => {
                self.has_kept = true;
                self.has_cleared_since = false;
            }
            disposal::BACKGROUND => self.has_cleared_since = self.has_kept,
            _ => {}
        }
    }

    /// Whether the screen beneath the next frame is the one that Glide would bring back.
    pub fn may_restore(&self) -> bool {
        !self.has_cleared_since
    }
}
