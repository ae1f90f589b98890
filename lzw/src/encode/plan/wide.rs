//! The rough places for clear codes, found with the greedy parser.
//!
//! Candidates are a fixed number of *codes* apart. Each parse then passes a bounded number of
//! them however long the strings are, which keeps the time linear. Of each few candidates, only the
//! one that is cheapest to reach gets a parse.
//!
//! The *plain parse* is the greedy one that clears whenever the table is full.

use alloc::vec;
use alloc::vec::Vec;
use core::ops::Range;

use super::paths::Paths;
use crate::dialect::Dialect;
use crate::encode::workers::{Tables, Workers};

/// A full table is followed for at most this many codes of the plain parse.
const HORIZON: usize = 40_000;
/// A full table is given up once it is this many codes behind its best lead over the plain parse.
const MAX_DEFICIT: i64 = 100;
/// The candidates whose parses are chosen together, and then run side by side.
const ROUND: usize = 96;
/// Where cycles of fewer codes pay, every candidate is parsed that far: early clears have to be exact.
const SHORT_CYCLE: usize = 900;

#[derive(Clone, Copy)]
pub(super) struct Density {
    /// Codes between candidates.
    pub spacing: usize,
    /// Candidates for each that gets a whole parse.
    pub window: usize,
}

/// Returns the positions of the clear codes, with 0 and the input's length, unless the workers give up.
pub(super) fn cuts(
    workers: &mut impl Workers,
    dialect: Dialect,
    input: &[u8],
    density: Density,
) -> Option<Vec<usize>> {
    let spacing = density.spacing;
    let candidates = workers.run_one(|tables| candidates(tables, dialect, input, spacing));
    let last = candidates.len() - 1;
    let mut paths = Paths::new(candidates.len());
    for first in (0..last).step_by(ROUND) {
        let round = first..last.min(first + ROUND);
        let parses = parses(&paths, round.clone(), last, dialect, density);
        let rows = workers.run(parses.len(), |tables, index| {
            let (from, to) = parses[index];
            greedy_costs(tables, dialect, input, &candidates[from..=to], spacing)
        });
        parses.iter().zip(rows).for_each(|(&(from, _), costs)| paths.add(from, 0, &costs));
        workers.advance(0.35 * round.len() as f64 / last as f64)?;
    }
    let ends = paths.shortest().into_iter().map(|(_, to, _)| candidates[to]);
    Some(core::iter::once(0).chain(ends).collect())
}

/// The candidates of `round` to parse from, each with the furthest to parse to.
fn parses(
    paths: &Paths,
    round: Range<usize>,
    last: usize,
    dialect: Dialect,
    Density { spacing, window }: Density,
) -> Vec<(usize, usize)> {
    let windows = round.clone().step_by(window).map(|start| start..round.end.min(start + window));
    let leaders: Vec<_> = windows.map(|window| paths.leader(window)).collect();
    let clears_early = paths.last_cycle(leaders[0]) * spacing < SHORT_CYCLE;
    // The plain parse's own cycles make sure that there is a path.
    let plain_cycle = dialect.cycle_codes() / spacing;
    let parse = |from: usize| {
        if leaders.contains(&from) || from.is_multiple_of(plain_cycle) {
            return Some((from, last));
        }
        clears_early.then_some((from, last.min(from + SHORT_CYCLE / spacing)))
    };
    round.filter_map(parse).collect()
}

/// A position every `spacing` codes of the plain parse.
fn candidates(tables: &mut Tables, dialect: Dialect, input: &[u8], spacing: usize) -> Vec<usize> {
    let mut positions = vec![0];
    let mut position = 0;
    tables.fresh.clear();
    while position < input.len() {
        if tables.fresh.len() + spacing > dialect.cycle_codes() {
            tables.fresh.clear();
        }
        position = tables.fresh.grow(input, position, tables.fresh.len() + spacing);
        positions.push(position);
    }
    positions
}

/// The bits from `candidates[0]` to the later ones, with the greedy parser.
fn greedy_costs(
    tables: &mut Tables,
    dialect: Dialect,
    input: &[u8],
    candidates: &[usize],
    spacing: usize,
) -> Vec<u32> {
    let start = candidates[0];
    let targets = &candidates[1..candidates.len().min(HORIZON / spacing)];
    let capacity = dialect.cycle_codes();
    let input = &input[..targets[targets.len() - 1]];
    let mut costs = Vec::with_capacity(2 * capacity / spacing);
    let mut lead = i64::MIN;
    // Notes the cost of every target up to `end`. Returns the next one, if it is worth going on.
    let mut arrive = |codes: usize, end: usize| {
        if codes > dialect.most_codes() {
            return None;
        }
        // Lookahead will save about one in a hundred of the codes that a full table writes.
        let saved = codes.saturating_sub(capacity) * 12 / 100;
        let bits = (dialect.cycle_bits(codes) - saved as u64) as u32;
        while *targets.get(costs.len())? <= end {
            costs.push(bits);
            if codes > capacity {
                // The plain parse's codes are narrower, by about a sixteenth.
                let ahead = (costs.len() * spacing * 15 / 16) as i64 - (codes - saved / 12) as i64;
                lead = lead.max(ahead);
                if ahead < lead - MAX_DEFICIT {
                    return None;
                }
            }
        }
        Some(targets[costs.len()])
    };
    tables.fresh.visit_ends(input, start, capacity, dialect.may_defer_clear, &mut arrive);
    costs
}
