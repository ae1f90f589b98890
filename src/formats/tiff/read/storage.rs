//! How a page's pixels are compressed.

use super::directory::Directory;
use super::shape::Shape;
use crate::error::Result;
use crate::formats::tiff::tags::{self, compression, predictor};
use crate::lzw::MAX_EXPANSION;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Storage {
    pub compression: u16,
    pub predictor: u16,
    /// Fill order 2: the bits of each stored byte are reversed.
    pub reversed: bool,
    /// At most the height.
    pub rows_per_strip: u32,
    /// The flags of a Group 3 or Group 4 page.
    pub fax_options: u8,
}

impl Storage {
    pub fn read(directory: &Directory, shape: &Shape) -> Result<Self> {
        let compression = directory.short(tags::COMPRESSION, compression::NONE)?;
        let rows = directory
            .integer(tags::ROWS_PER_STRIP)?
            .filter(|&rows| rows > 0 && shape.tile.is_none());
        let fax_options = match compression {
            compression::GROUP3 => directory.integers(tags::GROUP3_OPTIONS, 1)?,
            compression::GROUP4 => directory.integers(tags::GROUP4_OPTIONS, 1)?,
            _ => Vec::new(),
        };
        Ok(Self {
            compression,
            predictor: directory.short(tags::PREDICTOR, 1)?.max(1),
            // libtiff never reverses JPEG.
            reversed: directory.short(tags::FILL_ORDER, 1)? == 2
                && !compression::is_jpeg(compression),
            rows_per_strip: rows.unwrap_or(u64::MAX).min(shape.height.into()) as u32,
            fax_options: fax_options.first().map_or(0, |&flags| flags as u8),
        })
    }

    /// Why samples of this shape are not decoded, if the cause is how they are stored.
    pub fn obstacle(&self, shape: &Shape) -> Option<String> {
        const MAY_BE_UNCOMPRESSED: u8 = 2;
        let is_fax = compression::is_fax(self.compression);
        let is_jpeg = compression::is_jpeg(self.compression);
        let is_zstd = self.compression == compression::ZSTD;
        let is_decoded = self.expansion().is_some()
            || is_fax && cfg!(feature = "fax")
            || is_jpeg && cfg!(feature = "jpeg")
            || is_zstd && cfg!(feature = "zstd");
        if !is_decoded {
            return Some(format!("lzwimg does not decode {}", compression::name(self.compression)));
        }
        let takes_predictor = self.compression == compression::LZW
            || compression::is_deflate(self.compression)
            || is_zstd;
        let reason = if self.predictor != predictor::NONE && !takes_predictor {
            "readers disagree on a Predictor tag without LZW, Deflate or zstd"
        } else if is_fax && (shape.bits != 1 || shape.line_samples() != 1 || shape.is_subsampled())
        {
            "fax is defined only for pixels of one bit"
        } else if self.fax_options & MAY_BE_UNCOMPRESSED != 0 {
            "lzwimg does not decode fax that may hold uncompressed rows"
        } else if is_jpeg && shape.planar && shape.is_subsampled() {
            "lzwimg does not decode JPEG in planes of different sizes"
        } else {
            return None;
        };
        Some(reason.into())
    }

    pub fn describe(&self) -> String {
        let predictor = match self.predictor {
            1 => String::new(),
            2 => " + horizontal".into(),
            3 => " + float".into(),
            other => format!(" + predictor {other}"),
        };
        compression::name(self.compression) + &predictor
    }

    /// The most bytes that one stored byte can yield; `None` where that has no useful bound.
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
