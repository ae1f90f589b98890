//! The trial of early clears. On noise, or on content that keeps changing, a large table finds
//! hardly longer strings than a small one, and its codes are wider.

use super::dictionary::Dictionary;
use super::parser::Text;
use crate::lzw::dialect::Dialect;

/// A cycle gets a trial only below this mean string length,
const MOST_MEAN_LENGTH: usize = 4;
/// and if its start takes at most this share of its bits per byte.
const PROMISING: f64 = 0.97;
/// A trial ends once the short cycles cost this much of what the long one does.
const HOPELESS: f64 = 1.05;
/// Cycles with more codes gain too little to be worth a trial.
const LONGEST_CYCLE: usize = 1024;
/// The clearer the win, the longer short cycles go on without another trial.
const TRUSTED_BYTES_PER_CENT: f64 = 6000.0;

/// Short cycles that won their trial.
#[derive(Clone, Copy)]
pub(super) struct ShortCycles {
    pub codes: usize,
    /// A cycle that covers more has met data that is worth learning.
    pub most_bytes: usize,
    /// The input that may pass before the next trial.
    pub trusted_bytes: usize,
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
pub(super) struct Promise {
    /// The codes of that start.
    length: usize,
    /// Of the cycle's first strings.
    ends: Vec<usize>,
}

/// `None` if the cycle of these `codes`, for so many `bytes`, is not worth a trial.
pub(super) fn promise(dialect: Dialect, codes: &[u16], bytes: usize) -> Option<Promise> {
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
        .then_some(Promise { length, ends })
}

/// The codes for `input` in short cycles, if they take fewer bits than its one `long` cycle.
pub(super) fn trial(
    dialect: Dialect,
    input: impl Text,
    long: &[u16],
    Promise { length, ends }: Promise,
    spare: &mut Dictionary,
) -> Option<(ShortCycles, Vec<u16>)> {
    // The first short cycle is the start of the long one.
    let mut codes = Vec::with_capacity(input.len());
    codes.extend(&long[..length]);
    let mut position = ends[length - 1];
    let mut longest = position;
    let mut bits = dialect.cycle_bits(length);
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
    }
    let per_cent_saved = 100.0 - 100.0 * bits as f64 / dialect.cycle_bits(long.len()) as f64;
    let trusted_bytes = (per_cent_saved * TRUSTED_BYTES_PER_CENT) as usize;
    let short = ShortCycles { codes: length, most_bytes: longest + longest / 2, trusted_bytes };
    (per_cent_saved > 0.0).then_some((short, codes))
}
