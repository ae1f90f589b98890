//! Decodes a fax stream row by row, to check it, to read it, or to save what is left of a damaged one.

use std::io::{self, ErrorKind, Read};
use std::ops::Deref;

use super::codes::{Bits, Stop};
use super::row::Row;
use super::{FaxScheme, Layout};
use crate::codec::salvage::Salvage;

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

/// Goes from row to row of a stream. Every call must be given the same stream.
#[derive(Clone)]
struct Decoder {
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
        // Some writers leave the line ends out of Group 3, and libtiff 4.7 then reads it as we do.
        let lacks_line_ends =
            matches!(layout.scheme, FaxScheme::Group3 { .. }) && !has_line_end_before_a_row(stream);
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
            FaxScheme::ModifiedHuffman => false,
            FaxScheme::Group3 { two_dimensional, .. } => {
                if !self.lacks_line_ends {
                    self.pass_line_end(&mut bits);
                }
                two_dimensional && bits.take(1) == 0
            }
            FaxScheme::Group4 => true,
        };
        let read = if is_two_dimensional {
            self.row.read_differences(&mut bits, &self.above)
        } else {
            self.row.read_runs(&mut bits)
        };
        self.rows += 1;
        self.met_line_end = read == Err(Stop::LineEnd);
        self.position = match self.layout.scheme {
            FaxScheme::ModifiedHuffman => bits.position().next_multiple_of(8),
            FaxScheme::Group3 { .. } | FaxScheme::Group4 => bits.position(),
        };
        self.has_ended = read.is_err() && bits.is_used_up()
            || self.met_line_end && self.layout.scheme == FaxScheme::Group4;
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

    /// libtiff refuses a row with more runs than this, which only empty runs can cause.
    fn most_runs(&self) -> u64 {
        let room = (u64::from(self.layout.width) + 1).next_multiple_of(32);
        match self.layout.scheme {
            FaxScheme::Group4 | FaxScheme::Group3 { two_dimensional: true, .. } => 2 * room,
            FaxScheme::ModifiedHuffman | FaxScheme::Group3 { .. } => room,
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

/// Reads every row, and paints none. A fault comes with the number of sound rows before it.
pub(crate) fn check(layout: Layout, stream: &[u8]) -> Result<Ending, (Fault, u32)> {
    let mut decoder = Decoder::new(layout, stream);
    for row in 0..layout.rows {
        if !decoder.read_row(stream) {
            return Err((decoder.fault(stream), row));
        }
    }
    Ok(decoder.ending(stream))
}

/// Gives the pixels of a stream, and fails at the first row that is not sound.
pub(crate) struct Reader<S> {
    layout: Layout,
    stream: S,
    decoder: Decoder,
    /// Holds a row that the caller's buffer had no room for.
    split_row: io::Cursor<Vec<u8>>,
}

impl<S: Deref<Target: AsRef<[u8]>>> Reader<S> {
    pub fn new(layout: Layout, stream: S) -> Self {
        let decoder = Decoder::new(layout, (*stream).as_ref());
        Self { layout, stream, decoder, split_row: io::Cursor::default() }
    }

    /// For a reader that has given every row.
    pub fn ending(&self) -> Ending {
        self.decoder.ending((*self.stream).as_ref())
    }
}

impl<S: Deref<Target: AsRef<[u8]>>> Read for Reader<S> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let amount = self.split_row.read(buffer)?;
        if amount > 0 || buffer.is_empty() || self.decoder.rows == self.layout.rows {
            return Ok(amount);
        }
        let stream = (*self.stream).as_ref();
        if !self.decoder.read_row(stream) {
            return Err(match self.decoder.fault(stream) {
                Fault::BadRow => ErrorKind::InvalidData.into(),
                Fault::RunsOut => ErrorKind::UnexpectedEof.into(),
            });
        }
        let len = self.layout.row_bytes();
        if let Some(out) = buffer.get_mut(..len) {
            self.decoder.row.paint(out);
            return Ok(len);
        }
        self.split_row.set_position(0);
        let row = self.split_row.get_mut();
        row.try_reserve_exact(len - row.len())?;
        row.resize(len, 0);
        self.decoder.row.paint(row);
        self.split_row.read(buffer)
    }
}

/// Fills `out` with what the stream still gives. `is_cut` says that it is known to have lost its end.
pub(crate) fn salvage(layout: Layout, stream: &[u8], is_cut: bool, out: &mut [u8]) -> Salvage {
    out.fill(0);
    let mut decoder = Decoder::new(layout, stream);
    let mut first_fault = None;
    // Faulty rows without any black show nothing, so those at the end count as lost.
    let mut shown_rows = 0;
    for (row, number) in out.chunks_exact_mut(layout.row_bytes()).zip(0u32..) {
        let is_sound = decoder.read_row(stream);
        if first_fault.is_none() && (!is_sound || decoder.has_overrun(stream)) {
            first_fault = Some((decoder.fault(stream), number));
        }
        if is_sound || decoder.row.has_black() {
            decoder.row.paint(row);
            shown_rows = number + 1;
        }
        if decoder.has_ended {
            break;
        }
    }
    let exact_rows = match (first_fault, layout.scheme) {
        (Some(_), _) if decoder.lacks_line_ends => 0,
        (Some((Fault::RunsOut, row)), _) if is_cut => row,
        // Each row has to fill the width and meet a line end, so damage shows within a row.
        (Some((Fault::BadRow, row)), FaxScheme::Group3 { .. }) => row.saturating_sub(1),
        (Some(_), _) => 0,
        // A single bit is a whole row here, so damage can add rows and leave every code valid.
        (None, FaxScheme::Group4) if !is_cut => 0,
        (None, _) => layout.rows,
    };
    let before_stray = decoder.stray.map_or(u32::MAX, |stray| stray.rows_before.saturating_sub(1));
    let bytes = |rows: u32| rows.min(shown_rows) as usize * layout.row_bytes();
    Salvage::of_start(bytes(exact_rows.min(before_stray)), bytes(shown_rows), out.len())
}
