//! Encoding where a position may hold any of several symbols, and the table decides which.
//!
//! Each string is the acceptable one that saves the most: its length, at what a position has cost
//! of late, less what its own symbols cost.

use std::cmp::Reverse;
use std::ops::Range;

use super::walk::{Choices, Match, Walker};
use crate::lzw::dialect::Dialect;
use crate::lzw::encode::pack::Packer;
use crate::runtime::cpu::Cpu;

#[derive(Clone, Copy)]
pub(crate) struct Search {
    /// What a code costs, in the units of the symbols' costs.
    pub code_cost: f32,
    /// Whether to try other strings too, by how far they lead. Their symbols' costs do not count.
    pub is_thorough: bool,
}

/// The codes that a full table is judged by at a time.
const STRETCH: usize = 192;
/// The weight that the average cost of a position keeps at each code.
const MEMORY: f32 = 0.98;
/// The steps that a thorough search may spend on trials, for each code of a growing table.
const TRIAL_WORK: f64 = 2500.0;
/// It weighs this many other strings, which may be this much shorter.
const ALTERNATIVES: usize = 8;

/// Positions covered, and what they cost with their codes.
#[derive(Clone, Copy, Default)]
struct Spent {
    positions: f32,
    cost: f32,
}

impl Spent {
    fn add(&mut self, positions: u32, cost: f32) {
        self.positions += positions as f32;
        self.cost += cost;
    }

    fn rate(self) -> f32 {
        self.cost / self.positions
    }
}

/// Where a parse stands within its cycle.
#[derive(Clone, Copy)]
struct Place {
    position: usize,
    codes: usize,
    previous: Option<u16>,
    recent: Spent,
}

/// How well a cycle ends: the fewer codes, and then the further, the better.
type Outlook = (usize, Reverse<usize>);

/// It owns its tables, so reuse it for many streams.
pub(crate) struct Chooser(Walker);

impl Chooser {
    pub fn new() -> Self {
        Self(Walker::new())
    }

    /// The codes of each cycle. `symbols` gets the ones that were chosen, unless it is empty.
    pub fn parse(
        &mut self,
        dialect: Dialect,
        choices: &impl Choices,
        search: Search,
        symbols: &mut [u8],
    ) -> Vec<Vec<u16>> {
        let mut parser =
            Parser { walker: &mut self.0, dialect, choices, search, others: Vec::new() };
        let mut cycles = Vec::new();
        let mut position = 0;
        while position < choices.preferred().len() {
            let mut codes = Vec::new();
            position = parser.cycle(position, symbols, &mut codes);
            cycles.push(codes);
        }
        cycles
    }
}

/// The stream of `cycles`, of which there is at least one.
pub(crate) fn pack_cycles(dialect: Dialect, cycles: &[Vec<u16>]) -> Vec<u8> {
    let mut packer = Packer::new(dialect, Cpu::detect());
    let mut stream = Vec::new();
    for codes in cycles {
        packer.clear(&mut stream);
        packer.codes(codes, &mut stream);
    }
    packer.end(&mut stream);
    stream
}

struct Parser<'a, C> {
    walker: &'a mut Walker,
    dialect: Dialect,
    choices: &'a C,
    search: Search,
    others: Vec<Match>,
}

