//! The blocks of a GIF, found one after another in constant memory.

use super::extension::{Control, EXTENSION, Extension, PLAIN_TEXT};
use super::frame::{Frame, IMAGE, truncated};
use crate::formats::untouchable;
use crate::model::error::Result;
use crate::model::report::{Dimensions, Format, Report, Status};
use crate::raster::area::Area;
use crate::runtime::source::{Extent, ReadAhead, Source};

pub(crate) const TRAILER: u8 = 0x3B;

pub(crate) const VERSION_OFFSET: u64 = 3;
pub(crate) const BACKGROUND_OFFSET: u64 = 11;

pub(crate) enum Block {
    Extension(Extension),
    Image(Frame),
    /// Bytes that start no block. GIF87a says to pass over them.
    Stray(Extent),
    /// The extent is that of the bytes after the trailer.
    Trailer(Extent),
}

pub(crate) struct Blocks<'a> {
    pub source: Source<'a>,
    reader: ReadAhead<'a>,
    pub palette: Extent,
    position: u64,
    control: Control,
    /// The size of the screen, and the totals of the frames found so far.
    pub dimensions: Dimensions,
    /// Why the file must stay byte for byte, if a block found so far gives a reason.
    pub untouchable: Option<&'static str>,
    ended: bool,
}

pub(crate) fn report(dimensions: Dimensions, status: Status) -> Report {
    Report {
        format: Some(Format::Gif),
        storage: Some("LZW".into()),
        dimensions: Some(dimensions),
        ..Report::new(status)
    }
}

pub(crate) fn word(bytes: &[u8], at: usize) -> u16 {
    u16::from_le_bytes([bytes[at], bytes[at + 1]])
}

/// The colour table at `offset` that a descriptor's `flags` announce.
pub(crate) fn palette(offset: u64, flags: u8) -> Extent {
    Extent::new(offset, if flags & 0x80 == 0 { 0 } else { 6 << (flags & 7) })
}

impl<'a> Blocks<'a> {
    pub fn open(source: Source<'a>) -> Result<Self> {
        let mut reader = ReadAhead::new(source);
        let Some(&head) = reader.at(0, 13)?.first_chunk::<13>() else {
            return Err(truncated(source, "the header"));
        };
        let palette = palette(13, head[10]);
        if palette.end() > source.len() {
            return Err(truncated(source, "the global palette"));
        }
        let dimensions = Dimensions {
            width: word(&head, 6).into(),
            height: word(&head, 8).into(),
            ..Default::default()
        };
        let control = Control::default();
        Ok(Self {
            source,
            reader,
            palette,
            position: palette.end(),
            control,
            dimensions,
            untouchable: None,
            ended: false,
        })
    }

    pub fn screen(&self) -> Area {
        Area::new(0, 0, self.dimensions.width as usize, self.dimensions.height as usize)
    }

    /// Where the next block is looked for.
    pub fn position(&self) -> u64 {
        self.position
    }

    /// Goes on at `position`, also after an error.
    pub fn resume_at(&mut self, position: u64) {
        self.position = position;
        self.ended = false;
    }

    /// A report on the blocks found so far.
    pub fn report(&self, status: Status) -> Report {
        report(self.dimensions, status)
    }

    pub fn frames(&mut self) -> impl Iterator<Item = Result<Frame>> {
        self.filter_map(|block| match block {
            Ok(Block::Image(frame)) => Some(Ok(frame)),
            Ok(_) => None,
            Err(error) => Some(Err(error)),
        })
    }

    /// Passes the sub-blocks at `position`. Returns false if the file ends before they do.
    fn skip_sub_blocks(&mut self) -> Result<bool> {
        loop {
            let bytes = self.reader.at(self.position, 1)?;
            let mut at = 0;
            while let Some(&length) = bytes.get(at) {
                at += 1 + usize::from(length);
                if length == 0 {
                    self.position += at as u64;
                    return Ok(true);
                }
            }
            self.position += at as u64;
            if self.position >= self.source.len() {
                self.position = self.source.len();
                return Ok(false);
            }
        }
    }

    fn extension(&mut self, head: &[u8]) -> Result<Block> {
        self.control = Control::of_block(head).unwrap_or(self.control);
        if head.starts_with(b"\x21\xFF\x0BC2PA_GI") {
            self.untouchable = Some(untouchable::SIGNED);
        }
        self.position += 2;
        let start = self.position;
        if !self.skip_sub_blocks()? {
            return Err(truncated(self.source, "an extension"));
        }
        if head[1] == PLAIN_TEXT {
            self.control = Control::default();
        }
        let data = Extent::between(start, self.position);
        Ok(Block::Extension(Extension { label: head[1], first_len: head[2], data }))
    }

    /// A frame that the file's end cuts short is still returned, so that it can be examined.
    fn image(&mut self, head: &[u8]) -> Result<Block> {
        let offset = self.position;
        let index = self.dimensions.frames;
        let Some(&flags) = head.get(9) else {
            return Err(truncated(self.source, "an image descriptor")
                .placed(|finding| finding.in_frame(index)));
        };
        let local = palette(offset + 10, flags);
        self.position = local.end() + 1;
        let complete = self.skip_sub_blocks()?;
        let frame = Frame {
            index,
            offset,
            left: word(head, 1),
            top: word(head, 3),
            width: word(head, 5),
            height: word(head, 7),
            interlaced: flags & 0x40 != 0,
            palette: if local.len > 0 { local } else { self.palette },
            control: std::mem::take(&mut self.control),
            data: Extent::between(local.end(), self.position),
            complete,
        };
        self.dimensions.frames += 1;
        self.dimensions.pixels += frame.pixels();
        self.dimensions.raster_bytes += frame.pixels();
        Ok(Block::Image(frame))
    }

    fn stray(&mut self) -> Result<Block> {
        let start = self.position;
        loop {
            let bytes = self.reader.at(self.position, 1)?;
            let found = bytes.iter().position(|&byte| matches!(byte, EXTENSION | IMAGE | TRAILER));
            self.position += found.unwrap_or(bytes.len()) as u64;
            if found.is_some() || self.position >= self.source.len() {
                return Ok(Block::Stray(Extent::between(start, self.position)));
            }
        }
    }

    fn block(&mut self) -> Result<Block> {
        let bytes = self.reader.at(self.position, 10)?;
        let mut head = [0; 10];
        let head = &mut head[..bytes.len().min(10)];
        head.copy_from_slice(&bytes[..head.len()]);
        match head[0] {
            EXTENSION => self.extension(head),
            IMAGE => self.image(head),
            TRAILER => {
                let after = Extent::between(self.position + 1, self.source.len());
                if let Some(fixed) = untouchable::by_trailer(self.source, after)? {
                    self.untouchable.get_or_insert(fixed.cause);
                }
                Ok(Block::Trailer(after))
            }
            _ => self.stray(),
        }
    }
}

/// Ends after the trailer, an error, or the last byte.
impl Iterator for Blocks<'_> {
    type Item = Result<Block>;

    fn next(&mut self) -> Option<Result<Block>> {
        if self.ended || self.position >= self.source.len() {
            return None;
        }
        let block = self.block();
        self.ended = matches!(block, Ok(Block::Trailer(_)) | Err(_));
        Some(block)
    }
}
