//! Output as bytes at offsets, and the temporary places that hold it on its way.

use std::fs::File;
use std::io;

use super::source::{Extent, IO_BLOCK, Source};
use super::sparse::Sparse;
use crate::model::error::{Error, Result};
use crate::model::finding::FindingCode;

/// Writes of at least this size skip the buffer.
const DIRECT_WRITE: usize = 64 << 10;

enum Target<'a> {
    /// Only the length counts, which is how sizes are predicted to the byte.
    Nowhere,
    Memory(&'a mut Vec<u8>),
    File(&'a File),
}

/// Bytes that are never written read as zeros.
pub(crate) struct Sink<'a> {
    target: Target<'a>,
    len: u64,
    buffer: Vec<u8>,
    buffer_offset: u64,
}

impl<'a> Sink<'a> {
    pub fn counting() -> Self {
        Self::new(Target::Nowhere)
    }

    pub fn memory(bytes: &'a mut Vec<u8>) -> Self {
        bytes.clear();
        Self::new(Target::Memory(bytes))
    }

    /// `file` must be empty.
    pub fn file(file: &'a File) -> Self {
        Self::new(Target::File(file))
    }

    fn new(target: Target<'a>) -> Self {
        Self { target, len: 0, buffer: Vec::new(), buffer_offset: 0 }
    }

    pub fn len(&self) -> u64 {
        self.len
    }

    pub fn is_file(&self) -> bool {
        matches!(self.target, Target::File(_))
    }

    pub fn append(&mut self, bytes: &[u8]) -> Result<()> {
        self.write_at(self.len, bytes)
    }

    pub fn write_at(&mut self, offset: u64, bytes: &[u8]) -> Result<()> {
        if bytes.is_empty() {
            return Ok(());
        }
        let old_len = self.len;
        let end = offset + bytes.len() as u64;
        self.len = old_len.max(end);
        match &mut self.target {
            Target::Nowhere => {}
            Target::Memory(memory) => {
                super::memory::reserve(memory, self.len as usize - memory.len())?;
                memory.resize(self.len as usize, 0);
                memory[offset as usize..end as usize].copy_from_slice(bytes);
            }
            &mut Target::File(file) => {
                let buffer_end = self.buffer_offset + self.buffer.len() as u64;
                if buffer_end == old_len && offset == old_len + 1 {
                    // A byte of padding is no reason to start another write.
                    self.buffer.push(0);
                } else if offset != buffer_end || self.buffer.len() >= IO_BLOCK as usize {
                    self.flush()?;
                    self.buffer_offset = offset;
                }
                if bytes.len() < DIRECT_WRITE {
                    self.buffer.extend_from_slice(bytes);
                } else {
                    self.flush()?;
                    write_file_at(file, offset, bytes).map_err(Error::writing)?;
                    self.buffer_offset = end;
                }
            }
        }
        Ok(())
    }

    /// Writes `bytes` to a place that was not written before, so that their long runs of zeros need not be.
    pub fn write_sparse(&mut self, offset: u64, bytes: &Sparse<u8>) -> Result<()> {
        bytes.runs().try_for_each(|(index, run)| self.write_at(offset + index as u64, run))?;
        let end = offset + bytes.len() as u64;
        if !bytes.is_empty() && end > self.len { self.write_at(end - 1, &[0]) } else { Ok(()) }
    }

    /// Copies an extent of `source` to `offset`.
    pub fn copy(&mut self, source: Source, extent: Extent, offset: u64) -> Result<()> {
        self.fill(Some(source), extent, offset)
    }

    /// Copies an extent of the output to another `offset`. The two places may overlap.
    pub fn shift(&mut self, extent: Extent, offset: u64) -> Result<()> {
        if offset <= extent.offset {
            return self.fill(None, extent, offset);
        }
        let distance = offset - extent.offset;
        extent
            .parts(IO_BLOCK)
            .rev()
            .try_for_each(|part| self.fill(None, part, part.offset + distance))
    }

    /// Overwrites `extent` with zeros.
    pub fn clear(&mut self, extent: Extent) -> Result<()> {
        let zeros = vec![0; extent.len.min(IO_BLOCK) as usize];
        extent
            .parts(IO_BLOCK)
            .try_for_each(|part| self.write_at(part.offset, &zeros[..part.len as usize]))
    }

    /// Without a `source`, it copies from the output itself.
    fn fill(&mut self, source: Option<Source>, extent: Extent, offset: u64) -> Result<()> {
        if matches!(self.target, Target::Nowhere) {
            self.len = self.len.max(if extent.len > 0 { offset + extent.len } else { 0 });
            return Ok(());
        }
        let mut block = vec![0; extent.len.min(IO_BLOCK) as usize];
        for part in extent.parts(IO_BLOCK) {
            let bytes = &mut block[..part.len as usize];
            if let Some(source) = source {
                source.read_at(part.offset, bytes)?;
            } else if let Some(output) = self.written()? {
                output.read_io(part.offset, bytes).map_err(Error::writing)?;
            }
            self.write_at(offset + (part.offset - extent.offset), bytes)?;
        }
        Ok(())
    }

    /// Drops everything from `len` on.
    pub fn truncate(&mut self, len: u64) -> Result<()> {
        if len >= self.len {
            return Ok(());
        }
        self.flush()?;
        self.len = len;
        match &mut self.target {
            Target::Nowhere => {}
            Target::Memory(memory) => memory.truncate(len as usize),
            Target::File(file) => file.set_len(len).map_err(Error::writing)?,
        }
        Ok(())
    }

    pub fn flush(&mut self) -> Result<()> {
        if let Target::File(file) = self.target
            && !self.buffer.is_empty()
        {
            write_file_at(file, self.buffer_offset, &self.buffer).map_err(Error::writing)?;
            self.buffer_offset += self.buffer.len() as u64;
            self.buffer.clear();
        }
        Ok(())
    }

    /// What was written, unless it was only counted.
    pub fn written(&mut self) -> Result<Option<Source<'_>>> {
        self.flush()?;
        Ok(match &self.target {
            Target::Nowhere => None,
            Target::Memory(memory) => Some(Source::Memory(memory)),
            Target::File(file) => Some(Source::File(file, self.len)),
        })
    }
}

/// A place for a result that is only a step on the way to the output.
pub(crate) enum Spool {
    Memory(Vec<u8>),
    File(File),
}

impl Spool {
    pub fn new(on_disk: bool) -> Result<Self> {
        if on_disk {
            return Ok(Self::File(temporary_file(FindingCode::Unwritable)?));
        }
        Ok(Self::Memory(Vec::new()))
    }

    /// Work that stays in memory must touch no disk, and other work must not fill the memory.
    pub fn needs_disk(source: Source, sink: &Sink) -> bool {
        matches!(source, Source::File(..)) || sink.is_file()
    }

    /// The `len` bytes that its sink has written and flushed.
    pub fn source(&self, len: u64) -> Source<'_> {
        match self {
            Self::Memory(bytes) => Source::Memory(bytes),
            Self::File(file) => Source::File(file, len),
        }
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

#[cfg(unix)]
fn write_file_at(file: &File, offset: u64, bytes: &[u8]) -> io::Result<()> {
    std::os::unix::fs::FileExt::write_all_at(file, bytes, offset)
}

#[cfg(not(unix))]
fn write_file_at(mut file: &File, offset: u64, bytes: &[u8]) -> io::Result<()> {
    io::Seek::seek(&mut file, io::SeekFrom::Start(offset))?;
    io::Write::write_all(&mut file, bytes)
}
