//! A file to work on.

use std::fs::{File, Metadata};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use crate::error::{Error, Result, fail};
use crate::finding::{FindingCode, Remedy};
use crate::formats::{archive, bmp, foreign, gif, png, pnm, tiff};
use crate::report::Format;
use crate::runtime::source::{Extent, Source};

/// Files up to this size are read whole: their many small reads would cost more.
const SMALL: u64 = 256 << 10;

#[derive(Debug)]
enum Content {
    Memory(Vec<u8>),
    File(File, u64),
}

/// A file to work on. Its format is told by its content.
#[derive(Debug)]
pub struct Input {
    content: Content,
    /// For a regular file: its path, and its state when it was opened.
    origin: Option<(PathBuf, Metadata)>,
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
            Content::Memory(bytes)
        } else {
            Content::File(file, metadata.len())
        };
        Ok(Self { content, origin: Some((path.as_ref().to_owned(), metadata)) })
    }

    /// A file that is in memory.
    pub fn from_bytes(bytes: impl Into<Vec<u8>>) -> Self {
        Self { content: Content::Memory(bytes.into()), origin: None }
    }

    /// Reads a stream to its end. A long one goes to an unnamed temporary file.
    ///
    /// # Errors
    ///
    /// `unreadable` if reading fails, or the temporary file cannot be written.
    pub fn from_reader(mut reader: impl Read) -> Result<Self> {
        let mut start = Vec::new();
        if (reader.by_ref().take(SMALL).read_to_end(&mut start).map_err(Error::reading)? as u64)
            < SMALL
        {
            return Ok(Self::from_bytes(start));
        }
        let mut file = tempfile::tempfile().map_err(Error::reading)?;
        let len =
            io::copy(&mut start.as_slice().chain(reader), &mut file).map_err(Error::reading)?;
        Ok(Self { content: Content::File(file, len), origin: None })
    }

    /// The size in bytes.
    pub fn size(&self) -> u64 {
        self.source().len()
    }

    /// The format, if it is one that lzwimg knows.
    pub fn format(&self) -> Option<Format> {
        Format::detect(&self.source().read(Extent::new(0, 8)).ok()?)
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

    pub(crate) fn origin(&self) -> Option<(&Path, &Metadata)> {
        self.origin.as_ref().map(|(path, state)| (path.as_path(), state))
    }

    pub(crate) fn source(&self) -> Source<'_> {
        match &self.content {
            Content::Memory(bytes) => Source::Memory(bytes),
            Content::File(file, len) => Source::File(file, *len),
        }
    }

    fn head(&self) -> Vec<u8> {
        self.source().read(Extent::new(0, foreign::HEAD_BYTES)).unwrap_or_default()
    }

    /// Where a TIFF or GIF starts behind stray bytes, such as a web server's blank line.
    pub(crate) fn late_signature(&self) -> Option<u64> {
        let head = self.head();
        if self.format().is_some() || foreign::is_container(&head) {
            return None;
        }
        let starts_image =
            |&at: &usize| matches!(Format::detect(&head[at..]), Some(Format::Tiff | Format::Gif));
        // Text may well mention a signature, but an image has zeros soon after it.
        let start = (1..head.len()).find(starts_image)?;
        head[start..].contains(&0).then_some(start as u64)
    }

    /// The error for an input that is none of the `expected` formats.
    pub(crate) fn wrong_format(&self, expected: &str) -> Error {
        let code = FindingCode::UnknownFormat;
        if let Some(start) = self.late_signature() {
            let message = format!("not {expected}: {start} stray bytes stand before its signature");
            return code.error(message).with(Remedy::Repair).into();
        }
        let message = match foreign::name(&self.head()) {
            _ if self.size() == 0 => format!("the file is empty, so it is not {expected}"),
            Some(name) => format!("this is {name}, not {expected}"),
            None if self.format() == Some(Format::Pnm) => format!("this is PNM, not {expected}"),
            None => format!("not {expected}"),
        };
        code.error(message).into()
    }
}

impl Format {
    /// The format that a file's first eight bytes announce.
    pub fn detect(head: &[u8]) -> Option<Self> {
        let known = [
            (tiff::has_signature(head), Self::Tiff),
            (gif::has_signature(head), Self::Gif),
            (head.starts_with(archive::MAGIC), Self::Archive),
            (pnm::has_signature(head), Self::Pnm),
            (png::has_signature(head), Self::Png),
            (bmp::has_signature(head), Self::Bmp),
            (head.starts_with(b"\xFF\xD8\xFF"), Self::Jpeg),
        ];
        known.into_iter().find_map(|(matches, format)| matches.then_some(format))
    }
}
