//! A GIF's images drawn over one another, as a browser shows them.

use std::collections::VecDeque;
use std::ops::Range;

use rayon::prelude::*;

use super::blocks::Blocks;
use super::extension::disposal;
use super::frame::Frame;
use crate::model::error::Result;
use crate::model::finding::FindingCode;
use crate::raster::area::Area;
use crate::raster::canvas::{Canvas, Colour, TRANSPARENT, opaque};
use crate::runtime::pool::Buffer;
use crate::runtime::source::Source;

/// Frames are decoded ahead, on all cores, until they have this many pixels for each thread.
const PIXELS_AHEAD: u64 = 1 << 20;
/// Decoding stops sooner once each thread has this many frames, so that their memory is used again.
const FRAMES_AHEAD: usize = 2;
/// Even then, each thread gets at least this many pixels, or it would not be worth waking.
const LEAST_PIXELS: u64 = 128 << 10;
/// Where an image leaves the screen as it is, this many pixels are passed over at once.
const BLOCK: usize = 32;
/// Marks a pixel on which readers disagree: browsers show it as transparent, and others in a colour.
pub(crate) const DISPUTED: Colour = 1;

/// An image with its pixels decoded.
struct Image {
    frame: Frame,
    indices: Buffer,
    /// The colour of each index. The transparent index has `TRANSPARENT`.
    colours: Box<[Colour; 256]>,
    hidden_bytes: u64,
}

/// What one image did to the screen.
#[derive(Clone, Copy)]
pub(crate) struct ShownFrame {
    pub frame: Frame,
    /// What the disposal of the image before changed, and what this one drew. No pixel outside these
    /// differs from the picture before.
    pub touched: [Area; 2],
    /// The non-zero bytes that the image's data holds beyond its pixels.
    pub hidden_bytes: u64,
}

pub(crate) struct Player<'a> {
    blocks: Blocks<'a>,
    ahead: VecDeque<Result<Image>>,
    pub screen: Canvas,
    shown: Option<Image>,
    /// What the shown image covers, if its disposal restores that.
    beneath: Vec<Colour>,
    /// Whether the screen gets `DISPUTED` where readers disagree. Otherwise it is transparent there.
    marks_disputes: bool,
    /// Many readers have an alpha channel only if the first image has a transparent index.
    has_alpha: bool,
}

impl<'a> Player<'a> {
    /// Images are cut off at the edges of `screen`.
    pub fn open(source: Source<'a>, screen: Area) -> Result<Self> {
        Ok(Self {
            blocks: Blocks::open(source)?,
            ahead: VecDeque::new(),
            screen: Canvas::new(screen.width(), screen.height())?,
            shown: None,
            beneath: Vec::new(),
            marks_disputes: false,
            has_alpha: false,
        })
    }

    pub fn marking_disputes(self) -> Self {
        Self { marks_disputes: true, ..self }
    }

    /// Brings the next picture onto the screen.
    pub fn advance(&mut self) -> Result<Option<ShownFrame>> {
        if self.ahead.is_empty() {
            self.decode_ahead();
        }
        let Some(image) = self.ahead.pop_front().transpose()? else { return Ok(None) };
        let frame = image.frame;
        let before = self.shown.take();
        let disposed = match &before {
            Some(before) => self.dispose(&before.frame),
            None => self.prepare_screen(&frame),
        };
        if restores_previous(&frame) {
            self.beneath = self.screen.cut_out(self.visible(&frame))?;
        }
        let is_redrawn = |before: &Image| {
            before.frame.control.disposal <= disposal::KEEP
                && (before.frame.area(), before.frame.interlaced)
                    == (frame.area(), frame.interlaced)
                && before.colours == image.colours
        };
        let drawn = self.draw(&image, before.as_ref().filter(|before| is_redrawn(before)));
        let touched = [disposed, drawn];
        let played = ShownFrame { frame, touched, hidden_bytes: image.hidden_bytes };
        self.shown = Some(image);
        Ok(Some(played))
    }

    /// Gets the screen ready for the `first` frame. Returns the area that this may change.
    fn prepare_screen(&mut self, first: &Frame) -> Area {
        self.has_alpha = first.control.transparent.is_some();
        if !self.marks_disputes || self.has_alpha {
            return Area::default();
        }
        let whole = self.screen.whole();
        if first.area() != whole || restores_previous(first) {
            self.screen.fill(whole, DISPUTED);
        }
        whole
    }

