//! The search for the lowest price at which a GIF fits, with a wide bound.
//!
//! A higher price of a code allows more errors, and so gives a smaller file. Over their logarithms,
//! size against price is nearly a straight line, so a few attempts find the price. A price's
//! *level* is its logarithm to base 2.
//!
//! Until an attempt fits, only certain levels are tried, the *rungs*. `last_resort` can then try them all,
//! and so knows the smallest size for which this search succeeds.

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
pub(super) const FAR: f32 = 0.5;
/// The rungs are a quarter of a level apart from 0 up to this level. Above it, where the size falls slowly,
/// they are whole levels.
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

/// The levels of the rungs, the highest first.
fn rung_levels() -> impl Iterator<Item = f32> {
    let quarters = (0..=(4.0 * HIGHEST) as u8).rev().map(|quarters| f32::from(quarters) / 4.0);
    quarters.filter(|&level| level <= COARSE || level.fract() == 0.0)
}

/// The losses of the rungs, the highest price first.
pub(super) fn rungs(cap: u8) -> impl Iterator<Item = AllowedLoss> {
    rung_levels().map(move |level| AllowedLoss::of_price(exp2(level), cap))
}

/// The rung that is nearest to `level`, among those that are higher than `above`.
fn nearest_rung(level: f32, above: f32) -> f32 {
    let distance = |rung: &f32| (rung - level).abs();
    let higher = rung_levels().filter(|&rung| rung > above);
    higher.min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(HIGHEST)
}

#[derive(Clone, Copy)]
pub(super) struct Attempt {
    level: f32,
    pub loss: AllowedLoss,
    pub size: u64,
}

struct PriceSearch<'a> {
    most_bytes: u64,
    cap: u8,
    size_with: &'a mut dyn FnMut(AllowedLoss) -> Result<u64>,
}

/// Finds the lowest price that fits `most_bytes`, or else returns the attempt at the highest price.
/// `exact_bytes` is the size without loss. Once that is `FAR` too large, a lower bound will do.
pub(super) fn find(
    most_bytes: u64,
    exact_bytes: u64,
    cap: u8,
    size_with: &mut dyn FnMut(AllowedLoss) -> Result<u64>,
) -> Result<Attempt> {
    let mut search = PriceSearch { most_bytes, cap, size_with };
    let excess = exact_bytes as f32 / most_bytes as f32 - 1.0;
    match search.approach(nearest_rung(FIRST * (excess / FAR).min(1.0), LOWEST))? {
        (Some(before), last) if !search.is_enough(last) => search.refine(before, last),
        (_, last) => Ok(last),
    }
}

impl PriceSearch<'_> {
    fn attempt(&mut self, level: f32) -> Result<Attempt> {
        let loss = AllowedLoss::of_price(exp2(level), self.cap);
        Ok(Attempt { level, loss, size: (self.size_with)(loss)? })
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
            let level = if self.fits(last) { level } else { nearest_rung(level, last.level) };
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
            // At high prices, the looks of nearly equal files differ by chance. With few such files to
            // choose from, a smaller one has fewer chances to look better.
            let rung = nearest_rung(level, too_large.level);
            let level = if level <= COARSE {
                level
            } else if rung < fitting.level {
                rung
            } else if is_poor {
                level
            } else {
                break;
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
