//! One long stream on several threads.
//!
//! After a clear code, a code's width depends only on how many came before it. So the clear codes
//! can be found without decoding, and the stretches between them decode side by side. A stretch
//! counts only if it ends with a clear code: all else is left to the serial decoder to judge.

use super::summary::Summary;
use super::unpack::{BATCH, unpack};
use crate::lzw::dialect::Dialect;
use crate::runtime::cpu::Cpu;

/// The output that a stretch aims at. One that gives twice as much is given up.
const STRETCH_BYTES: u64 = 384 << 10;
const STRETCHES_PER_THREAD: usize = 4;

/// Threads that are lent to a decoder.
#[derive(Clone, Copy)]
pub(crate) struct Crew {
    pub threads: usize,
    /// Calls `Decoder::decode_stretch` for each stretch of the input.
    pub run: fn(Dialect, &[u8], &mut [Stretch]),
}

impl Crew {
    /// The input that keeps it busy for one round, even on noise.
    pub fn input_bytes(self) -> usize {
        self.threads * STRETCHES_PER_THREAD * STRETCH_BYTES as usize
    }
}

#[derive(Default)]
pub(crate) struct Stretch {
    /// Both just after a clear code.
    pub(super) start: usize,
    pub(super) end: usize,
    pub(super) bytes: Vec<u8>,
    /// Its bits count from the start of the input. `None` if it did not reach its end.
    pub(super) summary: Option<Summary>,
}

impl Stretch {
    pub(super) fn room(&mut self) -> &mut [u8] {
        self.bytes.resize(2 * STRETCH_BYTES as usize, 0);
        &mut self.bytes
    }
}

pub(super) struct Ahead {
    crew: Crew,
    stretches: Vec<Stretch>,
    /// Those that are decoded and not handed over yet.
    ready: std::ops::Range<usize>,
    /// The bytes of the stream before the input that they were decoded from.
    pub skipped: u64,
    /// The bits in a stretch, going by the last ones.
    pub stretch_bits: usize,
}

impl Ahead {
    pub fn new(crew: Crew) -> Self {
        let mut stretches = Vec::new();
        stretches.resize_with(crew.threads * STRETCHES_PER_THREAD, Stretch::default);
        Self { crew, stretches, ready: 0..0, skipped: 0, stretch_bits: STRETCH_BYTES as usize / 8 }
    }

    pub fn input_bytes(&self) -> usize {
        self.crew.input_bytes()
    }

    pub fn next_ready(&mut self) -> Option<&mut Stretch> {
        self.ready.next().map(|index| &mut self.stretches[index])
    }

    pub fn is_spent(&self) -> bool {
        self.ready.is_empty()
    }

    pub fn discard(&mut self) {
        self.ready = 0..0;
    }

    /// Decodes the next round of stretches from `bit`, which follows a clear code.
    pub fn decode(&mut self, dialect: Dialect, cpu: Cpu, input: &[u8], mut bit: usize) {
        let mut count = 0;
        for stretch in &mut self.stretches {
            let Some(end) = clear_after(dialect, cpu, input, bit, self.stretch_bits) else { break };
            (stretch.start, stretch.end) = (bit, end);
            (bit, count) = (end, count + 1);
        }
        let round = &mut self.stretches[..count];
        (self.crew.run)(dialect, input, round);
        let mut bits = usize::MAX;
        for stretch in round.iter() {
            let decoded = stretch.summary.map_or(4 * STRETCH_BYTES, |summary| summary.decoded);
            let fitting = (stretch.end - stretch.start) as u64 * STRETCH_BYTES / decoded.max(1);
            bits = bits.min(fitting.min(12 * STRETCH_BYTES) as usize);
            self.stretch_bits = bits;
        }
        self.ready = 0..round.iter().take_while(|stretch| stretch.summary.is_some()).count();
    }
}

/// The bit after the first clear code that ends at least `least` bits after `start`, which follows
/// one. `None` if the end code or the input's end comes first, or none comes soon.
fn clear_after(
    dialect: Dialect,
    cpu: Cpu,
    input: &[u8],
    start: usize,
    least: usize,
) -> Option<usize> {
    let limit = input.len().saturating_mul(8).min(start + least + 8 * STRETCH_BYTES as usize);
    let is_control = |&code: &u32| code & !1 == dialect.clear_code() as u32;
    let mut codes = [0; BATCH];
    let mut bit = start;
    let mut index = 0;
    loop {
        let (width, width_end) = dialect.width_run(index);
        let count = ((limit - bit) / width as usize).min(width_end - index).min(BATCH);
        if count == 0 {
            return None;
        }
        unpack(cpu, dialect.order, input, bit, width, &mut codes, count);
        // Without an early exit, this test becomes vector code.
        if !codes[..count].iter().fold(false, |any, code| any | is_control(code)) {
            (bit, index) = (bit + count * width as usize, index + count);
            continue;
        }
        let place = codes.iter().position(is_control)?;
        (bit, index) = (bit + (place + 1) * width as usize, 0);
        if codes[place] as usize == dialect.end_code() {
            return None;
        } else if bit - start >= least {
            return Some(bit);
        }
    }
}
