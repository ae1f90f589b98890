//! Copies a GIF's sound blocks, mends its frames, and passes over what is neither.

use super::frame;
use super::landmarks::Landmarks;
use super::sub_blocks::{self, Ending};
use crate::codec::salvage::{Salvage, salvage};
use crate::error::{Result, fail};
use crate::finding::{Finding, FindingCode, Severity};
use crate::formats::gif::read::blocks::{Block, Blocks, GRAPHIC_CONTROL, PLAIN_TEXT, TRAILER};
use crate::formats::gif::read::frame::{Control, Frame, disposal};
use crate::formats::gif::verify::examine;
use crate::formats::losses::Losses;
use crate::lzw::Dialect;
use crate::options::Options;
use crate::raster::area::Area;
use crate::report::Dimensions;
use crate::runtime::limits::{MAX_IN_MEMORY, most_composed_pixels};
use crate::runtime::pool::Buffer;
use crate::runtime::sink::Sink;
use crate::runtime::source::Source;

const VERSION_OFFSET: u64 = 3;
const SCREEN_OFFSET: u64 = 6;
const BACKGROUND_OFFSET: usize = 11;

struct Mender<'a, 's> {
    landmarks: Landmarks<'a>,
    sink: &'a mut Sink<'s>,
    options: &'a Options,
    losses: Losses,
    /// The screen that holds all frames so far, and their number.
    written: Dimensions,
    /// The graphic control that waits for its frame, as it stands in the file.
    control: &'a [u8],
    /// Pixels that may still be decoded or made up.
    allowance: u64,
}

pub(crate) fn repair(source: Source, sink: &mut Sink, options: &Options) -> Result<Losses> {
    if source.len() > MAX_IN_MEMORY {
        fail!(LimitExceeded, "a GIF of more than {MAX_IN_MEMORY} bytes is not repaired");
    }
    let mut file = Buffer::stated(source.len())?;
    source.read_at(0, &mut file)?;
    let mut blocks = Blocks::open(Source::Memory(&file))?;
    let written = blocks.dimensions;
    let screen = Area::new(0, 0, written.width as usize, written.height as usize);
    sink.append(&file[..blocks.position() as usize])?;
    let mut mender = Mender {
        landmarks: Landmarks { file: &file, screen },
        sink,
        options,
        losses: Losses::default(),
        written,
        control: &[],
        allowance: most_composed_pixels(source.len()),
    };
    let mut start = blocks.position() as usize;
    while let Some(block) = blocks.next() {
        start = mender.take(block.ok(), start, blocks.position() as usize)?;
        blocks.resume_at(start as u64);
    }
    mender.finish()
}

impl Mender<'_, '_> {
    /// Deals with the block that was read from `start` to `end`. Returns where to go on.
    fn take(&mut self, block: Option<Block>, start: usize, end: usize) -> Result<usize> {
        let landmarks = self.landmarks;
        let file = landmarks.file;
        let leads_on = landmarks.starts_block(end);
        match block {
            Some(Block::Image(frame)) if frame.data.len > 0 => self.take_frame(frame),
            Some(Block::Extension { label, .. })
                if leads_on || landmarks.next_frame(start, end).is_none() =>
            {
                match label {
                    GRAPHIC_CONTROL => self.control = &file[start..end],
                    PLAIN_TEXT => self.write_controlled(&file[start..end])?,
                    _ => self.sink.append(&file[start..end])?,
                }
                Ok(end)
            }
            Some(Block::Trailer(after)) => {
                if after.len > 0 {
                    let message = format!("{} bytes after the trailer are left out", after.len);
                    self.losses.push(FindingCode::DataDropped.warning(message).at(after.offset));
                }
                Ok(file.len())
            }
            Some(Block::Stray(_)) if leads_on && end + 1 >= file.len() => Ok(self.skip(start, end)),
            Some(Block::Stray(_)) if leads_on && file[end] != TRAILER => Ok(self.skip(start, end)),
            _ => {
                Ok(self.skip(start, landmarks.next_frame(start, file.len()).unwrap_or(file.len())))
            }
        }
    }

    fn skip(&mut self, start: usize, end: usize) -> usize {
        let message = format!(
            "{} bytes that cannot be read are left out, with any frame in them",
            end - start
        );
        let finding = FindingCode::DataDropped.warning(message);
        self.losses.push(finding.in_frame(self.written.frames).at(start as u64));
        end
    }

    fn write_controlled(&mut self, block: &[u8]) -> Result<()> {
        self.sink.append(std::mem::take(&mut self.control))?;
        self.sink.append(block)
    }

