//! Decodes past codes that are not in the table, as giflib does, so that a repair shows no less.

use std::ops::Range;

use crate::formats::gif::read::frame::Stream;

const TABLE_SIZE: usize = 4096;
const WIDEST_CODE: u32 = 12;
/// The index that giflib happens to show where an unknown code leaves it without one.
const MADE_UP: u8 = 2;

/// For each code above the end code, the code of its start and its last index.
type Table = Vec<Option<(usize, u8)>>;

/// The `wanted` ones of a frame's `pixels`, or `None` if the stream does not lead to the last pixel.
pub(super) fn guess(stream: &Stream, pixels: usize, wanted: Range<usize>) -> Option<Vec<u8>> {
    let clear = 1 << stream.dialect.min_code_size();
    let mut table: Table = vec![None; TABLE_SIZE];
    let mut next = clear + 1;
    let mut previous = None;
    let (mut bit, mut decoded) = (0, 0);
    let (mut reversed, mut guessed) = (Vec::new(), Vec::new());
    while decoded < pixels {
        let width = (usize::ilog2(next) + 1).min(WIDEST_CODE) as usize;
        let code = code_at(&stream.bytes, bit, width).filter(|&code| code != clear + 1)?;
        bit += width;
        if code == clear {
            table[..next.min(TABLE_SIZE)].fill(None);
            (next, previous) = (clear + 1, None);
            continue;
        }
        let is_known = code < clear || table[code].is_some();
        spell(&table, clear, if is_known { code } else { previous? }, &mut reversed)?;
        let first = if is_known || code == next { *reversed.last()? } else { MADE_UP };
        for index in reversed.iter().rev().copied().chain((!is_known).then_some(first)) {
            guessed.extend(wanted.contains(&decoded).then_some(index));
            decoded += 1;
        }
        if let Some(entry) = table.get_mut(next) {
            *entry = previous.map(|previous| (previous, first));
            next += 1;
        }
        previous = Some(code);
    }
    Some(guessed)
}

fn code_at(bytes: &[u8], bit: usize, width: usize) -> Option<usize> {
    let bytes = bytes.get(bit / 8..(bit + width).div_ceil(8))?;
    let bits = bytes.iter().rev().fold(0, |bits, &byte| bits << 8 | usize::from(byte));
    Some((bits >> (bit % 8)) % (1 << width))
}

/// Puts the indices of `code` into `reversed`. Fails at an unknown code, or if the entries form a ring.
fn spell(table: &Table, clear: usize, mut code: usize, reversed: &mut Vec<u8>) -> Option<()> {
    reversed.clear();
    while code > clear {
        let (start, index) = table[code].filter(|_| reversed.len() < TABLE_SIZE)?;
        reversed.push(index);
        code = start;
    }
    reversed.push(code as u8);
    Some(())
}
