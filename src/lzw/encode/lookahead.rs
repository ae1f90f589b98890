//! Parsing that may end a string early, when the next one then reaches further.
//!
//! With a full table this is optimal, because every prefix of a known string is known. While the
//! table grows, a shortened string wastes an entry and changes all the entries after it. A rule
//! of thumb decides that first, and `polish` then tries the other choice to the end of the cycle.

use super::dictionary::Dictionary;
use super::greedy::Step;
use super::slots::NO_SLOT;
use crate::lzw::dialect::Dialect;

/// How many bytes a string may give up. The limit keeps long runs linear.
const MAX_RETREAT: usize = 12;

/// What a table entry is taken to be worth while the table grows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Entries {
    /// Less and less, because a clear code follows once the table is full.
    Fading,
    /// Too much to waste, because the full table stays in use.
    Lasting,
}

/// The matching that `polish` may spend on one cycle, in about bytes.
const POLISH_WORK: f64 = 32e6;
/// What a look-up costs besides the bytes that it matches.
const LOOKUP_WORK: usize = 6;

/// The ways to end one string.
#[derive(Clone, Copy)]
struct Choice {
    /// The end of the longest match.
    reach: usize,
    /// The best shorter end, and how much further the next string then reaches.
    shorter: Option<(usize, usize)>,
    /// The one of the two that the rule of thumb takes.
    end: usize,
}

pub(crate) struct Lookahead<'a> {
    dictionary: &'a mut Dictionary,
    dialect: Dialect,
    input: &'a [u8],
    entries: Entries,
    position: usize,
    /// The end of the longest match at `position`, where that is known to be still right.
    known_reach: Option<usize>,
    work: usize,
}

impl<'a> Lookahead<'a> {
    /// Starts at `position`, just after a clear code.
    pub fn new(
        dictionary: &'a mut Dictionary,
        dialect: Dialect,
        entries: Entries,
        input: &'a [u8],
        position: usize,
    ) -> Self {
        dictionary.clear();
        Self { dictionary, dialect, input, entries, position, known_reach: None, work: 0 }
    }

    fn is_growing(&self) -> bool {
        self.dictionary.len() < self.dialect.cycle_codes()
    }

    #[inline(always)]
    fn reach_from(&mut self, position: usize) -> usize {
        let length = self.dictionary.longest(self.input, position).1;
        self.work += length + LOOKUP_WORK;
        position + length
    }

    /// `thorough` looks for a shorter end even where the rule of thumb would not take it.
    #[inline(always)]
    fn choose(&mut self, thorough: bool) -> Choice {
        let start = self.position;
        let growing = self.is_growing();
        let reach = self.known_reach.take().unwrap_or_else(|| self.reach_from(start));
        let stays_greedy = growing && self.entries == Entries::Lasting;
        if reach == start + 1 || reach == self.input.len() || stays_greedy && !thorough {
            return Choice { reach, shorter: None, end: reach };
        }
        let greedy = self.reach_from(reach);
        let mut best = reach;
        let mut furthest = 0;
        for shorter in (reach.saturating_sub(MAX_RETREAT).max(start + 1)..reach).rev() {
            let next_reach = self.reach_from(shorter);
            if next_reach > furthest {
                (best, furthest) = (shorter, next_reach);
            }
        }
        if !growing {
            self.known_reach = Some(furthest.max(greedy));
        }
        let worth_it = furthest > greedy
            && !stays_greedy
            && (!growing || (furthest - greedy) as f64 > self.entry_worth(greedy - start));
        Choice {
            reach,
            shorter: furthest.checked_sub(greedy).map(|gain| (best, gain)),
            end: if worth_it { best } else { reach },
        }
    }

    /// In bytes of reach. An entry is used about in step with the codes that remain, and out of
    /// step with the entries that compete with it.
    fn entry_worth(&self, two_strings: usize) -> f64 {
        let learned = self.dictionary.len();
        0.25 * (self.dialect.cycle_codes() - learned) as f64 / (learned + 50) as f64
            * (two_strings as f64).sqrt()
    }

    #[inline(always)]
    fn take(&mut self, end: usize, reach: usize) {
        if self.is_growing() && end == reach {
            self.dictionary.learn_longest(self.input, self.position);
        } else if self.is_growing() {
            // The decoder's entry repeats one that the table has.
            let string = self.dictionary.longest(&self.input[..end], self.position).0;
            self.dictionary.push(Step::new(string, NO_SLOT));
        }
        self.position = end;
    }

    /// Parses one string. Returns the furthest position that a last string from here could reach.
    #[inline(always)]
    pub fn advance(&mut self) -> usize {
        let Choice { end, reach, .. } = self.choose(false);
        self.take(end, reach);
        reach
    }

    /// The codes that the cycle has in all if this string ends at `end`, and the rule of thumb
    /// takes it from there to `stop`. Changes nothing.
    fn foresee(&mut self, end: usize, reach: usize, stop: usize) -> usize {
        let position = self.position;
        let learned = self.dictionary.len();
        self.take(end, reach);
        if self.entries == Entries::Lasting {
            self.position =
                self.dictionary.grow(&self.input[..stop], end, self.dialect.cycle_codes());
        }
        self.work += self.position - position;
        let mut codes = self.dictionary.len();
        let mut reach = self.position;
        while reach < stop {
            (reach, codes) = (self.advance(), codes + 1);
        }
        self.dictionary.forget_after(learned);
        (self.position, self.known_reach) = (position, None);
        codes
    }

    /// The codes of the cycle up to `stop`: no more than `advance` would take, and often fewer.
    pub fn polish(mut self, stop: usize) -> Vec<u16> {
        let start = self.position;
        let mut fewest = None;
        let mut ties = 0usize;
        // Choices that gain nothing at first sight are common, so only some are tried.
        let tie_stride = if self.dialect.may_defer_clear { 2 } else { 4 };
        while self.position < stop && self.is_growing() {
            // Trials get cheaper towards the end, so the budget is released faster at first.
            let filled = self.dictionary.len() as f64 / self.dialect.cycle_codes() as f64;
            let left = 1.0 - filled.max((self.position - start) as f64 / (stop - start) as f64);
            let may_try = (self.work as f64) < POLISH_WORK * (1.0 - left * left);
            let Choice { reach, shorter, mut end } = self.choose(may_try);
            if reach >= stop {
                end = stop;
            } else if let Some((shorter, gain)) = shorter.filter(|_| may_try) {
                ties += usize::from(gain == 0);
                if gain > 0 || ties.is_multiple_of(tie_stride) {
                    let other = shorter + reach - end;
                    let usual = fewest.unwrap_or_else(|| self.foresee(end, reach, stop));
                    let codes = self.foresee(other, reach, stop);
                    (end, fewest) =
                        if codes < usual { (other, Some(codes)) } else { (end, Some(usual)) };
                }
            }
            self.take(end, reach);
        }
        let mut codes = Vec::new();
        self.dictionary.take_codes(self.dialect, &mut codes);
        while self.position < stop {
            let Choice { end, reach, .. } = self.choose(false);
            let start = self.position;
            let end = if reach >= stop { stop } else { end };
            let string = self.dictionary.longest(&self.input[..end], start).0;
            codes.push(self.dictionary.code(string));
            self.position = end;
        }
        codes
    }
}
