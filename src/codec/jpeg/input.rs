//! A JPEG stream as bytes, as the bits of a scan, and as the markers between them.

use std::io::{BufRead, Bytes};

use super::Fault;

pub(super) struct Input<R> {
    bytes: Bytes<R>,
    /// The scan's next bits, from the top down, and then zeros.
    bits: u64,
    bit_count: u32,
    /// What ended the scan's bytes: a marker, or `None` for the stream's end.
    stop: Option<Option<u8>>,
}

/// What stands between a scan's last code and the next marker.
#[derive(Clone, Copy, Default)]
pub(super) struct Leftover {
    pub bytes: u64,
    pub non_zero_bytes: u64,
    /// Whether the last code's byte is filled up with ones, as a writer does.
    pub is_filled_with_ones: bool,
}

enum Piece {
    Data(u8),
    Marker(u8),
    End,
}

impl<R: BufRead> Input<R> {
    pub fn new(reader: R) -> Self {
        Self { bytes: reader.bytes(), bits: 0, bit_count: 0, stop: None }
    }

    fn next_byte(&mut self) -> Result<Option<u8>, Fault> {
        self.bytes.next().transpose().map_err(Fault::Unreadable)
    }

    /// Any number of 0xFF may lead a marker, and a 0xFF of data has a zero after it.
    fn next_piece(&mut self) -> Result<Piece, Fault> {
        match self.next_byte()? {
            None => return Ok(Piece::End),
            Some(0xFF) => {}
            Some(byte) => return Ok(Piece::Data(byte)),
        }
        loop {
            match self.next_byte()? {
                None => return Ok(Piece::End),
                Some(0xFF) => {}
                Some(0) => return Ok(Piece::Data(0xFF)),
                Some(marker) => return Ok(Piece::Marker(marker)),
            }
        }
    }

    /// Takes the marker that `skip_to_marker` has reached.
    pub fn marker(&mut self) -> Result<u8, Fault> {
        self.stop.take().flatten().ok_or(Fault::Cut)
    }

    /// The marker that `skip_to_marker` has reached, which stays to be taken.
    pub fn marker_ahead(&self) -> Option<u8> {
        self.stop.flatten()
    }

    /// Two bytes outside a scan.
    pub fn pair(&mut self) -> Result<[u8; 2], Fault> {
        let mut byte = || self.next_byte()?.ok_or(Fault::Cut);
        Ok([byte()?, byte()?])
    }

    /// The contents of the segment whose marker was just read.
    pub fn segment(&mut self) -> Result<Vec<u8>, Fault> {
        let len = u16::from_be_bytes(self.pair()?);
        (2..len).map(|_| self.next_byte()?.ok_or(Fault::Cut)).collect()
    }

    fn refill(&mut self) -> Result<(), Fault> {
        while self.bit_count <= 56 && self.stop.is_none() {
            match self.next_piece()? {
                Piece::Data(byte) => {
                    self.bits |= u64::from(byte) << (56 - self.bit_count);
                    self.bit_count += 8;
                }
                Piece::Marker(marker) => self.stop = Some(Some(marker)),
                Piece::End => self.stop = Some(None),
            }
        }
        Ok(())
    }

    /// The scan's next 32 bits: enough for a code and the value after it.
    #[inline]
    pub fn peek(&mut self) -> Result<u32, Fault> {
        if self.bit_count < 32 {
            self.refill()?;
        }
        Ok((self.bits >> 32) as u32)
    }

    /// Passes bits that `peek` has shown.
    #[inline]
    pub fn consume(&mut self, count: u32) -> Result<(), Fault> {
        if count > self.bit_count {
            return Err(match self.stop {
                Some(Some(_)) => Fault::Damaged("a marker comes before the last block"),
                _ => Fault::Cut,
            });
        }
        self.bits <<= count;
        self.bit_count -= count;
        Ok(())
    }

    /// Passes all that is left of a scan or restart interval, so that `marker` can follow.
    pub fn skip_to_marker(&mut self) -> Result<Leftover, Fault> {
        let spare = self.bit_count % 8;
        let is_filled_with_ones = self.bits.leading_ones() >= spare;
        let mut leftover = Leftover { is_filled_with_ones, ..Leftover::default() };
        self.consume(spare)?;
        loop {
            let byte = self.peek()? >> 24;
            if self.bit_count == 0 {
                return Ok(leftover);
            }
            self.consume(8)?;
            leftover.bytes += 1;
            leftover.non_zero_bytes += u64::from(byte != 0);
        }
    }
}
