//! Encodes rows as fax: finds the columns at which each row changes colour, and writes their codes.

use super::run_codes::{Code, LONGEST_RUN, RUN_CODES};
use super::{FaxScheme, Layout, Reader};
use crate::codec::checked::{confirm, yields};
use crate::codec::row_ends::clear_padding;
use crate::model::error::Result;

/// Appends the stream for `rows`, having checked that it decodes to their pixels.
pub(crate) fn encode(scheme: FaxScheme, width: u32, rows: &[u8], out: &mut Vec<u8>) -> Result<()> {
    let start = out.len();
    encode_unchecked(scheme, width, rows, out);
    let layout = Layout {
        scheme,
        width,
        rows: (rows.len() / width.div_ceil(8) as usize) as u32,
        filler_rows: 0,
    };
    let stream = &out[start..];
    let mut pixels = rows.to_vec();
    clear_padding(&mut pixels, width.into());
    confirm(yields(Reader::new(layout, stream), &pixels))
}

/// The bits that fill a row's last byte are left out.
pub(crate) fn encode_unchecked(scheme: FaxScheme, width: u32, rows: &[u8], out: &mut Vec<u8>) {
    let mut writer = CodeWriter::new(out);
    let mut changes = Vec::new();
    let mut above = white_row(width);
    for row in rows.chunks_exact(width.div_ceil(8) as usize) {
        find_changes(row, width, &mut changes);
        match scheme {
            FaxScheme::ModifiedHuffman => {
                writer.put_runs(&changes, width);
                writer.align(0);
            }
            FaxScheme::Group3 { two_dimensional, fill_bits } => {
                if fill_bits {
                    writer.align(LINE_END.len);
                }
                writer.put(LINE_END);
                // A two-dimensional stream may have any row as run lengths, and a one says so.
                if two_dimensional {
                    writer.put(Code { bits: 1, len: 1 });
                }
                writer.put_runs(&changes, width);
            }
            FaxScheme::Group4 => {
                writer.put_differences(&changes, &above, width);
                std::mem::swap(&mut changes, &mut above);
            }
        }
    }
    if scheme == FaxScheme::Group4 {
        writer.put(LINE_END);
        writer.put(LINE_END);
    }
    writer.finish();
}

/// For each byte, the places of its ones from the top, and how many there are.
static ONES: ([[u32; 8]; 256], [u8; 256]) = {
    let mut places = [[0; 8]; 256];
    let mut counts = [0; 256];
    let mut at = 0;
    while at < 256 * 8 {
        let byte = at / 8;
        let place = at % 8;
        if byte << place & 0x80 != 0 {
            places[byte][counts[byte] as usize] = place as u32;
            counts[byte] += 1;
        }
        at += 1;
    }
    (places, counts)
};

/// A list of changes ends with so many copies of the width, so that the encoder can look ahead in it
/// without testing for its end.
const END_MARKS: usize = 6;

/// What `find_changes` gives for a row without any.
fn white_row(width: u32) -> Vec<u32> {
    [0].into_iter().chain([width; END_MARKS]).collect()
}

/// Fills the start of `columns` with a zero, each change, and the end marks. A row starts in white.
fn find_changes(row: &[u8], width: u32, columns: &mut Vec<u32>) {
    let (words, rest) = row.split_at((width as usize - 1) / 64 * 8);
    let mut last_word = [0; 8];
    last_word[..rest.len()].copy_from_slice(rest);
    let mut count = 1;
    let mut start = 0;
    let mut before = 0;
    for word in words.as_chunks().0 {
        let pixels = u64::from_be_bytes(*word);
        let changes = changes_in(pixels, before);
        if changes != 0 {
            count += list_ones(changes, start, room(columns, count));
        }
        start += 64;
        before = pixels;
    }
    let in_row = u64::MAX << (width.wrapping_neg() % 64);
    let changes = changes_in(u64::from_be_bytes(last_word), before) & in_row;
    count += list_ones(changes, start, room(columns, count));
    room(columns, count)[..END_MARKS].fill(width);
}

/// A one for each pixel that differs from its left neighbour, which may be in the word `before`.
fn changes_in(pixels: u64, before: u64) -> u64 {
    pixels ^ (pixels >> 1 | before << 63)
}

/// Makes room for the changes in one word, and the eight columns that `list_ones` may write beyond them.
#[inline(always)]
fn room(columns: &mut Vec<u32>, start: usize) -> &mut [u32] {
    if columns.len() < start + 72 {
        columns.resize(start + 72, 0);
    }
    &mut columns[start..start + 72]
}

/// Lists the columns of the ones in `word`, and returns how many there are. Each byte writes eight
/// columns, and the next overwrites those that were too many, so no branch depends on the pixels.
#[inline(always)]
fn list_ones(word: u64, start: u32, columns: &mut [u32]) -> usize {
    let mut count = 0;
    for (byte, number) in word.to_be_bytes().into_iter().zip(0..) {
        let places = ONES.0[usize::from(byte)].map(|place| start + 8 * number + place);
        // The count is below 64. Saying so spares a check of the bounds.
        columns[count % 64..][..8].copy_from_slice(&places);
        count += usize::from(ONES.1[usize::from(byte)]);
    }
    count
}

const LINE_END: Code = Code::of("000000000001");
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
struct CodeWriter<'a> {
    out: &'a mut Vec<u8>,
    /// Its `waiting` low bits are not yet in `out`.
    word: u64,
    waiting: u32,
}

impl<'a> CodeWriter<'a> {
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
        let mut next = 1;
        let mut matching = 1;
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
                // The colour has changed, so the new b1 is next to the old one. Arithmetic picks the
                // side, because the processor would often guess a branch wrong.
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