impl<C: Choices> Parser<'_, C> {
    fn len(&self) -> usize {
        self.choices.preferred().len()
    }

    #[inline(always)]
    fn best(&mut self, place: &Place) -> Match {
        self.walker.best(self.choices, place.position, place.previous, place.recent.rate())
    }

    #[inline(always)]
    fn take(&mut self, place: &mut Place, string: Match) {
        if let Some(previous) = place.previous {
            self.walker.trie.learn(previous, string.first);
        }
        place.previous = Some(string.code);
        place.position += string.length as usize;
        place.codes += 1;
        place.recent =
            Spent { positions: MEMORY * place.recent.positions, cost: MEMORY * place.recent.cost };
        // One very long string says little about the price of the short ones around it.
        place.recent.add(string.length.min(64), string.cost as f32 + self.search.code_cost);
    }

    /// Parses from `position` with a fresh table, until it is time to clear. Returns where that is.
    fn cycle(&mut self, position: usize, symbols: &mut [u8], codes: &mut Vec<u16>) -> usize {
        self.walker.trie.clear(self.dialect);
        self.walker.work = 0;
        let Search { code_cost, is_thorough } = self.search;
        let capacity = self.dialect.cycle_codes();
        let narrow_code_cost =
            code_cost * self.dialect.cycle_bits(capacity) as f32 / (12 * capacity) as f32;
        let mut place = Place {
            position,
            codes: 0,
            previous: None,
            recent: Spent { positions: 2.0, cost: code_cost },
        };
        let mut outlook = None;
        let mut growth = Spent::default();
        let mut stretch = Spent::default();
        while place.position < self.len() {
            let mut string = self.best(&place);
            if is_thorough {
                string = self.reconsider(place, string, &mut outlook);
            }
            let covered: Range<usize> = place.position..place.position + string.length as usize;
            self.take(&mut place, string);
            codes.push(string.code);
            if let Some(symbols) = symbols.get_mut(covered) {
                self.walker.trie.spell(string.code, symbols);
            }
            if place.codes <= capacity {
                growth.add(string.length, string.cost as f32 + narrow_code_cost);
                if place.codes == capacity && !self.dialect.may_defer_clear {
                    break;
                }
                continue;
            }
            // The full table stays in use while it beats its own growth.
            stretch.add(string.length, string.cost as f32 + code_cost);
            if (place.codes - capacity).is_multiple_of(STRETCH) {
                let is_near_end = ((self.len() - place.position) as f32) < 4.0 * stretch.positions;
                if std::mem::take(&mut stretch).rate() > growth.rate() && !is_near_end {
                    break;
                }
            }
        }
        place.position
    }

    /// `usual`, or a better string. `outlook` is that of the usual choices from here on.
    fn reconsider(&mut self, place: Place, usual: Match, outlook: &mut Option<Outlook>) -> Match {
        if place.codes >= self.dialect.cycle_codes() {
            // With a full table, a string changes nothing but where the next one starts.
            return self
                .alternative(place, usual)
                .filter(|&(_, gain)| gain > 0)
                .map_or(usual, |(other, _)| other);
        }
        let known = *outlook.get_or_insert_with(|| self.foresee(place, usual));
        // Trials get cheaper towards the end, so the budget is released faster at first.
        let left = 1.0 - place.codes as f64 / known.0 as f64;
        if self.walker.work as f64 > TRIAL_WORK * known.0 as f64 * (1.0 - left * left) {
            return usual;
        }
        let Some((other, _)) = self.alternative(place, usual) else { return usual };
        let tried = self.foresee(place, other);
        *outlook = Some(known.min(tried));
        if tried < known { other } else { usual }
    }

    /// Another string that, with the next, reaches at least as far as `usual` does, and by how much further.
    fn alternative(&mut self, place: Place, usual: Match) -> Option<(Match, usize)> {
        let mut others = std::mem::take(&mut self.others);
        others.clear();
        self.walker.walk(self.choices, place.position, place.previous, |string| {
            if string != usual && string.length as usize + ALTERNATIVES >= usual.length as usize {
                others.push(string);
            }
        });
        others.sort_by_key(|string| Reverse(string.length));
        others.dedup_by_key(|string| string.length);
        let reach = self.reach(place, usual);
        let gains = others
            .iter()
            .rev()
            .filter_map(|&other| Some((other, self.reach(place, other).checked_sub(reach)?)));
        let best = gains.max_by_key(|&(_, gain)| gain);
        self.others = others;
        best
    }

    /// Where the string after `string` ends.
    fn reach(&mut self, mut place: Place, string: Match) -> usize {
        let next = self.walker.trie.next_code();
        self.take(&mut place, string);
        let more = if place.position < self.len() { self.best(&place).length as usize } else { 1 };
        self.walker.trie.forget_from(next);
        place.position + more
    }

    /// How the table's growth ends if `string` is taken here, and the usual ones after it.
    fn foresee(&mut self, mut place: Place, string: Match) -> Outlook {
        let next = self.walker.trie.next_code();
        self.take(&mut place, string);
        while place.position < self.len() && place.codes < self.dialect.cycle_codes() {
            let string = self.best(&place);
            self.take(&mut place, string);
        }
        self.walker.trie.forget_from(next);
        (place.codes, Reverse(place.position))
    }
}
