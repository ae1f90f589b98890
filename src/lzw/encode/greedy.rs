//! The greedy parsers: bytes to strings. Both give the same result.

use std::hint::{cold_path, select_unpredictable};

use super::runs::Runs;
use super::slots::{Cursor, MASK, NO_SLOT, Slots, root};

/// One parsed string.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Step {
    /// The string's slot, not yet reduced by `MASK`.
    pub string: u16,
    /// The slot of the string with the next byte added.
    pub learned: u16,
}

impl Step {
    #[inline(always)]
    pub fn new(string: usize, learned: usize) -> Self {
        Self { string: string as u16, learned: learned as u16 }
    }
}

/// For flat art and runs: the processor bets on a hit, so no step waits for the table.
/// Fills `steps`, or parses all of `input`. Returns the steps filled and the position after them.
#[inline(never)]
pub(crate) fn parse_long<const LEARN: bool>(
    slots: &mut Slots,
    runs: &mut Runs,
    input: &[u8],
    Cursor { mut string, mut position }: Cursor,
    steps: &mut [Step],
) -> (usize, usize) {
    let wanted = steps.len();
    for (count, step) in steps.iter_mut().enumerate() {
        let learned = 'string: loop {
            // Four at a time, to spend fewer instructions on the loop itself.
            while let Some(four) = input.get(position..).and_then(<[u8]>::first_chunk::<4>) {
                let before = position;
                for &byte in four {
                    let next = slots.home(string, byte);
                    if slots.tags[next & MASK] != i16::from(byte) {
                        break;
                    }
                    (string, position) = (next, position + 1);
                }
                if position != before + 4 {
                    break;
                }
            }
            string &= MASK;
            let Some(&byte) = input.get(position) else {
                *step = Step::new(string, NO_SLOT);
                return (count + 1, position);
            };
            match slots.find::<LEARN>(string, byte) {
                (slot, true) => (string, position) = (slot, position + 1),
                (slot, false) => break 'string slot,
            }
        };
        *step = Step::new(string, learned);
        if count + 1 == wanted {
            return (wanted, position);
        }
        Cursor { string, position } = runs.start(slots, input, position);
    }
    (0, position - 1)
}

/// For photos and noise, where hit or miss is a coin toss: only a collision branches. The next
/// slot is worked out for both outcomes while the table is being read.
///
/// Takes one byte of `bytes` for each of `steps`, and one more to look ahead, so that the loop
/// has a single test. Returns the steps filled and the string being matched after those bytes.
#[inline(never)]
#[allow(unsafe_code)]
pub(crate) fn parse_short<const LEARN: bool>(
    slots: &mut Slots,
    mut string: usize,
    bytes: &[u8],
    steps: &mut [Step],
) -> (usize, usize) {
    assert!(bytes.len() == steps.len() + 1 && steps.len().is_multiple_of(4));
    let mut byte = usize::from(bytes[0]);
    let mut slot = slots.home(string, bytes[0]) & MASK;
    let mut count = 0;
    for four in bytes[1..].as_chunks::<4>().0 {
        for &next_byte in four {
            let after_miss = slots.pair_home(byte, next_byte);
            prefetch(slots, after_miss);
            // SAFETY: `slot` is reduced by `MASK` or is the home of a two-byte string, so it is
            // inside `tags`. `count` is at most the bytes taken so far, so it is inside `steps`.
            unsafe {
                let tag = slots.tags.get_unchecked_mut(slot);
                let mut verdict = isize::from(*tag) ^ byte as isize;
                if verdict > 0 {
                    cold_path();
                    (slot, verdict) = collide::<LEARN>(slots, slot, byte as u8);
                } else if LEARN {
                    *tag = byte as i16;
                }
                let after_hit = slots.home(slot, next_byte) & MASK;
                prefetch(slots, after_hit);
                // After a hit, the next round overwrites this step.
                *steps.get_unchecked_mut(count) = Step::new(string, slot);
                let hit = verdict == 0;
                count += usize::from(!hit);
                string = select_unpredictable(hit, slot, root(byte as u8));
                slot = select_unpredictable(hit, after_hit, after_miss);
            }
            byte = next_byte.into();
        }
    }
    (count, string)
}

#[inline(always)]
#[allow(unsafe_code)]
fn prefetch(slots: &Slots, slot: usize) {
    let address = slots.tags.as_ptr().wrapping_add(slot);
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has this instruction, and it never faults.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address.cast());
    }
    let _ = address;
}

/// Not inlined: if the compiler sees the outcome, it turns the caller's selects into branches.
#[cold]
#[inline(never)]
fn collide<const LEARN: bool>(slots: &mut Slots, slot: usize, byte: u8) -> (usize, isize) {
    let (slot, hit) = slots.probe::<LEARN>(slot, byte);
    (slot, isize::from(hit) - 1)
}
