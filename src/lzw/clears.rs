//! When to clear, decided as the input goes by.
//!
//! The input is cut into spans, each as long as a fresh table takes to fill. Two rivals may code
//! the same span: the previous full table (a deferred clear), and several short cycles (early
//! clears). The cheapest is written. A rival that loses sits out more and more spans, and one
//! that wins runs unopposed for a while, so most bytes are parsed once.

use super::dialect::{Dialect, MAX_WIDTH};
use super::dictionary::Dictionary;
use super::pack::Packer;

/// The most spans that pass between two trials of early clears.
const MAX_PATIENCE: u32 = 16;
/// Early clears get a trial if their bits per byte, on the start of a span, come this close.
const PROMISING: f64 = 1.03;

/// An encoder's reusable memory.
pub(crate) struct Tables {
    pub(super) fresh: Box<Dictionary>,
    spare: Box<Dictionary>,
    pub(super) codes: Vec<u16>,
}

impl Default for Tables {
    fn default() -> Self {
        Self { fresh: Dictionary::new(), spare: Dictionary::new(), codes: Vec::new() }
    }
}

/// Skips 0, 1, 2, 4… turns after each further loss in a row.
#[derive(Clone, Copy, Default)]
struct Backoff {
    skip: u32,
    length: u32,
}

impl Backoff {
    fn ready(&mut self) -> bool {
        let ready = self.skip == 0;
        self.skip = self.skip.saturating_sub(1);
        ready
    }

    fn lost(&mut self, longest: u32) {
        self.skip = self.length;
        self.length = (2 * self.length).clamp(1, longest);
    }
}

/// Short cycles that won their last trial.
#[derive(Clone, Copy, Default)]
struct Streak {
    codes: usize,
    /// A cycle that covers more than this has met data worth learning.
    most_bytes: usize,
    bytes_left: usize,
    wins: u32,
}

/// One stream being written, from just after a clear code.
pub(super) struct Spans {
    dialect: Dialect,
    adaptive: bool,
    pub packer: Packer,
    /// Whether codes were written since the last clear.
    started: bool,
    /// Whether `Tables::spare` is the decoder's table, and full.
    frozen: bool,
    /// After a clear win, the full table codes up to this many bytes and codes unopposed.
    walkover: Option<(usize, usize)>,
    streak: Streak,
    early_backoff: Backoff,
    frozen_backoff: Backoff,
}

impl Spans {
    pub fn new(dialect: Dialect, adaptive: bool, packer: Packer) -> Self {
        let (streak, early_backoff, frozen_backoff) = Default::default();
        Self {
            dialect,
            adaptive,
            packer,
            started: false,
            frozen: false,
            walkover: None,
            streak,
            early_backoff,
            frozen_backoff,
        }
    }

    /// Writes whole spans and returns the bytes they cover: all of `input` if it is the `last`.
    /// The result does not depend on how the input is divided between calls.
    pub fn write(
        &mut self,
        tables: &mut Tables,
        input: &[u8],
        last: bool,
        out: &mut Vec<u8>,
    ) -> usize {
        let mut done = 0;
        while done < input.len()
            && let Some(length) = self.span(tables, &input[done..], last, out)
        {
            done += length;
        }
        done
    }

    fn span(
        &mut self,
        tables: &mut Tables,
        input: &[u8],
        last: bool,
        out: &mut Vec<u8>,
    ) -> Option<usize> {
        if let Some((bytes, codes)) = self.walkover {
            if input.len() < bytes && !last {
                return None;
            }
            self.walkover = None;
            tables.codes.clear();
            let covered = tables.spare.frozen_codes(
                &input[..bytes.min(input.len())],
                codes,
                &mut tables.codes,
            );
            // Far fewer codes than before mean new content, which a fresh table may suit far better.
            if tables.codes.len() >= codes - codes / 8 {
                self.packer.codes(&tables.codes, out);
                return Some(covered);
            }
        }
        tables.fresh.clear();
        // For each early cycle length: its codes, and the bytes they cover.
        let (mut marks, mut end) = ([(0, 0); 12], 0);
        for (mark, codes) in marks.iter_mut().zip(self.dialect.early_cycles()) {
            end = tables.fresh.grow(input, end, codes);
            if end == input.len() {
                break;
            }
            *mark = (codes, end);
            if self.streak.bytes_left > 0
                && codes == self.streak.codes
                && end <= self.streak.most_bytes
            {
                self.streak.bytes_left = self.streak.bytes_left.saturating_sub(end);
                self.write_cycle(&mut tables.fresh, &mut tables.codes, out);
                return Some(end);
            }
        }
        end = tables.fresh.grow(input, end, self.dialect.cycle_codes());
        if end == input.len() && !last {
            return None;
        }
        self.streak.bytes_left = 0;
        let (span, bits) = (&input[..end], self.dialect.cycle_bits(tables.fresh.len()));
        if !(self.adaptive
            && (self.try_frozen(tables, span, bits, out)
                || self.try_early(tables, span, bits, &marks, out)))
        {
            self.write_cycle(&mut tables.fresh, &mut tables.codes, out);
            self.frozen = self.dialect.may_defer_clear;
            std::mem::swap(&mut tables.fresh, &mut tables.spare);
        }
        Some(end)
    }

