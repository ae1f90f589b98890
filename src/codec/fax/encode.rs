//! Rows as a fax stream.

use ::fax::encoder::Encoder;
use ::fax::maps::{EOL, black, white};
use ::fax::{BitWriter, Bits, Color, VecWriter};

use super::{Layout, Reader, Scheme};
use crate::codec::checked::{confirm, yields};
use crate::codec::row_ends::clear_padding;
use crate::error::Result;

/// Appends the stream for `rows`, having checked that it decodes to their pixels.
pub(crate) fn encode(scheme: Scheme, width: u32, rows: &[u8], out: &mut Vec<u8>) -> Result<()> {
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
pub(crate) fn encode_unchecked(scheme: Scheme, width: u32, rows: &[u8], out: &mut Vec<u8>) {
    let rows = rows.chunks_exact(width.div_ceil(8) as usize).map(|row| colours(row, width));
    if scheme == Scheme::Group4 {
        let mut encoder = Encoder::new(VecWriter::new());
        for row in rows {
            let Ok(()) = encoder.encode_line(row, width);
        }
        let Ok(writer) = encoder.finish();
        out.extend(writer.finish());
    } else {
        let mut writer = RunWriter { bits: VecWriter::new(), len: 0 };
        rows.for_each(|row| writer.put_row(scheme, row));
        out.extend(writer.bits.finish());
    }
}

fn colours(row: &[u8], width: u32) -> impl Iterator<Item = Color> {
    let is_black = |column: usize| row[column / 8] << (column % 8) >= 0x80;
    (0..width as usize).map(move |at| if is_black(at) { Color::Black } else { Color::White })
}

/// Writes rows in one dimension, which a two-dimensional stream allows for any row too.
struct RunWriter {
    bits: VecWriter,
    len: usize,
}

impl RunWriter {
    /// The longest run that has a code.
    const LONGEST: usize = 2560;

    fn put(&mut self, code: Bits) {
        let Ok(()) = self.bits.write(code);
        self.len += usize::from(code.len);
    }

    /// Writes zeros, so that `ahead` further bits finish a byte.
    fn align(&mut self, ahead: usize) {
        while !(self.len + ahead).is_multiple_of(8) {
            self.put(Bits { data: 0, len: 1 });
        }
    }

    fn put_row(&mut self, scheme: Scheme, row: impl Iterator<Item = Color>) {
        if let Scheme::Group3 { two_dimensional, fill_bits } = scheme {
            if fill_bits {
                self.align(EOL.len.into());
            }
            self.put(EOL);
            if two_dimensional {
                self.put(Bits { data: 1, len: 1 });
            }
        } else {
            self.align(0);
        }
        let mut colour = Color::White;
        let mut run = 0;
        for pixel in row {
            if pixel != colour {
                self.put_run(colour, run);
                (colour, run) = (pixel, 0);
            }
            run += 1;
        }
        self.put_run(colour, run);
    }

    /// Make-up codes give multiples of 64, and a last code gives the rest.
    fn put_run(&mut self, colour: Color, mut run: usize) {
        let codes = if colour == Color::White { &white::ENTRIES } else { &black::ENTRIES };
        while run >= 64 {
            let multiple = run.min(Self::LONGEST) / 64;
            self.put(codes[63 + multiple].1);
            run -= 64 * multiple;
        }
        self.put(codes[run].1);
    }
}
