//! Moves the clear codes that a dialect forbids by one code.
//!
//! The encoders avoid such places where they choose one. But a clear code also stands wherever a piece
//! or a lane ends, or where polishing leaves it. That is rare, so the finished stream is packed again.

use alloc::vec::Vec;

use crate::decode::codes::{CodeKind, Codes};
use crate::dialect::Dialect;

/// The cycles of a stream that we wrote, with none of a length that the `dialect` forbids.
pub(super) fn allowed_cycles(dialect: Dialect, stream: &[u8]) -> Vec<Vec<u16>> {
    let mut cycles: Vec<Vec<u16>> = Vec::new();
    for code in Codes::new(dialect, stream) {
        match (code.kind, cycles.last_mut()) {
            (CodeKind::Data, Some(cycle)) => cycle.push(code.value),
            (CodeKind::Clear, Some(cycle)) if !dialect.may_clear_after(cycle.len()) => {
                let left_over = change_length(dialect, cycle);
                cycles.extend(left_over);
                cycles.push(Vec::new());
            }
            (CodeKind::Clear, _) => cycles.push(Vec::new()),
            _ => {}
        }
    }
    cycles
}

/// Writes the cycle's last string as two codes. A single symbol cannot be split, so it is returned
/// as a cycle of its own.
fn change_length(dialect: Dialect, cycle: &mut Vec<u16>) -> Option<Vec<u16>> {
    // The entry of each index is the string of that code, and the first symbol of the next.
    let entry_of = |code: u16| usize::from(code).checked_sub(dialect.first_free());
    let last = *cycle.last()?;
    let Some(entry) = entry_of(last) else {
        return Some(cycle.split_off(cycle.len() - 1));
    };
    let mut symbol = cycle[entry + 1];
    while let Some(earlier) = entry_of(symbol) {
        symbol = cycle[earlier];
    }
    cycle.pop();
    cycle.extend([cycle[entry], symbol]);
    None
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::decode;
    use crate::encode::pack::pack_cycles;

    #[test]
    fn a_forbidden_clear_moves_and_the_bytes_stay() {
        let free = Dialect::gif(2).unwrap();
        let strict = free.without_clear_before_widening();
        let ten = |last| [0, 1, 2, 6, 3, 7, 9, 0, 2, last].to_vec();
        // They end in a symbol, in an older string, and in the string that is just being learned.
        for first in [[0, 1].to_vec(), [3, 6].to_vec(), ten(3), ten(12), ten(14)] {
            let cycles = [first, [2, 2].to_vec()];
            let (before, after) = (pack_cycles(free, &cycles), pack_cycles(strict, &cycles));
            assert_ne!(before, after);
            assert_eq!(decode(free, &after), Ok(decode(free, &before).unwrap()));
            let moved = allowed_cycles(free, &after);
            assert!(moved[..moved.len() - 1].iter().all(|cycle| ![2, 10].contains(&cycle.len())));
        }
    }
}
