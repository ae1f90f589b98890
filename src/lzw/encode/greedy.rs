//! The greedy parsers: bytes to strings. Both give the same result.

use std::hint::{cold_path, select_unpredictable};

use super::runs::Runs;
use super::slots::{Cursor, MASK, NO_SLOT, Slots, root};

/// One parsed string.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Step {
    /// The string's slot, or `single` for one byte.
    pub string: u16,
    /// The slot of the string with the next byte added.
    pub learned: u16,
}

impl Step {
    #[inline(always)]
    pub fn new(string: usize, learned: usize) -> Self {
        Self { string: (string & MASK) as u16, learned: learned as u16 }
    }

    /// Another name for a string of one byte, above all slots. A miss leaves it at hand.
    pub fn single(byte: u8) -> u16 {
        !u16::from(byte)
    }

    fn slot(self) -> usize {
        u8::try_from(!self.string).map_or(self.string.into(), root)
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

/// One input for `parse_short`. The last byte is only looked ahead to, and each has a step.
pub(crate) struct Lane<'a> {
    pub slots: &'a mut Slots,
    /// The string being matched before `bytes`.
    pub string: usize,
    pub bytes: &'a [u8],
    pub steps: &'a mut [Step],
}

/// For photos and noise, where hit or miss is a coin toss: only a collision branches. The next
/// slot is worked out for both outcomes while the table is being read. Each step still waits for
/// the last, so the processor has time for a second lane.
///
/// The lanes are equally long, so that the loop has a single test. Returns for each the steps
/// filled and the string being matched after its bytes.
#[inline(never)]
#[allow(unsafe_code)]
pub(crate) fn parse_short<const LEARN: bool, const LANES: usize>(
    lanes: [Lane; LANES],
) -> [(usize, usize); LANES] {
    let len = lanes[0].bytes.len() - 1;
    assert!(len.is_multiple_of(4));
    assert!(lanes.iter().all(|lane| lane.steps.len() == len + 1 && lane.bytes.len() == len + 1));
    let mut states = lanes.map(|Lane { slots, string, bytes, steps }| {
        steps[0] = Step::new(string, NO_SLOT);
        let slot = slots.home(string, bytes[0]) & MASK;
        let first = steps.as_mut_ptr();
        State { slots, slot, bytes: bytes.as_ptr(), first, step: first }
    });
    let end = states[0].bytes.wrapping_add(len);
    while states[0].bytes != end {
        for place in 0..4 {
            // SAFETY: at most `len` bytes are taken, and each moves on by at most one step.
            states.iter_mut().for_each(|state| unsafe { state.take::<LEARN>(place) });
        }
        states.iter_mut().for_each(|state| state.bytes = state.bytes.wrapping_add(4));
    }
    // SAFETY: both pointers are inside the lane's steps.
    states.map(|state| unsafe {
        (state.step.offset_from_unsigned(state.first), (*state.step).slot())
    })
}

/// A lane at work, in few enough registers for two.
struct State<'a> {
    slots: &'a mut Slots,
    /// The home of the string with the next byte added: reduced by `MASK`, or that of two bytes.
    slot: usize,
    bytes: *const u8,
    first: *mut Step,
    /// It holds the string being matched.
    step: *mut Step,
}

impl State<'_> {
    /// Looks up the byte at `place`.
    ///
    /// # Safety
    ///
    /// That byte and the next are inside the lane, and so are `step` and the next.
    #[inline(always)]
    #[allow(unsafe_code)]
    unsafe fn take<const LEARN: bool>(&mut self, place: usize) {
        // SAFETY: `slot` is inside the table, and the caller's promise covers the rest.
        unsafe {
            let byte = *self.bytes.add(place);
            let spread = self.slots.spread(*self.bytes.add(place + 1));
            let after_miss = Slots::pair_home(byte, spread);
            prefetch(self.slots, after_miss);
            let mut slot = self.slot;
            let tag = self.slots.tags.get_unchecked_mut(slot);
            let mut verdict = isize::from(*tag) ^ isize::from(byte);
            if verdict > 0 {
                cold_path();
                (slot, verdict) = collide::<LEARN>(self.slots, slot, byte);
            } else if LEARN {
                *tag = byte.into();
            }
            let after_hit = Slots::spread_home(slot, spread) & MASK;
            prefetch(self.slots, after_hit);
            // After a hit, the next round overwrites this.
            (*self.step).learned = slot as u16;
            let hit = verdict == 0;
            self.step = select_unpredictable(hit, self.step, self.step.add(1));
            (*self.step).string = select_unpredictable(hit, slot, verdict as usize) as u16;
            self.slot = select_unpredictable(hit, after_hit, after_miss);
        }
    }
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
    (slot, if hit { 0 } else { !isize::from(byte) })
}
