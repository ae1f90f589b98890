//! From row to row of a stream: line ends, alignment, and what follows the last row.

use super::bits::Bits;
use super::codes::Stop;
use super::row::Row;
use super::{Layout, Scheme};

/// Why a row is not sound.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fault {
    /// It has an invalid code, or the wrong length.
    BadRow,
    /// Nothing but line ends and zeros is left.
    RunsOut,
}

/// What a stream holds besides its rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Ending {
    /// The bytes up to the last row's end, and any line ends after it.
    pub used: u64,
    /// Whether two line ends or more follow the last row, which is how a page is closed.
    pub is_marked: bool,
    pub stray: Option<Stray>,
    pub lacks_line_ends: bool,
}

/// Bits that stand before line ends and belong to no row. libtiff skips them without a word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Stray {
    /// The rows before the first of them.
    pub rows_before: u32,
    pub bytes: u64,
}

/// Every call must be given the same stream.
#[derive(Clone)]
pub(super) struct Decoder {
    layout: Layout,
    position: u64,
    /// The row that was read last, and the one before it.
    pub row: Row,
    above: Row,
    /// How many were read, sound or not.
    pub rows: u32,
    /// Whether the last row broke off at a line end, whose zeros are behind `position`.
    met_line_end: bool,
    /// Whether there is nothing more to read, even for a reader that goes on after a fault.
    pub has_ended: bool,
    /// Whether rows of Group 3 are taken to follow one another directly.
    pub lacks_line_ends: bool,
    pub stray: Option<Stray>,
}

impl Decoder {
    pub fn new(layout: Layout, stream: &[u8]) -> Self {
        // Some writers leave them out of Group 3, and libtiff 4.7 then reads it as we do.
        let lacks_line_ends =
            matches!(layout.scheme, Scheme::Group3 { .. }) && !has_line_end_before_a_row(stream);
        Self {
            layout,
            position: 0,
            row: Row::white(layout.width),
            above: Row::white(layout.width),
            rows: 0,
            met_line_end: false,
            has_ended: false,
            lacks_line_ends,
            stray: None,
        }
    }

    /// Returns whether the row is sound. Either way, `row` then holds what libtiff shows.
    pub fn read_row(&mut self, stream: &[u8]) -> bool {
        std::mem::swap(&mut self.row, &mut self.above);
        self.row.clear();
        let mut bits = Bits::at(stream, self.position);
        let is_two_dimensional = match self.layout.scheme {
            Scheme::ModifiedHuffman => false,
            Scheme::Group3 { two_dimensional, .. } => {
                if !self.lacks_line_ends {
                    self.pass_line_end(&mut bits);
                }
                two_dimensional && bits.take(1) == 0
            }
            Scheme::Group4 => true,
        };
        let read = if is_two_dimensional {
            self.row.read_differences(&mut bits, &self.above)
        } else {
            self.row.read_runs(&mut bits)
        };
        self.rows += 1;
        self.met_line_end = read == Err(Stop::LineEnd);
        self.position = match self.layout.scheme {
            Scheme::ModifiedHuffman => bits.position().next_multiple_of(8),
            Scheme::Group3 { .. } | Scheme::Group4 => bits.position(),
        };
        self.has_ended = read.is_err() && bits.is_used_up()
            || self.met_line_end && self.layout.scheme == Scheme::Group4;
        read.is_ok() && self.row.runs() as u64 <= self.most_runs()
    }

    /// Why the last row was not sound.
    pub fn fault(&self, stream: &[u8]) -> Fault {
        let mut bits = Bits::at(stream, self.position);
        if self.met_line_end {
            pass_tagged_line_end(&mut bits);
            pass_line_ends(&mut bits);
        }
        // A cut can leave the start of a code.
        bits.take(Bits::LONGEST_CODE);
        if bits.is_used_up() { Fault::RunsOut } else { Fault::BadRow }
    }

    fn pass_line_end(&mut self, bits: &mut Bits) {
        if !self.met_line_end && !bits.is_at_line_end() {
            bits.seek_line_end();
            let stray = self.stray.get_or_insert(Stray { rows_before: self.rows, bytes: 0 });
            stray.bytes += (bits.position() - self.position).div_ceil(8);
        }
        bits.finish_line_end();
    }

    /// libtiff has room for so many in a row, and refuses more. Only empty runs can make them.
    fn most_runs(&self) -> u64 {
        let room = (u64::from(self.layout.width) + 1).next_multiple_of(32);
        match self.layout.scheme {
            Scheme::Group4 | Scheme::Group3 { two_dimensional: true, .. } => 2 * room,
            Scheme::ModifiedHuffman | Scheme::Group3 { .. } => room,
        }
    }

    /// Whether the last row took zeros from beyond the stream's end.
    pub fn has_overrun(&self, stream: &[u8]) -> bool {
        self.position > 8 * stream.len() as u64
    }

    /// For a decoder past the last row. The filler rows count as used if they are all there.
    pub fn ending(&self, stream: &[u8]) -> Ending {
        let mut filled = self.clone();
        let is_filled = (0..self.layout.filler_rows).all(|_| filled.read_row(stream));
        let last = if is_filled { &filled } else { self };
        let mut bits = Bits::at(stream, last.position);
        let is_marked = pass_line_ends(&mut bits) >= 2;
        let used = bits.position().div_ceil(8).min(stream.len() as u64);
        Ending { used, is_marked, stray: last.stray, lacks_line_ends: self.lacks_line_ends }
    }
}

fn has_line_end_before_a_row(stream: &[u8]) -> bool {
    let mut bits = Bits::at(stream, 0);
    // The search below would take the code 1000 of a lone row for the tag bit of a closing line end.
    if bits.is_at_line_end() {
        return true;
    }
    bits.seek_line_end();
    pass_line_ends(&mut bits);
    !bits.is_used_up()
}

/// Returns how many there were.
fn pass_line_ends(bits: &mut Bits) -> u64 {
    let mut count = 0;
    while bits.is_at_line_end() && pass_tagged_line_end(bits) {
        count += 1;
    }
    count
}

/// The line ends that close a two-dimensional page are each followed by a one.
fn pass_tagged_line_end(bits: &mut Bits) -> bool {
    let is_whole = bits.finish_line_end();
    let tag = bits.peek(1);
    bits.skip(tag as u32);
    is_whole
}
