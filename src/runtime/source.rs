//! Input as bytes at offsets, which many threads can read at once.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};

use super::memory;
use crate::model::error::{Error, Result};

/// A range of bytes in a file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Extent {
    pub offset: u64,
    pub len: u64,
}

impl Extent {
    pub fn new(offset: u64, len: u64) -> Self {
        Self { offset, len }
    }

    pub fn between(start: u64, end: u64) -> Self {
        Self::new(start, end.saturating_sub(start))
    }

    pub fn end(self) -> u64 {
        self.offset.saturating_add(self.len)
    }

    pub fn contains(self, other: Self) -> bool {
        self.offset <= other.offset && other.end() <= self.end()
    }

    /// The same bytes in parts of at most `size`.
    pub fn parts(self, size: u64) -> impl DoubleEndedIterator<Item = Self> {
        (0..self.len.div_ceil(size)).map(move |index| {
            Self::new(self.offset + index * size, size.min(self.len - index * size))
        })
    }
}

/// The size of reads that go through a whole extent.
pub(crate) const IO_BLOCK: u64 = 256 << 10;

#[derive(Clone, Copy)]
pub(crate) enum Source<'a> {
    Memory(&'a [u8]),
    /// With the length that it had when it was opened.
    File(&'a File, u64),
}

impl<'a> Source<'a> {
    pub fn len(self) -> u64 {
        match self {
            Self::Memory(bytes) => bytes.len() as u64,
            Self::File(_, len) => len,
        }
    }

    pub fn whole(self) -> Extent {
        Extent::new(0, self.len())
    }

    /// The part of `extent` that the source has.
    pub fn clamp(self, extent: Extent) -> Extent {
        Extent::between(extent.offset, extent.end().min(self.len()))
    }

    pub fn read_at(self, offset: u64, buffer: &mut [u8]) -> Result<()> {
        self.read_io(offset, buffer).map_err(Error::reading)
    }

    pub(super) fn read_io(self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        match self {
            Self::Memory(bytes) => {
                (&bytes[offset.min(bytes.len() as u64) as usize..]).read_exact(buffer)
            }
            Self::File(file, _) => read_file_at(file, offset, buffer),
        }
    }

    /// As much of `extent` as the source has.
    pub fn read(self, extent: Extent) -> Result<Vec<u8>> {
        let mut bytes = memory::zeros(self.clamp(extent).len as usize)?;
        self.read_at(extent.offset, &mut bytes)?;
        Ok(bytes)
    }

    pub fn reader(self, extent: Extent) -> ExtentReader<'a> {
        ExtentReader { source: self, extent: self.clamp(extent), position: 0 }
    }

    pub fn equals(self, other: Source) -> Result<bool> {
        Ok(self.len() == other.len()
            && self.first_difference(self.whole(), other, other.whole())?.is_none())
    }

    /// How far into two extents they first differ, or the shorter ends.
    pub fn first_difference(
        self,
        extent: Extent,
        other: Source,
        other_extent: Extent,
    ) -> Result<Option<u64>> {
        let shared = extent.len.min(other_extent.len);
        for part in Extent::new(0, shared).parts(IO_BLOCK) {
            let ours = self.read(Extent::new(extent.offset + part.offset, part.len))?;
            let theirs = other.read(Extent::new(other_extent.offset + part.offset, part.len))?;
            if let Some(index) = mismatch(&ours, &theirs) {
                return Ok(Some(part.offset + index as u64));
            }
        }
        Ok((extent.len != other_extent.len).then_some(shared))
    }
}

/// Where two slices first differ, or the shorter ends.
pub(crate) fn mismatch(a: &[u8], b: &[u8]) -> Option<usize> {
    (a != b).then(|| a.iter().zip(b).take_while(|(a, b)| a == b).count())
}

#[cfg(unix)]
fn read_file_at(file: &File, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
    std::os::unix::fs::FileExt::read_exact_at(file, buffer, offset)
}

#[cfg(windows)]
fn read_file_at(file: &File, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
    let mut done = 0;
    while done < buffer.len() {
        let at = offset + done as u64;
        match std::os::windows::fs::FileExt::seek_read(file, &mut buffer[done..], at)? {
            0 => return Err(io::ErrorKind::UnexpectedEof.into()),
            read => done += read,
        }
    }
    Ok(())
}

/// WebAssembly has no files, and its callers give bytes.
#[cfg(not(any(unix, windows)))]
fn read_file_at(_: &File, _: u64, _: &mut [u8]) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}

/// An extent as a stream.
pub(crate) struct ExtentReader<'a> {
    source: Source<'a>,
    extent: Extent,
    position: u64,
}

