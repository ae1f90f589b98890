//! How a page's pixels are compressed.

use crate::formats::tiff::tags::compression;
use crate::lzw::MAX_EXPANSION;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Storage {
    pub compression: u16,
    pub predictor: u16,
    /// Fill order 2: the bits of each stored byte are reversed.
    pub reversed: bool,
    /// At most the height.
    pub rows_per_strip: u32,
}

impl Storage {
    pub fn describe(&self) -> String {
        let predictor = match self.predictor {
            1 => String::new(),
            2 => " + horizontal".into(),
            3 => " + float".into(),
            other => format!(" + predictor {other}"),
        };
        compression::name(self.compression) + &predictor
    }

    /// The most bytes that one stored byte can yield; `None` for what we do not decode.
    pub fn expansion(&self) -> Option<u64> {
        match self.compression {
            compression::NONE => Some(1),
            compression::PACKBITS => Some(64),
            other if compression::is_deflate(other) => Some(1032),
            compression::LZW => Some(MAX_EXPANSION),
            _ => None,
        }
    }
}
