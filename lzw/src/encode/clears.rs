//! When to clear, decided as the input goes by, from what the parsed codes have cost.
//!
//! Where the dialect allows, a full table stays in use for as long as it beats the bits per byte of
//! the cycle that filled it. That is a deferred clear.
//!
//! On noise, or on content that keeps changing, a large table finds hardly longer strings than a small
//! one, and its codes are wider. So a cycle whose start was cheaper than the whole is parsed again as
//! shorter ones. If these early clears win that trial, their length holds for a while.

use alloc::vec::Vec;

use super::dictionary::{Dictionary, Spare};
use super::pack::Packer;
use super::parser::Text;
use crate::dialect::{Dialect, MAX_WIDTH};

/// A full table is judged again after each probe, which is a stretch of this many codes.
pub(super) const PROBE_CODES: usize = 512;
/// A probe that costs less than this share of the rate to beat has met new content, which a fresh
/// table may suit far better.
pub(super) const TOO_CHEAP: f64 = 0.8;
/// Below this mean string length, the input counts as noisy.
pub(super) const SHORT_STRING: usize = 3;
/// The input that passes after a cycle that gave no cause for early clears. It doubles with each loss in a row.
const LEAST_TRIAL_DISTANCE: usize = 16 << 10;
const MOST_TRIAL_DISTANCE: usize = 64 << 10;

/// A cycle gets a trial only below this mean string length.
const MOST_MEAN_LENGTH: usize = 4;
/// A cycle gets a trial only if its start takes at most this share of the whole's bits per byte.
const PROMISING: f64 = 0.97;
/// A trial ends once the short cycles cost this much of what the long one does, or are expected to.
const HOPELESS: f64 = 1.04;
/// That is expected only after this share of the input.
const FAIR_SAMPLE: f64 = 0.1;
/// It also needs even data, which costs at most so many times what the cheap start does. In the rows of
/// the floating-point predictor, noise and smooth bytes take turns, and no sample stands for the whole.
const EVEN: f64 = 1.15;
/// Cycles with more codes gain too little to be worth a trial.
pub(super) const LONGEST_CYCLE: usize = 1024;
/// A stream may get short cycles without a trial if so many codes cover fewer bytes than this, and the
/// later half of them costs this many times what the start does.
pub(super) const NOISE_BYTES: usize = 3 * LONGEST_CYCLE / 2;
const WORSENING: f64 = 1.05;
/// The clearer the win, the longer short cycles go on without another trial.
const TRUSTED_BYTES_PER_CENT: f64 = 6000.0;

/// Short cycles that won their trial.
#[derive(Clone, Copy)]
struct ShortCycles {
    codes: usize,
    /// A cycle that covers more has met data that is worth learning.
    most_bytes: usize,
}

/// A trial that short cycles have won.
struct Win {
    short: ShortCycles,
    codes: Vec<u16>,
    /// The input that may pass before the next trial.
    trusted_bytes: usize,
}

/// One stream being written, from just after a clear code.
pub(crate) struct Clears {
    pub(super) dialect: Dialect,
    /// Whether it may clear early or late. Otherwise it clears just when the table is full.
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

    /// Appends a clear code and the `bytes` that `branch` wrote. We do not have the branch's table,
    /// so the next codes will need another clear.
    pub(super) fn join(&mut self, branch: Self, bytes: &[u8], out: &mut Vec<u8>) {
        self.packer.clear(out);
        self.packer.append(&branch.packer, bytes, out);
        *self = Self { packer: self.packer.clone(), fresh_rate: None, ..branch };
    }

    /// The codes that the next cycle is to have.
    pub(super) fn cycle_codes(&self) -> usize {
        self.short.map_or(self.dialect.cycle_codes(), |short| short.codes)
    }

    /// Whether a full table is in use, and the dialect leaves room for another probe of it.
    pub(super) fn keeps_table(&self) -> bool {
        self.fresh_rate.is_some() && self.packer.room() >= PROBE_CODES
    }

