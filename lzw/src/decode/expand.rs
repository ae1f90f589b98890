//! The decoder's string table: codes to bytes, by copying from earlier output.
//!
//! The entry learned from the n-th code after a clear is that code's string plus the next byte,
//! and both already stand in the output. So the table only notes where each string is, and how long.

use alloc::boxed::Box;
use core::hint::cold_path;
use core::ops::Range;
use core::ptr::with_exposed_provenance;

use crate::cpu::Cpu;
use crate::dialect::{Dialect, TABLE_SIZE};

/// The length of the clear and end codes, which keeps them off the fast path.
const CONTROL: u16 = u16::MAX;
/// Bytes per copy of a long string, and the room that the fast loop leaves after any string.
const STRIDE: usize = 64;

/// The source of single-byte strings. Symbols above 255 keep their low byte, as in browsers.
static SYMBOLS: [u8; TABLE_SIZE / 2 + STRIDE] = {
    let mut symbols = [0; TABLE_SIZE / 2 + STRIDE];
    let mut symbol = 0;
    while symbol < symbols.len() {
        symbols[symbol] = symbol as u8;
        symbol += 1;
    }
    symbols
};

/// Invariant: a symbol's source is its address in `SYMBOLS`, and its length 1. The entries from
/// `clear + 2` up to `next`, less `base`, lie within `..=filled`; only the newest reaches `filled`.
pub(crate) struct Strings {
    /// Addresses, so that symbols and entries are copied alike.
    sources: Box<[usize; TABLE_SIZE + 1]>,
    lengths: Box<[u16; TABLE_SIZE + 1]>,
    /// The address that the output had when the entries were last adjusted to it.
    base: usize,
    clear: usize,
    /// The entry that the next code begins; `TABLE_SIZE + 1` once the table is full.
    next: usize,
    filled: usize,
    /// The mean length of the last strings, which picks the size of a copy.
    mean_length: usize,
}

/// Why one code could not be expanded.
pub(crate) enum Refusal {
    Unknown,
    NoRoom,
}

impl Strings {
    pub fn new() -> Self {
        Self {
            sources: Box::new([0; TABLE_SIZE + 1]),
            lengths: Box::new([0; TABLE_SIZE + 1]),
            base: 0,
            clear: 0,
            next: 0,
            filled: 0,
            mean_length: 0,
        }
    }

    /// Starts a stream, at the start of the output.
    pub fn reset(&mut self, dialect: Dialect) {
        if self.clear != dialect.clear_code() {
            self.clear = dialect.clear_code();
            let symbols = SYMBOLS.as_ptr().expose_provenance();
            (0..self.clear).for_each(|symbol| self.sources[symbol] = symbols + symbol);
            self.lengths[..self.clear].fill(1);
            self.lengths[self.clear..][..2].fill(CONTROL);
        }
        self.filled = 0;
        self.clear();
    }

    pub fn clear(&mut self) {
        self.next = self.clear + 2;
    }

    /// How much of the output has been written.
    pub fn filled(&self) -> usize {
        self.filled
    }

    /// The highest code that may come next.
    pub fn highest_code(&self) -> usize {
        self.next.min(TABLE_SIZE) - 1
    }

    /// How many more codes add an entry; 0 once the table is full.
    pub fn room(&self) -> usize {
        TABLE_SIZE + 1 - self.next
    }

    /// Drops the output that no entry refers to, and moves the rest to the front.
    pub fn compact(&mut self, output: &mut [u8]) {
        let first = self.clear + 2;
        let from = if self.next > first { self.source(first).start } else { self.filled };
        let end = if self.room() == 0 { self.source(TABLE_SIZE - 1).end } else { self.filled };
        output.copy_within(from..end, 0);
        self.base = self.base.wrapping_add(from);
        self.filled = end - from;
    }

    /// Where an entry is in the output.
    fn source(&self, code: usize) -> Range<usize> {
        let start = self.sources[code].wrapping_sub(self.base);
        start..start + usize::from(self.lengths[code])
    }

    /// Expands one code that is not a control code. The plain twin of `expand_many`.
    pub fn expand_one(&mut self, code: usize, output: &mut [u8]) -> Result<(), Refusal> {
        if code > self.highest_code() {
            return Err(Refusal::Unknown);
        }
        let length = self.lengths[code];
        let end = self.filled + usize::from(length);
        self.write_prefix(code, output.get_mut(..end).ok_or(Refusal::NoRoom)?);
        if self.room() > 0 {
            self.sources[self.next] = self.base.wrapping_add(self.filled);
            self.lengths[self.next] = length + 1;
            self.next += 1;
        }
        self.filled = end;
        Ok(())
    }

    /// Fills the rest of `output` with as much of a known code's string as fits.
    pub fn write_prefix(&self, code: usize, output: &mut [u8]) {
        let Some(last) = (output.len() - self.filled).checked_sub(1) else { return };
        if code < self.clear {
            output[self.filled] = code as u8;
        } else {
            // The last byte goes apart: it may be the first byte that this very copy writes.
            let from = self.source(code).start;
            output.copy_within(from..from + last, self.filled);
            output[self.filled + last] = output[from + last];
        }
    }

    /// Expands codes up to the first that is a control code, unknown, among the last three or close
    /// to the end of `output`, and returns how many. Bytes after `filled()` may be overwritten.
    pub fn expand_many(&mut self, cpu: Cpu, codes: &[u32], output: &mut [u8]) -> usize {
        let before = self.filled;
        let mut done = 0;
        while done < codes.len() {
            let count = self.copy_on(cpu, &codes[done..], output);
            if count == 0 {
                break;
            }
            done += count;
        }
        if done >= 16 {
            self.mean_length = (self.filled - before) / done;
        }
        done
    }

