//! The rows of a stream, checked as they are read.

use std::io::{self, ErrorKind, Read};
use std::ops::Deref;

use super::Layout;
use super::decoder::{Decoder, Ending, Fault};

/// Reads every row, and paints none. A fault comes with the number of sound rows before it.
pub(crate) fn check(layout: Layout, stream: &[u8]) -> Result<Ending, (Fault, u32)> {
    let mut decoder = Decoder::new(layout, stream);
    match (0..layout.rows).find(|_| !decoder.read_row(stream)) {
        Some(row) => Err((decoder.fault(stream), row)),
        None => Ok(decoder.ending(stream)),
    }
}

/// Fails at the first row that is not sound.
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
