//! Reads the payload of a version 1 block: one LZW stream, with TIFF's predictors on some spans.

use std::ops::Range;

use crate::codec::checked::with_decoder;
use crate::lzw::{Dialect, Filter, Method};
use crate::runtime::fields::Fields;

/// Spans of a block that go through one predictor. Each is whole rows, and all spans rise.
type Group = (Filter, Vec<Range<usize>>);

pub(super) fn decode(dialect: Dialect, payload: &[u8], data: &mut [u8]) -> Option<()> {
    let mut fields = Fields(payload);
    let mut end = 0;
    let mut groups = Vec::new();
    for _ in 0..fields.varint()? {
        groups.push(group(&mut fields, data.len(), &mut end)?);
    }
    with_decoder(dialect, |decoder| decoder.decode_exact(fields.0, data)).ok()?;
    for (filter, spans) in groups {
        for span in spans {
            filter.undo(&mut data[span]);
        }
    }
    Some(())
}

/// `end` is where the previous span ended, in a block of `len` bytes.
fn group(fields: &mut Fields, len: usize, end: &mut usize) -> Option<Group> {
    let mut next = || fields.varint();
    let method = Method::from_number(next()?)?;
    let filter = Filter {
        method,
        sample_bytes: next()?,
        big_endian: next()? != 0,
        samples_per_pixel: next()?,
        row_bytes: next()?,
    };
    if !filter.is_valid() {
        return None;
    }
    let mut spans = Vec::new();
    for _ in 0..next()? {
        let start = *end + next()?;
        *end = filter.row_bytes.checked_mul(next()?)?.checked_add(start)?;
        if start >= *end || *end > len {
            return None;
        }
        spans.push(start..*end);
    }
    Some((filter, spans))
}
