//! The shortest path through candidate positions for clear codes.

use alloc::vec;
use alloc::vec::Vec;
use core::ops::Range;

/// The cheapest known way to reach a candidate.
#[derive(Clone, Copy)]
struct Arrival {
    bits: u64,
    from: usize,
    /// Which of the caller's parsers made the cycle that starts at `from`.
    variant: usize,
}

/// The cheapest known ways from the first candidate to the others.
pub(super) struct Paths(Vec<Arrival>);

impl Paths {
    const UNREACHED: u64 = u64::MAX / 2;

    pub fn new(candidates: usize) -> Self {
        let mut arrivals = vec![Arrival { bits: Self::UNREACHED, from: 0, variant: 0 }; candidates];
        arrivals[0].bits = 0;
        Self(arrivals)
    }

    /// `costs` are the bits to each candidate after `from`. Calls must come in the order of `from`.
    pub fn add(&mut self, from: usize, variant: usize, costs: &[u32]) {
        let base = self.0[from].bits;
        for (arrival, &cost) in self.0[from + 1..].iter_mut().zip(costs) {
            let bits = base + u64::from(cost);
            if bits < arrival.bits {
                *arrival = Arrival { bits, from, variant };
            }
        }
    }

    /// The candidate in `window` that is cheapest to reach for how far along it is, going by the mean
    /// bits per candidate around the window.
    pub fn leader(&self, window: Range<usize>) -> usize {
        let before = window.start.saturating_sub(window.len());
        let after = (window.end + window.len()).min(self.0.len() - 1);
        if self.0[after].bits >= Self::UNREACHED {
            return window.start;
        }
        let pace =
            (self.0[after].bits as f64 - self.0[before].bits as f64) / (after - before) as f64;
        let lag = |&at: &usize| self.0[at].bits as f64 - pace * at as f64;
        let start = window.start;
        window.min_by(|a, b| lag(a).total_cmp(&lag(b))).unwrap_or(start)
    }

    /// How many candidates back the cheapest way to `to` last cleared.
    pub fn last_cycle(&self, to: usize) -> usize {
        to - self.0[to].from
    }

    /// The cycles of the cheapest way to the last candidate, as `(from, to, variant)`.
    pub fn shortest(&self) -> Vec<(usize, usize, usize)> {
        let best = &self.0;
        let ends = core::iter::successors(Some(best.len() - 1), |&to| Some(best[to].from))
            .take_while(|&to| to > 0);
        let mut path: Vec<_> = ends.map(|to| (best[to].from, to, best[to].variant)).collect();
        path.reverse();
        path
    }
}
