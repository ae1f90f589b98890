//! Extension blocks: what each is for, the form that it should have, and the fields of a graphic control.

use std::ops::Range;

use crate::model::error::Result;
use crate::runtime::source::{Extent, Source};

/// The byte that starts every extension.
pub(crate) const EXTENSION: u8 = 0x21;

// The label is the byte after that, and says which kind of extension follows.
pub(crate) const PLAIN_TEXT: u8 = 0x01;
pub(crate) const GRAPHIC_CONTROL: u8 = 0xF9;
pub(crate) const COMMENT: u8 = 0xFE;
pub(crate) const APPLICATION: u8 = 0xFF;

/// The bytes of a whole graphic control extension.
pub(crate) const CONTROL_LEN: usize = 8;
// These are bits in the flags of a graphic control.
const HAS_TRANSPARENT: u8 = 1;
const WAITS_FOR_INPUT: u8 = 2;

/// The length of the sub-block that names an application, with its length byte.
const NAME_LEN: usize = 12;
/// The length of the sub-blocks of a loop block that has both a count and a buffer size.
const LONGEST_LOOP: u64 = 23;
/// Where a plain text block has the indices of its two colours.
pub(crate) const TEXT_COLOURS: Range<usize> = 13..15;

/// What a graphic control extension says about the image after it.
#[derive(Clone, Copy, Default)]
pub(crate) struct Control {
    pub disposal: u8,
    pub waits_for_input: bool,
    pub delay: u16,
    pub transparent: Option<u8>,
}

/// What happens to a frame's area before the next frame is drawn.
pub(crate) mod disposal {
    pub const KEEP: u8 = 1;
    pub const BACKGROUND: u8 = 2;
    pub const PREVIOUS: u8 = 3;
    /// Browsers take this for `PREVIOUS`, because some writers set the wrong bit.
    pub const PREVIOUS_MISSPELT: u8 = 4;
}

impl Control {
    /// `None` unless `block` starts with a graphic control extension that has all its fields.
    pub fn of_block(block: &[u8]) -> Option<Self> {
        let [_, GRAPHIC_CONTROL, 4..=255, flags, low, high, index, ..] = *block else {
            return None;
        };
        Some(Self {
            disposal: flags >> 2 & 7,
            waits_for_input: flags & WAITS_FOR_INPUT != 0,
            delay: u16::from_le_bytes([low, high]),
            transparent: (flags & HAS_TRANSPARENT != 0).then_some(index),
        })
    }

    /// Returns the bytes of its graphic control extension.
    pub fn block(self) -> [u8; CONTROL_LEN] {
        let mut flags = self.disposal << 2;
        if self.waits_for_input {
            flags |= WAITS_FOR_INPUT;
        }
        if self.transparent.is_some() {
            flags |= HAS_TRANSPARENT;
        }
        let [low, high] = self.delay.to_le_bytes();
        [EXTENSION, GRAPHIC_CONTROL, 4, flags, low, high, self.transparent.unwrap_or(0), 0]
    }

    /// The hundredths of a second for which browsers show the picture.
    pub fn duration(self) -> u64 {
        if self.delay < 2 { 10 } else { self.delay.into() }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Extension {
    pub label: u8,
    /// The length of its first sub-block.
    pub first_len: u8,
    /// Its sub-blocks, with the terminator.
    pub data: Extent,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Purpose {
    Control,
    PlainText,
    Comment,
    /// The number says how often the animation repeats, if the block gives it; 0 is for ever.
    Loop(Option<u16>),
    Xmp,
    Profile,
    Private,
}

impl Extension {
    pub fn block(self) -> Extent {
        Extent::between(self.data.offset - 2, self.data.end())
    }

    pub fn purpose(self, source: Source) -> Result<Purpose> {
        Ok(match self.label {
            GRAPHIC_CONTROL => Purpose::Control,
            PLAIN_TEXT => Purpose::PlainText,
            COMMENT => Purpose::Comment,
            APPLICATION => Purpose::of_application(&self.head(source)?),
            _ => Purpose::Private,
        })
    }

    /// Says what is wrong with the lengths of its sub-blocks.
    pub fn flaw(self, source: Source, purpose: Purpose) -> Result<Option<&'static str>> {
        Ok(match purpose {
            Purpose::Control if self.first_len != 4 || self.block().len != CONTROL_LEN as u64 => {
                Some("a graphic control has the wrong length")
            }
            Purpose::PlainText if self.first_len != 12 => {
                Some("a plain text block has a header of the wrong length")
            }
            _ if self.label == APPLICATION && self.first_len != 11 => {
                Some("an application block has a name of the wrong length")
            }
            Purpose::Loop(_) if !are_loop_fields(&self.head(source)?[NAME_LEN..]) => {
                Some("a loop block is malformed")
            }
            _ => None,
        })
    }

    fn head(self, source: Source) -> Result<Vec<u8>> {
        source.read(Extent::new(self.data.offset, self.data.len.min(LONGEST_LOOP)))
    }
}

/// Whether the sub-blocks are a count, a buffer size, or one of each.
fn are_loop_fields(sub_blocks: &[u8]) -> bool {
    matches!(
        sub_blocks,
        [3, 1, _, _, 0]
            | [5, 2, _, _, _, _, 0]
            | [3, 1, _, _, 5, 2, _, _, _, _, 0]
            | [5, 2, _, _, _, _, 3, 1, _, _, 0]
    )
}

impl Purpose {
    fn of_application(head: &[u8]) -> Self {
        let is_obeyed =
            matches!(head.get(..NAME_LEN), Some(b"\x0BNETSCAPE2.0" | b"\x0BANIMEXTS1.0"));
        match (head.get(1..9).unwrap_or_default(), head.get(NAME_LEN..)) {
            (_, Some(&[3..=255, 1, low, high, ..])) if is_obeyed => {
                Self::Loop(Some(u16::from_le_bytes([low, high])))
            }
            (b"NETSCAPE" | b"ANIMEXTS", _) => Self::Loop(None),
            (b"XMP Data", _) => Self::Xmp,
            (b"ICCRGBG1", _) => Self::Profile,
            _ => Self::Private,
        }
    }

    /// Returns the purpose without its loop count, so that all loop blocks compare as equal.
    pub fn kind(self) -> Self {
        if matches!(self, Self::Loop(_)) { Self::Loop(None) } else { self }
    }

    /// Whether `Options::strip` drops it.
    pub fn is_stripped(self) -> bool {
        matches!(self, Self::Comment | Self::Xmp | Self::Private)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Control => "frame delays",
            Self::PlainText => "plain text",
            Self::Comment => "comments",
            Self::Loop(_) => "the loop count",
            Self::Xmp => "XMP",
            Self::Profile => "the ICC profile",
            Self::Private => "private extensions",
        }
    }
}

/// The block that makes an animation repeat `count` times; 0 is for ever.
pub(crate) fn loop_block(count: u16) -> Vec<u8> {
    let [low, high] = count.to_le_bytes();
    [&[EXTENSION, APPLICATION, 11][..], b"NETSCAPE2.0", &[3, 1, low, high, 0]].concat()
}