impl Read for ExtentReader<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let amount = self.extent.len.saturating_sub(self.position).min(buffer.len() as u64);
        let offset = self.extent.offset.saturating_add(self.position);
        self.source.read_io(offset, &mut buffer[..amount as usize])?;
        self.position += amount;
        Ok(amount as usize)
    }
}

impl Seek for ExtentReader<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::Current(delta) => self.position.checked_add_signed(delta),
            SeekFrom::End(delta) => self.extent.len.checked_add_signed(delta),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}

/// Serves many small reads from a few large ones, where they rise through one part of the file or
/// through a few in turn.
pub(crate) struct ReadAhead<'a> {
    source: Source<'a>,
    recent: RecentReads,
}

impl<'a> ReadAhead<'a> {
    pub fn new(source: Source<'a>) -> Self {
        Self { source, recent: RecentReads::default() }
    }

    /// The bytes from `offset` on: at least `wanted` of them, unless the source ends first.
    pub fn at(&mut self, offset: u64, wanted: u64) -> Result<&[u8]> {
        self.recent.at(self.source, offset, wanted)
    }

    /// The bytes of `extent`, as far as the source has them.
    pub fn exactly(&mut self, extent: Extent) -> Result<&[u8]> {
        self.recent.exactly(self.source, extent)
    }
}

/// What a `ReadAhead` keeps, for an owner that has the source already. Every call must name the same one.
#[derive(Default)]
pub(crate) struct RecentReads {
    /// The one that was used last comes first.
    blocks: [Block; 4],
}

#[derive(Default)]
struct Block {
    offset: u64,
    bytes: Vec<u8>,
}

impl Block {
    fn extent(&self) -> Extent {
        Extent::new(self.offset, self.bytes.len() as u64)
    }
}

impl RecentReads {
    const FIRST_READ: u64 = 2 << 10;
    const LONGEST_READ: u64 = 64 << 10;

    fn at<'r>(&'r mut self, source: Source<'r>, offset: u64, wanted: u64) -> Result<&'r [u8]> {
        if let Source::Memory(bytes) = source {
            return Ok(&bytes[offset.min(bytes.len() as u64) as usize..]);
        }
        let wanted = source.clamp(Extent::new(offset, wanted));
        let holds = |block: &Block| block.extent().contains(wanted);
        if !holds(&self.blocks[0]) {
            match self.blocks.iter().position(holds) {
                Some(index) => self.blocks[..=index].rotate_right(1),
                None => self.fetch(source, wanted)?,
            }
        }
        let block = &self.blocks[0];
        Ok(&block.bytes[(offset - block.offset) as usize..])
    }

    pub fn exactly<'r>(&'r mut self, source: Source<'r>, extent: Extent) -> Result<&'r [u8]> {
        let len = source.clamp(extent).len as usize;
        Ok(&self.at(source, extent.offset, extent.len)?[..len])
    }

    /// A read that goes on from an earlier one is twice as long, and any other is short. So little
    /// is wasted where the wanted bytes lie far apart.
    fn fetch(&mut self, source: Source, wanted: Extent) -> Result<()> {
        let goes_on = |block: &Block| {
            let reach = block.extent().end() + Self::FIRST_READ;
            (block.offset..reach).contains(&wanted.offset)
        };
        let earlier = self.blocks.iter().position(goes_on);
        let len = earlier.map_or(0, |index| 2 * self.blocks[index].extent().len);
        let len = len.clamp(Self::FIRST_READ, Self::LONGEST_READ).max(wanted.len);
        let replaced = earlier.unwrap_or(self.blocks.len() - 1);
        self.blocks[..=replaced].rotate_right(1);
        let mut bytes = std::mem::take(&mut self.blocks[0].bytes);
        bytes.resize(source.clamp(Extent::new(wanted.offset, len)).len as usize, 0);
        source.read_at(wanted.offset, &mut bytes)?;
        self.blocks[0] = Block { offset: wanted.offset, bytes };
        Ok(())
    }
}

#[test]
fn reading_ahead_gives_the_bytes_in_any_order() {
    let bytes = Vec::from_iter((0..300_000u32).map(|index| (index % 251) as u8));
    let mut file = tempfile::tempfile().unwrap();
    io::Write::write_all(&mut file, &bytes).unwrap();
    let mut reader = ReadAhead::new(Source::File(&file, bytes.len() as u64));
    for step in 0..3000 {
        let extent = Extent::new(step % 6 * 55_000 + step * 13, step % 90 * step % 5000);
        assert_eq!(reader.exactly(extent).unwrap(), Source::Memory(&bytes).read(extent).unwrap());
    }
}
