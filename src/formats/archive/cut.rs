//! Cuts a file into blocks, never inside a row.

use std::collections::HashMap;

use super::version2::{Raster, Span};
use crate::formats::rows::{RowLayout, Rows};
use crate::runtime::source::Extent;

pub(super) const BLOCK: u64 = 1 << 20;
/// The rest of the file is one block once it is this short, so that no tiny block is left over.
pub(super) const LAST_BLOCK: u64 = BLOCK + BLOCK / 2;

/// The blocks of a file of `len` bytes, each with its share of the `rows`. Those may overlap, and
/// reach past the end.
pub(super) fn blocks(len: u64, mut rows: Vec<Rows>) -> impl Iterator<Item = (Extent, Vec<Raster>)> {
    rows.retain(|rows| rows.layout.is_valid());
    rows.sort_by_key(|rows| rows.offset);
    let mut claimed = 0;
    let usable = move |rows: Rows| {
        let mut rows = in_short_rows(rows);
        rows.count = rows.count.min(len.saturating_sub(rows.offset) / rows.layout.stride());
        let is_usable = rows.offset >= claimed && rows.count > 0;
        is_usable.then(|| claimed = rows.extent().end()).map(|()| rows)
    };
    let mut waiting = rows.into_iter().filter_map(usable).peekable();
    let mut start = 0;
    std::iter::from_fn(move || {
        let mut end = if len - start <= LAST_BLOCK { len } else { start + BLOCK };
        let mut rasters = Vec::new();
        let mut numbers = HashMap::new();
        while let Some(rows) = waiting.peek_mut().filter(|rows| rows.offset < end) {
            let count = rows.count.min((end - rows.offset) / rows.layout.stride());
            if count > 0 {
                let number = *numbers.entry(rows.layout).or_insert(rasters.len());
                rasters.extend(
                    (number == rasters.len())
                        .then(|| Raster { layout: rows.layout, spans: Vec::new() }),
                );
                rasters[number]
                    .spans
                    .push(Span { start: (rows.offset - start) as usize, rows: count as usize });
            }
            (rows.offset, rows.count) =
                (Rows { count, ..*rows }.extent().end(), rows.count - count);
            if rows.count > 0 {
                end = rows.offset;
                break;
            }
            waiting.next();
        }
        let block = Extent::between(std::mem::replace(&mut start, end), end);
        (block.len > 0).then_some((block, rasters))
    })
}

/// Takes rows that are too long for a block for shorter ones, which are still predicted from the left.
fn in_short_rows(rows: Rows) -> Rows {
    if rows.layout.stride() <= BLOCK {
        return rows;
    }
    let layout = RowLayout { width: 1024, padding: 0, ..rows.layout };
    Rows { count: rows.extent().len / layout.stride(), layout, ..rows }
}
