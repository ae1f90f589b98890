//! The columns at which a row of pixels changes colour, found a word at a time.

/// For each byte, the places of its ones from the top, and how many there are.
static ONES: ([[u32; 8]; 256], [u8; 256]) = {
    let (mut places, mut counts) = ([[0; 8]; 256], [0; 256]);
    let mut at = 0;
    while at < 256 * 8 {
        let (byte, place) = (at / 8, at % 8);
        if byte << place & 0x80 != 0 {
            places[byte][counts[byte] as usize] = place as u32;
            counts[byte] += 1;
        }
        at += 1;
    }
    (places, counts)
};

/// So many times the width follows the last change, so that a coder can look ahead without a test.
const END_MARKS: usize = 6;

/// What `find_changes` gives for a row without any.
pub(super) fn white_row(width: u32) -> Vec<u32> {
    [0].into_iter().chain([width; END_MARKS]).collect()
}

/// Fills the start of `columns` with a zero, each change, and the end marks. A row starts in white.
pub(super) fn find_changes(row: &[u8], width: u32, columns: &mut Vec<u32>) {
    let (words, rest) = row.split_at((width as usize - 1) / 64 * 8);
    let mut last_word = [0; 8];
    last_word[..rest.len()].copy_from_slice(rest);
    let mut count = 1;
    let (mut start, mut before) = (0, 0);
    for word in words.as_chunks().0 {
        let pixels = u64::from_be_bytes(*word);
        let changes = changes_in(pixels, before);
        if changes != 0 {
            count += list_ones(changes, start, room(columns, count));
        }
        (start, before) = (start + 64, pixels);
    }
    let in_row = u64::MAX << (width.wrapping_neg() % 64);
    let changes = changes_in(u64::from_be_bytes(last_word), before) & in_row;
    count += list_ones(changes, start, room(columns, count));
    room(columns, count)[..END_MARKS].fill(width);
}

/// A one for each pixel that differs from its left neighbour, which may be in the word `before`.
fn changes_in(pixels: u64, before: u64) -> u64 {
    pixels ^ (pixels >> 1 | before << 63)
}

/// For the changes in one word, and the eight columns that `list_ones` may write beyond them.
#[inline(always)]
fn room(columns: &mut Vec<u32>, start: usize) -> &mut [u32] {
    if columns.len() < start + 72 {
        columns.resize(start + 72, 0);
    }
    &mut columns[start..start + 72]
}

/// Returns how many there are. Each byte writes eight columns, and the next overwrites those that
/// were too many, so no branch depends on the pixels.
#[inline(always)]
fn list_ones(word: u64, start: u32, columns: &mut [u32]) -> usize {
    let mut count = 0;
    for (byte, number) in word.to_be_bytes().into_iter().zip(0..) {
        let places = ONES.0[usize::from(byte)].map(|place| start + 8 * number + place);
        // The count is below 64. Saying so spares a check of the bounds.
        columns[count % 64..][..8].copy_from_slice(&places);
        count += usize::from(ONES.1[usize::from(byte)]);
    }
    count
}
