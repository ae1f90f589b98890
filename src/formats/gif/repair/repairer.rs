//! Copies a GIF's sound blocks, mends its frames, and passes over what is neither.

use super::frame;
use super::output::RepairedFile;
use super::recovery::{self, Ending, guess};
use crate::codec::salvage::{Salvage, salvage};
use crate::formats::gif::read::blocks::{BACKGROUND_OFFSET, Block, Blocks, TRAILER};
use crate::formats::gif::read::extension::{
    CONTROL_LEN, Control, EXTENSION, Extension, GRAPHIC_CONTROL, Purpose, disposal, loop_block,
};
use crate::formats::gif::read::frame::Frame;
use crate::formats::gif::read::landmarks::{Landmarks, missing_terminator, starts_data};
use crate::formats::gif::verify::check_frame;
use crate::formats::losses::{Losses, PictureId};
use crate::lzw::{Dialect, Effort};
use crate::model::error::{Result, fail};
use crate::model::finding::FindingCode;
use crate::model::options::Options;
use crate::model::progress::Progress;
use crate::model::wording::{agreeing, counted};
use crate::raster::area::Area;
use crate::runtime::limits::{MAX_IN_MEMORY, most_composed_pixels};
use crate::runtime::pool::Buffer;
use crate::runtime::sink::Sink;
use crate::runtime::source::{Extent, Source};

/// A descriptor, a code size, one byte in a sub-block, and the terminator.
const SHORTEST_FRAME: usize = 14;
/// A code size, a sub-block with the clear and end codes, and the terminator.
const LONGEST_EMPTY_DATA: u64 = 6;

const END_NOT_FOUND: &str = "the frame's end was not found, so frames after it may be missing";

struct Repairer<'a, 's> {
    /// The input, together with the output's screen, which may have grown.
    landmarks: Landmarks<'a>,
    output: RepairedFile<'a, 's>,
    effort: Effort,
    progress: &'a Progress,
    losses: Losses,
    /// The number of frames written so far.
    frames: u64,
    /// Whether bytes were left out that may have held the next frame's graphic control.
    may_lack_control: bool,
    /// The global palette. It is doubtful if damage starts right after it, since the damage may begin
    /// inside it.
    palette: Extent,
    is_palette_doubtful: bool,
    /// How many more pixels may be decoded or made up. This bounds the time that a file can take.
    pixel_budget: u64,
}

/// Whether the file still describes a frame.
pub(crate) fn can_repair(source: Source) -> bool {
    Blocks::open(source).is_ok_and(|mut blocks| {
        blocks.any(|block| matches!(block, Ok(Block::Image(frame)) if frame.data.len > 0))
    })
}

