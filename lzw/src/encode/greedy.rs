//! The greedy parsers: bytes to strings. Both give the same result.

use core::hint::{cold_path, select_unpredictable};

use super::runs::Runs;
use super::slots::{Cursor, MASK, NO_SLOT, Slots, root};

/// One parsed string.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Token {
    /// The string's slot, or `single` for one byte.
    pub(crate) string: u16,
    /// The slot of the string with the next byte added.
    pub(crate) learned: u16,
}

impl Token {
    #[inline(always)]
    pub(crate) fn new(string: usize, learned: usize) -> Self {
        Self { string: (string & MASK) as u16, learned: learned as u16 }
    }

    /// A second name for a string of one byte, which is above all slots. It equals `EMPTY ^ byte`,
    /// which `parse_short` has already computed when a look-up misses.
    #[inline]
    pub(crate) fn single(byte: u8) -> u16 {
        !u16::from(byte)
    }

    #[inline]
    fn slot(self) -> usize {
        u8::try_from(!self.string).map_or(self.string.into(), root)
    }
}

/// For flat art and runs: the processor bets on a hit, so no step waits for the table.
/// Fills `tokens`, or parses all of `input`. Returns the number of strings and the position after them.
#[inline(never)]
pub(crate) fn parse_long<const LEARN: bool>(
    slots: &mut Slots,
    runs: &mut Runs,
    input: &[u8],
    Cursor { mut string, mut position }: Cursor,
    tokens: &mut [Token],
) -> (usize, usize) {
    let wanted = tokens.len();
    for (count, token) in tokens.iter_mut().enumerate() {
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
            let Some(&byte) = input.get(position) else {
                *token = Token::new(string, NO_SLOT);
                return (count + 1, position);
            };
            match slots.find::<LEARN>(string, byte) {
                (slot, true) => (string, position) = (slot, position + 1),
                (slot, false) => break 'string slot,
            }
        };
        *token = Token::new(string, learned);
        if count + 1 == wanted {
            return (wanted, position);
        }
        Cursor { string, position } = runs.start(slots, input, position);
    }
    (0, position - 1)
}

/// For short strings, where hit or miss is a coin toss: only a collision branches. The next slot
/// is worked out for both outcomes while the table is being read.
///
/// `string` is being matched before `bytes`, whose last one is only looked ahead to. Returns the
/// number of strings, and the one being matched at the end.
#[inline(never)]
#[allow(unsafe_code)]
pub(crate) fn parse_short<const LEARN: bool>(
    slots: &mut Slots,
    string: usize,
    bytes: &[u8],
    tokens: &mut [Token],
) -> (usize, usize) {
    assert!(tokens.len() >= bytes.len() && bytes.len() % 4 == 1);
    tokens[0] = Token::new(string, NO_SLOT);
    let mut home = slots.home(string, bytes[0]) & MASK;
    let mut count = 0;
    let mut take = |byte: u8, next_byte: u8| {
        let spread = slots.spread(next_byte);
        let after_miss = Slots::pair_home(byte, spread);
        prefetch(slots, after_miss);
        let mut slot = home;
        // SAFETY: `home` is reduced by `MASK`, or else it is a `pair_home`. That is a byte plus a
        // spread, which `two_byte_strings_have_free_homes_inside_the_table` holds below `SLOTS`.
        let tag = unsafe { slots.tags.get_unchecked_mut(slot) };
        let mut mismatch = isize::from(*tag) ^ isize::from(byte);
        if mismatch > 0 {
            cold_path();
            (slot, mismatch) = collide::<LEARN>(slots, slot, byte);
        } else if LEARN {
            *tag = byte.into();
        }
        let after_hit = Slots::spread_home(slot, spread) & MASK;
        prefetch(slots, after_hit);
        let is_hit = mismatch == 0;
        // SAFETY: each of the `bytes.len() - 1` turns adds at most 1 to `count`, so it stays below
        // `bytes.len()`, and so below `tokens.len()`. `parsers_match_the_textbook` runs this.
        unsafe {
            // After a hit, the next turn overwrites this.
            tokens.get_unchecked_mut(count).learned = slot as u16;
            count += usize::from(!is_hit);
            // After a miss, the mismatch is the `Token::single` of the byte.
            tokens.get_unchecked_mut(count).string =
                select_unpredictable(is_hit, slot, mismatch as usize) as u16;
        }
        home = select_unpredictable(is_hit, after_hit, after_miss);
    };
    // Four at a time, to spend fewer instructions on the loop itself.
    for five in bytes.array_windows::<5>().step_by(4) {
        (0..4).for_each(|place| take(five[place], five[place + 1]));
    }
    (count, tokens[count].slot())
}

#[inline(always)]
#[allow(unsafe_code)]
fn prefetch(slots: &Slots, slot: usize) {
    let address = slots.tags.as_ptr().wrapping_add(slot);
    #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
    // SAFETY: every x86-64 processor has this instruction, and it never faults.
    unsafe {
        core::arch::x86_64::_mm_prefetch::<{ core::arch::x86_64::_MM_HINT_T0 }>(address.cast());
    }
    let _ = address;
}

/// Not inlined: if the compiler sees the outcome, it turns the caller's selects into branches.
#[cold]
#[inline(never)]
fn collide<const LEARN: bool>(slots: &mut Slots, slot: usize, byte: u8) -> (usize, isize) {
    let (slot, hit) = slots.probe::<LEARN>(slot, byte);
    (slot, if hit { 0 } else { !isize::from(byte) })
}