    /// What so many `codes` of the full table cost for their `bytes`, where a fresh table costs 1.
    /// `None` if no full table is in use.
    pub(super) fn cost_of_full_table(&self, codes: usize, bytes: usize) -> Option<f64> {
        if !self.keeps_table() {
            return None;
        }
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

    /// Whether the stream has yet to find out how long its cycles should be.
    pub(super) fn is_undecided(&self) -> bool {
        self.is_adaptive && !self.has_codes && self.short.is_none() && self.bytes_to_trial == 0
    }

    /// Looks at a stream's first `codes`, which cover so many `bytes` of noise. If they get dearer as
    /// the table grows, a long cycle is not worth parsing. Their start is then written as the first of
    /// the short cycles, and the bytes that it covers are returned.
    pub(super) fn start_with_short_cycle(
        &mut self,
        codes: &[u16],
        bytes: usize,
        out: &mut Vec<u8>,
    ) -> Option<usize> {
        let dialect = self.dialect;
        let CheapStart { length, ends } = cheap_start(dialect, codes, bytes)?;
        let covered = ends[length - 1];
        let half = codes.len() / 2;
        let later_bits = dialect.cycle_bits(codes.len()) - dialect.cycle_bits(half);
        let later_rate = later_bits as f64 / (bytes - ends[half - 1]) as f64;
        if later_rate < WORSENING * dialect.rate(length, covered) {
            return None;
        }
        self.short = Some(ShortCycles { codes: length, most_bytes: 2 * covered });
        self.bytes_to_trial = LEAST_TRIAL_DISTANCE;
        self.is_noisy = true;
        self.write_codes(&codes[..length], out);
        Some(covered)
    }

    /// The codes for `input` in short cycles, if those beat its `long` one. Also sets the next trial.
    fn try_short_cycles(
        &mut self,
        long: &[u16],
        input: impl Text,
        spare: &mut Spare,
    ) -> Option<(ShortCycles, Vec<u16>)> {
        let start = cheap_start(self.dialect, long, input.len());
        let win = start.and_then(|start| trial(self.dialect, input, long, start, spare.get()));
        let Some(Win { short, codes, trusted_bytes }) = win else {
            self.bytes_to_trial = self.distance_after_loss;
            self.distance_after_loss = MOST_TRIAL_DISTANCE.min(2 * self.distance_after_loss);
            return None;
        };
        // Short cycles would not notice data that repeats at a long distance. So the next trial
        // comes after at most twice the input on which they have been winning.
        let earned = LEAST_TRIAL_DISTANCE.max(2 * self.short_bytes);
        (self.short, self.bytes_to_trial) = (Some(short), trusted_bytes.min(earned));
        self.distance_after_loss = LEAST_TRIAL_DISTANCE;
        Some((short, codes))
    }

    fn write_codes(&mut self, codes: &[u16], out: &mut Vec<u8>) {
        if self.has_codes {
            self.packer.clear(out);
        }
        self.has_codes = true;
        self.packer.codes(codes, out);
    }
}

/// Where each string of a cycle ends.
fn string_ends(dialect: Dialect, codes: &[u16]) -> Vec<usize> {
    // Each code makes an entry that is one byte longer than its own string.
    let mut lengths = [1u16; 2 * LONGEST_CYCLE];
    let mut end = 0;
    let end_of = |(&code, entry): (&u16, usize)| {
        let length = lengths[usize::from(code)];
        lengths[entry] = length + 1;
        end += usize::from(length);
        end
    };
    codes.iter().zip(dialect.first_free()..).map(end_of).collect()
}

/// A cycle whose start was cheaper than the whole.
struct CheapStart {
    /// The codes of that start.
    length: usize,
    /// Where each of the cycle's first strings ends.
    ends: Vec<usize>,
}

/// `None` if the cycle of these `codes`, for so many `bytes`, is not worth a trial.
fn cheap_start(dialect: Dialect, codes: &[u16], bytes: usize) -> Option<CheapStart> {
    if bytes >= MOST_MEAN_LENGTH * codes.len() {
        return None;
    }
    let ends = string_ends(dialect, &codes[..codes.len().min(LONGEST_CYCLE)]);
    let rate = |codes: usize| dialect.rate(codes, ends[codes - 1]);
    // A handful of codes says little about what follows, so a longer cycle wins a near tie.
    let with_margin = |codes: &usize| rate(*codes) * (1.0 + 4.0 / *codes as f64);
    let lengths = dialect.early_cycles().take_while(|&length| length < ends.len());
    let length = lengths.min_by(|a, b| with_margin(a).total_cmp(&with_margin(b)))?;
    (rate(length) < PROMISING * dialect.rate(codes.len(), bytes))
        .then_some(CheapStart { length, ends })
}

/// The codes for `input` in short cycles, if they take fewer bits than its one `long` cycle.
fn trial(
    dialect: Dialect,
    input: impl Text,
    long: &[u16],
    CheapStart { length, ends }: CheapStart,
    spare: &mut Dictionary,
) -> Option<Win> {
    // The first short cycle is the start of the long one.
    let mut codes = Vec::with_capacity(input.len());
    codes.extend(&long[..length]);
    let mut position = ends[length - 1];
    let mut longest = position;
    let mut bits = dialect.cycle_bits(length);
    let (start, start_bits) = (position, bits);
    while position < input.len() {
        spare.clear();
        let end = spare.grow(input, position, length);
        spare.take_codes(dialect, &mut codes);
        bits += dialect.cycle_bits(spare.len());
        longest = longest.max(end - position);
        position = end;
        // The long cycle only gets better, so short ones that start far behind stay behind.
        let long_codes = ends.partition_point(|&end| end <= position);
        let long_bits =
            dialect.cycle_bits(if long_codes < ends.len() { long_codes } else { long.len() });
        if bits as f64 > HOPELESS * long_bits as f64 {
            return None;
        }
        // After a fair sample, the short cycles are taken to go on as they have since the cheap start.
        let share = (position - start) as f64 / (input.len() - start) as f64;
        let expected_bits = start_bits as f64 + (bits - start_bits) as f64 / share;
        let is_even = expected_bits / input.len() as f64 <= EVEN * dialect.rate(length, start);
        let is_hopeless = expected_bits > HOPELESS * dialect.cycle_bits(long.len()) as f64;
        if share > FAIR_SAMPLE && is_even && is_hopeless {
            return None;
        }
    }
    let per_cent_saved = 100.0 - 100.0 * bits as f64 / dialect.cycle_bits(long.len()) as f64;
    let trusted_bytes = (per_cent_saved * TRUSTED_BYTES_PER_CENT) as usize;
    let short = ShortCycles { codes: length, most_bytes: longest + longest / 2 };
    (per_cent_saved > 0.0).then_some(Win { short, codes, trusted_bytes })
}
