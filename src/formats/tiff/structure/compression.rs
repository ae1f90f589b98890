//! The values of the Compression tag. Every `match` on them names each one, so that the compiler
//! lists the places that a new one has to be added to.

use crate::codec::FaxScheme;
use crate::formats::tiff::tags;
use crate::lzw::MAX_EXPANSION;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Compression {
    None,
    PackBits,
    Lzw,
    Deflate,
    Zstd,
    Fax(FaxScheme),
    Jpeg,
    OldJpeg,
    /// One that lzwimg only copies, by its number.
    Other(u16),
}

impl Compression {
    pub const GROUP4: Self = Self::Fax(FaxScheme::Group4);

    /// `fax_options` are the flags of a Group 3 page.
    pub fn of(number: u16, fax_options: u8) -> Self {
        let two_dimensional = fax_options & 1 != 0;
        let fill_bits = fax_options & 4 != 0;
        match number {
            1 => Self::None,
            2 => Self::Fax(FaxScheme::ModifiedHuffman),
            3 => Self::Fax(FaxScheme::Group3 { two_dimensional, fill_bits }),
            4 => Self::GROUP4,
            5 => Self::Lzw,
            6 => Self::OldJpeg,
            7 | 34892 => Self::Jpeg,
            8 | 32946 | 50013 => Self::Deflate,
            32773 => Self::PackBits,
            50000 => Self::Zstd,
            other => Self::Other(other),
        }
    }

    /// The usual one of its numbers.
    pub fn number(self) -> u16 {
        match self {
            Self::None => 1,
            Self::Fax(FaxScheme::ModifiedHuffman) => 2,
            Self::Fax(FaxScheme::Group3 { .. }) => 3,
            Self::Fax(FaxScheme::Group4) => 4,
            Self::Lzw => 5,
            Self::OldJpeg => 6,
            Self::Jpeg => 7,
            Self::Deflate => 8,
            Self::PackBits => 32773,
            Self::Zstd => 50000,
            Self::Other(number) => number,
        }
    }

    pub fn name(self) -> String {
        let name = match self {
            Self::None => "uncompressed",
            Self::PackBits => "PackBits",
            Self::Lzw => "LZW",
            Self::Deflate => "Deflate",
            Self::Zstd => "zstd",
            Self::Fax(_) => "CCITT fax",
            Self::Jpeg => "JPEG",
            Self::OldJpeg => "old-style JPEG",
            Self::Other(32771) => "word-aligned CCITT fax",
            Self::Other(33003..=33005 | 34712) => "JPEG 2000",
            Self::Other(34661) => "JBIG",
            Self::Other(34676 | 34677) => "SGI Log",
            Self::Other(34887) => "LERC",
            Self::Other(34925) => "LZMA",
            Self::Other(50001) => "WebP",
            Self::Other(50002 | 52546) => "JPEG XL",
            Self::Other(number) => return format!("compression {number}"),
        };
        name.into()
    }

    pub fn is_fax(self) -> bool {
        matches!(self, Self::Fax(_))
    }

    /// The tag that holds its flags, if it has any.
    pub fn options_tag(self) -> Option<u16> {
        match self {
            Self::Fax(FaxScheme::Group3 { .. }) => Some(tags::GROUP3_OPTIONS),
            Self::Fax(FaxScheme::Group4) => Some(tags::GROUP4_OPTIONS),
            Self::None | Self::PackBits | Self::Lzw | Self::Deflate | Self::Zstd => None,
            Self::Fax(FaxScheme::ModifiedHuffman) | Self::Jpeg | Self::OldJpeg | Self::Other(_) => {
                None
            }
        }
    }

    /// Whether this build has a decoder for it.
    pub fn is_decoded(self) -> bool {
        match self {
            Self::None | Self::PackBits | Self::Lzw | Self::Deflate => true,
            Self::Zstd => cfg!(feature = "zstd"),
            Self::Fax(_) => cfg!(feature = "fax"),
            Self::Jpeg => cfg!(feature = "jpeg"),
            Self::OldJpeg | Self::Other(_) => false,
        }
    }

    pub fn takes_predictor(self) -> bool {
        match self {
            Self::Lzw | Self::Deflate | Self::Zstd => true,
            Self::None | Self::PackBits | Self::Fax(_) => false,
            Self::Jpeg | Self::OldJpeg | Self::Other(_) => false,
        }
    }

    /// The most bytes that one stored byte can yield; `None` where that has no useful bound.
    pub fn expansion(self) -> Option<u64> {
        match self {
            Self::None => Some(1),
            Self::PackBits => Some(64),
            Self::Deflate => Some(1032),
            Self::Lzw => Some(MAX_EXPANSION),
            Self::Zstd | Self::Fax(_) | Self::Jpeg | Self::OldJpeg | Self::Other(_) => None,
        }
    }
}
