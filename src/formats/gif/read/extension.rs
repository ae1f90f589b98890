//! What an extension block is for.

use super::blocks::{APPLICATION, COMMENT, CONTROL_LEN, GRAPHIC_CONTROL, PLAIN_TEXT};
use crate::error::Result;
use crate::runtime::source::{Extent, Source};

/// The sub-blocks of an application extension that ends after its name.
const NAME_ONLY: u64 = 13;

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

impl Purpose {
    /// `data` is the extension's sub-blocks.
    pub fn of(source: Source, label: u8, data: Extent) -> Result<Self> {
        Ok(match label {
            GRAPHIC_CONTROL => Self::Control,
            PLAIN_TEXT => Self::PlainText,
            COMMENT => Self::Comment,
            APPLICATION => {
                Self::of_application(&source.read(Extent::new(data.offset, data.len.min(16)))?)
            }
            _ => Self::Private,
        })
    }

    fn of_application(head: &[u8]) -> Self {
        let is_obeyed = matches!(head.get(..12), Some(b"\x0BNETSCAPE2.0" | b"\x0BANIMEXTS1.0"));
        match (head.get(1..9).unwrap_or_default(), head.get(12..)) {
            (_, Some(&[3..=255, 1, low, high])) if is_obeyed => {
                Self::Loop(Some(u16::from_le_bytes([low, high])))
            }
            (b"NETSCAPE" | b"ANIMEXTS", _) => Self::Loop(None),
            (b"XMP Data", _) => Self::Xmp,
            (b"ICCRGBG1", _) => Self::Profile,
            _ => Self::Private,
        }
    }

    /// Describes the fault at which Chromium stops reading, if the block with these sub-blocks has one.
    pub fn flaw(self, data: Extent) -> Option<&'static str> {
        match self {
            Self::Control if block_around(data).len != CONTROL_LEN as u64 => {
                Some("a graphic control has the wrong length")
            }
            Self::Loop(_) if data.len == NAME_ONLY => Some("a loop block is empty"),
            _ => None,
        }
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

/// The whole block whose sub-blocks are `data`.
pub(crate) fn block_around(data: Extent) -> Extent {
    Extent::between(data.offset - 2, data.end())
}
