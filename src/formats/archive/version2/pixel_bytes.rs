//! Which bytes of a block are pixels, and which are left for the last stream.

use std::ops::Range;

/// It has a bit for each byte, so that its size does not depend on what a stranger's archive claims.
pub(super) struct PixelBytes {
    words: Vec<u64>,
    len: usize,
}

impl PixelBytes {
    pub fn new(len: usize) -> Self {
        Self { words: vec![0; len.div_ceil(64)], len }
    }

    /// `None` if a byte of `run` is marked already.
    pub fn mark(&mut self, run: Range<usize>) -> Option<()> {
        let mut start = run.start;
        while start < run.end {
            let count = (run.end - start).min(64 - start % 64);
            let bits = u64::MAX >> (64 - count) << (start % 64);
            let word = Some(&mut self.words[start / 64]).filter(|word| **word & bits == 0)?;
            *word |= bits;
            start += count;
        }
        Some(())
    }

    /// The first byte from `start` on that is `marked`, or is not. At the latest, that is the block's end.
    fn next(&self, mut start: usize, marked: bool) -> usize {
        while start < self.len {
            let word = self.words[start / 64];
            match (if marked { word } else { !word }) >> (start % 64) {
                0 => start += 64 - start % 64,
                bits => return self.len.min(start + bits.trailing_zeros() as usize),
            }
        }
        self.len
    }

    /// The runs of all other bytes.
    pub fn gaps(&self) -> impl Iterator<Item = Range<usize>> {
        let mut end = 0;
        std::iter::from_fn(move || {
            let start = self.next(end, false);
            end = self.next(start, true);
            (start < end).then_some(start..end)
        })
    }
}
