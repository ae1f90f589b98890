//! When to clear, decided as the input goes by, from what the parsed codes have cost.
//!
//! Where the dialect allows, a full table stays in use for as long as it beats the bits per byte of
//! the cycle that filled it (a deferred clear). A cycle whose start was cheaper is parsed again as
//! shorter ones (early clears), and the length that wins this trial holds for a while.

use super::dictionary::Spare;
use super::early::{self, ShortCycles};
use super::pack::Packer;
use super::parser::Text;
use crate::lzw::dialect::{Dialect, MAX_WIDTH};

/// The codes that a full table is judged by at a time.
pub(super) const PROBE_CODES: usize = 512;
/// A probe this cheap means new content, which a fresh table may suit far better.
pub(super) const TOO_CHEAP: f64 = 0.8;
/// Below this mean string length, the input counts as noisy.
pub(super) const SHORT_STRING: usize = 3;
/// The input that passes after a lost trial of early clears. It doubles with each loss in a row.
const LEAST_TRIAL_DISTANCE: usize = 16 << 10;
const MOST_TRIAL_DISTANCE: usize = 256 << 10;

/// One stream being written, from just after a clear code.
pub(crate) struct Clears {
    pub(super) dialect: Dialect,
    /// Otherwise it clears whenever the table is full, and only then.
    is_adaptive: bool,
    pub packer: Packer,
    /// Whether codes were written since the last clear.
    has_codes: bool,
    /// While a full table stays in use: the bits per byte that it has to beat.
    fresh_rate: Option<f64>,
    /// While short cycles are ahead.
    short: Option<ShortCycles>,
    /// The input that short cycles have covered since the last long one.
    short_bytes: usize,
    bytes_to_trial: usize,
    distance_after_loss: usize,
    /// Whether the last cycle had short strings.
    pub(super) is_noisy: bool,
}

impl Clears {
    pub fn new(packer: Packer, is_adaptive: bool) -> Self {
        Self {
            dialect: packer.dialect,
            is_adaptive,
            packer,
            has_codes: false,
            fresh_rate: None,
            short: None,
            short_bytes: 0,
            bytes_to_trial: 0,
            distance_after_loss: LEAST_TRIAL_DISTANCE,
            is_noisy: false,
        }
    }

    /// A stream for a later part of the input. Short cycles have to win a trial of their own there.
    pub(super) fn branch(&self) -> Self {
        let fresh = Self::new(Packer::new(self.dialect), self.is_adaptive);
        let bytes_to_trial = if self.short.is_some() { 0 } else { self.bytes_to_trial };
        let Self { short_bytes, distance_after_loss, .. } = *self;
        Self { short_bytes, bytes_to_trial, distance_after_loss, ..fresh }
    }

    /// A new stream for an input that is like this one's, which goes on with short cycles where they won.
    pub(super) fn for_next_stream(&self, packer: Packer) -> Self {
        Self { packer, has_codes: false, fresh_rate: None, ..*self }
    }

    /// Appends the `bytes` that a `branch` wrote. Its table is not at hand, so a clear code follows.
    pub(super) fn join(&mut self, branch: Self, bytes: &[u8], out: &mut Vec<u8>) {
        self.packer.clear(out);
        self.packer.append(&branch.packer, bytes, out);
        *self = Self { packer: self.packer.clone(), fresh_rate: None, ..branch };
    }

    /// The codes that the next cycle is to have.
    pub(super) fn cycle_codes(&self) -> usize {
        self.short.map_or(self.dialect.cycle_codes(), |short| short.codes)
    }

    pub(super) fn keeps_table(&self) -> bool {
        self.fresh_rate.is_some()
    }

    /// What so many `codes` of the full table cost for their `bytes`, where a fresh table costs 1.
    /// `None` if no full table is in use.
    pub(super) fn cost_of_full_table(&self, codes: usize, bytes: usize) -> Option<f64> {
        Some(f64::from(MAX_WIDTH) * codes as f64 / bytes as f64 / self.fresh_rate?)
    }

    pub(super) fn drop_table(&mut self) {
        self.fresh_rate = None;
    }

    /// Keeps the full table, which from now on has to beat a cycle of so many `codes` and `bytes`.
    pub(super) fn keep_table(&mut self, codes: usize, bytes: usize) {
        self.fresh_rate = Some(self.dialect.rate(codes, bytes));
    }

    /// Writes a fresh table's `codes` for `input`, or else shorter cycles that `spare` makes.
    pub(super) fn write_cycle(
        &mut self,
        codes: &[u16],
        input: impl Text,
        spare: &mut Spare,
        out: &mut Vec<u8>,
    ) {
        self.is_noisy = input.len() < SHORT_STRING * codes.len();
        self.fresh_rate = None;
        self.bytes_to_trial = self.bytes_to_trial.saturating_sub(input.len());
        if let Some(short) = self.short {
            self.short_bytes += input.len();
            if input.len() > short.most_bytes || self.bytes_to_trial == 0 {
                (self.short, self.bytes_to_trial) = (None, 0);
            }
            return self.write_codes(codes, out);
        }
        if self.is_adaptive
            && self.bytes_to_trial == 0
            && let Some((short, codes)) = self.try_short_cycles(codes, input, spare)
        {
            return codes.chunks(short.codes).for_each(|cycle| self.write_codes(cycle, out));
        }
        self.short_bytes = 0;
        self.write_codes(codes, out);
        if self.is_adaptive && self.dialect.may_defer_clear {
            self.keep_table(codes.len(), input.len());
        }
    }

    /// The codes for `input` in short cycles, if those beat its `long` one. Also sets the next trial.
    fn try_short_cycles(
        &mut self,
        long: &[u16],
        input: impl Text,
        spare: &mut Spare,
    ) -> Option<(ShortCycles, Vec<u16>)> {
        let Some(promise) = early::promise(self.dialect, long, input.len()) else {
            // Even the look at every cycle would take a twentieth of the time on a photo.
            self.bytes_to_trial = LEAST_TRIAL_DISTANCE;
            return None;
        };
        let Some((short, codes)) = early::trial(self.dialect, input, long, promise, spare) else {
            self.bytes_to_trial = self.distance_after_loss;
            self.distance_after_loss = MOST_TRIAL_DISTANCE.min(2 * self.distance_after_loss);
            return None;
        };
        // Short cycles cannot see a long repeat begin, so a short past earns a short future.
        let earned = LEAST_TRIAL_DISTANCE.max(2 * self.short_bytes);
        (self.short, self.bytes_to_trial) = (Some(short), short.trusted_bytes.min(earned));
        self.distance_after_loss = LEAST_TRIAL_DISTANCE;
        Some((short, codes))
    }

    fn write_codes(&mut self, codes: &[u16], out: &mut Vec<u8>) {
        if std::mem::replace(&mut self.has_codes, true) {
            self.packer.clear(out);
        }
        self.packer.codes(codes, out);
    }
}
