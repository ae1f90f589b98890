//! Places in a damaged GIF that very likely start a block.

use super::blocks::{TRAILER, palette, word};
use super::extension::{APPLICATION, COMMENT, CONTROL_LEN, EXTENSION, GRAPHIC_CONTROL, PLAIN_TEXT};
use super::frame::IMAGE;
use crate::model::error::Result;
use crate::raster::area::Area;
use crate::runtime::source::{ReadAhead, Source};

/// The most bytes that it takes to recognize a block: a descriptor, the largest palette and the start
/// of the data.
const LONGEST_SIGN: u64 = 10 + 768 + 4;

/// Recognizes the starts of blocks by their bytes alone, for where the lengths cannot be trusted.
#[derive(Clone, Copy)]
pub(crate) struct Landmarks<'a> {
    pub file: &'a [u8],
    pub screen: Area,
}

impl Landmarks<'_> {
    /// Whether a block starts at `position`, or the file ends there.
    pub fn starts_block(self, position: usize) -> bool {
        match self.file.get(position..) {
            Some(
                []
                | [TRAILER, ..]
                | [EXTENSION, GRAPHIC_CONTROL, 4, ..]
                | [EXTENSION, APPLICATION, 11, ..]
                | [EXTENSION, PLAIN_TEXT, 12, ..]
                | [EXTENSION, COMMENT, ..],
            ) => true,
            Some(rest) => self.starts_image(rest),
            None => false,
        }
    }

    /// Like `starts_block` at the first byte, but so strict that a sub-block is hardly ever mistaken for one.
    fn surely_starts_block(self) -> bool {
        match *self.file {
            [TRAILER, _, ..] => false,
            [EXTENSION, COMMENT, len @ ..=254, ..] => {
                let terminator = 3 + usize::from(len);
                self.file.get(terminator) == Some(&0) && self.starts_block(terminator + 1)
            }
            _ => self.starts_block(0),
        }
    }

    /// The first frame that starts after `position` and before `limit`, with its graphic control.
    pub fn next_frame(self, position: usize, limit: usize) -> Option<usize> {
        (position + 1..limit.min(self.file.len())).find(|&start| {
            let rest = &self.file[start..];
            match rest {
                [EXTENSION, GRAPHIC_CONTROL, 4, _, _, _, _, 0, ..] => {
                    self.starts_image(&rest[CONTROL_LEN..])
                }
                _ => self.file[start - 1] == 0 && self.starts_image(rest),
            }
        })
    }

    /// Whether `bytes` start with a frame that lies inside the screen, and whose data begins with a
    /// clear code.
    fn starts_image(self, bytes: &[u8]) -> bool {
        let &[IMAGE, _, _, _, _, _, _, _, _, flags, ..] = bytes else { return false };
        let [left, top, width, height] = [1, 3, 5, 7].map(|at| usize::from(word(bytes, at)));
        let data = bytes.get(palette(10, flags).end() as usize..).unwrap_or_default();
        let is_inside = left + width <= self.screen.right && top + height <= self.screen.bottom;
        is_inside && width * height > 0 && starts_data(data)
    }
}

/// Whether `bytes` begin with a usual code size and a clear code.
pub(crate) fn starts_data(bytes: &[u8]) -> bool {
    let &[size @ 2..=8, 2..=255, low, high, ..] = bytes else { return false };
    u16::from_le_bytes([low, high]) % (2 << size) == 1 << size
}

/// Follows the sub-blocks from `position` on. If they run into another block, returns where that starts.
pub(crate) fn missing_terminator(
    source: Source,
    screen: Area,
    mut position: u64,
) -> Result<Option<u64>> {
    let mut reader = ReadAhead::new(source);
    while position < source.len() {
        let file = reader.at(position, LONGEST_SIGN)?;
        if file[0] == 0 {
            break;
        } else if (Landmarks { file, screen }).surely_starts_block() {
            return Ok(Some(position));
        }
        position += 1 + u64::from(file[0]);
    }
    Ok(None)
}
