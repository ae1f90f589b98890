//! What the trials of early clears have shown so far.

use crate::lzw::dialect::Dialect;

/// The most spans that pass between two trials of early clears.
pub(super) const MAX_PATIENCE: u32 = 16;
const CYCLES_TO_JUDGE: usize = 8;

/// Skips 0, 1, 2, 4… turns after each further loss in a row.
#[derive(Clone, Copy, Default)]
pub(super) struct Backoff {
    skip: u32,
    length: u32,
}

impl Backoff {
    pub fn ready(&mut self) -> bool {
        let ready = self.skip == 0;
        self.skip = self.skip.saturating_sub(1);
        ready
    }

    pub fn lost(&mut self) {
        self.skip = self.length;
        self.length = (2 * self.length).clamp(1, MAX_PATIENCE);
    }
}

/// Short cycles that won their last trial.
#[derive(Clone, Copy, Default)]
pub(super) struct Streak {
    pub codes: usize,
    /// A cycle that covers more than this has met data worth learning.
    pub most_bytes: usize,
    pub bytes_left: usize,
    /// How many spans the last win was good for.
    pub spans: u32,
    /// The cycles since, and the bytes that they had covered at the end of each code width.
    pub cycles: usize,
    pub covered: [usize; 12],
}

impl Streak {
    /// Whether a cycle is to end at `mark`.
    pub fn takes(&self, mark: Mark) -> bool {
        self.bytes_left > 0 && mark.codes == self.codes && mark.bytes <= self.most_bytes
    }

    pub fn add(&mut self, marks: &[Mark]) {
        self.covered.iter_mut().zip(marks).for_each(|(covered, mark)| *covered += mark.bytes);
    }

    /// Counts a cycle. Their starts show, at no cost, whether shorter ones would do better still.
    pub fn shorten(&mut self, dialect: Dialect) {
        self.cycles += 1;
        let rate =
            |&(codes, bytes): &(usize, usize)| dialect.cycle_bits(codes) as f64 / bytes as f64;
        let lengths =
            dialect.early_cycles().zip(self.covered).take_while(|&(codes, _)| codes <= self.codes);
        if self.cycles >= CYCLES_TO_JUDGE
            && let Some((codes, _)) = lengths.min_by(|a, b| rate(a).total_cmp(&rate(b)))
        {
            (self.codes, self.cycles, self.covered) = (codes, 0, [0; 12]);
        }
    }
}

/// A point in a cycle.
#[derive(Clone, Copy, Default)]
pub(super) struct Mark {
    pub codes: usize,
    pub bytes: usize,
}
