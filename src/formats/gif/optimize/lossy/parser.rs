//! Cuts pixels into LZW strings where each pixel may hold any of several symbols.
//!
//! At each position we take the acceptable string that saves the most. Its saving is its length times
//! the recent average cost of a pixel, minus the cost of its own errors.
//!
//! The exact encoder's `Either` is another such search. It has two symbols to try and no costs, so it
//! needs no trie.

use super::tolerance::Tolerance;
use super::tone::{Drift, Spot};
use super::trie::Trie;
use crate::lzw::{Dialect, run_length};
use crate::runtime::pool::Pool;

static WALKERS: Pool<Walker> = Pool::new();

/// Once the table is full, we decide whether to clear it after every so many codes.
const PROBE_CODES: usize = 192;
/// A further pixel is worth a little less than the average, since the next string would cover it too.
const PIXEL_DISCOUNT: f32 = 0.8;
/// The weight that the average cost of a position keeps at each code.
const AVERAGE_DECAY: f32 = 0.98;

/// A number of pixels, and what their codes and errors cost together.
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
        let mut parser = Parser { walker, dialect, tolerance, price, symbols, drift, position: 0 };
        let mut cycles = Vec::new();
        while parser.position < tolerance.pixels.len() {
            cycles.push(parser.cycle());
        }
        cycles
    })
}

struct Parser<'a> {
    walker: &'a mut Walker,
    dialect: Dialect,
    tolerance: Tolerance<'a>,
    price: f32,
    symbols: &'a mut [u8],
    drift: Drift,
    position: usize,
}

impl Parser<'_> {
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
        while self.position < len && codes.len() < dialect.most_codes() {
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

/// A run of at least this length is coded as a run, because a search would find nothing better.
const LONG_RUN: usize = 24;
/// The steps that a walk may take, beyond twice the length of its longest string.
const SPARE_STEPS: u32 = 40;
/// A string is still followed while its saving is within this part of a code of the best one.
const SLACK: f32 = 0.3;

/// A string that would stand at the pixel in hand.
#[derive(Clone, Copy, Default)]
struct Match {
    code: u16,
    first: u8,
    length: u32,
    cost: f32,
}

/// Where the next string starts, and what a saving is worth there.
#[derive(Clone, Copy)]
struct Start<'a> {
    position: usize,
    drift: &'a Drift,
    /// The code before, unless that was a clear code.
    previous: Option<u16>,
    /// What a code costs, and the recent average cost of a pixel.
    price: f32,
    pixel_worth: f32,
}

/// Searches the table for the best of the strings that are acceptable at one pixel.
struct Walker {
    trie: Trie,
    /// Strings that the walk has still to go on from, each with the spot after it.
    open: Vec<(Match, Spot)>,
}

impl Walker {
    fn new() -> Self {
        Self { trie: Trie::new(), open: Vec::new() }
    }

    /// The string that saves the most.
    #[inline(always)]
    fn best(&mut self, tolerance: &Tolerance, start: Start) -> Match {
        if let Some(run) = self.long_run(&tolerance.preferred[start.position..], start.previous) {
            return run;
        }
        let mut best = (f32::MIN, Match::default());
        let pixel = tolerance.pixels[start.position];
        let spot = start.drift.next;
        let cost_weights = pixel.cost_weights(start.drift.at(spot));
        for first in tolerance.firsts(pixel) {
            let error = tolerance.error(pixel, first);
            let string =
                Match { code: first.into(), first, length: 1, cost: cost_weights.cost(error) };
            // The entry that the previous code began ends with this symbol, and may be used at once.
            let is_proposed =
                start.previous.is_some_and(|previous| self.trie.propose(previous, first));
            self.walk(tolerance, start, (string, start.drift.after(spot, error)), &mut best);
            if is_proposed && let Some(previous) = start.previous {
                self.trie.withdraw(previous, first);
            }
        }
        best.1
    }

    /// The table's longest run, if the preferred symbols go on beyond it.
    #[inline(always)]
    fn long_run(&self, preferred: &[u8], previous: Option<u16>) -> Option<Match> {
        let first = preferred[0];
        let (code, length) = self.trie.runs[usize::from(first)];
        let needed = LONG_RUN.max(length + 2);
        if preferred.get(needed - 1) != Some(&first)
            || length < LONG_RUN && self.trie.is_full()
            || run_length(preferred, first, needed) < needed
        {
            return None;
        }
        // If the previous string was this very run, the entry that it began is the run plus one symbol.
        let (code, length) = match self.trie.next_code() {
            Some(next) if previous == Some(code) => (next, length + 1),
            _ => (code, length),
        };
        Some(Match { code, first, length: length as u32, cost: 0.0 })
    }

    /// Tries the acceptable strings that begin with `first`, and updates the `best` string and its
    /// saving.
    #[inline(always)]
    fn walk(
        &mut self,
        tolerance: &Tolerance,
        start: Start,
        first: (Match, Spot),
        best: &mut (f32, Match),
    ) {
        let Self { trie, open } = self;
        let pixels = &tolerance.pixels[start.position..];
        let saving = |string: &Match| start.pixel_worth * string.length as f32 - string.cost;
        let mut steps = 0;
        let mut longest = 0;
        let slack = SLACK * start.price;
        let mut next = Some(first);
        open.clear();
        while let Some((string, spot)) = next.take().or_else(|| open.pop()) {
            if saving(&string) > best.0 {
                *best = (saving(&string), string);
            }
            longest = longest.max(string.length);
            steps += 1;
            if steps > SPARE_STEPS + 2 * longest {
                break;
            }
            let Some(&pixel) = pixels.get(string.length as usize) else { continue };
            let cost_weights = pixel.cost_weights(start.drift.at(spot));
            // A string that has fallen this far behind seldom catches up.
            let most_cost = start.pixel_worth * (string.length + 1) as f32 - best.0 + slack;
            tolerance.each(
                pixel,
                trie.extensions(string.code),
                #[inline(always)]
                |symbol, error| {
                    let cost = string.cost + cost_weights.cost(error);
                    if cost > most_cost.max(string.cost + slack) {
                        return;
                    }
                    let longer = Match {
                        code: trie.child(string.code, symbol),
                        length: string.length + 1,
                        cost,
                        ..string
                    };
                    let longer = (longer, start.drift.after(spot, error));
                    // The cheapest is followed first.
                    match &mut next {
                        Some(other) if other.0.cost < cost => open.push(longer),
                        _ => open.extend(next.replace(longer)),
                    }
                },
            );
        }
    }
}
