//! One long stream on several threads.
//!
//! After a clear code, a code's width depends only on how many came before it. So the clear codes
//! can be found without decoding, and the segments between them decode side by side. A segment
//! counts only if it ends with a clear code: all else is left to the serial decoder to judge.

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::panic::{RefUnwindSafe, UnwindSafe};

use super::Summary;
use super::unpack::{BATCH, unpack};
use crate::cpu::Cpu;
use crate::dialect::Dialect;

/// The output that a segment aims at. One that gives twice as much is given up.
const SEGMENT_BYTES: u64 = 256 << 10;
/// The input to have at hand for finding the next segment's end, even on noise.
pub(super) const INPUT_BYTES: usize = 2 * SEGMENT_BYTES as usize;

/// Threads that are lent to a decoder. They call `Decoder::decode_segment` while it goes on.
pub trait Helpers: Send + Sync + UnwindSafe + RefUnwindSafe {
    /// Whether it would like another segment.
    fn has_room(&self) -> bool;

    /// Takes a segment to decode.
    fn start(&mut self, dialect: Dialect, segment: Segment);

    /// The oldest segment that it has, decoded.
    fn finish(&mut self) -> Option<Segment>;

    /// Forgets all that it has.
    fn discard(&mut self);
}

/// Whole cycles of a stream, and what a helper decoded them to.
#[derive(Debug, Default)]
pub struct Segment {
    pub(super) input: Vec<u8>,
    /// The bits of the stream before `input`.
    pub(super) skipped_bits: u64,
    /// Where it starts and ends, in bits of `input`. Both places are just after a clear code.
    pub(super) start: usize,
    pub(super) end: usize,
    pub(super) bytes: Vec<u8>,
    /// Its bits count from the start of `input`. `None` if it did not reach its end.
    pub(super) summary: Option<Summary>,
}

impl Segment {
    pub(super) fn make_room(&mut self) {
        self.bytes.resize(2 * SEGMENT_BYTES as usize, 0);
    }
}

pub(super) struct Ahead {
    helpers: Box<dyn Helpers>,
    /// The last finished segment, whose memory the next one reuses.
    spent: Segment,
    /// The bit of the stream where the next segment starts, while the helpers are at work.
    scanned: Option<u64>,
    /// Whether no segment could be found from there.
    is_stuck: bool,
    /// The bits in a segment, going by the last ones.
    pub segment_bits: usize,
}

impl Ahead {
    pub fn new(helpers: Box<dyn Helpers>) -> Self {
        let segment_bits = SEGMENT_BYTES as usize / 8;
        Self { helpers, spent: Segment::default(), scanned: None, is_stuck: false, segment_bits }
    }

    pub fn discard(&mut self) {
        self.helpers.discard();
        self.scanned = None;
        self.is_stuck = false;
    }

    /// Keeps the helpers busy with what follows `bit`, where the decoder stands after a clear code.
    /// `input` begins at byte `skipped`. Returns false if it needs more of it.
    pub fn feed(
        &mut self,
        dialect: Dialect,
        cpu: Cpu,
        input: &[u8],
        skipped: u64,
        last: bool,
        bit: u64,
    ) -> bool {
        while self.helpers.has_room() && !self.is_stuck {
            let scanned = *self.scanned.get_or_insert(bit);
            let rest = &input[(scanned / 8 - skipped) as usize..];
            if rest.len() < INPUT_BYTES && !last {
                return false;
            }
            let start = (scanned % 8) as usize;
            let Some(end) = clear_after(dialect, cpu, rest, start, self.segment_bits) else {
                self.is_stuck = true;
                break;
            };
            let mut segment = Segment {
                skipped_bits: scanned - start as u64,
                start,
                end,
                ..core::mem::take(&mut self.spent)
            };
            segment.input.clear();
            segment.input.extend_from_slice(&rest[..end.div_ceil(8)]);
            self.scanned = Some(segment.skipped_bits + end as u64);
            self.helpers.start(dialect, segment);
        }
        true
    }

    /// The next segment, decoded as far as that went.
    pub fn next(&mut self) -> Option<&mut Segment> {
        self.spent = self.helpers.finish()?;
        let Segment { start, end, summary, .. } = self.spent;
        let decoded = summary.map_or(4 * SEGMENT_BYTES, |summary| summary.decoded);
        let fitting = (end - start) as u64 * SEGMENT_BYTES / decoded.max(1);
        self.segment_bits = fitting.min(12 * SEGMENT_BYTES) as usize;
        Some(&mut self.spent)
    }
}

/// Scans from `start`, which is just after a clear code, and returns the bit after the first clear
/// code that ends at least `least` bits further on.
/// `None` if the end code or the input's end comes first, or none comes soon.
fn clear_after(
    dialect: Dialect,
    cpu: Cpu,
    input: &[u8],
    start: usize,
    least: usize,
) -> Option<usize> {
    let limit = input.len().saturating_mul(8).min(start + least + 8 * SEGMENT_BYTES as usize);
    let is_control = |&code: &u32| dialect.is_control(code);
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