    #[allow(unsafe_code)]
    fn copy_on(&mut self, cpu: Cpu, codes: &[u32], output: &mut [u8]) -> usize {
        #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
        if cpu.has_avx2() {
            #[target_feature(enable = "avx2")]
            fn vector(strings: &mut Strings, codes: &[u32], output: &mut [u8]) -> usize {
                strings.copy(codes, output)
            }
            // SAFETY: `has_avx2` is true only where the processor has AVX2.
            return unsafe { vector(self, codes, output) };
        }
        let _ = cpu;
        self.copy(codes, output)
    }

    #[inline(always)]
    fn copy(&mut self, codes: &[u32], output: &mut [u8]) -> usize {
        match self.room() {
            0 => self.copy_by_length::<false>(codes, output),
            room => self.copy_by_length::<true>(&codes[..codes.len().min(room)], output),
        }
    }

    #[inline(always)]
    fn copy_by_length<const GROW: bool>(&mut self, codes: &[u32], output: &mut [u8]) -> usize {
        match self.mean_length {
            ..2 => self.copy_strings::<GROW, 8, 4>(codes, output),
            2 => self.copy_strings::<GROW, 16, 4>(codes, output),
            3..24 => self.copy_strings::<GROW, 32, 4>(codes, output),
            _ => self.copy_strings::<GROW, STRIDE, 1>(codes, output),
        }
    }

    /// Makes the entries point into the output that starts at `base`.
    fn move_to(&mut self, base: usize) {
        let shift = base.wrapping_sub(core::mem::replace(&mut self.base, base));
        if shift != 0 {
            for source in &mut self.sources[self.clear + 2..self.next] {
                *source = source.wrapping_add(shift);
            }
        }
    }

    /// A string of up to `COPY` bytes is one fixed-size copy, whose surplus the next overwrites.
    #[inline(always)]
    #[allow(unsafe_code)]
    fn copy_strings<const GROW: bool, const COPY: usize, const GROUP: usize>(
        &mut self,
        codes: &[u32],
        output: &mut [u8],
    ) -> usize {
        assert!(self.next >= self.clear + 2 && (!GROW || codes.len() <= self.room()));
        let limit = output.len().saturating_sub(2 * STRIDE);
        // Short strings are copied without a test for room, so only as many codes are taken as
        // surely fit. A long string then tests for itself and for all the short ones after it. To
        // let that test pass as a rule, the short strings are given only half of the room.
        let codes = &codes[..codes.len().min(limit.saturating_sub(self.filled) / (2 * COPY))];
        let base = output.as_mut_ptr();
        self.move_to(base.expose_provenance());
        let sources = self.sources.as_mut_ptr();
        let lengths = self.lengths.as_mut_ptr();
        let mut to = base.wrapping_add(self.filled);
        // The newest entry ends with a byte that is not written yet; a full table has none such.
        let mut newest = if GROW { self.next - 1 } else { TABLE_SIZE };
        let mut done = 0;
        'codes: for group in codes.as_chunks::<GROUP>().0 {
            for (place, &code) in group.iter().enumerate() {
                let code = code as usize;
                // SAFETY: the table is read at no code above the newest, which is at most
                // `TABLE_SIZE`, and the assertion above bounds the writes to it. By the type's
                // invariant and `move_to`, a source is in `SYMBOLS` or starts before `to` in `output`.
                // Every copy ends before `to + length + STRIDE`, which the room tests keep inside
                // `output`. Each block is read whole before it is written.
                // `decoder_matches_the_textbook_on_damaged_streams` holds this.
                unsafe {
                    let length = if code < newest && usize::from(*lengths.add(code)) <= COPY {
                        let from = with_exposed_provenance::<[u8; COPY]>(*sources.add(code));
                        to.cast::<[u8; COPY]>().write(from.read());
                        *lengths.add(code)
                    } else {
                        cold_path();
                        let is_known = code < if GROW { newest + place + 1 } else { TABLE_SIZE };
                        let length = if is_known { *lengths.add(code) } else { CONTROL };
                        let end = to.addr() - base.addr() + usize::from(length);
                        if length == CONTROL || end + (codes.len() - done) * COPY > limit {
                            done += place;
                            newest += if GROW { place } else { 0 };
                            break 'codes;
                        }
                        copy_long(with_exposed_provenance(*sources.add(code)), to, length.into());
                        length
                    };
                    if GROW {
                        *sources.add(newest + place + 1) = to.addr();
                        *lengths.add(newest + place + 1) = length + 1;
                    }
                    to = to.add(length.into());
                }
            }
            done += GROUP;
            newest += if GROW { GROUP } else { 0 };
        }
        self.filled = to.addr() - base.addr();
        if GROW {
            self.next = newest + 1;
        }
        done
    }
}

/// Copies a string whose last byte may be the first that this very copy writes.
///
/// # Safety
///
/// `length` is at least 1, and both places are valid for `length + STRIDE` bytes.
#[inline(always)]
#[allow(unsafe_code)]
unsafe fn copy_long(from: *const u8, to: *mut u8, length: usize) {
    let last = length - 1;
    let mut done = 0;
    // SAFETY: no access goes beyond `last + STRIDE`.
    unsafe {
        while done < last {
            to.add(done).cast::<[u8; STRIDE]>().write(from.add(done).cast::<[u8; STRIDE]>().read());
            done += STRIDE;
        }
        *to.add(last) = *from.add(last);
    }
}
