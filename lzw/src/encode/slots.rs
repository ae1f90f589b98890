//! The hash table behind the encoder's dictionary.
//!
//! A string is known by the slot that it occupies. The slot of "string + byte" is computed from
//! the string's slot alone, so the table is read only to confirm a match. That takes no more than
//! the byte, because for a given byte `home` is one-to-one.

use alloc::boxed::Box;

pub(crate) const SLOTS: usize = 1 << 15;
pub(crate) const MASK: usize = SLOTS - 1;
/// Stands for a table entry that the decoder makes but we never use.
pub(crate) const NO_SLOT: usize = SLOTS;

/// A used slot holds `probes << 8 | byte`, which is never negative. So the sign of `tag ^ byte`
/// tells all: zero is a hit, negative a miss, and positive a collision.
pub(crate) const EMPTY: i16 = -1;
const ROOT_TAG: i16 = i16::MAX;
const MAX_PROBES: i16 = 120;
const PROBE_STEP: usize = 0x1235;
const MULTIPLIER: usize = 9;
/// `MULTIPLIER * INVERSE` is 1, modulo `SLOTS`.
const INVERSE: usize = SLOTS / MULTIPLIER + 1;

/// The slot of a single byte, not yet reduced by `MASK`. It undoes the multiplier, so that the
/// two-byte strings, which photos look up most, lie side by side in a few cache lines.
#[inline(always)]
pub(crate) fn root(byte: u8) -> usize {
    usize::from(byte) * INVERSE
}

/// A string being matched, and the position of the byte that may extend it.
#[derive(Clone, Copy, Debug)]
pub struct Cursor {
    pub(crate) string: usize,
    pub(crate) position: usize,
}

impl Cursor {
    #[inline]
    pub(crate) fn at(input: &[u8], position: usize) -> Self {
        Self { string: root(input[position]), position: position + 1 }
    }
}

#[derive(Debug)]
#[repr(C, align(64))]
pub(crate) struct Slots {
    /// What each slot holds. It comes first, so that the parser reaches both tables from one register.
    pub tags: [i16; SLOTS + 1],
    /// A value for each byte. It is odd, so that a run visits every slot before it repeats. The
    /// 256 slots from there on are inside the table, and none is a root.
    spread: [u16; 256],
}

impl Slots {
    /// It is made in place, since a copy from the stack would touch twice the pages.
    #[allow(unsafe_code)]
    pub fn new() -> Box<Self> {
        // SAFETY: it holds only integers, for which zero is valid.
        let mut slots: Box<Self> = unsafe { Box::new_zeroed().assume_init() };
        // The roots lie in the first 32 slots after each multiple of `INVERSE`.
        let width = INVERSE - 32 - 258;
        slots.spread = core::array::from_fn(|byte| {
            let fraction = (byte as u32 + 1).wrapping_mul(0x9E37_79B1) as usize >> 16;
            let place = (fraction * MULTIPLIER * width) >> 16;
            (place / width * INVERSE + 32 + place % width) as u16 | 1
        });
        slots.wipe();
        slots
    }

    /// Forgets every string but the single bytes.
    pub fn wipe(&mut self) {
        self.tags.fill(EMPTY);
        (0..=255).for_each(|byte| self.tags[root(byte) & MASK] = ROOT_TAG);
    }

    #[inline(always)]
    pub fn spread(&self, byte: u8) -> usize {
        self.spread[usize::from(byte)].into()
    }

    /// The home of a two-byte string, by the `spread` of the second. It is inside the table.
    #[inline(always)]
    pub fn pair_home(first: u8, spread: usize) -> usize {
        usize::from(first) + spread
    }

    /// `home`, by the `spread` of the byte.
    #[inline(always)]
    pub fn spread_home(string: usize, spread: usize) -> usize {
        string.wrapping_mul(MULTIPLIER).wrapping_add(spread)
    }

    /// Where "string + byte" lives unless that slot was taken. Not yet reduced by `MASK`.
    #[inline(always)]
    pub fn home(&self, string: usize, byte: u8) -> usize {
        Self::spread_home(string, self.spread(byte))
    }

    /// The slot of "string + byte", and whether it was known. With `LEARN` it is known afterwards.
    #[inline(always)]
    pub fn find<const LEARN: bool>(&mut self, string: usize, byte: u8) -> (usize, bool) {
        let slot = self.home(string, byte) & MASK;
        let mismatch = self.tags[slot] ^ i16::from(byte);
        if mismatch > 0 {
            core::hint::cold_path();
            return self.probe::<LEARN>(slot, byte);
        }
        if LEARN {
            self.tags[slot] = byte.into();
        }
        (slot, mismatch == 0)
    }

    /// `find`, after a collision at `slot`.
    #[inline(always)]
    pub fn probe<const LEARN: bool>(&mut self, mut slot: usize, byte: u8) -> (usize, bool) {
        let mut tag = i16::from(byte);
        while tag < MAX_PROBES << 8 {
            (slot, tag) = ((slot + PROBE_STEP) & MASK, tag + (1 << 8));
            let mismatch = self.tags[slot] ^ tag;
            if mismatch <= 0 {
                if LEARN {
                    self.tags[slot] = tag;
                }
                return (slot, mismatch == 0);
            }
        }
        // Leaving a string unlearned costs a little size and keeps the time linear.
        (NO_SLOT, false)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_byte_strings_have_free_homes_inside_the_table() {
        let slots = Slots::new();
        for (first, second) in (0..=u16::MAX).map(|pair| pair.to_le_bytes().into()) {
            let home = Slots::pair_home(first, slots.spread(second));
            assert_eq!((home, slots.tags[home]), (slots.home(root(first), second) & MASK, EMPTY));
        }
    }
}