pub(crate) fn repair(
    source: Source,
    sink: &mut Sink,
    options: &Options,
    progress: &Progress,
) -> Result<Losses> {
    if source.len() > MAX_IN_MEMORY {
        fail!(LimitExceeded, "a GIF of more than {MAX_IN_MEMORY} bytes is not repaired");
    }
    let mut file = Buffer::try_dirty(source.len())?;
    source.read_at(0, &mut file)?;
    let mut blocks = Blocks::open(Source::Memory(&file))?;
    let mut repairer = Repairer {
        landmarks: Landmarks { file: &file, screen: blocks.screen() },
        output: RepairedFile::start(Blocks::open(blocks.source)?, sink)?,
        effort: options.effort,
        progress,
        losses: Losses::default(),
        frames: 0,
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
    let boundless = Area::new(0, 0, u32::MAX as usize, u32::MAX as usize);
    Ok(!check_frame(Source::Memory(file), boundless, frame)?.needs_mending)
}

/// Whether `block` is a graphic control or a loop block, which is too short to hold a frame.
fn has_fixed_length(block: &[u8]) -> bool {
    block[1] == GRAPHIC_CONTROL || matches!(block.get(3..11), Some(b"NETSCAPE" | b"ANIMEXTS"))
}

impl Repairer<'_, '_> {
    /// Deals with the block that was read from `start` to `end`. Returns where to go on.
    fn take(&mut self, block: Option<Block>, start: usize, end: usize) -> Result<usize> {
        let landmarks = self.landmarks;
        let file = landmarks.file;
        let leads_on = landmarks.starts_block(end);
        match block {
            Some(Block::Image(frame)) if frame.data.len > 0 => {
                let control = self.output.control.unwrap_or_default();
                self.take_frame(Frame { index: self.frames, control, ..frame })
            }
            Some(Block::Extension(_)) => self.take_extension(start, Some(end)),
            None if file[start] == EXTENSION => self.take_extension(start, None),
            Some(Block::Trailer(after)) => {
                if after.len > 0 {
                    let message = format!(
                        "{} after the trailer {} left out",
                        counted(after.len, "byte"),
                        agreeing(after.len, "is", "are")
                    );
                    self.losses.push(FindingCode::DataDropped.warning(message).at(after.offset));
                }
                Ok(file.len())
            }
            Some(Block::Stray(_)) if leads_on && end + 1 >= file.len() => Ok(self.skip(start, end)),
            Some(Block::Stray(_)) if leads_on && file[end] != TRAILER => Ok(self.skip(start, end)),
            _ => Ok(self.skip_to_next_frame(start)),
        }
    }

    /// Deals with the extension at `start`, whose sub-blocks lead to `end` unless the file ends
    /// first. Returns where to go on.
    fn take_extension(&mut self, start: usize, end: Option<usize>) -> Result<usize> {
        let landmarks = self.landmarks;
        let Landmarks { file, screen } = landmarks;
        if let Some(next) = missing_terminator(Source::Memory(file), screen, start as u64 + 2)? {
            self.keep_extension([&file[start..next as usize], &[0]].concat(), start)?;
            return Ok(next as usize);
        }
        // A control has one length, so its fields outlast damage to the length byte or the terminator.
        if let [_, GRAPHIC_CONTROL, _, flags, low, high, index, _, ..] = file[start..]
            && landmarks.starts_block(start + CONTROL_LEN)
        {
            let block = vec![EXTENSION, GRAPHIC_CONTROL, 4, flags, low, high, index, 0];
            self.keep_extension(block, start)?;
            return Ok(start + CONTROL_LEN);
        }
        // Sub-blocks that lead across a frame have a damaged length. A comment may hold anything, though.
        let is_believed = |&end: &usize| {
            landmarks.next_frame(start, end).is_none()
                || landmarks.starts_block(end) && !has_fixed_length(&file[start..end])
        };
        match end.filter(is_believed) {
            Some(end) => {
                self.keep_extension(file[start..end].to_vec(), start)?;
                Ok(end)
            }
            None => Ok(self.skip_to_next_frame(start)),
        }
    }

    /// Passes on the whole `block` that was found at `start`, mended if need be.
    fn keep_extension(&mut self, block: Vec<u8>, start: usize) -> Result<()> {
        let source = Source::Memory(&block);
        let data = Extent::between(2, source.len());
        let extension = Extension { label: block[1], first_len: block[2], data };
        let purpose = extension.purpose(source)?;
        let is_kept = match (purpose, extension.flaw(source, purpose)?) {
            (Purpose::Control, _) => {
                // Browsers obey the last of several.
                self.output.control = Control::of_block(&block);
                self.may_lack_control |= self.output.control.is_none();
                self.output.control.is_some()
            }
            (_, None) => self.output.write_extension(purpose, block)?,
            (Purpose::Loop(Some(count)), _) => {
                self.output.write_extension(purpose, loop_block(count))?
            }
            _ => false,
        };
        if !is_kept {
            let message = format!("a faulty block of {} is left out", purpose.name());
            self.losses.push(FindingCode::DataDropped.warning(message).at(start as u64));
        }
        Ok(())
    }

    fn skip_to_next_frame(&mut self, start: usize) -> usize {
        let len = self.landmarks.file.len();
        self.skip(start, self.landmarks.next_frame(start, len).unwrap_or(len))
    }

    fn skip(&mut self, start: usize, end: usize) -> usize {
        let len = end - start;
        let message = format!(
            "{} that cannot be read {}",
            counted(len, "byte"),
            agreeing(len, "is left out", "are left out, with any frame in them")
        );
        let finding = FindingCode::DataDropped.warning(message);
        self.losses.push(finding.in_frame(self.frames).at(start as u64));
        if len >= SHORTEST_FRAME {
            self.output.control = None;
        }
        // Fewer bytes cannot have been a block that matters, so they are only stray.
        if len >= CONTROL_LEN {
            self.may_lack_control = true;
            self.is_palette_doubtful |= start as u64 == self.palette.end();
        }
        end
    }

    /// Names the frame that is written next.
    fn picture(&self) -> PictureId {
        PictureId::frame(self.frames)
    }

    fn note_dropped(&mut self, message: &str) {
        self.losses.push(FindingCode::DataDropped.warning(message).in_frame(self.frames));
    }

    /// Copies or mends the frame that the file describes as `stated`. Returns where to go on.
    fn take_frame(&mut self, stated: Frame) -> Result<usize> {
        let Landmarks { file, screen } = self.landmarks;
        let unterminated = self.without_next_block(stated)?;
        let stated = unterminated.unwrap_or(stated);
        let is_first = self.frames == 0 || screen.is_empty();
        let frame = if is_first { frame::moved_in(stated, screen) } else { stated };
        let is_sound = is_sound(file, &frame)?;
        let is_copied = is_sound && stated.area().union(screen) == screen;
        if !is_copied && frame.pixels() > self.pixel_budget.min(MAX_IN_MEMORY) {
            return Ok(self.skip_to_next_frame(frame.offset as usize));
        }
        let lacks_control =
            std::mem::take(&mut self.may_lack_control) && self.output.control.is_none();
        let is_doubtful = lacks_control
            || frame.area() != stated.area()
            || self.has_doubtful_palette(&frame, is_sound);
        if is_doubtful {
            let rows = frame::rows_of(&frame, 0..frame.pixels() as usize);
            self.losses.add_doubtful_rows(self.picture(), rows);
        }
        let mut end = frame.data.end() as usize;
        if frame.pixels() == 0 {
            if frame.data.len > LONGEST_EMPTY_DATA {
                self.note_dropped("the data of a frame that has no size is left out");
            }
            self.write_pause(frame)?;
        } else if is_copied {
            let mut image = file[frame.offset as usize..end].to_vec();
            if unterminated.is_some() {
                image.push(0);
            }
            self.output.write_frame(&image)?;
        } else {
            self.pixel_budget -= frame.pixels();
            end = self.mend(frame, is_sound, is_first)?;
        }
        self.frames += 1;
        Ok(end)
    }

    /// If the frame's data lacks its terminator and runs into the next block, returns the frame
    /// cut off before that block.
    fn without_next_block(&self, frame: Frame) -> Result<Option<Frame>> {
        let source = Source::Memory(self.landmarks.file);
        let Some(next) = missing_terminator(source, self.landmarks.screen, frame.data.offset + 1)?
        else {
            return Ok(None);
        };
        let data = Extent::between(frame.data.offset, next);
        Ok(Some(Frame { data, complete: true, ..frame }))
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
        self.output.control =
            Some(Control { disposal: disposal::KEEP, transparent: Some(0), ..unseen.control });
        self.write_encoded(&frame, &[0])
    }

    fn write_encoded(&mut self, frame: &Frame, indices: &[u8]) -> Result<()> {
        let image = frame::encode(self.landmarks.file, frame, indices, self.effort, self.progress)?;
        self.output.write_frame(&image)
    }

    /// Writes the frame anew, and says where it ended. With `is_sound`, only its place is at fault.
    fn mend(&mut self, frame: Frame, is_sound: bool, is_first: bool) -> Result<usize> {
        let file = self.landmarks.file;
        let len = frame.pixels() as usize;
        let (mut indices, (saved, end)) = if is_sound {
            let whole = Salvage::of_start(len, len, len);
            (frame.indices(Source::Memory(file))?, (whole, frame.data.end() as usize))
        } else {
            let mut indices = Buffer::try_dirty(frame.pixels())?;
            let decoded = self.decode(&frame, &mut indices);
            (indices, decoded)
        };
        let rows_of = |pixels| frame::rows_of(&frame, pixels);
        let colourless = frame::without_colour(&frame, &indices, &saved.lost);
        self.losses.add_doubtful_rows(self.picture(), rows_of(colourless));
        self.losses.add(&saved, len, self.picture(), rows_of);
        if is_first {
            let decoded = len - saved.lost.len();
            self.landmarks.screen = frame::grown(self.landmarks.screen, &frame, decoded);
        }
        let transparent =
            frame::fill_gap(&frame, &mut indices, saved.lost, file[BACKGROUND_OFFSET as usize]);
        if transparent != frame.control.transparent {
            self.output.control = Some(Control { transparent, ..frame.control });
        }
        self.write_visible(frame, &indices)?;
        Ok(end)
    }

    fn write_visible(&mut self, frame: Frame, indices: &[u8]) -> Result<()> {
        let visible = frame.area().intersection(self.landmarks.screen);
        if visible == frame.area() {
            return self.write_encoded(&frame, indices);
        }
        self.losses.add_lost_rows(self.picture(), frame::clipped_rows(&frame, visible));
        self.note_dropped("what lies outside the screen is left out");
        if visible.is_empty() {
            return self.write_pause(frame);
        }
        let (frame, indices) = frame::clip(&frame, indices, visible)?;
        self.write_encoded(&frame, &indices)
    }

    /// Fills `indices` as far as it can, and says where the frame ends.
    fn decode(&mut self, frame: &Frame, indices: &mut [u8]) -> (Salvage, usize) {
        let file = self.landmarks.file;
        let end = frame.data.end() as usize;
        if let Ok(stream) = frame.stream(Source::Memory(file))
            && self.landmarks.starts_block(end)
        {
            let saved = salvage(stream.dialect, &stream.bytes, true, indices);
            // A damaged length in the last sub-block can lead across whole frames.
            let crossed = self.landmarks.next_frame(frame.data.offset as usize, end);
            if saved.is_whole() {
                if !frame.complete && crossed.is_none() {
                    self.note_dropped(END_NOT_FOUND);
                }
                return (saved, crossed.unwrap_or(end));
            }
            if frame.complete && crossed.is_none() {
                let (mut saved, next) = self.recover(frame, indices);
                if !saved.lost.is_empty()
                    && let Some(guessed) = guess(&stream, indices.len(), saved.lost.clone())
                {
                    indices[saved.lost.clone()].copy_from_slice(&guessed);
                    // The guessed pixels are no longer lost, but doubtful.
                    saved.doubtful.end = saved.lost.end;
                    saved.lost.start = saved.lost.end;
                }
                return (saved, next);
            }
        }
        self.recover(frame, indices)
    }

    /// Does what `decode` does, but does not trust the lengths of the sub-blocks.
    fn recover(&mut self, frame: &Frame, indices: &mut [u8]) -> (Salvage, usize) {
        let file = self.landmarks.file;
        let start = frame.data.offset as usize;
        let data = recovery::recover(self.landmarks, start + 1);
        let usual_size = frame.colours().max(4).ilog2() as u8;
        let dialect = Dialect::gif(file[start]).or(Dialect::gif(usual_size));
        let dialect = dialect.expect("at most 256 colours");
        let mut saved = salvage(dialect, &data.stream, data.ending == Ending::Cut, indices);
        saved.tail_is_exact = data.ending == Ending::Sure;
        if data.ending == Ending::Unknown && data.end > start + 1 {
            self.note_dropped(END_NOT_FOUND);
            self.may_lack_control = true;
        }
        (saved, data.end)
    }

    fn finish(self) -> Result<Losses> {
        if self.frames == 0 {
            fail!(NoImage, "no frame can be recovered");
        }
        self.output.finish(self.landmarks.screen)?;
        Ok(self.losses)
    }
}