    fn decode_ahead(&mut self) {
        let source = self.blocks.source;
        let threads = rayon::current_num_threads();
        let mut frames = Vec::new();
        let mut pixels = 0;
        for frame in self.blocks.frames() {
            // Even a tiny frame takes memory.
            pixels += frame.as_ref().map_or(0, Frame::pixels).max(4 << 10);
            frames.push(frame);
            let has_enough = frames.len() >= FRAMES_AHEAD * threads;
            let per_thread = if has_enough { LEAST_PIXELS } else { PIXELS_AHEAD };
            if pixels >= threads as u64 * per_thread {
                break;
            }
        }
        let decoded: Vec<_> = frames.into_par_iter().map(|frame| decode(source, frame?)).collect();
        self.ahead = decoded.into();
    }

    fn visible(&self, frame: &Frame) -> Area {
        frame.area().intersection(self.screen.whole())
    }

    /// Carries out the frame's disposal, and returns the area that this changes.
    fn dispose(&mut self, frame: &Frame) -> Area {
        let area = self.visible(frame);
        if restores_previous(frame) {
            self.screen.put_back(area, &self.beneath);
        } else if frame.control.disposal == disposal::BACKGROUND {
            let is_agreed = self.has_alpha && frame.control.transparent.is_some();
            let colour = if is_agreed || !self.marks_disputes { TRANSPARENT } else { DISPUTED };
            self.screen.fill(area, colour);
        } else {
            return Area::default();
        }
        area
    }

    /// Draws `image`, and returns the area that was drawn on. `beneath` is an image of the same place
    /// and colours that is still on the screen, so equal indices need not be drawn again.
    fn draw(&mut self, image: &Image, beneath: Option<&Image>) -> Area {
        let frame = &image.frame;
        let area = self.visible(frame);
        if area.is_empty() {
            return Area::default();
        }
        let blank = frame.control.transparent.map(|index| [index; BLOCK]);
        let mut touched = Area::default();
        for stored in 0..usize::from(frame.height) {
            let y = area.top + frame.row(stored as u64) as usize;
            let row_start = stored * usize::from(frame.width);
            let place = row_start..row_start + area.width();
            let indices = &image.indices[place.clone()];
            let old = beneath.map(|beneath| &beneath.indices[place]);
            if y >= area.bottom || old == Some(indices) {
                continue;
            }
            let row = &mut self.screen.pixels[y * self.screen.width + area.left..][..area.width()];
            let mut drawn = None::<Range<usize>>;
            for (number, (pixels, indices)) in
                row.chunks_mut(BLOCK).zip(indices.chunks(BLOCK)).enumerate()
            {
                let start = number * BLOCK;
                let whole = indices.first_chunk::<BLOCK>();
                let old = old.and_then(|old| old[start..].first_chunk());
                if whole.is_some() && (whole == blank.as_ref() || whole == old) {
                    continue;
                }
                match whole {
                    Some(whole) if *whole == [whole[0]; BLOCK] => {
                        pixels[..BLOCK].fill(image.colours[usize::from(whole[0])]);
                    }
                    _ => paint(pixels, indices, &image.colours),
                }
                drawn = Some(drawn.map_or(start, |drawn| drawn.start)..start + pixels.len());
            }
            if let Some(drawn) = drawn {
                touched = touched.union(Area::new(area.left + drawn.start, y, drawn.len(), 1));
            }
        }
        touched
    }
}

#[inline(always)]
pub(crate) fn paint(pixels: &mut [Colour], indices: &[u8], colours: &[Colour; 256]) {
    for (pixel, &index) in pixels.iter_mut().zip(indices) {
        let colour = colours[usize::from(index)];
        *pixel = std::hint::select_unpredictable(colour == TRANSPARENT, *pixel, colour);
    }
}

fn restores_previous(frame: &Frame) -> bool {
    matches!(frame.control.disposal, disposal::PREVIOUS | disposal::PREVIOUS_MISSPELT)
}

fn decode(source: Source, frame: Frame) -> Result<Image> {
    let (indices, hidden_bytes) = frame.decode(source)?;
    let mut colours = Box::new([TRANSPARENT; 256]);
    for (colour, &entry) in colours.iter_mut().zip(source.read(frame.palette)?.as_chunks().0) {
        *colour = opaque(entry);
    }
    let transparent = frame.control.transparent;
    if let Some(index) = transparent {
        colours[usize::from(index)] = TRANSPARENT;
    }
    let lacks_colour =
        |&index: &u8| usize::from(index) >= frame.colours() && Some(index) != transparent;
    if frame.colours() < 256
        && usize::from(indices.iter().fold(0, |most, &index| most.max(index))) >= frame.colours()
        && let Some(pixel) = indices.iter().position(lacks_colour)
    {
        let message = format!(
            "index {} has no colour in the palette, and readers disagree on what to show",
            indices[pixel]
        );
        let finding = FindingCode::IndexOutsidePalette.error(message).in_frame(frame.index);
        return Err(finding.in_row(frame.row_reached(pixel as u64)).into());
    }
    Ok(Image { frame, indices, colours, hidden_bytes })
}
