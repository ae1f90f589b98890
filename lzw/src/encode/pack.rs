//! Codes to bits.

use alloc::vec::Vec;

use super::move_clears::allowed_cycles;
use crate::dialect::{BitOrder, Dialect};

/// Codes packed between two appends to the output.
const BATCH: usize = 512;

/// Bits that do not fill a byte yet: the low `count` bits of `value`.
#[derive(Clone, Copy, Default)]
struct Pending {
    value: u64,
    count: u32,
}

/// Writes codes at the widths that a decoder will expect.
#[derive(Clone)]
pub(crate) struct Packer {
    pub(super) dialect: Dialect,
    /// Codes written since the last clear.
    index: usize,
    pending: Pending,
    /// Whether a clear code stands where the dialect forbids one.
    has_forbidden_clear: bool,
}

impl Packer {
    pub fn new(dialect: Dialect) -> Self {
        Self { dialect, index: 0, pending: Pending::default(), has_forbidden_clear: false }
    }

    /// How many more codes this cycle may have.
    pub fn room(&self) -> usize {
        self.dialect.most_codes().saturating_sub(self.index)
    }

    pub fn codes(&mut self, mut codes: &[u16], out: &mut Vec<u8>) {
        while !codes.is_empty() {
            let (width, end) = self.dialect.width_run(self.index);
            let (run, rest) = codes.split_at(codes.len().min(end - self.index).min(BATCH));
            match self.dialect.order {
                BitOrder::LsbFirst => pack::<false>(run, width, &mut self.pending, out),
                BitOrder::MsbFirst => pack::<true>(run, width, &mut self.pending, out),
            }
            self.index += run.len();
            codes = rest;
        }
    }

    pub fn clear(&mut self, out: &mut Vec<u8>) {
        self.control(self.dialect.clear_code(), out);
        self.has_forbidden_clear |= !self.dialect.may_clear_after(self.index);
        self.index = 0;
    }

    /// Writes the end code and pads the last byte with zeros.
    pub fn end(&mut self, out: &mut Vec<u8>) {
        self.control(self.dialect.end_code(), out);
        self.bits(0, (8 - self.pending.count) % 8, out);
    }

    /// Ends a stream that is all in `out[start..]`, and so can still have its clear codes moved.
    pub fn end_whole(&mut self, out: &mut Vec<u8>, start: usize) {
        self.end(out);
        if self.has_forbidden_clear {
            let cycles = allowed_cycles(self.dialect, &out[start..]);
            out.truncate(start);
            out.extend(pack_cycles(self.dialect, &cycles));
        }
    }

    /// Goes on as if `other`, which wrote `bytes` from just after a clear code, had written here.
    pub fn append(&mut self, other: &Self, bytes: &[u8], out: &mut Vec<u8>) {
        if let (Some(&first), Some(&last)) = (bytes.first(), bytes.last()) {
            self.bits(first.into(), 8, out);
            // Each further byte is the rest of one of theirs and the start of the next.
            let shift = self.pending.count;
            let pairs = bytes.iter().zip(&bytes[1..]);
            if self.dialect.order == BitOrder::LsbFirst {
                out.extend(pairs.map(|(&a, &b)| (u16::from_le_bytes([a, b]) >> (8 - shift)) as u8));
                self.pending.value = u64::from(last) >> (8 - shift);
            } else {
                out.extend(pairs.map(|(&a, &b)| (u16::from_be_bytes([a, b]) >> shift) as u8));
                self.pending.value = last.into();
            }
        }
        let Pending { value, count } = other.pending;
        self.bits(value & ((1 << count) - 1), count, out);
        self.index = other.index;
        self.has_forbidden_clear |= other.has_forbidden_clear;
    }

    fn control(&mut self, code: usize, out: &mut Vec<u8>) {
        self.bits(code as u64, self.dialect.width_run(self.index).0, out);
    }

    #[inline]
    fn bits(&mut self, value: u64, count: u32, out: &mut Vec<u8>) {
        if count > 0 {
            let (word, whole) = match self.dialect.order {
                BitOrder::LsbFirst => self.pending.push::<false>(value, count),
                BitOrder::MsbFirst => self.pending.push::<true>(value, count),
            };
            out.extend_from_slice(&word);
            out.truncate(out.len() - 8 + whole);
        }
    }
}

/// The stream of `cycles`, of which there is at least one.
pub fn pack_cycles(dialect: Dialect, cycles: &[Vec<u16>]) -> Vec<u8> {
    let mut packer = Packer::new(dialect);
    let mut stream = Vec::new();
    for codes in cycles {
        packer.clear(&mut stream);
        packer.codes(codes, &mut stream);
    }
    packer.end_whole(&mut stream, 0);
    stream
}

impl Pending {
    /// Adds 1 to 56 bits. Returns eight bytes, and how many of them are complete.
    #[inline(always)]
    fn push<const MSB: bool>(&mut self, value: u64, count: u32) -> ([u8; 8], usize) {
        let total = self.count + count;
        let word = if MSB {
            self.value = self.value << count | value;
            (self.value << (64 - total)).to_be_bytes()
        } else {
            let all = self.value | value << self.count;
            self.value = all >> (total & !7);
            all.to_le_bytes()
        };
        self.count = total & 7;
        (word, total as usize / 8)
    }
}

/// Fuses the codes four at a time, which the compiler turns into vector code, then stores each four.
fn pack<const MSB: bool>(codes: &[u16], width: u32, state: &mut Pending, out: &mut Vec<u8>) {
    let (fours, rest) = codes.as_chunks::<4>();
    let mut fused = [0u64; BATCH / 4];
    for (fused, four) in fused.iter_mut().zip(fours) {
        let [a, b, c, d] = four.map(u64::from);
        let all = a | b << 16 | c << 32 | d << 48;
        let even = all & 0xFFFF_0000_FFFF;
        let odd = all >> 16 & 0xFFFF_0000_FFFF;
        let pairs = if MSB { even << width | odd } else { even | odd << width };
        let low = pairs & 0xFFFF_FFFF;
        let high = pairs >> 32;
        *fused = if MSB { low << (2 * width) | high } else { low | high << (2 * width) };
    }
    let mut bytes = [0u8; 2 * BATCH + 8];
    let mut pending = *state;
    let mut filled = 0;
    let mut put = |pending: &mut Pending, value: u64, count: u32| {
        let (word, whole) = pending.push::<MSB>(value, count);
        bytes[filled % (2 * BATCH)..][..8].copy_from_slice(&word);
        filled += whole;
    };
    let (eights, last_four) = fused[..fours.len()].as_chunks::<2>();
    for &[first, second] in eights {
        put(&mut pending, first, 4 * width);
        put(&mut pending, second, 4 * width);
        // Eight codes are whole bytes. Saying so lets the compiler work out the shifts only once.
        pending.count = state.count;
    }
    last_four.iter().for_each(|&four| put(&mut pending, four, 4 * width));
    rest.iter().for_each(|&code| put(&mut pending, code.into(), width));
    *state = pending;
    out.extend_from_slice(&bytes[..filled]);
}
