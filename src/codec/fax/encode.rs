//! Rows as a fax stream.

use super::changes::{find_changes, white_row};
use super::run_codes::Code;
use super::write::{LINE_END, Writer};
use super::{Layout, Reader, Scheme};
use crate::codec::checked::{confirm, yields};
use crate::codec::row_ends::clear_padding;
use crate::model::error::Result;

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
    let mut writer = Writer::new(out);
    let (mut changes, mut above) = (Vec::new(), white_row(width));
    for row in rows.chunks_exact(width.div_ceil(8) as usize) {
        find_changes(row, width, &mut changes);
        match scheme {
            Scheme::ModifiedHuffman => {
                writer.put_runs(&changes, width);
                writer.align(0);
            }
            Scheme::Group3 { two_dimensional, fill_bits } => {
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
            Scheme::Group4 => {
                writer.put_differences(&changes, &above, width);
                std::mem::swap(&mut changes, &mut above);
            }
        }
    }
    if scheme == Scheme::Group4 {
        writer.put(LINE_END);
        writer.put(LINE_END);
    }
    writer.finish();
}