    fn take_frame(&mut self, frame: Frame) -> Result<usize> {
        let file = self.landmarks.file;
        // A screen ends at 65535, so a frame beyond that moves in.
        let left = frame.left.min(u16::MAX - frame.width);
        let top = frame.top.min(u16::MAX - frame.height);
        let mut screen = self.written;
        screen.width = screen.width.max(u32::from(left + frame.width));
        screen.height = screen.height.max(u32::from(top + frame.height));
        let found = examine(Source::Memory(file), screen, &frame);
        let end = if found.iter().all(|finding| finding.severity == Severity::Note) {
            self.write_controlled(&file[frame.offset as usize..frame.data.end() as usize])?;
            frame.data.end() as usize
        } else if frame.pixels() == 0 {
            screen = Dimensions {
                width: self.written.width.max(1),
                height: self.written.height.max(1),
                ..screen
            };
            self.write_pause(frame)?;
            frame.data.end() as usize
        } else if frame.pixels() <= self.allowance.min(MAX_IN_MEMORY) {
            self.allowance -= frame.pixels();
            self.mend(Frame { left, top, index: screen.frames, ..frame })?
        } else {
            let start = frame.offset as usize;
            let next = self.landmarks.next_frame(start, file.len());
            return Ok(self.skip(start, next.unwrap_or(file.len())));
        };
        self.written = Dimensions { frames: screen.frames + 1, ..screen };
        Ok(end)
    }

    /// giflib refuses a frame without pixels, so one transparent pixel keeps its delay.
    fn write_pause(&mut self, empty: Frame) -> Result<()> {
        let frame = Frame { left: 0, top: 0, width: 1, height: 1, ..empty };
        self.write_control(Control {
            disposal: disposal::KEEP,
            transparent: Some(0),
            ..empty.control
        })?;
        self.sink.append(&frame::encode(self.landmarks.file, &frame, &[0], self.options)?)
    }

    /// Takes the place of the graphic control that waits.
    fn write_control(&mut self, control: Control) -> Result<()> {
        self.control = &[];
        self.sink.write_at(VERSION_OFFSET, b"89a")?;
        self.sink.append(&control.block())
    }

    fn mend(&mut self, frame: Frame) -> Result<usize> {
        let file = self.landmarks.file;
        let mut indices = Buffer::stated(frame.pixels())?;
        let (saved, end) = self.decode(&frame, &mut indices);
        let in_frame = |finding: Finding| finding.in_frame(frame.index);
        self.losses.add(&saved, indices.len(), in_frame, |pixels| frame::rows_of(&frame, pixels));
        let transparent =
            frame::fill_gap(&frame, &mut indices, saved.lost, file[BACKGROUND_OFFSET]);
        if transparent != frame.control.transparent {
            self.write_control(Control { transparent, ..frame.control })?;
        }
        self.write_controlled(&frame::encode(file, &frame, &indices, self.options)?)?;
        Ok(end)
    }

    /// Fills `indices` as far as it can, and says where the frame ends.
    fn decode(&mut self, frame: &Frame, indices: &mut [u8]) -> (Salvage, usize) {
        let file = self.landmarks.file;
        if let Ok(stream) = frame.stream(Source::Memory(file)) {
            let saved = salvage(stream.dialect, &stream.bytes, true, indices);
            if saved.is_whole() && self.landmarks.starts_block(frame.data.end() as usize) {
                return (saved, frame.data.end() as usize);
            }
        }
        let start = frame.data.offset as usize;
        let data = sub_blocks::recover(self.landmarks, start + 1);
        let usual_size = frame.colours().max(4).ilog2() as u8;
        let dialect = Dialect::gif(file[start]).or(Dialect::gif(usual_size));
        let dialect = dialect.expect("at most 256 colours");
        let mut saved = salvage(dialect, &data.stream, data.ending == Ending::Cut, indices);
        saved.tail_is_exact = data.ending == Ending::Sure;
        if data.ending == Ending::Unknown && data.end > start + 1 {
            let message = "the frame's end was not found, so frames after it may be missing";
            self.losses.push(FindingCode::DataDropped.warning(message).in_frame(frame.index));
        }
        (saved, data.end)
    }

    fn finish(self) -> Result<Losses> {
        if self.written.frames == 0 {
            fail!(NoImage, "no frame can be recovered");
        }
        self.sink.append(&[TRAILER])?;
        let screen =
            [self.written.width, self.written.height].map(|side| (side as u16).to_le_bytes());
        self.sink.write_at(SCREEN_OFFSET, screen.as_flattened())?;
        Ok(self.losses)
    }
}
