//! Copies a GIF's sound blocks, mends its frames, and passes over what is neither.

use std::ops::Range;

use super::landmarks::{Landmarks, starts_data};
use super::sub_blocks::{self, Ending};
use super::{frame, screen};
use crate::codec::salvage::{Salvage, salvage};
use crate::error::{Result, fail};
use crate::finding::{Finding, FindingCode, Severity};
use crate::formats::gif::read::blocks::{Block, Blocks, CONTROL_LEN, TRAILER};
use crate::formats::gif::read::extension::Purpose;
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
use crate::runtime::source::{Extent, Source};

const VERSION_OFFSET: u64 = 3;
const SCREEN_OFFSET: u64 = 6;
const BACKGROUND_OFFSET: usize = 11;
/// A descriptor, a code size, one byte in a sub-block, and the terminator.
const SHORTEST_FRAME: usize = 14;
/// A code size, a sub-block with the clear and end codes, and the terminator.
const LONGEST_EMPTY_DATA: u64 = 6;

struct Repairer<'a, 's> {
    /// Its screen is that of the output, which may have grown.
    landmarks: Landmarks<'a>,
    sink: &'a mut Sink<'s>,
    options: &'a Options,
    losses: Losses,
    /// The number of frames written so far.
    frames: u64,
    /// The graphic control that waits for its frame.
    control: Option<Control>,
    /// Whether bytes were left out that may have held the next frame's graphic control.
    may_lack_control: bool,
    /// The global palette. It is doubtful if damage starts right after it, since the damage may begin
    /// inside it.
    palette: Extent,
    is_palette_doubtful: bool,
    /// Pixels that may still be decoded or made up.
    pixel_budget: u64,
}

pub(crate) fn repair(source: Source, sink: &mut Sink, options: &Options) -> Result<Losses> {
    if source.len() > MAX_IN_MEMORY {
        fail!(LimitExceeded, "a GIF of more than {MAX_IN_MEMORY} bytes is not repaired");
    }
    let mut file = Buffer::stated(source.len())?;
    source.read_at(0, &mut file)?;
    let mut blocks = Blocks::open(Source::Memory(&file))?;
    let Dimensions { width, height, .. } = blocks.dimensions;
    let screen = Area::new(0, 0, width as usize, height as usize);
    sink.append(&file[..blocks.position() as usize])?;
    let mut repairer = Repairer {
        landmarks: Landmarks { file: &file, screen },
        sink,
        options,
        losses: Losses::default(),
        frames: 0,
        control: None,
        may_lack_control: false,
        palette: blocks.palette,
        is_palette_doubtful: false,
        pixel_budget: most_composed_pixels(source.len()),
    };
    let mut start = blocks.position() as usize;
    while let Some(block) = blocks.next() {
        start = repairer.take(block.ok(), start, blocks.position() as usize)?;
        blocks.resume_at(start as u64);
    }
    repairer.finish()
}

/// Whether nothing is wrong with `frame`, wherever it stands.
fn is_sound(file: &[u8], frame: &Frame) -> Result<bool> {
    let boundless = Dimensions { width: u32::MAX, height: u32::MAX, ..Dimensions::default() };
    let found = examine(Source::Memory(file), boundless, frame)?;
    Ok(found.iter().all(|finding| finding.severity == Severity::Note))
}

