//! The archive's header.

use crate::error::{Result, fail};
use crate::finding::FindingCode;
use crate::options::ArchiveDialect;
use crate::report::{Dimensions, Format, Report, Status};
use crate::runtime::source::{Extent, Source};

pub(crate) const MAGIC: &[u8] = b"\x89LZW\r\n\x1A\n";
const VERSION: u16 = 1;
pub(super) const HEADER_LEN: u64 = 56;

/// By their numbers in the header.
const DIALECTS: [ArchiveDialect; 2] = [ArchiveDialect::Tiff, ArchiveDialect::Gif];
const CONTENTS: [Option<Format>; 3] = [None, Some(Format::Tiff), Some(Format::Gif)];

#[derive(Clone, Copy)]
pub(crate) struct Header {
    pub dialect: ArchiveDialect,
    /// The size of the original.
    pub len: u64,
    /// What the original is, if it is a TIFF or GIF.
    pub image: Option<(Format, Dimensions)>,
}

/// Little-endian numbers, one after another. Past the end they read as `None`.
pub(super) struct Fields<'a>(pub &'a [u8]);

impl Fields<'_> {
    /// A number of up to four bytes, seven bits in each, the lowest first.
    pub fn varint(&mut self) -> Option<usize> {
        let length = 1 + self.0.iter().take(4).position(|byte| byte & 0x80 == 0)?;
        Some(
            self.0
                .split_off(..length)?
                .iter()
                .rev()
                .fold(0, |number, &byte| number << 7 | usize::from(byte & 0x7F)),
        )
    }

    pub fn take(&mut self, size: usize) -> Option<u64> {
        Some(
            self.0
                .split_off(..size)?
                .iter()
                .rev()
                .fold(0, |number, &byte| number << 8 | u64::from(byte)),
        )
    }
}

/// Appends each `(number, size)` as `Fields` reads it.
pub(super) fn put(fields: &[(u64, usize)], out: &mut Vec<u8>) {
    fields.iter().for_each(|&(number, size)| out.extend_from_slice(&number.to_le_bytes()[..size]));
}

pub(super) fn put_varint(mut number: usize, out: &mut Vec<u8>) {
    while number >= 0x80 {
        out.push(number as u8 | 0x80);
        number >>= 7;
    }
    out.push(number as u8);
}

impl Header {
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
            &[(VERSION.into(), 2), (dialect as u64, 1), (content as u64, 1), (self.len, 8)],
            &mut bytes,
        );
        put(
            &[(width.into(), 4), (height.into(), 4), (frames, 8), (pixels, 8), (raster_bytes, 8)],
            &mut bytes,
        );
        bytes
    }

    /// Every block's checksum starts from this one, so blocks of two archives cannot be mixed.
    pub(super) fn checksum(&self) -> u32 {
        crc32fast::hash(&self.fields())
    }

    pub(super) fn encode(&self) -> Vec<u8> {
        [self.fields(), self.checksum().to_le_bytes().into()].concat()
    }

    pub fn read(source: Source) -> Result<Self> {
        let bytes = source.read(Extent::new(0, HEADER_LEN))?;
        let mut fields = Fields(bytes.get(MAGIC.len()..).unwrap_or_default());
        if let Some(version) = fields.take(2).filter(|&version| version > VERSION.into()) {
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
            dialect: DIALECTS.get(dialect as usize).copied().unwrap_or_default(),
            len,
            image,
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
