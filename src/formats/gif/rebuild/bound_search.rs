//! The search for a tight bound that looks better than the wide one of `price_search`.
//!
//! A wide bound at a low price keeps grain and dither, and pays with a few large errors. A tight bound at
//! the highest price smooths them away, and keeps the shapes. Which looks better depends on the file, so
//! we measure both. Each way looks better with more room, and so does the better of the two.

use super::price_search::{HIGHEST_PRICE, far_above};
use super::trials::LossyTrials;
use crate::formats::gif::optimize::AllowedLoss;
use crate::model::error::Result;

/// Below this price, a wide bound loses too little for the search to be worth its time.
const LEAST_PRICE: f32 = 360.0;
/// This many times the fourth root of a price is the tight bound that usually looks as good as that price.
const LIKE_BOUND: f32 = 3.0;
/// No tighter bound is tried after a file that fills this share of the size limit.
const ENOUGH: f32 = 0.94;

/// Up to this many bounds beyond the best are tried, while they look alike.
const MOST_EXTRA_BOUNDS: usize = 6;
/// Distortions within this ratio look alike, as far as the measure can tell. Then the smaller file is
/// taken, since less room would give that one too.
const ALIKE: f32 = 1.07;

/// What a loss gives.
struct Trial {
    size: u64,
    /// `None` if the file was too large to be finished.
    distortion: Option<f32>,
}

pub(super) fn is_worthwhile(wide: AllowedLoss) -> bool {
    wide.price >= LEAST_PRICE
}

/// Finds the loss that looks best within `most_bytes`. `wide` has to fit.
pub(super) fn find(
    most_bytes: u64,
    wide: AllowedLoss,
    trials: &mut dyn LossyTrials,
) -> Result<AllowedLoss> {
    let mut search = BoundSearch {
        most_bytes,
        best: wide,
        best_bytes: trials.size(wide, u64::MAX)?,
        least_distortion: trials.distortion(wide)?,
        trials,
    };
    let price = HIGHEST_PRICE;
    // The bounds that are left to try lie between these two.
    let mut too_tight = 0;
    let mut loose_enough = wide.bound;
    let mut bound = (LIKE_BOUND * wide.price.sqrt().sqrt()) as u8;
    while too_tight + 1 < loose_enough {
        bound = bound.clamp(too_tight + 1, loose_enough - 1);
        let Trial { size, distortion } = search.consider(AllowedLoss { bound, price })?;
        if size <= most_bytes {
            if size as f32 >= ENOUGH * most_bytes as f32 {
                break;
            }
            loose_enough = bound;
            bound = bound.midpoint(too_tight).max(bound - bound / 4);
        } else if distortion.is_some_and(|found| found >= search.least_distortion) {
            // A bound that fits is looser, and would look worse still.
            break;
        } else {
            too_tight = bound;
            bound = bound.midpoint(loose_enough).min(bound.saturating_add(bound / 3));
        }
    }

    // The size falls in steps, and the next step may happen to look as good.
    if search.best != wide {
        for bound in (search.best.bound + 1..wide.bound).take(MOST_EXTRA_BOUNDS) {
            let trial = search.consider(AllowedLoss { bound, price })?;
            if trial.distortion.is_none_or(|found| found > ALIKE * search.least_distortion) {
                break;
            }
        }
    }
    Ok(search.best)
}

struct BoundSearch<'a> {
    most_bytes: u64,
    best: AllowedLoss,
    best_bytes: u64,
    least_distortion: f32,
    trials: &'a mut dyn LossyTrials,
}

impl BoundSearch<'_> {
    /// Tries `loss`, and keeps it if it fits and looks best so far.
    fn consider(&mut self, loss: AllowedLoss) -> Result<Trial> {
        let far_too_large = far_above(self.most_bytes);
        let size = self.trials.size(loss, far_too_large)?;
        if size > far_too_large {
            return Ok(Trial { size, distortion: None });
        }
        let found = self.trials.distortion(loss)?;
        if size <= self.most_bytes {
            let is_alike = found <= ALIKE * self.least_distortion;
            if found < self.least_distortion || is_alike && size < self.best_bytes {
                self.best = loss;
                self.best_bytes = size;
                self.trials.prefer(loss);
            }
            self.least_distortion = self.least_distortion.min(found);
        }
        Ok(Trial { size, distortion: Some(found) })
    }
}
