//! Gets as much as possible out of a frame's damaged data: first the LZW stream, and then the pixels
//! that follow a bad code.

use std::ops::Range;

use crate::formats::gif::read::blocks::TRAILER;
use crate::formats::gif::read::frame::Stream;
use crate::formats::gif::read::landmarks::Landmarks;

pub(super) struct RecoveredData {
    pub stream: Vec<u8>,
    /// Where the next block should start.
    pub end: usize,
    pub ending: Ending,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Ending {
    /// Equal sub-blocks lead to a terminator and another block.
    Sure,
    /// Equal sub-blocks, all undamaged, lead to the end of the file.
    Cut,
    /// The last bytes may be another frame's.
    Unsure,
    /// No end was found, so whole frames may be missing after this one.
    Unknown,
}

/// Recovers the data whose first length byte is at `start`.
///
/// A lost sector destroys the length bytes in it. Nearly every writer gives all sub-blocks but the
/// last the same length, so we still know where those bytes were.
pub(super) fn recover(landmarks: Landmarks, start: usize) -> RecoveredData {
    let file = landmarks.file;
    let limit = landmarks.next_frame(start, file.len()).unwrap_or(file.len());
    let evenly_cut = gather(landmarks, start, limit, file.get(start).copied());
    if evenly_cut.ending != Ending::Unknown {
        return evenly_cut;
    }
    let chained = gather(landmarks, start, limit, None);
    let is_regular = file
        .get(start)
        .is_some_and(|&length| file.get(start + 1 + usize::from(length)) == Some(&length));
    if chained.ending == Ending::Unknown && is_regular { evenly_cut } else { chained }
}

/// Joins the sub-blocks. With an `even_length`, each is taken to be that long, whatever its length byte
/// says.
fn gather(
    landmarks: Landmarks,
    start: usize,
    limit: usize,
    even_length: Option<u8>,
) -> RecoveredData {
    let file = &landmarks.file[..limit];
    let mut data = RecoveredData { stream: Vec::new(), end: limit, ending: Ending::Unknown };
    let mut position = start;
    let mut is_intact = true;
    while let Some(&stated) = file.get(position) {
        let after = position + 1 + usize::from(stated);
        let terminator = if stated == 0 { position } else { after };
        let closes = file.get(terminator) == Some(&0) && landmarks.starts_block(terminator + 1);
        // A lone trailer byte is too weak a sign in the middle of damage.
        let is_weak = !is_intact && terminator + 2 < limit && file[terminator + 1] == TRAILER;
        let is_last = closes && !is_weak || is_intact && after >= landmarks.file.len();
        let length = if is_last { stated } else { even_length.unwrap_or(stated) };
        is_intact &= length == stated;
        let end = limit.min(position + 1 + usize::from(length));
        data.stream.extend_from_slice(&file[position + 1..end]);
        if is_last {
            data.end = limit.min(terminator + 1);
            data.ending = match even_length {
                None => Ending::Unsure,
                Some(_) if closes => Ending::Sure,
                Some(_) => Ending::Cut,
            };
            break;
        } else if length == 0 {
            break;
        }
        position = end;
    }
    data
}

const TABLE_SIZE: usize = 4096;
const WIDEST_CODE: u32 = 12;
/// The index that giflib happens to show where an unknown code leaves it without one.
const MADE_UP: u8 = 2;

/// For each code above the end code, this has the code of its string's prefix and the last index.
type Table = Vec<Option<(usize, u8)>>;

/// Decodes past codes that are not in the table, as giflib does, so that a repair shows no less.
/// Returns the `wanted` ones of a frame's `pixels`, or `None` if the stream does not lead to the last pixel.
pub(super) fn guess(stream: &Stream, pixels: usize, wanted: Range<usize>) -> Option<Vec<u8>> {
    let clear = 1 << stream.dialect.min_code_size();
    let mut table: Table = vec![None; TABLE_SIZE];
    let mut next = clear + 1;
    let mut previous = None;
    let mut bit = 0;
    let mut decoded = 0;
    let mut reversed = Vec::new();
    let mut guessed = Vec::new();
    while decoded < pixels {
        let width = (usize::ilog2(next) + 1).min(WIDEST_CODE) as usize;
        let code = code_at(&stream.bytes, bit, width)?;
        if code == clear + 1 {
            return None;
        }
        bit += width;
        if code == clear {
            table[..next.min(TABLE_SIZE)].fill(None);
            next = clear + 1;
            previous = None;
            continue;
        }
        let is_known = code < clear || table[code].is_some();
        spell(&table, clear, if is_known { code } else { previous? }, &mut reversed)?;
        let first = if is_known || code == next { *reversed.last()? } else { MADE_UP };
        if !is_known {
            reversed.insert(0, first);
        }
        for &index in reversed.iter().rev() {
            if wanted.contains(&decoded) {
                guessed.push(index);
            }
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
        if reversed.len() >= TABLE_SIZE {
            return None;
        }
        let (start, index) = table[code]?;
        reversed.push(index);
        code = start;
    }
    reversed.push(code as u8);
    Some(())
}
