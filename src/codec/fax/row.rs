//! One row as the columns where its runs end: read from codes, and painted as bits.
//!
//! A faulty row comes out as libtiff shows it, and leaves the stream where libtiff goes on.

use super::codes::{Bits, LINE_END_ZEROS, MODE_BITS, Mode, Stop, read_mode, read_run};

#[derive(Clone)]
pub(super) struct Row {
    width: u32,
    /// A zero, and then the end of each run. Runs take turns from white on, and may be empty.
    ends: Vec<u32>,
}

impl Row {
    pub fn white(width: u32) -> Self {
        Self { width, ends: vec![0, width] }
    }

    pub fn clear(&mut self) {
        self.ends.truncate(1);
    }

    pub fn runs(&self) -> usize {
        self.ends.len() - 1
    }

    pub fn has_black(&self) -> bool {
        self.black_runs().iter().any(|[start, end]| start < end)
    }

    fn black_runs(&self) -> &[[u32; 2]] {
        self.ends[1..].as_chunks().0
    }

    fn is_black_next(&self) -> bool {
        self.ends.len().is_multiple_of(2)
    }

    fn last_end(&self) -> u32 {
        self.ends[self.ends.len() - 1]
    }

    /// Beyond the last run, every run is empty.
    fn end(&self, number: usize) -> u32 {
        self.ends.get(number).copied().unwrap_or(self.width)
    }

    /// Reads a row that is coded as run lengths.
    pub fn read_runs(&mut self, bits: &mut Bits) -> Result<(), Stop> {
        let mut column = 0;
        let mut read = Ok(());
        while read.is_ok() && column < self.width {
            read = self.add_run(bits, &mut column);
            // Two empty runs say nothing, and libtiff does not count them.
            if let [.., start, _, end] = self.ends[..]
                && start == end
                && !self.is_black_next()
            {
                self.ends.truncate(self.ends.len() - 2);
            }
        }
        self.close(column, read)
    }

    #[inline(always)]
    fn add_run(&mut self, bits: &mut Bits, column: &mut u32) -> Result<(), Stop> {
        read_run(bits, self.is_black_next(), column)?;
        self.ends.push(*column);
        Ok(())
    }

    /// Reads a row that is coded by how it differs from the one `above`.
    pub fn read_differences(&mut self, bits: &mut Bits, above: &Self) -> Result<(), Stop> {
        let width = self.width;
        let mut column = 0;
        // The end above that the next end is measured from. T.4 calls its column b1.
        let mut matching = 1;
        let read = loop {
            if column >= width {
                break Ok(());
            }
            while above.end(matching) <= column && self.runs() > 0 {
                matching += 2;
            }
            match read_mode(bits) {
                Mode::Vertical(shift) => {
                    let end = above.end(matching).checked_add_signed(shift.into());
                    let Some(end) = end.filter(|&end| end >= column) else {
                        break Err(Stop::BadCode);
                    };
                    column = end;
                    self.ends.push(end);
                    // The new b1 is next to the old one. Arithmetic picks the side, because the
                    // processor would often guess a branch wrong.
                    matching = matching + 1 - 2 * usize::from(above.end(matching - 1) > end);
                }
                Mode::Horizontal => {
                    // libtiff does not notice a line end here, and so looks for the next one.
                    if self.add_run(bits, &mut column).is_err()
                        || self.add_run(bits, &mut column).is_err()
                    {
                        break Err(Stop::BadCode);
                    }
                }
                Mode::Pass => {
                    column = above.end(matching + 1);
                    matching += 2;
                }
                Mode::Extension => return Err(self.break_off(column, Stop::BadCode)),
                Mode::Zeros => {
                    bits.take(LINE_END_ZEROS - MODE_BITS);
                    return Err(self.break_off(column, Stop::LineEnd));
                }
            }
        };
        self.close(column, read)
    }

    /// The open run gets as many pixels as lie beyond `column`, and the next run any that remain.
    fn break_off(&mut self, column: u32, stop: Stop) -> Stop {
        self.ends.extend([self.last_end() + (self.width - column), self.width]);
        stop
    }

    /// Ends the row, whose codes reached `column`. A run past the width is dropped, and the rest is white.
    fn close(&mut self, column: u32, read: Result<(), Stop>) -> Result<(), Stop> {
        if column != self.last_end() {
            self.ends.push(column);
        }
        if column == self.width {
            return read;
        }
        self.ends.retain(|&end| end <= self.width);
        if self.is_black_next() {
            self.ends.push(self.last_end());
        }
        self.ends.push(self.width);
        read.and(Err(Stop::BadCode))
    }

    /// Fills `out`, which is as long as a row.
    ///
    /// Each change of colour flips the rest of its word. A word that then ends in black flips all
    /// of the next one. So no branch depends on the length of a run.
    pub fn paint(&self, out: &mut [u8]) {
        out.fill(0);
        let (words, rest) = out.as_chunks_mut::<8>();
        let mut last_word = [0; 8];
        for &column in self.black_runs().as_flattened() {
            let word = words.get_mut(column as usize / 64).unwrap_or(&mut last_word);
            *word = (u64::from_ne_bytes(*word) ^ u64::MAX >> (column % 64)).to_ne_bytes();
        }
        let mut flip = 0;
        for word in words.iter_mut().chain([&mut last_word]) {
            let pixels = u64::from_ne_bytes(*word) ^ flip;
            flip = (pixels & 1).wrapping_neg();
            *word = pixels.to_be_bytes();
        }
        rest.copy_from_slice(&last_word[..rest.len()]);
    }
}
