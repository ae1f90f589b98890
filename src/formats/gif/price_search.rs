//! The search for the least loss with which a GIF fits.
//!
//! A higher price of a code allows more errors, and so gives a smaller file. Over their logarithms,
//! size against price is nearly a straight line, so a few attempts find the price. A price's
//! *level* is its logarithm to base 2.

use super::optimize::AllowedLoss;
use crate::error::Result;

/// The range of levels.
const LOWEST: f32 = -4.0;
const HIGHEST: f32 = 22.0;
/// The first level to try if the exact file is far too large. If it is nearer, the search starts lower.
const FIRST: f32 = 8.0;
/// A file counts as far too large if it exceeds the size limit by this share.
pub(super) const FAR: f32 = 0.5;
/// Near the top, the size no longer falls steadily, so these levels may beat the highest one.
const NEARLY_HIGHEST: [f32; 2] = [19.0, 16.0];
/// The slope of size against level that we assume until two attempts have measured it.
const USUAL_SLOPE: f32 = -0.12;
/// The shortest step triples with each attempt, so that a flat stretch of the curve is soon crossed.
const SHORTEST_STEP: f32 = 0.05;
const LONGEST_STEP: f32 = 6.0;
/// Shares of the size limit. The search aims at `AIM`, stops at `ENOUGH`, and tries a tighter bound
/// below `TOO_LITTLE`.
const AIM: f32 = 0.98;
const ENOUGH: f32 = 0.96;
const TOO_LITTLE: f32 = 0.94;
/// The most attempts to make between a level that fits and one that does not.
const MOST_REFINEMENTS: usize = 4;

/// Roughly 2 to that power. Unlike `f32::exp2`, it is the same on every system.
fn exp2(logarithm: f32) -> f32 {
    f32::from_bits(((logarithm + 127.0) * (1 << 23) as f32) as u32)
}

/// The logarithm of a ratio, close enough for any near 1.
fn log_ratio(ratio: f32) -> f32 {
    let root = ratio.sqrt().sqrt();
    4.0 * std::f32::consts::LOG2_E * 2.0 * (root - 1.0) / (root + 1.0)
}

#[derive(Clone, Copy)]
struct Attempt {
    level: f32,
    loss: AllowedLoss,
    size: u64,
}

struct Search<'a> {
    most_bytes: u64,
    cap: u8,
    size_with: &'a mut dyn FnMut(AllowedLoss) -> Result<u64>,
}

/// Finds the loss whose file looks best within `most_bytes`, or else the one that gives the smallest
/// file. `exact_bytes` is the size without loss. Once that is `FAR` too large, a lower bound will do.
pub(super) fn find(
    most_bytes: u64,
    exact_bytes: u64,
    cap: u8,
    size_with: &mut dyn FnMut(AllowedLoss) -> Result<u64>,
) -> Result<AllowedLoss> {
    let mut search = Search { most_bytes, cap, size_with };
    let excess = exact_bytes as f32 / most_bytes as f32 - 1.0;
    let found = match search.approach(FIRST * (excess / FAR).min(1.0))? {
        (Some(before), last) if !search.fills(last, ENOUGH) => search.refine(before, last)?,
        (_, last) if search.fits(last) => return Ok(last.loss),
        (_, highest) => return Ok(search.smallest(highest)?.loss),
    };
    Ok(search.tighten(found)?.loss)
}

impl Search<'_> {
    fn attempt(&mut self, level: f32, cap: u8) -> Result<Attempt> {
        let loss = AllowedLoss::of_price(exp2(level), cap);
        Ok(Attempt { level, loss, size: (self.size_with)(loss)? })
    }

    fn fits(&self, attempt: Attempt) -> bool {
        attempt.size <= self.most_bytes
    }

    fn fills(&self, attempt: Attempt, share: f32) -> bool {
        self.fits(attempt) && attempt.size as f32 >= share * self.most_bytes as f32
    }

    /// The step from `last` to where the line through both attempts meets the aim.
    fn step(&self, before: Option<Attempt>, last: Attempt) -> f32 {
        let aim = AIM * self.most_bytes.max(1) as f32;
        let excess = |attempt: Attempt| log_ratio(attempt.size as f32 / aim);
        let slope = before.map_or(USUAL_SLOPE, |before| {
            (excess(last) - excess(before)) / (last.level - before.level)
        });
        -excess(last) / slope.min(USUAL_SLOPE / 16.0)
    }

    /// Goes towards the aim, until an attempt is close enough or at an end of the range. If the
    /// last attempt went past the aim instead, the one before comes with it.
    fn approach(&mut self, first: f32) -> Result<(Option<Attempt>, Attempt)> {
        let mut before = None;
        let mut last = self.attempt(first, self.cap)?;
        let mut shortest = SHORTEST_STEP;
        let (direction, end) = if self.fits(last) { (-1.0, LOWEST) } else { (1.0, HIGHEST) };
        while !self.fills(last, ENOUGH) && last.level != end {
            let length = self.step(before, last).abs().max(shortest).min(LONGEST_STEP);
            let level = (last.level + direction * length).clamp(LOWEST, HIGHEST);
            let next = self.attempt(level, self.cap)?;
            if self.fits(next) != self.fits(last) {
                return Ok((Some(last), next));
            }
            (before, last) = (Some(last), next);
            shortest *= 3.0;
        }
        Ok((None, last))
    }

    /// Finds the best attempt that fits, between one that fits and one that does not.
    fn refine(&mut self, mut before: Attempt, mut last: Attempt) -> Result<Attempt> {
        let (mut too_large, mut fitting) =
            if self.fits(last) { (before, last) } else { (last, before) };
        for _ in 0..MOST_REFINEMENTS {
            let level = last.level + self.step(Some(before), last);
            let is_between = too_large.level < level && level < fitting.level;
            let level = if is_between { level } else { too_large.level.midpoint(fitting.level) };
            (before, last) = (last, self.attempt(level, self.cap)?);
            *(if self.fits(last) { &mut fitting } else { &mut too_large }) = last;
            if self.fills(fitting, ENOUGH) {
                break;
            }
        }
        Ok(fitting)
    }

    /// The size drops suddenly where a shape or a colour vanishes, and then no price comes close to the
    /// limit. A tighter bound may bring back what vanished.
    fn tighten(&mut self, mut fitting: Attempt) -> Result<Attempt> {
        let mut too_tight = 0;
        while !self.fills(fitting, TOO_LITTLE) && too_tight + 1 < fitting.loss.bound {
            let bound = fitting.loss.bound.midpoint(too_tight);
            match self.attempt(fitting.level, bound)? {
                tighter if self.fits(tighter) => fitting = tighter,
                _ => too_tight = bound,
            }
        }
        Ok(fitting)
    }

    /// Finds the smallest file. The levels tried do not depend on the size limit, so a user who then
    /// asks for the size that the refusal named will get it.
    fn smallest(&mut self, highest: Attempt) -> Result<Attempt> {
        NEARLY_HIGHEST.into_iter().try_fold(highest, |smallest, level| {
            Ok(std::cmp::min_by_key(self.attempt(level, self.cap)?, smallest, |tried| tried.size))
        })
    }
}
