//! The rows of a damaged stream as libtiff shows them, and how far they can be trusted.

use super::decoder::{Decoder, Fault};
use super::{Layout, Scheme};
use crate::codec::salvage::Salvage;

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
        (Some((Fault::BadRow, row)), Scheme::Group3 { .. }) => row.saturating_sub(1),
        (Some(_), _) => 0,
        // A single bit is a whole row here, so damage can add rows and leave every code valid.
        (None, Scheme::Group4) if !is_cut => 0,
        (None, _) => layout.rows,
    };
    let before_stray = decoder.stray.map_or(u32::MAX, |stray| stray.rows_before.saturating_sub(1));
    let bytes = |rows: u32| rows.min(shown_rows) as usize * layout.row_bytes();
    Salvage::of_start(bytes(exact_rows.min(before_stray)), bytes(shown_rows), out.len())
}
