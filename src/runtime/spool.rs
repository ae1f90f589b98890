//! A place for a result that is only a step on the way to the output.

use std::fs::File;

use super::sink::Sink;
use super::source::Source;
use crate::model::error::{Error, Result};
use crate::model::finding::FindingCode;

pub(crate) enum Spool {
    Memory(Vec<u8>),
    File(File),
}

impl Spool {
    /// Work that stays in memory must touch no disk, and other work must not fill the memory.
    pub fn between(source: Source, sink: &Sink) -> Result<Self> {
        Ok(match source {
            Source::Memory(_) if !sink.is_file() => Self::Memory(Vec::new()),
            _ => Self::File(temporary_file(FindingCode::Unwritable)?),
        })
    }

    /// To be called once.
    pub fn sink(&mut self) -> Sink<'_> {
        match self {
            Self::Memory(bytes) => Sink::memory(bytes),
            Self::File(file) => Sink::file(file),
        }
    }
}

/// An unnamed file in the system's temporary folder. A failure has the given `code`.
pub(crate) fn temporary_file(code: FindingCode) -> Result<File> {
    let folder = tempfile::env::temp_dir();
    let what = format_args!("cannot make a temporary file in {}", folder.display());
    tempfile::tempfile_in(&folder).map_err(|error| Error::io(code, what, error))
}
