//! Encoding where a pixel may hold any of several symbols, and the table decides which.
//!
//! At each position we take the acceptable string that saves the most. Its saving is its length times
//! the recent average cost of a pixel, minus the cost of its own errors.

use super::drift::Drift;
use super::tolerance::Tolerance;
use super::walk::{Match, Start, Walker};
use crate::lzw::Dialect;
use crate::runtime::pool::Pool;

static WALKERS: Pool<Walker> = Pool::new();

/// Once the table is full, we decide whether to clear it after every so many codes.
const PROBE_CODES: usize = 192;
/// A further pixel is worth a little less than the average, since the next string would cover it too.
const PIXEL_DISCOUNT: f32 = 0.8;
/// The weight that the average cost of a position keeps at each code.
const AVERAGE_DECAY: f32 = 0.98;

/// Positions covered, and what they cost with their codes.
#[derive(Clone, Copy, Default)]
struct Spent {
    positions: f32,
    cost: f32,
}

impl Spent {
    fn add(&mut self, positions: u32, cost: f32) {
        self.positions += positions as f32;
        self.cost += cost;
    }

    fn rate(self) -> f32 {
        self.cost / self.positions
    }
}

/// Returns the codes between each clear code and the next, given the `price` of a code. Writes the
/// chosen symbol of each pixel to `symbols`.
pub(super) fn choose(
    dialect: Dialect,
    tolerance: Tolerance,
    price: f32,
    symbols: &mut [u8],
) -> Vec<Vec<u16>> {
    WALKERS.with(Walker::new, |walker| {
        let drift = Drift::new(tolerance.width);
        let mut chooser =
            Chooser { walker, dialect, tolerance, price, symbols, drift, position: 0 };
        let mut cycles = Vec::new();
        while chooser.position < tolerance.pixels.len() {
            cycles.push(chooser.cycle());
        }
        cycles
    })
}

struct Chooser<'a> {
    walker: &'a mut Walker,
    dialect: Dialect,
    tolerance: Tolerance<'a>,
    price: f32,
    symbols: &'a mut [u8],
    drift: Drift,
    position: usize,
}

impl Chooser<'_> {
    /// Chooses the string after `previous`, and settles its pixels.
    #[inline(always)]
    fn take(&mut self, previous: Option<u16>, pixel_worth: f32) -> Match {
        let Self { position, price, .. } = *self;
        let start = Start { position, drift: &self.drift, previous, price, pixel_worth };
        let string = self.walker.best(&self.tolerance, start);
        if let Some(previous) = previous {
            self.walker.trie.learn(previous, string.first);
        }
        self.position += string.length as usize;
        let symbols = &mut self.symbols[position..self.position];
        self.walker.trie.spell(string.code, symbols);
        for (&pixel, &symbol) in self.tolerance.pixels[position..].iter().zip(&*symbols) {
            self.drift.settle(self.tolerance.error(pixel, symbol));
        }
        string
    }

    /// Parses with a fresh table, until it is time to clear.
    fn cycle(&mut self) -> Vec<u16> {
        self.walker.trie.clear(self.dialect);
        let Self { price, dialect, .. } = *self;
        let len = self.tolerance.pixels.len();
        let capacity = dialect.cycle_codes();
        let narrow_price = price * dialect.cycle_bits(capacity) as f32 / (12 * capacity) as f32;
        let mut codes = Vec::new();
        let mut recent = Spent { positions: 2.0, cost: price };
        let mut growth = Spent::default();
        let mut probe = Spent::default();
        while self.position < len {
            let string = self.take(codes.last().copied(), PIXEL_DISCOUNT * recent.rate());
            codes.push(string.code);
            recent = Spent {
                positions: AVERAGE_DECAY * recent.positions,
                cost: AVERAGE_DECAY * recent.cost,
            };
            // One very long string says little about the price of the short ones around it.
            recent.add(string.length.min(64), string.cost.max(0.0) + price);
            if codes.len() <= capacity {
                growth.add(string.length, string.cost + narrow_price);
                if codes.len() == capacity && !dialect.may_defer_clear {
                    break;
                }
                continue;
            }
            // The full table stays in use while a pixel costs less with it than it did while the table
            // grew. The exact encoder has the same rule, but it counts only bits, and here the errors
            // count too.
            probe.add(string.length, string.cost + price);
            if (codes.len() - capacity).is_multiple_of(PROBE_CODES) {
                let is_near_end = ((len - self.position) as f32) < 4.0 * probe.positions;
                if std::mem::take(&mut probe).rate() > growth.rate() && !is_near_end {
                    break;
                }
            }
        }
        codes
    }
}
