//! The strings of a table that are acceptable at one pixel, and the best of them.
//!
//! The exact encoder's `Either` is another such search. It has two symbols to try and no costs, so it
//! needs no trie.

use super::drift::{Drift, Spot};
use super::tolerance::Tolerance;
use super::trie::Trie;
use crate::lzw::run_length;

/// A run of at least this length is coded as a run, because a search would find nothing better.
const LONG_RUN: usize = 24;
/// The steps that a walk may take, beyond twice the length of its longest string.
const SPARE_STEPS: u32 = 40;
/// A string is still followed while its saving is within this part of a code of the best one.
const SLACK: f32 = 0.3;

/// A string that would stand at the pixel in hand.
#[derive(Clone, Copy, Default)]
pub(super) struct Match {
    pub code: u16,
    pub first: u8,
    pub length: u32,
    pub cost: f32,
}

/// Where the next string starts, and what a saving is worth there.
#[derive(Clone, Copy)]
pub(super) struct Start<'a> {
    pub position: usize,
    pub drift: &'a Drift,
    /// The code before, unless that was a clear code.
    pub previous: Option<u16>,
    /// What a code costs, and the recent average cost of a pixel.
    pub price: f32,
    pub pixel_worth: f32,
}

pub(super) struct Walker {
    pub trie: Trie,
    /// Strings that the walk has still to go on from, each with the spot after it.
    open: Vec<(Match, Spot)>,
}

impl Walker {
    pub fn new() -> Self {
        Self { trie: Trie::new(), open: Vec::new() }
    }

    /// The string that saves the most.
    #[inline(always)]
    pub fn best(&mut self, tolerance: &Tolerance, start: Start) -> Match {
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
            let proposed = start.previous.filter(|&previous| self.trie.propose(previous, first));
            self.walk(tolerance, start, (string, start.drift.after(spot, error)), &mut best);
            if let Some(previous) = proposed {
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
        // After that very run, the entry that is being made is one longer.
        let (code, length) = match self.trie.next_code().filter(|_| previous == Some(code)) {
            Some(next) => (next, length + 1),
            None => (code, length),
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
        let (mut steps, mut longest) = (0, 0);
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
