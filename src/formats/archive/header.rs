//! The archive's header.

use crate::model::error::{Result, fail};
use crate::model::finding::FindingCode;
use crate::model::options::ArchiveDialect;
use crate::model::report::{Dimensions, Format, Report, Status};
use crate::runtime::fields::{Fields, put};
use crate::runtime::source::{Extent, Source};

pub(crate) const MAGIC: &[u8] = b"\x89LZW\r\n\x1A\n";
/// The version that is written. All earlier ones are read.
const VERSION: u16 = 2;
pub(super) const HEADER_LEN: u64 = 56;

/// The header stores a dialect or a content as its index in these lists.
const DIALECTS: [ArchiveDialect; 2] = [ArchiveDialect::Tiff, ArchiveDialect::Gif];
const CONTENTS: [Option<Format>; 3] = [None, Some(Format::Tiff), Some(Format::Gif)];

#[derive(Clone, Copy)]
pub(crate) struct Header {
    pub(super) version: u16,
    pub dialect: ArchiveDialect,
    /// The size of the original.
    pub len: u64,
    /// What the original is, if it is a TIFF or GIF.
    pub image: Option<(Format, Dimensions)>,
    /// Set if the header is lost, and its checksum was worked out from a block.
    pub(super) recovered_checksum: Option<u32>,
}

impl Header {
    pub fn new(dialect: ArchiveDialect, len: u64, image: Option<(Format, Dimensions)>) -> Self {
        Self { version: VERSION, dialect, len, image, recovered_checksum: None }
    }

    /// Stands in for a header of which only the `checksum` is known. It sets no limit to the length.
    pub(super) fn lost(checksum: u32) -> Self {
        Self { recovered_checksum: Some(checksum), ..Self::new(DIALECTS[0], u64::MAX, None) }
    }

    /// The header itself or, if it is lost, one for each version and dialect that it may have named.
    pub(super) fn codings(self) -> Vec<Self> {
        if self.recovered_checksum.is_none() {
            return vec![self];
        }
        let of_version = |version| DIALECTS.map(|dialect| Self { version, dialect, ..self });
        (1..=VERSION).rev().flat_map(of_version).collect()
    }

    fn fields(&self) -> Vec<u8> {
        let dialect = DIALECTS.iter().position(|&known| known == self.dialect).unwrap_or(0);
        let content = CONTENTS
            .iter()
            .position(|&known| known == self.image.map(|image| image.0))
            .unwrap_or(0);
        let Dimensions { width, height, frames, pixels, raster_bytes } =
            self.image.map(|image| image.1).unwrap_or_default();
        let mut bytes = MAGIC.to_vec();
        put(
            &[(self.version.into(), 2), (dialect as u64, 1), (content as u64, 1), (self.len, 8)],
            &mut bytes,
        );
        put(
            &[(width.into(), 4), (height.into(), 4), (frames, 8), (pixels, 8), (raster_bytes, 8)],
            &mut bytes,
        );
        bytes
    }

    /// Every block's checksum starts from this one, so a block fits only under an equal header.
    /// Files of one length and shape have equal headers, and their archives' blocks can be mixed.
    pub(super) fn checksum(&self) -> u32 {
        self.recovered_checksum.unwrap_or_else(|| crc32fast::hash(&self.fields()))
    }

    pub(super) fn encode(&self) -> Vec<u8> {
        [self.fields(), self.checksum().to_le_bytes().into()].concat()
    }

    pub fn read(source: Source) -> Result<Self> {
        let bytes = source.read(Extent::new(0, HEADER_LEN))?;
        let Some(after_signature) = bytes.strip_prefix(MAGIC) else {
            let message = "the archive's header is damaged, or stray bytes stand before it";
            return Err(FindingCode::BadChecksum.error(message).at(0).into());
        };
        let mut fields = Fields(after_signature);
        let version = fields.take(2).unwrap_or(0) as u16;
        if version > VERSION {
            fail!(
                NewerVersion,
                "this is a version {version} archive, and this release reads up to version {VERSION}; upgrade lzwimg"
            );
        }
        if bytes.len() < HEADER_LEN as usize {
            return Err(FindingCode::Truncated
                .error("the archive ends inside its header")
                .at(source.len())
                .into());
        }
        let [dialect, content, len, width, height, frames, pixels, raster_bytes] =
            [1, 1, 8, 4, 4, 8, 8, 8].map(|size| fields.take(size).unwrap_or(0));
        let dimensions =
            Dimensions { width: width as u32, height: height as u32, frames, pixels, raster_bytes };
        let image =
            CONTENTS.get(content as usize).copied().flatten().map(|format| (format, dimensions));
        let header = Self {
            version: version.max(1),
            dialect: DIALECTS.get(dialect as usize).copied().unwrap_or_default(),
            len,
            image,
            recovered_checksum: None,
        };
        if header.encode() != bytes {
            return Err(FindingCode::BadChecksum
                .error("the archive's header is damaged")
                .at(0)
                .into());
        }
        Ok(header)
    }

    pub(super) fn report(&self, status: Status) -> Report {
        Report {
            format: Some(Format::Archive),
            storage: Some("archive".into()),
            dimensions: self.image.map(|image| image.1),
            ..Report::new(status)
        }
    }
}