    /// Writes `span` with the full table if that takes at most `bits`.
    fn try_frozen(
        &mut self,
        tables: &mut Tables,
        span: &[u8],
        bits: u64,
        out: &mut Vec<u8>,
    ) -> bool {
        if !self.frozen || !self.frozen_backoff.ready() {
            return false;
        }
        tables.codes.clear();
        let most_codes = (bits / u64::from(MAX_WIDTH)) as usize;
        let covered = tables.spare.frozen_codes(span, most_codes, &mut tables.codes);
        if covered == span.len() {
            self.packer.codes(&tables.codes, out);
            self.frozen_backoff = Backoff::default();
            let is_clear_win = tables.codes.len() <= most_codes - most_codes / 50;
            self.walkover = is_clear_win.then_some((span.len(), tables.codes.len()));
        } else if covered < span.len() - span.len() / 8 {
            self.frozen_backoff.lost(2);
        }
        covered == span.len()
    }

    /// Writes `span` as short cycles if that takes less than `bits`.
    fn try_early(
        &mut self,
        tables: &mut Tables,
        span: &[u8],
        bits: u64,
        marks: &[(usize, usize)],
        out: &mut Vec<u8>,
    ) -> bool {
        let rate =
            |&(codes, bytes): &(usize, usize)| self.dialect.cycle_bits(codes) as f64 / bytes as f64;
        // A handful of codes says little about what follows, so a longer cycle wins a near tie.
        let doubt = |mark: &(usize, usize)| rate(mark) * (1.0 + 4.0 / mark.0 as f64);
        let best =
            marks.iter().filter(|mark| mark.0 > 0).min_by(|a, b| doubt(a).total_cmp(&doubt(b)));
        let Some(&(codes, _)) =
            best.filter(|mark| rate(mark) < PROMISING * bits as f64 / span.len() as f64)
        else {
            return false;
        };
        if !self.early_backoff.ready() {
            return false;
        }
        self.frozen = false;
        tables.codes.clear();
        let (mut position, mut spent) = (0, 0);
        while position < span.len() && spent < bits {
            tables.spare.clear();
            position = tables.spare.grow(span, position, codes);
            tables.spare.take_codes(self.dialect, &mut tables.codes);
            spent += self.dialect.cycle_bits(tables.spare.len());
        }
        if spent >= bits {
            self.early_backoff.lost(MAX_PATIENCE);
            self.streak.wins = 0;
            return false;
        }
        tables.codes.chunks(codes).for_each(|cycle| self.write_codes(cycle, out));
        let wins = self.streak.wins;
        let most_bytes = 3 * span.len() / (2 * tables.codes.len().div_ceil(codes));
        self.streak = Streak {
            codes,
            most_bytes,
            bytes_left: wins as usize * span.len(),
            wins: (2 * wins).clamp(1, MAX_PATIENCE),
        };
        self.early_backoff = Backoff::default();
        true
    }

    fn write_cycle(
        &mut self,
        dictionary: &mut Dictionary,
        codes: &mut Vec<u16>,
        out: &mut Vec<u8>,
    ) {
        codes.clear();
        dictionary.take_codes(self.dialect, codes);
        self.write_codes(codes, out);
    }

    fn write_codes(&mut self, codes: &[u16], out: &mut Vec<u8>) {
        if std::mem::replace(&mut self.started, true) {
            self.packer.clear(out);
        }
        self.packer.codes(codes, out);
    }
}
