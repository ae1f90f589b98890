//! A file to work on.

use std::fmt;
use std::fs::File;
use std::io::{self, Read};
use std::panic::AssertUnwindSafe;
use std::path::Path;

use crate::disk::original::Original;
use crate::formats::{archive, foreign, pnm, tiff};
use crate::model::error::{Error, Result, fail};
use crate::model::finding::FindingCode;
use crate::model::report::Format;
use crate::ops::detect::format_of;
use crate::runtime::sink::temporary_file;
use crate::runtime::source::Source;

/// Files up to this size are read whole: their many small reads would cost more.
const SMALL: u64 = 256 << 10;

enum Content {
    /// The owner is only read, so a panic cannot leave it half changed.
    Memory(AssertUnwindSafe<Box<dyn AsRef<[u8]> + Send + Sync>>),
    File(File, u64),
}

/// A file to work on. Its format is told by its content.
pub struct Input {
    content: Content,
    /// Only a regular file has one.
    original: Option<Original>,
}

impl Input {
    /// Opens a file. A pipe is read to its end.
    ///
    /// # Errors
    ///
    /// `unreadable` if the file cannot be opened or read, or is a folder.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let mut file = File::open(&path).map_err(Error::reading)?;
        let metadata = file.metadata().map_err(Error::reading)?;
        if metadata.is_dir() {
            fail!(Unreadable, "this is a folder");
        }
        if !metadata.is_file() {
            return Self::from_reader(file);
        }
        let content = if metadata.len() <= SMALL {
            let mut bytes = Vec::with_capacity(metadata.len() as usize);
            file.read_to_end(&mut bytes).map_err(Error::reading)?;
            Self::from_owner(bytes).content
        } else {
            Content::File(file, metadata.len())
        };
        let original = Original { path: path.as_ref().to_owned(), state: metadata };
        Ok(Self { content, original: Some(original) })
    }

    /// A file that is in memory. A vector is taken over, and a slice is copied.
    pub fn from_bytes(bytes: impl Into<Vec<u8>>) -> Self {
        Self::from_owner(bytes.into())
    }

    /// A file in memory that is read where its `owner` keeps it, without a copy. The owner may be
    /// an `Arc<[u8]>`, a memory map or a `&'static [u8]`, and must always give the same bytes.
    pub fn from_owner(owner: impl AsRef<[u8]> + Send + Sync + 'static) -> Self {
        Self { content: Content::Memory(AssertUnwindSafe(Box::new(owner))), original: None }
    }

    /// Reads a stream to its end. A long one goes to an unnamed temporary file.
    ///
    /// # Errors
    ///
    /// `unreadable` if reading fails, or the temporary file cannot be written.
    pub fn from_reader(mut reader: impl Read) -> Result<Self> {
        let mut start = Vec::new();
        reader.by_ref().take(SMALL).read_to_end(&mut start).map_err(Error::reading)?;
        if start.len() < SMALL as usize {
            return Ok(Self::from_bytes(start));
        }
        let mut file = temporary_file(FindingCode::Unreadable)?;
        let len =
            io::copy(&mut start.as_slice().chain(reader), &mut file).map_err(Error::reading)?;
        Ok(Self { content: Content::File(file, len), original: None })
    }

    /// The size in bytes.
    pub fn size(&self) -> u64 {
        self.source().len()
    }

    /// The SHA-256 of its bytes.
    ///
    /// # Errors
    ///
    /// `unreadable`.
    #[cfg(feature = "checksum")]
    pub fn sha256(&self) -> Result<[u8; 32]> {
        sha256(self.source())
    }

    /// The format, if it is one that lzwimg knows.
    pub fn format(&self) -> Option<Format> {
        format_of(self.source()).ok()?
    }

    /// Whether it is a TIFF with a seal, sound or not. It is for the command, and no stable API.
    #[doc(hidden)]
    pub fn is_sealed(&self) -> bool {
        tiff::is_sealed(self.source()).unwrap_or(false)
    }

    /// For an archive of a TIFF or GIF, that format.
    pub fn archived_format(&self) -> Option<Format> {
        archive::Header::read(self.source()).ok()?.image.map(|(format, _)| format)
    }

    /// For an archive of an image, the usual extension of that image, without a dot.
    pub fn archived_extension(&self) -> Option<&'static str> {
        let start = archive::first_block(self.source())?;
        match Format::detect(&start) {
            Some(Format::Tiff) => Some("tif"),
            Some(Format::Pnm) => pnm::extension(&start),
            // Text may start with the two letters that other tests go by.
            None if start.starts_with(b"BM") => None,
            _ => foreign::image_extension(&start),
        }
    }

    pub(crate) fn original(&self) -> Option<&Original> {
        self.original.as_ref()
    }

    pub(crate) fn source(&self) -> Source<'_> {
        match &self.content {
            Content::Memory(owner) => Source::Memory((*owner.0).as_ref()),
            Content::File(file, len) => Source::File(file, *len),
        }
    }
}

#[cfg(feature = "checksum")]
pub(super) fn sha256(source: Source) -> Result<[u8; 32]> {
    use sha2::{Digest, Sha256};

    let mut hasher = Sha256::new();
    for part in source.whole().parts(crate::runtime::source::IO_BLOCK) {
        hasher.update(source.read(part)?);
    }
    Ok(hasher.finalize().into())
}

impl fmt::Debug for Input {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let path = self.original().map(|original| &original.path);
        out.debug_struct("Input").field("path", &path).field("size", &self.size()).finish()
    }
}
