//! Checking a fax stream, reading its rows, and saving those of a damaged one.

use std::io::{self, Read};
use std::ops::{Deref, Range};

use hayro_ccitt::{DecodeError, DecodeSettings, Decoder, EncodingMode};

use super::{Layout, Scheme};
use crate::codec::salvage::Salvage;

/// Why a stream does not hold its rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Fault {
    /// The rows that were decoded before it.
    pub rows: u32,
    /// Whether every code was valid, and there were too few.
    pub runs_out: bool,
}

/// Counts the rows that it is given, and paints the `wanted` ones.
struct Painter<'a> {
    layout: Layout,
    rows: u32,
    wanted: Range<u32>,
    out: &'a mut [u8],
}

impl<'a> Painter<'a> {
    fn new(layout: Layout, first_row: u32, out: &'a mut [u8]) -> Self {
        out.fill(0);
        let wanted = first_row..first_row + (out.len() / layout.row_bytes()) as u32;
        Self { layout, rows: 0, wanted, out }
    }

    /// Decodes the first `rows`, and returns the bytes that they take, with any end marker.
    fn run(&mut self, stream: &[u8], rows: u32, strict: bool) -> Result<usize, DecodeError> {
        let scheme = self.layout.scheme;
        let settings = DecodeSettings {
            columns: self.layout.width,
            rows,
            end_of_block: scheme != Scheme::ModifiedHuffman,
            end_of_line: false,
            rows_are_byte_aligned: scheme == Scheme::ModifiedHuffman,
            encoding: match scheme {
                Scheme::Group4 => EncodingMode::Group4,
                Scheme::Group3 { two_dimensional: true, .. } => EncodingMode::Group3_2D,
                _ => EncodingMode::Group3_1D,
            },
            strict,
            cancel: None,
        };
        hayro_ccitt::decode(stream, self, &settings)
    }
}

impl Decoder for Painter<'_> {
    fn push_row(&mut self, changes: &[u32]) {
        if self.wanted.contains(&self.rows) {
            let row_bytes = self.layout.row_bytes();
            let row = &mut self.out[(self.rows - self.wanted.start) as usize * row_bytes..];
            for black in changes.chunks(2) {
                let end = black.get(1).copied().unwrap_or(self.layout.width);
                set_bits(row, black[0] as usize..end as usize);
            }
        }
        self.rows += 1;
    }
}

fn set_bits(row: &mut [u8], bits: Range<usize>) {
    if bits.is_empty() {
        return;
    }
    let first = bits.start / 8;
    let last = (bits.end - 1) / 8;
    let from_start = 0xFF >> (bits.start % 8);
    let up_to_end = 0xFF << (7 - (bits.end - 1) % 8);
    if first == last {
        row[first] |= from_start & up_to_end;
    } else {
        row[first] |= from_start;
        row[first + 1..last].fill(0xFF);
        row[last] |= up_to_end;
    }
}

/// A line end is at least eleven zeros and a one.
fn starts_with_line_end(stream: &[u8]) -> bool {
    matches!(stream, [0, second, ..] if second.leading_zeros() >= 3)
}

/// Decodes every row, and returns the bytes that they take.
pub(crate) fn check(layout: Layout, stream: &[u8]) -> Result<usize, Fault> {
    // libtiff skips all before the first line end, so it would show other rows.
    if matches!(layout.scheme, Scheme::Group3 { .. }) && !starts_with_line_end(stream) {
        return Err(Fault { rows: 0, runs_out: stream.len() < 2 });
    }
    let mut counter = Painter::new(layout, 0, &mut []);
    match counter.run(stream, layout.rows, true) {
        Ok(used) if counter.rows == layout.rows => Ok(used),
        Ok(_) | Err(DecodeError::UnexpectedEof) => {
            Err(Fault { rows: counter.rows, runs_out: true })
        }
        Err(_) => Err(Fault { rows: counter.rows, runs_out: false }),
    }
}

/// Fills `out` with what the stream still gives. `is_cut` says that it is known to have lost its end.
pub(crate) fn salvage(layout: Layout, stream: &[u8], is_cut: bool, out: &mut [u8]) -> Salvage {
    let has_line_ends = matches!(layout.scheme, Scheme::Group3 { .. });
    let exact_rows = match check(layout, stream) {
        Ok(_) if is_cut => layout.rows,
        Err(Fault { rows, runs_out: true }) if is_cut => rows,
        // Each row has to fill the width and meet a line end, so damage shows within a row.
        Err(Fault { rows, runs_out: false }) if has_line_ends => rows.saturating_sub(1),
        _ => 0,
    };
    let len = out.len();
    let mut painter = Painter::new(layout, 0, out);
    // Group 3 goes on at the next line end. The others stop, and the rows so far are what there is.
    let _ = painter.run(stream, layout.rows, is_cut || !has_line_ends);
    let bytes = |rows: u32| rows as usize * layout.row_bytes();
    Salvage::of_start(bytes(exact_rows), bytes(painter.rows), len)
}

/// The rows of a stream that passed `check`.
///
/// The crate decodes in one call, so a huge strip is decoded again for each window of its rows.
pub(crate) struct Reader<S> {
    layout: Layout,
    stream: S,
    window_rows: u32,
    next_row: u32,
    window: io::Cursor<Vec<u8>>,
}

impl<S: Deref<Target: AsRef<[u8]>>> Reader<S> {
    const WINDOW_BYTES: usize = 8 << 20;
    /// Windows grow rather than be more, which keeps the time linear.
    const MOST_WINDOWS: u32 = 64;

    pub fn new(layout: Layout, stream: S) -> Self {
        let fitting = (Self::WINDOW_BYTES / layout.row_bytes()) as u32;
        Self::with_window(layout, stream, fitting.max(layout.rows.div_ceil(Self::MOST_WINDOWS)))
    }

    pub(super) fn with_window(layout: Layout, stream: S, window_rows: u32) -> Self {
        Self { layout, stream, window_rows, next_row: 0, window: io::Cursor::default() }
    }

    fn decode_window(&mut self) -> io::Result<()> {
        let rows = self.window_rows.min(self.layout.rows - self.next_row);
        let len = rows as usize * self.layout.row_bytes();
        self.window.set_position(0);
        let window = self.window.get_mut();
        window.try_reserve_exact(len.saturating_sub(window.len()))?;
        window.resize(len, 0);
        let mut painter = Painter::new(self.layout, self.next_row, window);
        self.next_row += rows;
        match painter.run((*self.stream).as_ref(), self.next_row, true) {
            Ok(_) => Ok(()),
            Err(_) => Err(io::ErrorKind::InvalidData.into()),
        }
    }
}

impl<S: Deref<Target: AsRef<[u8]>>> Read for Reader<S> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let is_used_up = self.window.position() == self.window.get_ref().len() as u64;
        if is_used_up && self.next_row < self.layout.rows {
            self.decode_window()?;
        }
        self.window.read(buffer)
    }
}
