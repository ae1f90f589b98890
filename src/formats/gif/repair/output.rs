//! The repaired file's blocks, with palettes that hold every index and at most one loop count.

use crate::formats::gif::read::blocks::{
    BACKGROUND_OFFSET, Blocks, TRAILER, VERSION_OFFSET, palette,
};
use crate::formats::gif::read::extension::{Control, Purpose, TEXT_COLOURS, loop_block};
use crate::model::error::Result;
use crate::raster::area::Area;
use crate::runtime::sink::Sink;
use crate::runtime::source::Extent;

const SCREEN_OFFSET: u64 = 6;
const HEADER_LEN: usize = 13;
const HEADER_FLAGS: usize = 10;
const DESCRIPTOR_LEN: usize = 10;
const DESCRIPTOR_FLAGS: usize = 9;

pub(super) struct RepairedFile<'a, 's> {
    sink: &'a mut Sink<'s>,
    global_palette: Vec<u8>,
    /// The graphic control that waits for its frame.
    pub control: Option<Control>,
    /// The size of the largest palette so far.
    most_colours: usize,
    last_frame: Extent,
    /// Where the loop block is, and the count that it should have.
    loops: Option<(u64, u16)>,
}

/// Adds black entries to a `palette` until it has so many `colours`, and states its new size in `flags`.
fn widen(palette: &mut Vec<u8>, flags: &mut u8, colours: usize) {
    let colours = colours.next_power_of_two().max(2);
    palette.resize(3 * colours, 0);
    *flags = *flags & !7 | 0x80 | (colours.ilog2() - 1) as u8;
}

impl<'a, 's> RepairedFile<'a, 's> {
    /// Writes the header of the file whose `blocks` are given, and its global palette.
    pub fn start(mut blocks: Blocks, sink: &'a mut Sink<'s>) -> Result<Self> {
        let global = blocks.palette;
        let mut header = blocks.source.read(Extent::new(0, HEADER_LEN as u64))?;
        let mut global_palette = blocks.source.read(global)?;
        if !header.starts_with(b"GIF87a") {
            header[..6].copy_from_slice(b"GIF89a");
        }
        let colours = global_palette.len() / 3;
        if usize::from(header[BACKGROUND_OFFSET as usize]) >= colours {
            header[BACKGROUND_OFFSET as usize] = 0;
        }
        // A frame's transparent index may lie outside the global palette. Widening that palette once
        // spares each such frame a palette of its own.
        let users = blocks.frames().flatten().filter(|frame| frame.palette == global);
        let highest = users.filter_map(|frame| frame.control.transparent).max().map(usize::from);
        if let Some(index) = highest.filter(|&index| (1..=index).contains(&colours)) {
            widen(&mut global_palette, &mut header[HEADER_FLAGS], index + 1);
        }
        sink.append(&header)?;
        sink.append(&global_palette)?;
        Ok(Self {
            sink,
            most_colours: usize::from(header[BACKGROUND_OFFSET as usize]) + 1,
            global_palette,
            control: None,
            last_frame: Extent::default(),
            loops: None,
        })
    }

    fn write_control(&mut self) -> Result<()> {
        let Some(control) = self.control.take() else { return Ok(()) };
        self.sink.write_at(VERSION_OFFSET, b"89a")?;
        self.sink.append(&control.block())
    }

    /// Writes the graphic control that waits, and then `image`.
    pub fn write_frame(&mut self, image: &[u8]) -> Result<()> {
        let transparent = self.control.and_then(|control| control.transparent);
        self.write_control()?;
        let start = self.sink.len();
        self.write_with_colours(image, usize::from(transparent.unwrap_or(0)) + 1)?;
        self.last_frame = Extent::between(start, self.sink.len());
        Ok(())
    }

    /// Writes `image` with a palette of at least so many `colours`.
    fn write_with_colours(&mut self, image: &[u8], colours: usize) -> Result<()> {
        let (descriptor, rest) = image.split_at(DESCRIPTOR_LEN);
        let (local, data) = rest.split_at(palette(0, descriptor[DESCRIPTOR_FLAGS]).len as usize);
        let palette = if local.is_empty() { &self.global_palette } else { local };
        self.most_colours = self.most_colours.max(colours).max(palette.len() / 3);
        if palette.len() / 3 >= colours {
            return self.sink.append(image);
        }
        let mut descriptor = descriptor.to_vec();
        let mut palette = palette.to_vec();
        widen(&mut palette, &mut descriptor[DESCRIPTOR_FLAGS], colours);
        self.sink.append(&[&descriptor, &palette, data].concat())
    }

    /// Writes a well-formed extension other than a graphic control. Returns false if it cannot be kept.
    pub fn write_extension(&mut self, purpose: Purpose, mut block: Vec<u8>) -> Result<bool> {
        if purpose == Purpose::PlainText {
            let colours = self.global_palette.len() / 3;
            if colours == 0 {
                return Ok(false);
            }
            for index in &mut block[TEXT_COLOURS] {
                if usize::from(*index) >= colours {
                    *index = 0;
                }
            }
            self.write_control()?;
        }
        if let Purpose::Loop(Some(count)) = purpose {
            // Browsers obey the last count, and other readers look for it in the first place.
            let offset = self.loops.map_or(self.sink.len(), |(offset, _)| offset);
            if self.loops.replace((offset, count)).is_some() {
                return Ok(true);
            }
        }
        self.sink.append(&block)?;
        Ok(true)
    }

    pub fn finish(mut self, screen: Area) -> Result<()> {
        if let Some((offset, count)) = self.loops {
            // The terminator is left out, because a buffer size may follow the count.
            let block = loop_block(count);
            self.sink.write_at(offset, &block[..block.len() - 1])?;
        }
        // giflib's gif2rgb looks up the background and all frames' pixels in the last frame's palette.
        let written = self.sink.written()?.expect("the output is written, not counted");
        let image = written.read(self.last_frame)?;
        let after = written.read(Extent::between(self.last_frame.end(), written.len()))?;
        self.sink.truncate(self.last_frame.offset)?;
        self.write_with_colours(&image, self.most_colours)?;
        self.sink.append(&after)?;
        self.sink.append(&[TRAILER])?;
        // Where all frames are empty, the screen still has to hold their one pixel.
        let sides = [screen.right, screen.bottom].map(|side| (side.max(1) as u16).to_le_bytes());
        self.sink.write_at(SCREEN_OFFSET, sides.as_flattened())
    }
}
