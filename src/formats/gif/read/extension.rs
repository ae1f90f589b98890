//! What an extension block is for.

use super::blocks::{APPLICATION, COMMENT, GRAPHIC_CONTROL, PLAIN_TEXT};
use crate::error::Result;
use crate::runtime::source::{Extent, Source};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Purpose {
    Control,
    PlainText,
    Comment,
    /// With how often the animation repeats, where the block says so; 0 is for ever.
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
        match (head.get(1..9).unwrap_or_default(), head.get(12..)) {
            (b"NETSCAPE" | b"ANIMEXTS", Some(&[3..=255, 1, low, high])) => {
                Self::Loop(Some(u16::from_le_bytes([low, high])))
            }
            (b"NETSCAPE" | b"ANIMEXTS", _) => Self::Loop(None),
            (b"XMP Data", _) => Self::Xmp,
            (b"ICCRGBG1", _) => Self::Profile,
            _ => Self::Private,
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
