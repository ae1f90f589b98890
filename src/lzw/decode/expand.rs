//! The decoder's string table: codes to bytes, by copying from earlier output.
//!
//! The entry learned from the n-th code after a clear is that code's string plus the next byte,
//! and both already stand in the output. So the table only notes where each code's string starts:
//! entry `e` is `output[starts[e]..=starts[e + 1]]`.

use std::hint::{cold_path, select_unpredictable};
use std::ops::Range;

use crate::lzw::dialect::{Dialect, TABLE_SIZE};
use crate::runtime::cpu::Cpu;

/// Positions must stay below this, so that `CONTROL` is far from all of them.
pub(crate) const MAX_OUTPUT: usize = 1 << 30;
/// The end code's start. It makes both control codes look longer than any output.
const CONTROL: u32 = 1 << 31;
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

/// Invariant: `starts[..=clear]` is 0 and `starts[clear + 1]` is `CONTROL`. The starts from
/// `clear + 2` to `next` rise strictly, and none is above `filled`.
pub(crate) struct Strings {
    starts: Box<[u32; TABLE_SIZE + 2]>,
    clear: usize,
    /// The entry that the next code begins; `TABLE_SIZE + 1` once the table is full.
    next: usize,
    filled: usize,
    long_strings: bool,
}

/// Why one code could not be expanded.
pub(crate) enum Refusal {
    Unknown,
    NoRoom,
}

impl Strings {
    pub fn new() -> Self {
        Self {
            starts: Box::new([0; TABLE_SIZE + 2]),
            clear: 0,
            next: 0,
            filled: 0,
            long_strings: false,
        }
    }

    /// Starts a stream, at the start of the output.
    pub fn reset(&mut self, dialect: Dialect) {
        if self.clear != dialect.clear_code() {
            self.clear = dialect.clear_code();
            self.starts[..=self.clear].fill(0);
            self.starts[self.clear + 1] = CONTROL;
        }
        self.filled = 0;
        self.clear();
    }

    pub fn clear(&mut self) {
        self.next = self.clear + 2;
        self.starts[self.next] = self.filled as u32;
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
        let end = if self.room() == 0 { self.starts[TABLE_SIZE] as usize + 1 } else { self.filled };
        let from = self.starts[first];
        output.copy_within(from as usize..end, 0);
        self.starts[first..=self.next].iter_mut().for_each(|start| *start -= from);
        self.filled = end - from as usize;
        self.starts[self.next] = self.filled as u32;
    }

    fn source(&self, code: usize) -> Range<usize> {
        self.starts[code] as usize..self.starts[code + 1] as usize + 1
    }

    /// Expands one code that is not a control code. The plain twin of `expand_many`.
    pub fn expand_one(&mut self, code: usize, output: &mut [u8]) -> Result<(), Refusal> {
        if code > self.highest_code() {
            return Err(Refusal::Unknown);
        }
        let end = self.filled + self.source(code).len();
        self.write_prefix(code, output.get_mut(..end).ok_or(Refusal::NoRoom)?);
        self.filled = end;
        self.next += usize::from(self.room() > 0);
        self.starts[self.next] = end as u32;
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

    /// Expands codes up to the first that is a control code, unknown, or close to the end of
    /// `output`, and returns how many. Bytes after `filled()` may be overwritten.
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
        self.long_strings = self.filled - before > 6 * done;
        done
    }

    #[allow(unsafe_code)]
    fn copy_on(&mut self, cpu: Cpu, codes: &[u32], output: &mut [u8]) -> usize {
        #[cfg(target_arch = "x86_64")]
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
        let growing = &codes[..codes.len().min(self.room())];
        match (self.room() > 0, self.long_strings) {
            (true, false) => self.copy_strings::<true, 16>(growing, output),
            (true, true) => self.copy_strings::<true, STRIDE>(growing, output),
            (false, false) => self.copy_strings::<false, 16>(codes, output),
            (false, true) => self.copy_strings::<false, STRIDE>(codes, output),
        }
    }

    /// A string of up to `COPY` bytes is one fixed-size copy, whose surplus the next overwrites.
    #[inline(always)]
    #[allow(unsafe_code)]
    fn copy_strings<const GROW: bool, const COPY: usize>(
        &mut self,
        codes: &[u32],
        output: &mut [u8],
    ) -> usize {
        assert!(self.next >= self.clear + 2 && (!GROW || codes.len() <= self.room()));
        let limit = output.len().min(MAX_OUTPUT).saturating_sub(2 * STRIDE);
        let starts = self.starts.as_mut_ptr();
        let base = output.as_mut_ptr();
        let clear = self.clear;
        let mut filled = self.filled;
        // The newest entry ends with a byte that is not written yet; a full table has none such.
        let mut newest = if GROW { self.next - 1 } else { TABLE_SIZE };
        // Short strings need no test for room: a long one checks for all that follow it.
        let codes = &codes[..codes.len().min(limit.saturating_sub(filled) / COPY)];
        let mut rest = codes;
        while let [code, later @ ..] = rest {
            let code = *code as usize;
            // SAFETY: `code <= newest <= TABLE_SIZE`, so both table reads are in bounds, and the
            // assertion above bounds the table write. By the type's invariant a control code's
            // `last` is above `limit`, a symbol's is 0, and an entry starts below `filled`. Every
            // copy ends before `filled + last + STRIDE`, which the room tests keep inside `output`. A
            // symbol's copy is inside `SYMBOLS`. Each block is read whole before it is written.
            unsafe {
                if code >= newest {
                    cold_path();
                    if code > newest || !GROW {
                        break;
                    }
                }
                let start = *starts.add(code);
                let last = (*starts.add(code + 1)).wrapping_sub(start) as usize;
                let symbol = SYMBOLS.as_ptr().wrapping_add(code);
                let from = select_unpredictable(
                    code < clear,
                    symbol,
                    base.wrapping_add(start as usize).cast_const(),
                );
                let to = base.add(filled);
                if last < COPY && code < newest {
                    to.cast::<[u8; COPY]>().write(from.cast::<[u8; COPY]>().read());
                } else {
                    cold_path();
                    if last as u64 + (later.len() * COPY) as u64 >= (limit - filled) as u64 {
                        break;
                    }
                    let mut done = 0;
                    while done < last {
                        to.add(done)
                            .cast::<[u8; STRIDE]>()
                            .write(from.add(done).cast::<[u8; STRIDE]>().read());
                        done += STRIDE;
                    }
                    *to.add(last) = *from.add(last);
                }
                filled += last + 1;
                if GROW {
                    newest += 1;
                    *starts.add(newest + 1) = filled as u32;
                }
            }
            rest = later;
        }
        self.filled = filled;
        if GROW {
            self.next = newest + 1;
        }
        self.starts[self.next] = filled as u32;
        codes.len() - rest.len()
    }
}
