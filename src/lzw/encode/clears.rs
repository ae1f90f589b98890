//! When to clear, decided as the input goes by, with most bytes parsed only once.
//!
//! A span is the input that a fresh table takes to fill. Where the dialect allows, the full table
//! then stays in use for as long as it beats the bits per byte of its own span (a deferred clear).
//! A span of short strings may be tried again as several short cycles (early clears). If those
//! win they go on unopposed for a while, and if they lose they sit out more and more spans.

use super::pack::Packer;
use super::parser::Text;
use super::streak::{Backoff, MAX_PATIENCE, Mark, Streak};
use super::workers::Tables;
use crate::lzw::dialect::{Dialect, MAX_WIDTH};
use crate::runtime::cpu::Cpu;

/// Early clears get a trial if the start of a span takes at most this share of its bits per byte.
const PROMISING: f64 = 0.97;
/// ... and only below this mean string length: a table that finds longer strings is worth keeping.
pub(super) const SHORT_STRING: usize = 4;
/// Their trial ends once they cost this much of what the long cycle does.
const HOPELESS: f64 = 1.08;
/// At this cost or less, they go on for several spans at once.
const CLEAR_WIN: f64 = 0.97;
/// The codes that a full table is judged by at a time.
const STRETCH: usize = 512;
/// A stretch this cheap means new content. A fresh table may suit that far better, so it gets a try.
const TOO_GOOD: f64 = 0.8;

/// How far the fresh table has come.
#[derive(Clone, Copy, Default)]
struct Growth {
    /// At the end of each code width so far.
    marks: [Mark; 12],
    marked: usize,
    end: usize,
}

/// What `Spans::step` has come to.
pub(super) enum Next {
    /// The fresh table has to grow to so many codes, from `Spans::parsed` on.
    Grow(usize),
    /// So many bytes are dealt with.
    Wrote(usize),
    NeedInput,
}

/// One stream being written, from just after a clear code.
pub(crate) struct Spans {
    dialect: Dialect,
    adaptive: bool,
    pub packer: Packer,
    /// Whether codes were written since the last clear.
    started: bool,
    /// While `Tables::spare` is the decoder's table and full: the fresh cycle to beat.
    par: Option<Mark>,
    streak: Streak,
    backoff: Backoff,
    /// While a span is being parsed.
    growth: Option<Growth>,
    /// Whether the last span had short strings.
    pub(super) is_noisy: bool,
}

impl Spans {
    pub fn new(dialect: Dialect, adaptive: bool, packer: Packer) -> Self {
        Self {
            dialect,
            adaptive,
            packer,
            started: false,
            par: None,
            streak: Streak::default(),
            backoff: Backoff::default(),
            growth: None,
            is_noisy: false,
        }
    }

    /// For a later part of the same input, with what has been found out about it.
    pub(super) fn ahead(&self) -> Self {
        let packer = Packer::new(self.dialect, Cpu::detect());
        Self {
            streak: self.streak,
            backoff: self.backoff,
            ..Self::new(self.dialect, self.adaptive, packer)
        }
    }

    /// Goes on where `ahead` has got to, which wrote `bytes` from where this one stands.
    pub(super) fn catch_up(&mut self, ahead: Self, bytes: &[u8], out: &mut Vec<u8>) {
        self.packer.clear(out);
        self.packer.append(&ahead.packer, bytes, out);
        *self = Self { packer: self.packer.clone(), ..ahead };
    }

    /// Where the fresh table's strings end.
    pub(super) fn parsed(&mut self) -> &mut usize {
        &mut self.growth.get_or_insert_default().end
    }

    /// Does what it can with the start of `input` without growing the fresh table. The result does
    /// not depend on how much input there is, unless it is the `last`.
    pub(super) fn step(
        &mut self,
        tables: &mut Tables,
        input: impl Text,
        last: bool,
        out: &mut Vec<u8>,
    ) -> Next {
        if self.growth.is_none() {
            if let Some(next) = self.par.and_then(|par| self.go_on(tables, input, last, par, out)) {
                return next;
            }
            tables.fresh.clear();
        }
        let mut growth = self.growth.take().unwrap_or_default();
        loop {
            let early = self.dialect.early_cycles().nth(growth.marked).filter(|_| self.adaptive);
            let goal = early.unwrap_or(self.dialect.cycle_codes());
            let mark = Mark { codes: tables.fresh.len(), bytes: growth.end };
            if growth.end == input.len() && !last {
                return Next::NeedInput;
            } else if growth.end == input.len() || mark.codes == self.dialect.cycle_codes() {
                self.write_span(
                    tables,
                    input.part(0..growth.end),
                    &growth.marks[..growth.marked],
                    out,
                );
                return Next::Wrote(growth.end);
            } else if mark.codes < goal {
                self.growth = Some(growth);
                return Next::Grow(goal);
            }
            growth.marks[growth.marked] = mark;
            growth.marked += 1;
            if self.streak.takes(mark) {
                self.streak.add(&growth.marks[..growth.marked]);
                self.streak.shorten(self.dialect);
                self.streak.bytes_left = self.streak.bytes_left.saturating_sub(mark.bytes);
                self.write_fresh(tables, out);
                return Next::Wrote(mark.bytes);
            }
        }
    }

    fn rate(&self, mark: Mark) -> f64 {
        self.dialect.cycle_bits(mark.codes) as f64 / mark.bytes as f64
    }

