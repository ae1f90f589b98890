//! The search for the lowest price at which a GIF fits, with a wide bound.
//!
//! A higher price of a code allows more errors, and so gives a smaller file. Over their logarithms,
//! size against price is nearly a straight line, so a few attempts find the price. A price's
//! *level* is its logarithm to base 2.

use super::trials::LossyTrials;
use crate::formats::gif::optimize::AllowedLoss;
use crate::model::error::Result;

/// The range of levels.
const LOWEST: f32 = -4.0;
const HIGHEST: f32 = 22.0;
/// At this price, nearly every error within the bound is taken.
pub(super) const HIGHEST_PRICE: f32 = exp2(HIGHEST);
/// The first level to try if the exact file is far too large. If it is nearer, the search starts lower.
const FIRST: f32 = 8.0;
/// A file counts as far too large if it exceeds the size limit by this share.
const FAR: f32 = 0.5;
/// Above this level the looks of nearly equal files differ by chance. Whole levels are preferred there,
/// so that a smaller file has few chances to look better than a larger one.
const COARSE: f32 = 12.0;
/// The slope of size against level that we assume until two attempts have measured it.
const USUAL_SLOPE: f32 = -0.12;
/// The shortest step triples with each attempt, so that a flat stretch of the curve is soon crossed.
const SHORTEST_STEP: f32 = 0.05;
const LONGEST_STEP: f32 = 6.0;
/// Shares of the size limit. The search aims at `AIM`, and stops at `ENOUGH`.
const AIM: f32 = 0.98;
const ENOUGH: f32 = 0.96;
/// The most attempts to make between a level that fits and one that does not.
const MOST_REFINEMENTS: usize = 4;
/// While less than this share of the size limit is used, so many more attempts halve the range.
const POOR: f32 = 0.92;
const MOST_HALVINGS: usize = 4;

/// Roughly 2 to that power. Unlike `f32::exp2`, it is the same on every system.
const fn exp2(logarithm: f32) -> f32 {
    f32::from_bits(((logarithm + 127.0) * (1 << 23) as f32) as u32)
}

/// The logarithm of a ratio, close enough for any near 1.
fn log_ratio(ratio: f32) -> f32 {
    let root = ratio.sqrt().sqrt();
    4.0 * std::f32::consts::LOG2_E * 2.0 * (root - 1.0) / (root + 1.0)
}

/// The size from which a file is far too large for `most_bytes`.
pub(super) fn far_above(most_bytes: u64) -> u64 {
    most_bytes.saturating_add((FAR * most_bytes as f32) as u64)
}

/// Rounds a `level` in the coarse range to a whole one that is higher than `above`.
fn rounded(level: f32, above: f32) -> f32 {
    if level <= COARSE { level } else { level.round().max(above.floor() + 1.0) }
}

#[derive(Clone, Copy)]
struct Attempt {
    level: f32,
    loss: AllowedLoss,
    size: u64,
}

struct PriceSearch<'a> {
    most_bytes: u64,
    cap: u8,
    trials: &'a mut dyn LossyTrials,
}

fn first_level(most_bytes: u64, exact_bytes: u64) -> f32 {
    let excess = exact_bytes as f32 / most_bytes as f32 - 1.0;
    FIRST * (excess / FAR).min(1.0)
}

/// The loss that `find` tries first.
pub(super) fn first_guess(most_bytes: u64, exact_bytes: u64, cap: u8) -> AllowedLoss {
    AllowedLoss::of_price(exp2(first_level(most_bytes, exact_bytes)), cap)
}

/// Finds the lowest price that fits `most_bytes`. The highest price has to fit.
/// `exact_bytes` is the size without loss. Once that is `FAR` too large, a lower bound will do.
pub(super) fn find(
    most_bytes: u64,
    exact_bytes: u64,
    cap: u8,
    trials: &mut dyn LossyTrials,
) -> Result<AllowedLoss> {
    let mut search = PriceSearch { most_bytes, cap, trials };
    let found = match search.approach(first_level(most_bytes, exact_bytes))? {
        (Some(before), last) if !search.is_enough(last) => search.refine(before, last)?,
        (_, last) => last,
    };
    Ok(found.loss)
}

impl PriceSearch<'_> {
    fn attempt(&mut self, level: f32) -> Result<Attempt> {
        let loss = AllowedLoss::of_price(exp2(level), self.cap);
        let attempt = Attempt { level, loss, size: self.trials.size(loss, u64::MAX)? };
        // After an attempt that fits, only lower prices are tried.
        if self.fits(attempt) {
            self.trials.prefer(loss);
        }
        Ok(attempt)
    }

    fn fits(&self, attempt: Attempt) -> bool {
        attempt.size <= self.most_bytes
    }

    fn is_enough(&self, attempt: Attempt) -> bool {
        self.fits(attempt) && attempt.size as f32 >= ENOUGH * self.most_bytes as f32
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
        let mut last = self.attempt(first)?;
        let mut shortest = SHORTEST_STEP;
        let (direction, end) = if self.fits(last) { (-1.0, LOWEST) } else { (1.0, HIGHEST) };
        while !self.is_enough(last) && last.level != end {
            let length = self.step(before, last).abs().max(shortest).min(LONGEST_STEP);
            let level = (last.level + direction * length).clamp(LOWEST, HIGHEST);
            let level = if self.fits(last) { level } else { rounded(level, last.level) };
            let next = self.attempt(level)?;
            if self.fits(next) != self.fits(last) {
                return Ok((Some(last), next));
            }
            before = Some(last);
            last = next;
            shortest *= 3.0;
        }
        Ok((None, last))
    }

    /// Finds the best attempt that fits, between one that fits and one that does not.
    fn refine(&mut self, mut before: Attempt, mut last: Attempt) -> Result<Attempt> {
        let (mut too_large, mut fitting) =
            if self.fits(last) { (before, last) } else { (last, before) };
        for round in 0..MOST_REFINEMENTS + MOST_HALVINGS {
            // Where the curve bends sharply, the line through two attempts creeps along one side.
            let is_creeping = round >= MOST_REFINEMENTS;
            let is_poor = (fitting.size as f32) < POOR * self.most_bytes as f32;
            if is_creeping && !is_poor {
                break;
            }
            let level = last.level + self.step(Some(before), last);
            let is_between = too_large.level < level && level < fitting.level;
            let level = if is_between && !is_creeping {
                level
            } else {
                too_large.level.midpoint(fitting.level)
            };
            let level = match rounded(level, too_large.level) {
                whole if whole < fitting.level => whole,
                _ if is_poor => level,
                _ => break,
            };
            before = last;
            last = self.attempt(level)?;
            if self.fits(last) {
                fitting = last;
            } else {
                too_large = last;
            }
            if self.is_enough(fitting) {
                break;
            }
        }
        Ok(fitting)
    }
}
