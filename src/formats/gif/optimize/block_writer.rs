//! The blocks of a rebuilt GIF: new frames, between the extensions of the old.

use super::changes::Update;
use super::global_palette::GlobalPalette;
use super::mapping::Coded;
use crate::codec::checked::with_decoder;
use crate::formats::gif::read::blocks::{BACKGROUND_OFFSET, Block, Blocks, TRAILER};
use crate::formats::gif::read::extension::{Control, Purpose, disposal};
use crate::formats::gif::read::frame::{descriptor, write_data};
use crate::formats::gif::read::outline::Outline;
use crate::model::error::Result;
use crate::model::options::Options;
use crate::model::report::{Part, StreamCounts};
use crate::raster::canvas::{TRANSPARENT, opaque, rgb};
use crate::runtime::sink::Sink;
use crate::runtime::source::{Extent, Source};

const HAS_PALETTE: u8 = 0x80;
const COLOUR_RESOLUTION: u8 = 0x70;

pub(super) struct BlockWriter<'a, 's> {
    sink: &'a mut Sink<'s>,
    source: Source<'a>,
    /// The input's blocks that are still to come.
    blocks: Blocks<'a>,
    options: &'a Options,
    is_still: bool,
    background: u8,
    /// The latest frame is not written yet, because a next one that changes nothing may add to its delay.
    waiting: Option<(Control, Coded)>,
    has_extensions: bool,
    parts: Vec<Part>,
}

fn table_flags(size: usize) -> u8 {
    HAS_PALETTE | (size.ilog2() as u8 - 1)
}

impl<'a, 's> BlockWriter<'a, 's> {
    pub fn new(
        source: Source<'a>,
        outline: &Outline,
        palette: &GlobalPalette,
        options: &'a Options,
        sink: &'a mut Sink<'s>,
    ) -> Result<Self> {
        let blocks = Blocks::open(source)?;
        let mut header = source.read(Extent::new(0, 13))?;
        let old_palette = source.read(blocks.palette)?;
        let background = old_palette
            .as_chunks()
            .0
            .get(usize::from(header[BACKGROUND_OFFSET as usize]))
            .copied()
            .map(opaque);
        header[10] = header[10] & COLOUR_RESOLUTION | table_flags(palette.size);
        header[BACKGROUND_OFFSET as usize] =
            background.and_then(|colour| palette.index_of.get(&colour).copied()).unwrap_or(0);
        let padded = palette.colours.iter().copied().chain(std::iter::repeat(TRANSPARENT));
        header.extend(padded.take(palette.size).flat_map(rgb));
        sink.append(&header)?;
        let is_still = outline.dimensions.frames == 1;
        Ok(Self {
            sink,
            source,
            blocks,
            options,
            is_still,
            background: header[BACKGROUND_OFFSET as usize],
            waiting: None,
            has_extensions: false,
            parts: Vec::new(),
        })
    }

    /// Adds the frame for `update`. With `is_blank`, it changes no pixel.
    pub fn add(&mut self, update: &Update, coded: Coded, is_blank: bool) -> Result<()> {
        if let Some((control, _)) = &mut self.waiting
            && is_blank
            && !self.options.keep_frames
            && (control.transparent.is_some() || !update.declares_transparency)
            && (control.disposal, update.disposal) == (disposal::KEEP, disposal::KEEP)
            && control.delay.min(update.delay) >= 2
            && let Some(delay) = control.delay.checked_add(update.delay)
        {
            control.delay = delay;
            return Ok(());
        }
        self.write_waiting()?;
        self.copy_extensions(Some(update.offset))?;
        let control = Control {
            disposal: update.disposal,
            delay: update.delay,
            transparent: coded.mapping.transparent,
            waits_for_input: false,
        };
        self.waiting = Some((control, coded));
        Ok(())
    }

    /// The number of bytes written so far.
    pub fn len(&self) -> u64 {
        self.sink.len()
    }

    pub fn finish(mut self) -> Result<Vec<Part>> {
        // giflib looks the background up in the last frame's palette.
        let last_palette =
            self.waiting.as_ref().and_then(|(_, coded)| coded.mapping.local.as_ref());
        if last_palette.is_some_and(|colours| colours.len() <= self.background.into()) {
            self.sink.write_at(BACKGROUND_OFFSET, &[0])?;
        }
        self.write_waiting()?;
        let after = self.copy_extensions(None)?;
        self.sink.append(&[TRAILER])?;
        if !self.options.strip {
            self.sink.copy(self.source, after, self.sink.len())?;
        }
        if self.has_extensions {
            self.sink.write_at(0, b"GIF89a")?;
        }
        Ok(self.parts)
    }

    fn write_waiting(&mut self) -> Result<()> {
        let Some((control, Coded { area, mapping, stream })) = self.waiting.take() else {
            return Ok(());
        };
        let mut bytes = Vec::with_capacity(stream.len() + 1024);
        if !self.is_still || control.delay > 0 || control.transparent.is_some() {
            bytes.extend(control.block());
            self.has_extensions = true;
        }
        let flags = mapping.local.as_ref().map_or(0, |colours| table_flags(colours.len()));
        bytes.extend(descriptor(area, flags));
        bytes.extend(mapping.local.iter().flatten().copied().flat_map(rgb));
        let start = bytes.len();
        write_data(mapping.dialect, &stream, &mut bytes);
        if self.options.detail {
            let summary = with_decoder(mapping.dialect, |decoder| {
                decoder.decode_blocks(&stream, None, |_| {})
            });
            self.parts.push(Part {
                index: self.parts.len() as u64,
                width: area.width() as u32,
                height: area.height() as u32,
                storage: "LZW".into(),
                output_bytes: (bytes.len() - start) as u64,
                streams: StreamCounts::of(summary.unwrap_or_default()),
                ..Part::default()
            });
        }
        self.sink.append(&bytes)
    }

    /// Passes the input's blocks up to the frame at `until`, or else to the end. Returns what
    /// follows the trailer.
    fn copy_extensions(&mut self, until: Option<u64>) -> Result<Extent> {
        while let Some(block) = self.blocks.next().transpose()? {
            match block {
                Block::Image(frame) if Some(frame.offset) == until => break,
                Block::Image(_) => {}
                Block::Extension(extension) => {
                    let purpose = extension.purpose(self.source)?;
                    if purpose != Purpose::Control && !(self.options.strip && purpose.is_stripped())
                    {
                        self.sink.copy(self.source, extension.block(), self.sink.len())?;
                    }
                }
                Block::Stray(_) if self.options.strip => {}
                Block::Stray(bytes) => self.sink.copy(self.source, bytes, self.sink.len())?,
                Block::Trailer(after) => return Ok(after),
            }
        }
        Ok(Extent::default())
    }
}