impl Repairer<'_, '_> {
    /// Deals with the block that was read from `start` to `end`. Returns where to go on.
    fn take(&mut self, block: Option<Block>, start: usize, end: usize) -> Result<usize> {
        let landmarks = self.landmarks;
        let file = landmarks.file;
        let leads_on = landmarks.starts_block(end);
        match block {
            Some(Block::Image(frame)) if frame.data.len > 0 => {
                let control = self.control.unwrap_or_default();
                self.take_frame(Frame { index: self.frames, control, ..frame })
            }
            Some(Block::Extension { label, data })
                if leads_on || landmarks.next_frame(start, end).is_none() =>
            {
                match Purpose::of(Source::Memory(file), label, data)? {
                    Purpose::Control => self.take_control(start, end),
                    Purpose::PlainText => self.write_controlled(&file[start..end])?,
                    purpose if purpose.flaw(data).is_some() => {
                        self.note_dropped("a loop block without a count is left out");
                    }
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

    fn take_control(&mut self, start: usize, end: usize) {
        self.control = Control::of_block(&self.landmarks.file[start..end]);
        if self.control.is_none() {
            self.skip(start, end);
            self.may_lack_control = true;
        }
    }

    fn skip(&mut self, start: usize, end: usize) -> usize {
        let len = end - start;
        let message =
            format!("{len} bytes that cannot be read are left out, with any frame in them");
        let finding = FindingCode::DataDropped.warning(message);
        self.losses.push(finding.in_frame(self.frames).at(start as u64));
        if len >= SHORTEST_FRAME {
            self.control = None;
        }
        // Fewer bytes cannot have been a block that matters, so they are only stray.
        if len >= CONTROL_LEN {
            self.may_lack_control = true;
            self.is_palette_doubtful |= start as u64 == self.palette.end();
        }
        end
    }

    /// Writes the graphic control that waits, and then `block`.
    fn write_controlled(&mut self, block: &[u8]) -> Result<()> {
        if let Some(control) = self.control.take() {
            self.sink.write_at(VERSION_OFFSET, b"89a")?;
            self.sink.append(&control.block())?;
        }
        self.sink.append(block)
    }

    fn note_rows(&mut self, code: FindingCode, rows: Range<u64>) {
        self.losses.add_rows(code.warning("").in_frame(self.frames), rows);
    }

    fn note_dropped(&mut self, message: &str) {
        self.losses.push(FindingCode::DataDropped.warning(message).in_frame(self.frames));
    }

    /// Returns where to go on.
    fn take_frame(&mut self, stated: Frame) -> Result<usize> {
        let Landmarks { file, screen } = self.landmarks;
        let is_first = self.frames == 0 || screen.is_empty();
        let frame = if is_first { screen::moved_in(stated, screen) } else { stated };
        let is_sound = is_sound(file, &frame)?;
        let is_copied = is_sound && stated.area().union(screen) == screen;
        if !is_copied && frame.pixels() > self.pixel_budget.min(MAX_IN_MEMORY) {
            let start = frame.offset as usize;
            let next = self.landmarks.next_frame(start, file.len());
            return Ok(self.skip(start, next.unwrap_or(file.len())));
        }
        let lacks_control = std::mem::take(&mut self.may_lack_control) && self.control.is_none();
        let is_doubtful = lacks_control
            || frame.area() != stated.area()
            || self.has_doubtful_palette(&frame, is_sound);
        if is_doubtful {
            self.note_rows(
                FindingCode::RowsDoubtful,
                frame::rows_of(&frame, 0..frame.pixels() as usize),
            );
        }
        let mut end = frame.data.end() as usize;
        if frame.pixels() == 0 {
            if frame.data.len > LONGEST_EMPTY_DATA {
                self.note_dropped("the data of a frame that has no size is left out");
            }
            self.write_pause(frame)?;
        } else if is_copied {
            self.write_controlled(&file[frame.offset as usize..end])?;
        } else {
            self.pixel_budget -= frame.pixels();
            end = self.mend(frame, is_sound, is_first)?;
        }
        self.frames += 1;
        Ok(end)
    }

    /// A palette has no checksum, but damage that starts right behind one may start within it.
    fn has_doubtful_palette(&self, frame: &Frame, is_sound: bool) -> bool {
        if frame.palette.offset == self.palette.offset {
            return self.is_palette_doubtful;
        }
        let data = &self.landmarks.file[frame.data.offset as usize..];
        !is_sound && !starts_data(data)
    }

    /// Several readers refuse a frame without pixels, so one transparent pixel keeps its delay.
    fn write_pause(&mut self, unseen: Frame) -> Result<()> {
        let frame = Frame { left: 0, top: 0, width: 1, height: 1, ..unseen };
        self.control =
            Some(Control { disposal: disposal::KEEP, transparent: Some(0), ..unseen.control });
        self.write_controlled(&frame::encode(self.landmarks.file, &frame, &[0], self.options)?)
    }

    /// Writes the frame anew, and says where it ended. With `is_sound`, only its place is at fault.
    fn mend(&mut self, frame: Frame, is_sound: bool, is_first: bool) -> Result<usize> {
        let file = self.landmarks.file;
        let len = frame.pixels() as usize;
        let (mut indices, (saved, end)) = if is_sound {
            let whole = Salvage::of_start(len, len, len);
            (frame.indices(Source::Memory(file))?, (whole, frame.data.end() as usize))
        } else {
            let mut indices = Buffer::stated(frame.pixels())?;
            let decoded = self.decode(&frame, &mut indices);
            (indices, decoded)
        };
        let rows_of = |pixels| frame::rows_of(&frame, pixels);
        let colourless = frame::without_colour(&frame, &indices, &saved.lost);
        self.note_rows(FindingCode::RowsDoubtful, rows_of(colourless));
        self.losses.add(&saved, len, |finding: Finding| finding.in_frame(frame.index), rows_of);
        if is_first {
            let decoded = len - saved.lost.len();
            self.landmarks.screen = screen::grown(self.landmarks.screen, &frame, decoded);
        }
        let transparent =
            frame::fill_gap(&frame, &mut indices, saved.lost, file[BACKGROUND_OFFSET]);
        if transparent != frame.control.transparent {
            self.control = Some(Control { transparent, ..frame.control });
        }
        self.write_visible(frame, &indices)?;
        Ok(end)
    }

    fn write_visible(&mut self, frame: Frame, indices: &[u8]) -> Result<()> {
        let Landmarks { file, screen } = self.landmarks;
        let visible = frame.area().intersection(screen);
        if visible == frame.area() {
            return self.write_controlled(&frame::encode(file, &frame, indices, self.options)?);
        }
        self.note_rows(FindingCode::RowsLost, screen::clipped_rows(&frame, visible));
        self.note_dropped("what lies outside the screen is left out");
        if visible.is_empty() {
            return self.write_pause(frame);
        }
        let (frame, indices) = screen::clip(&frame, indices, visible)?;
        self.write_controlled(&frame::encode(file, &frame, &indices, self.options)?)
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
            self.note_dropped("the frame's end was not found, so frames after it may be missing");
            self.may_lack_control = true;
        }
        (saved, data.end)
    }

    fn finish(self) -> Result<Losses> {
        if self.frames == 0 {
            fail!(NoImage, "no frame can be recovered");
        }
        self.sink.append(&[TRAILER])?;
        // Where all frames are empty, the screen still has to hold their one pixel.
        let Area { right, bottom, .. } = self.landmarks.screen;
        let screen = [right, bottom].map(|side| (side.max(1) as u16).to_le_bytes());
        self.sink.write_at(SCREEN_OFFSET, screen.as_flattened())?;
        Ok(self.losses)
    }
}
