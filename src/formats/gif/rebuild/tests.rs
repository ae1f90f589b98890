//! The searches on their own, with formulas in place of real files.

use super::price_search::HIGHEST_PRICE;
use super::trials::LossyTrials;
use super::{bound_search, price_search};
use crate::formats::gif::optimize::AllowedLoss;
use crate::model::error::Result;

const CAP: u8 = 64;
const EXACT_BYTES: u64 = 100_000;

struct Formulas {
    size: fn(AllowedLoss) -> f32,
    distortion: fn(AllowedLoss) -> f32,
    tried: Vec<AllowedLoss>,
    preferred: Option<AllowedLoss>,
}

impl Formulas {
    fn new(size: fn(AllowedLoss) -> f32, distortion: fn(AllowedLoss) -> f32) -> Self {
        Self { size, distortion, tried: Vec::new(), preferred: None }
    }
}

impl LossyTrials for Formulas {
    fn size(&mut self, loss: AllowedLoss, _: u64) -> Result<u64> {
        self.tried.push(loss);
        Ok((self.size)(loss) as u64)
    }

    fn distortion(&mut self, loss: AllowedLoss) -> Result<f32> {
        Ok((self.distortion)(loss))
    }

    fn prefer(&mut self, loss: AllowedLoss) {
        self.preferred = Some(loss);
    }
}

/// The size that the search for a price ends with, and the number of its trials.
fn price_found(size: fn(AllowedLoss) -> f32, most_bytes: u64) -> (u64, usize) {
    let mut trials = Formulas::new(size, |_| 0.0);
    let found = price_search::find(most_bytes, EXACT_BYTES, CAP, &mut trials).unwrap();
    assert!(trials.tried[0] == price_search::first_guess(most_bytes, EXACT_BYTES, CAP));
    assert!(trials.preferred == Some(found), "the winner's bytes have to be kept");
    (size(found) as u64, trials.tried.len())
}

#[test]
fn a_few_prices_fill_the_room_on_a_smooth_curve() {
    for most in (30_000..EXACT_BYTES).step_by(1500) {
        let (size, trials) = price_found(|loss| 1e5 * (1.0 + loss.price).powf(-0.15), most);
        assert!(
            (most * 96 / 100..=most).contains(&size) && trials <= 5,
            "{most}: {size}, {trials}"
        );
    }
}

#[test]
fn a_price_that_fits_is_found_on_any_curve() {
    let curves: [fn(AllowedLoss) -> f32; 3] = [
        |loss| if loss.price < HIGHEST_PRICE { 99_000.0 } else { 5000.0 },
        |loss| if loss.price < 77.0 { 99_000.0 } else { 5000.0 },
        |loss| 4000.0 + 1e5 / (1.0 + loss.price.sqrt()) + (loss.price.to_bits() % 900) as f32,
    ];
    for size in curves {
        for most in (5000..99_000).step_by(3500) {
            let (found, trials) = price_found(size, most);
            assert!(found <= most && trials <= 16, "{most}: {found} after {trials} trials");
        }
    }
}

#[test]
fn a_tight_bound_is_taken_only_where_it_looks_better() {
    let size = |loss: AllowedLoss| 400_000.0 / f32::from(loss.bound) + 1e6 / loss.price;
    let wide = AllowedLoss::of_price(1000.0, CAP);
    let best = |distortion| {
        let mut trials = Formulas::new(size, distortion);
        let found = bound_search::find(20_100, wide, &mut trials).unwrap();
        assert!(trials.preferred.unwrap_or(wide) == found && trials.tried.len() <= 12);
        found
    };
    // 20 is the tightest bound that fits, and the next two nearly fill the room too.
    assert!((20..=22).contains(&best(|loss| f32::from(loss.bound)).bound));
    assert!(best(|loss| loss.price) == wide);
}

#[test]
fn the_last_resorts_stop_at_the_first_that_fits() {
    let losses = [3, 1, 2].map(AllowedLoss::of_bound);
    let outcome = |most_bytes| {
        let mut trials = Formulas::new(|loss| 100.0 * f32::from(loss.bound), |_| 0.0);
        let (loss, size) = trials.first_to_fit_or_smallest(&losses, most_bytes).unwrap();
        assert!(trials.preferred == Some(loss));
        (size, trials.tried.len())
    };
    assert_eq!([300, 299, 99].map(outcome), [(300, 1), (100, 2), (100, 3)]);
}
