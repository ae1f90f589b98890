//! How a page's pixels are compressed.

use super::compression::Compression;
use super::directory::Directory;
use super::shape::Shape;
use crate::formats::tiff::tags::{self, predictor};
use crate::model::error::Result;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Storage {
    pub compression: Compression,
    /// The tag's own value. Deflate and JPEG have several, which readers tell apart.
    number: u16,
    pub predictor: u16,
    /// Fill order 2: the bits of each stored byte are reversed.
    pub reversed: bool,
    /// At most the height.
    pub rows_per_strip: u32,
    /// The flags of a Group 3 or Group 4 page.
    fax_options: u8,
}

impl Storage {
    pub fn read(directory: &Directory, shape: &Shape) -> Result<Self> {
        let number = directory.short(tags::COMPRESSION, Compression::None.number())?;
        let rows = directory
            .integer(tags::ROWS_PER_STRIP)?
            .filter(|&rows| rows > 0 && shape.tile.is_none());
        let options_tag = Compression::of(number, 0).options_tag();
        let flags = options_tag.map_or(Ok(Vec::new()), |tag| directory.integers(tag, 1))?;
        let fax_options = flags.first().map_or(0, |&flags| flags as u8);
        let compression = Compression::of(number, fax_options);
        Ok(Self {
            compression,
            number,
            predictor: directory.short(tags::PREDICTOR, 1)?.max(1),
            // libtiff never reverses JPEG.
            reversed: directory.short(tags::FILL_ORDER, 1)? == 2
                && compression != Compression::Jpeg,
            rows_per_strip: rows.unwrap_or(u64::MAX).min(shape.height.into()) as u32,
            fax_options,
        })
    }

    /// Why samples of this shape are not decoded, if the cause is how they are stored.
    pub fn obstacle(&self, shape: &Shape) -> Option<String> {
        const MAY_BE_UNCOMPRESSED: u8 = 2;
        let Self { compression, .. } = *self;
        if !compression.is_decoded() {
            return Some(format!("lzwimg does not decode {}", compression.name()));
        }
        let reason = if self.predictor != predictor::NONE && !compression.takes_predictor() {
            "readers disagree on a Predictor tag without LZW, Deflate or zstd"
        } else if compression.is_fax()
            && (shape.bits != 1 || shape.line_samples() != 1 || shape.is_subsampled())
        {
            "fax is defined only for pixels of one bit"
        } else if self.fax_options & MAY_BE_UNCOMPRESSED != 0 {
            "lzwimg does not decode fax that may hold uncompressed rows"
        } else if compression == Compression::Jpeg && shape.planar && shape.is_subsampled() {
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
        self.compression.name() + &predictor
    }
}
