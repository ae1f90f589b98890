//! What is tried before a size is refused.
//!
//! Near the smallest size, more loss does not always give fewer bytes. So we try every loss that
//! `Options::max_error` alone would give, each bound at the highest price, and every loss that
//! `price_search` may find before any other fits. That set does not depend on the size limit, so its
//! smallest file is the smallest that is accepted.

use std::cell::Cell;

use super::price_search::{self, HIGHEST_PRICE};
use crate::formats::gif::optimize::{AllowedLoss, FrameSurvey, Pass};
use crate::model::error::Result;
use crate::model::options::Options;
use crate::model::progress::Progress;
use crate::runtime::pipeline;

/// Less loss gives a smaller file only by chance. We give up on it once the file is a quarter larger
/// than with the most loss, plus these bytes, so that a small file gets every trial.
const CHANCE_BYTES: u64 = 32 << 10;

/// Finds the lowest price that fits `most_bytes`, or else the loss that gives the smallest file.
/// `top_bytes` is the size at the highest price.
pub(super) fn find(
    survey: &FrameSurvey,
    most_bytes: u64,
    top_bytes: u64,
    options: &Options,
    progress: &Progress,
) -> Result<AllowedLoss> {
    let cap = options.error_bound();
    let by_price: Vec<_> = price_search::rungs(cap).collect();
    let by_bound: Vec<_> = (1..=cap).rev().map(AllowedLoss::of_bound).collect();
    let tight = |bound| AllowedLoss { bound, price: HIGHEST_PRICE };
    let by_tight_bound: Vec<_> = (1..cap).rev().map(tight).collect();
    let families = [&by_price[1..], &by_bound, &by_tight_bound];
    let share = 1.0 / families.map(<[_]>::len).iter().sum::<usize>() as f64;
    let hopeless_bytes = top_bytes + top_bytes / 4 + CHANCE_BYTES;
    let measure = |loss| {
        let pass = Pass { loss: Some(loss), most_bytes: hopeless_bytes };
        Ok((loss, survey.size(pass, options, progress)?))
    };

    let mut tried = vec![(by_price[0], top_bytes)];
    for losses in families {
        let is_hopeless = Cell::new(false);
        let losses = losses.iter().take_while(|_| !is_hopeless.get());
        pipeline::run(
            losses.map(|&loss| Ok((loss, survey.lossy_memory()))),
            measure,
            |(loss, size)| {
                // Trials that had already started are dropped, so that the number of threads has no effect.
                if size > hopeless_bytes {
                    is_hopeless.set(true);
                }
                if !is_hopeless.get() {
                    tried.push((loss, size));
                }
                progress.advance(share);
                Ok(())
            },
        )?;
    }
    let best = tried.into_iter().min_by_key(|&(loss, size)| {
        // The bits of positive numbers are in the same order as the numbers.
        (size.max(most_bytes), loss.price.to_bits())
    });
    Ok(best.expect("the highest price was tried").0)
}