    /// Tries a stretch with the full table, against the `fresh` cycle. `None` if a fresh table gets a try.
    fn go_on(
        &mut self,
        tables: &mut Tables,
        input: impl Text,
        last: bool,
        fresh: Mark,
        out: &mut Vec<u8>,
    ) -> Option<Next> {
        tables.codes.clear();
        let covered = tables.spare.frozen_codes(input, STRETCH, &mut tables.codes);
        if covered == input.len() && !last {
            return Some(Next::NeedInput);
        }
        let cost =
            f64::from(MAX_WIDTH) * tables.codes.len() as f64 / covered as f64 / self.rate(fresh);
        if cost > 1.0 {
            self.par = None;
        }
        (TOO_GOOD..=1.0).contains(&cost).then(|| {
            self.packer.codes(&tables.codes, out);
            Next::Wrote(covered)
        })
    }

    /// Writes the `span` that the fresh table has parsed, in the way that is shortest.
    fn write_span(
        &mut self,
        tables: &mut Tables,
        span: impl Text,
        marks: &[Mark],
        out: &mut Vec<u8>,
    ) {
        let whole = Mark { codes: tables.fresh.len(), bytes: span.len() };
        self.is_noisy = whole.bytes < SHORT_STRING * whole.codes;
        self.streak.add(marks);
        if self.par.is_some() && self.try_full_table(tables, span, whole, out) {
            return;
        }
        self.par = None;
        if !(self.adaptive && self.is_noisy && self.try_early(tables, span, whole, marks, out)) {
            self.streak.bytes_left = 0;
            self.write_fresh(tables, out);
            self.par = (self.adaptive && self.dialect.may_defer_clear).then_some(whole);
            std::mem::swap(&mut tables.fresh, &mut tables.spare);
        }
    }

    /// Writes `span` with the full table, if that beats the fresh one.
    fn try_full_table(
        &mut self,
        tables: &mut Tables,
        span: impl Text,
        whole: Mark,
        out: &mut Vec<u8>,
    ) -> bool {
        tables.codes.clear();
        let most_codes = self.dialect.cycle_bits(whole.codes) / u64::from(MAX_WIDTH);
        let won =
            tables.spare.frozen_codes(span, most_codes as usize, &mut tables.codes) == span.len();
        if won {
            self.packer.codes(&tables.codes, out);
            self.par = Some(whole);
        }
        won
    }

    /// Writes `span` as short cycles, if those beat the one long cycle.
    fn try_early(
        &mut self,
        tables: &mut Tables,
        span: impl Text,
        whole: Mark,
        marks: &[Mark],
        out: &mut Vec<u8>,
    ) -> bool {
        // A handful of codes says little about what follows, so a longer cycle wins a near tie.
        let doubted = |mark: &&Mark| self.rate(**mark) * (1.0 + 4.0 / mark.codes as f64);
        let best = marks.iter().min_by(|a, b| doubted(a).total_cmp(&doubted(b)));
        let Some(&first) = best.filter(|mark| self.rate(**mark) < PROMISING * self.rate(whole))
        else {
            return false;
        };
        if !self.backoff.ready() {
            return false;
        }
        // The first short cycle is the start of the long one.
        tables.codes.clear();
        tables.fresh.take_codes(self.dialect, &mut tables.codes);
        tables.codes.truncate(first.codes);
        let mut position = first.bytes;
        let mut spent = self.dialect.cycle_bits(first.codes);
        let mut longest = first.bytes;
        for goal in marks.iter().chain([&whole]).filter(|goal| goal.codes > first.codes) {
            while position < goal.bytes {
                tables.spare.clear();
                let end = tables.spare.grow(span, position, first.codes);
                tables.spare.take_codes(self.dialect, &mut tables.codes);
                (longest, position) = (longest.max(end - position), end);
                spent += self.dialect.cycle_bits(tables.spare.len());
            }
            // The long cycle only gets better, so short ones that are far behind stay behind.
            let slack = if position == span.len() { 1.0 } else { HOPELESS };
            if spent as f64 / position as f64
                >= slack * self.rate(if position == span.len() { whole } else { *goal })
            {
                self.backoff.lost();
                self.streak.spans = 0;
                return false;
            }
        }
        tables.codes.chunks(first.codes).for_each(|cycle| self.write_codes(cycle, out));
        let is_clear_win = (spent as f64) < CLEAR_WIN * self.dialect.cycle_bits(whole.codes) as f64;
        let spans = (2 * self.streak.spans).clamp(if is_clear_win { 4 } else { 1 }, MAX_PATIENCE);
        self.streak = Streak {
            codes: first.codes,
            most_bytes: longest + longest / 2,
            bytes_left: spans as usize * span.len(),
            spans,
            ..Streak::default()
        };
        self.backoff = Backoff::default();
        true
    }

    fn write_fresh(&mut self, tables: &mut Tables, out: &mut Vec<u8>) {
        tables.codes.clear();
        tables.fresh.take_codes(self.dialect, &mut tables.codes);
        self.write_codes(&tables.codes, out);
    }

    fn write_codes(&mut self, codes: &[u16], out: &mut Vec<u8>) {
        if std::mem::replace(&mut self.started, true) {
            self.packer.clear(out);
        }
        self.packer.codes(codes, out);
    }
}
