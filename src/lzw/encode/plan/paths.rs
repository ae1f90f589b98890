//! The shortest path through candidate positions for clear codes.

use std::ops::Range;

/// The cheapest known way to reach a candidate.
#[derive(Clone, Copy)]
struct Arrival {
    bits: u64,
    from: usize,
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

    /// The candidate in `window` that is furthest ahead of the pace around it.
    pub fn leader(&self, window: Range<usize>) -> usize {
        let before = window.start.saturating_sub(window.len());
        let after = (window.end + window.len()).min(self.0.len() - 1);
        let pace =
            (self.0[after].bits as f64 - self.0[before].bits as f64) / (after - before) as f64;
        let lag = |&at: &usize| self.0[at].bits as f64 - pace * at as f64;
        let is_known = self.0[after].bits < Self::UNREACHED;
        let start = window.start;
        window.filter(|_| is_known).min_by(|a, b| lag(a).total_cmp(&lag(b))).unwrap_or(start)
    }

    /// How many candidates back the cheapest way to `to` last cleared.
    pub fn last_cycle(&self, to: usize) -> usize {
        to - self.0[to].from
    }

    /// The cheapest to the last candidate, as `(from, to, variant)`.
    pub fn shortest(&self) -> Vec<(usize, usize, usize)> {
        let best = &self.0;
        let ends = std::iter::successors(Some(best.len() - 1), |&to| Some(best[to].from))
            .take_while(|&to| to > 0);
        let mut path: Vec<_> = ends.map(|to| (best[to].from, to, best[to].variant)).collect();
        path.reverse();
        path
    }
}
