//! The codes for a row, given the columns at which it changes colour.

use super::run_codes::{Code, LONGEST_RUN, RUN_CODES};

pub(super) const LINE_END: Code = Code::of("000000000001");
const PASS: Code = Code::of("0001");
const HORIZONTAL: Code = Code::of("001");
/// For a change from three columns left of the one above to three columns right of it.
const VERTICAL: [Code; 7] = [
    Code::of("0000010"),
    Code::of("000010"),
    Code::of("010"),
    Code::of("1"),
    Code::of("011"),
    Code::of("000011"),
    Code::of("0000011"),
];

/// Appends bits, most significant first.
pub(super) struct Writer<'a> {
    out: &'a mut Vec<u8>,
    /// Its `waiting` low bits are not yet in `out`.
    word: u64,
    waiting: u32,
}

impl<'a> Writer<'a> {
    pub fn new(out: &'a mut Vec<u8>) -> Self {
        Self { out, word: 0, waiting: 0 }
    }

    #[inline(always)]
    pub fn put(&mut self, code: Code) {
        self.word = self.word << code.len | u64::from(code.bits);
        self.waiting += u32::from(code.len);
        if self.waiting >= 48 {
            self.waiting -= 48;
            self.out.extend_from_slice(&(self.word >> self.waiting).to_be_bytes()[2..]);
        }
    }

    /// Writes zeros, so that `ahead` further bits finish a byte.
    pub fn align(&mut self, ahead: u8) {
        self.put(Code { bits: 0, len: (self.waiting as u8 + ahead).wrapping_neg() % 8 });
    }

    pub fn finish(mut self) {
        self.align(0);
        self.out.extend_from_slice(&self.word.to_be_bytes()[8 - self.waiting as usize / 8..]);
    }

    /// Writes the run that ends at change `number`: codes for multiples of 64, and one for the rest.
    #[inline(always)]
    fn put_run(&mut self, number: usize, mut run: u32) {
        let codes = &RUN_CODES[(number + 1) % 2];
        while run >= 64 {
            let multiple = run.min(LONGEST_RUN) / 64;
            self.put(codes[63 + multiple as usize]);
            run -= 64 * multiple;
        }
        self.put(codes[run as usize]);
    }

    /// Writes a row as run lengths.
    pub fn put_runs(&mut self, changes: &[u32], width: u32) {
        for number in (1..).take_while(|number| changes[number - 1] < width) {
            self.put_run(number, changes[number] - changes[number - 1]);
        }
    }

    /// Writes a row by how it differs from the one `above`.
    #[inline(always)]
    pub fn put_differences(&mut self, changes: &[u32], above: &[u32], width: u32) {
        // T.4 calls this column a0, that of the next change a1, and that of the matching one b1.
        let mut column = 0;
        let (mut next, mut matching) = (1, 1);
        loop {
            let change = changes[next];
            let shift = i64::from(change) - i64::from(above[matching]);
            if above[matching + 1] < change {
                self.put(PASS);
                column = above[matching + 1];
                matching += 2;
            } else if let Some(&code) = VERTICAL.get((shift + 3) as usize) {
                self.put(code);
                column = change;
                next += 1;
                // The colour has turned, so the match is a neighbour. Sums find it without a branch.
                matching = matching + 1 - 2 * usize::from(above[matching - 1] > column);
            } else {
                self.put(HORIZONTAL);
                self.put_run(next, change - column);
                column = changes[next + 1];
                self.put_run(next + 1, column - change);
                next += 2;
                matching += 2 * usize::from(above[matching] <= column);
            }
            if column == width {
                return;
            }
            while above[matching] <= column {
                matching += 2;
            }
        }
    }
}
