//! The strings of a table that are acceptable at one position of the input.

use super::trie::{Symbols, Trie};
use crate::lzw::encode::runs::run_length;

/// What may stand at each position of the input.
pub(crate) trait Choices {
    /// For each position, an acceptable symbol. Long runs in it are taken without a walk.
    fn preferred(&self) -> &[u8];

    /// Gives `visit` each symbol of `among` that is acceptable at `position`, with its cost. The
    /// walk follows the last one first.
    fn each(&self, position: usize, among: &Symbols, visit: impl FnMut(u8, u32));

    /// As `each`, for a string's first symbol. It may leave out poor ones, but not all.
    fn each_first(&self, position: usize, visit: impl FnMut(u8, u32));
}

/// A run of at least this length is as well served by its own string as by any.
const LONG_RUN: usize = 24;
/// The steps that a walk may take, beyond twice the length of its longest string.
const PATIENCE: usize = 40;

/// A string that would stand at the position in hand.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Match {
    pub code: u16,
    pub first: u8,
    pub length: u32,
    pub cost: u32,
}

pub(super) struct Walker {
    pub trie: Trie,
    /// Strings that the walk has still to go on from.
    open: Vec<Match>,
    firsts: Vec<(u8, u32)>,
}

impl Walker {
    pub fn new() -> Self {
        Self { trie: Trie::new(), open: Vec::new(), firsts: Vec::new() }
    }

    /// The string that saves the most, where a position is `worth` so much.
    #[inline(always)]
    pub fn best(
        &mut self,
        choices: &impl Choices,
        position: usize,
        previous: Option<u16>,
        worth: f32,
    ) -> Match {
        if let Some(run) = self.long_run(&choices.preferred()[position..], previous) {
            return run;
        }
        let mut best = (f32::MIN, Match::default());
        self.walk(choices, position, previous, |string| {
            let saving = worth * string.length as f32 - string.cost as f32;
            if saving > best.0 {
                best = (saving, string);
            }
        });
        best.1
    }

    /// The table's longest run, if the preferred symbols go on beyond it.
    #[inline(always)]
    fn long_run(&self, preferred: &[u8], previous: Option<u16>) -> Option<Match> {
        let first = preferred[0];
        let (code, length) = self.trie.runs[usize::from(first)];
        let needed = LONG_RUN.max(length + 2);
        if preferred.get(needed - 1) != Some(&first)
            || length < LONG_RUN && self.trie.is_full()
            || run_length(preferred, first, needed) < needed
        {
            return None;
        }
        // After that very run, the entry that is being made is one longer.
        let (code, length) = match self.trie.next_code().filter(|_| previous == Some(code)) {
            Some(next) => (next, length + 1),
            None => (code, length),
        };
        Some(Match { code, first, length: length as u32, cost: 0 })
    }

    /// Gives `visit` the acceptable strings, as far as its patience goes.
    #[inline(always)]
    fn walk(
        &mut self,
        choices: &impl Choices,
        position: usize,
        previous: Option<u16>,
        mut visit: impl FnMut(Match),
    ) {
        let Self { trie, open, firsts } = self;
        let left = (choices.preferred().len() - position) as u32;
        firsts.clear();
        choices.each_first(position, |symbol, cost| firsts.push((symbol, cost)));
        for &(first, cost) in firsts.iter().rev() {
            // The entry that the previous code began ends with this symbol, and may be used at once.
            let proposed = previous.filter(|&previous| trie.propose(previous, first));
            let mut steps = 0;
            let mut longest = 0;
            let mut next = Some(Match { code: first.into(), first, length: 1, cost });
            open.clear();
            while let Some(string) = next.take().or_else(|| open.pop()) {
                visit(string);
                longest = longest.max(string.length as usize);
                steps += 1;
                if steps > PATIENCE + 2 * longest {
                    break;
                }
                if string.length < left {
                    choices.each(
                        position + string.length as usize,
                        trie.extensions(string.code),
                        |symbol, cost| {
                            let code = trie.child(string.code, symbol);
                            open.extend(next.replace(Match {
                                code,
                                first,
                                length: string.length + 1,
                                cost: string.cost + cost,
                            }));
                        },
                    );
                }
            }
            if let Some(previous) = proposed {
                trie.withdraw(previous, first);
            }
        }
    }
}
