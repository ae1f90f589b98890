//! The two lower efforts: a cycle at a time with the exact table, and noisy blocks in lanes.

use alloc::vec::Vec;

use super::clears::{Clears, LONGEST_CYCLE, NOISE_BYTES, PROBE_CODES, TOO_CHEAP};
use super::lanes;
use super::parser::Text;
use super::workers::Tables;
use crate::dialect::{MAX_WIDTH, TABLE_SIZE};

/// Writes whole cycles and returns the bytes that they cover: all of `input` if it is the `last`.
/// The result does not depend on how the input is divided between calls.
pub(crate) fn write<T: Text>(
    clears: &mut Clears,
    tables: &mut Tables,
    input: T,
    last: bool,
    out: &mut Vec<u8>,
) -> usize {
    let mut done = 0;
    while done < input.len() {
        let rest = input.part(done..input.len());
        if T::IS_EXACT && clears.is_noisy {
            if rest.len() < lanes::BLOCK && !last {
                break;
            }
            let block = &rest.symbols()[..rest.len().min(lanes::BLOCK)];
            if lanes::suits_lanes(block) {
                done += lanes::write(clears, tables, block, out);
                continue;
            }
        }
        let Some(covered) = write_some(clears, tables, rest, last, out) else { break };
        done += covered;
    }
    done
}

/// Writes a probe of the full table or a new cycle, and returns the bytes that it covers.
/// `None` if that reaches the end of an input that is not the `last`.
fn write_some(
    clears: &mut Clears,
    tables: &mut Tables,
    input: impl Text,
    last: bool,
    out: &mut Vec<u8>,
) -> Option<usize> {
    let Tables { fresh, spare, codes, .. } = tables;
    let settled = |covered: usize| (last || covered < input.len()).then_some(covered);
    // A table that is kept is in `spare`.
    if clears.keeps_table() {
        codes.clear();
        let covered = settled(spare.get().full_table_codes(input, PROBE_CODES, codes))?;
        let cost = clears.cost_of_full_table(codes.len(), covered)?;
        if cost > 1.0 {
            clears.drop_table();
        } else if cost >= TOO_CHEAP {
            clears.packer.codes(codes, out);
            return Some(covered);
        }
    }
    fresh.clear();
    let mut covered = 0;
    if clears.is_undecided() && input.len() > clears.cycle_codes() {
        covered = settled(fresh.grow(input, 0, LONGEST_CYCLE))?;
        if covered < NOISE_BYTES && !recurs(input.symbols(), covered) {
            codes.clear();
            fresh.take_codes(clears.dialect, codes);
            if let Some(covered) = clears.start_with_short_cycle(codes, covered, out) {
                return Some(covered);
            }
        }
    }
    let covered = settled(fresh.grow(input, covered, clears.cycle_codes()))?;
    let cycle = input.part(0..covered);
    codes.clear();
    // The probe met new content, so the kept table races the fresh one over the same input.
    if clears.keeps_table() {
        let most_codes = clears.dialect.cycle_bits(fresh.len()) / u64::from(MAX_WIDTH);
        let most_codes = clears.packer.room().min(most_codes as usize);
        if spare.get().full_table_codes(cycle, most_codes, codes) == covered {
            clears.keep_table(fresh.len(), covered);
            clears.packer.codes(codes, out);
            return Some(covered);
        }
        codes.clear();
    }
    fresh.take_codes(clears.dialect, codes);
    // The old table has lost, so a trial may use it. The new one then takes its place.
    clears.write_cycle(codes, cycle, spare, out);
    if covered < input.len() {
        core::mem::swap(fresh, spare.get());
    } else {
        // Nothing follows, so a stream of one cycle gets by without a second table.
        clears.drop_table();
    }
    Some(covered)
}

/// Whether the last bytes before `end` come again while one table would still know them, as where
/// rows repeat. Short cycles would miss that.
fn recurs(input: &[u8], end: usize) -> bool {
    let Some(last) = input[..end].last_chunk::<8>() else { return false };
    input[end..].array_windows().take(TABLE_SIZE).any(|bytes| bytes == last)
}
