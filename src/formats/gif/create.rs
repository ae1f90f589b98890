//! New GIFs, from pictures of up to 256 colours.

use std::collections::{HashMap, HashSet};

use super::read::blocks::TRAILER;
use super::read::extension::{Control, disposal, loop_block};
use super::read::frame::{descriptor, write_data};
use super::read::outline::Outline;
use super::reader_limits::ReaderLimits;
use super::streams::dialect_for;
use crate::codec::checked::CheckedEncoder;
use crate::model::error::{Result, fail};
use crate::model::options::Options;
use crate::model::progress::Progress;
use crate::raster::area::Area;
use crate::raster::picture::Picture;
use crate::runtime::memory;
use crate::runtime::sink::Sink;

/// Pages have no timing, so each is shown for this many hundredths of a second.
const DELAY: u16 = 10;

/// A colour table, padded to a power of two, and the flags that announce it.
fn table(palette: &[[u8; 3]]) -> (u8, Vec<u8>) {
    let colours = palette.len().next_power_of_two().max(2);
    let mut table = palette.as_flattened().to_vec();
    table.resize(3 * colours, 0);
    (0x80 | (colours.ilog2() as u8 - 1), table)
}

/// The header, the screen descriptor and the global palette. OpenCV does not clear frames in a file that
/// has no global palette.
fn header(width: u16, height: u16, aspect_ratio: u8, palette: &[[u8; 3]]) -> Vec<u8> {
    let (flags, table) = table(palette);
    let size = [width, height].map(u16::to_le_bytes);
    [&b"GIF89a"[..], size.as_flattened(), &[0x70 | flags, 0, aspect_ratio], &table].concat()
}

/// An image at the screen's top left. It holds its `palette` only if that `is_local`.
fn image(
    width: u16,
    height: u16,
    palette: &[[u8; 3]],
    is_local: bool,
    indices: &[u8],
    options: &Options,
    progress: &Progress,
) -> Result<Vec<u8>> {
    let (flags, table) = table(palette);
    let area = Area::new(0, 0, width.into(), height.into());
    let mut out = if is_local {
        [&descriptor(area, flags), &table[..]].concat()
    } else {
        descriptor(area, 0)
    };
    let dialect = dialect_for(indices, table.len() / 3);
    let dialect = ReaderLimits::of(options).applied_to(dialect);
    let mut stream = Vec::new();
    CheckedEncoder { in_pieces: true, ..CheckedEncoder::new(dialect, options.effort, progress) }
        .encode(indices, &mut stream)?;
    write_data(dialect, &stream, &mut out);
    Ok(out)
}

/// A whole GIF of one opaque image.
pub(crate) fn write_indexed(
    width: u16,
    height: u16,
    palette: &[[u8; 3]],
    indices: &[u8],
) -> Result<Vec<u8>> {
    Ok([
        header(width, height, 0, palette),
        image(width, height, palette, false, indices, &Options::default(), &Progress::default())?,
        vec![TRAILER],
    ]
    .concat())
}

/// A GIF being written, a picture at a time.
pub(crate) struct Animation {
    /// How often it repeats, if it says so; 0 is for ever.
    loops: Option<u16>,
    aspect_ratio: u8,
    size: Option<(u16, u16)>,
    /// The first image waits until it is known whether others follow.
    first: Option<(Control, Vec<u8>)>,
    /// Whether any picture so far has an alpha channel, and whether any has a transparent pixel.
    has_alpha: bool,
    shows_transparency: bool,
    /// Whether invisible pixels had different colours, which one transparent index cannot keep.
    pub merged_hidden_colours: bool,
    /// The input's maximum sample value, if its samples had to be rounded to 8 bits.
    pub rounded_from: Option<u16>,
}

impl Animation {
    /// Starts an animation that plays like the GIF `model`. Without a model, it loops for ever.
    pub fn new(model: Option<&Outline>) -> Self {
        Self {
            loops: model.map_or(Some(0), |model| model.loops),
            aspect_ratio: model.map_or(0, |model| model.aspect_ratio),
            size: None,
            first: None,
            has_alpha: false,
            shows_transparency: false,
            merged_hidden_colours: false,
            rounded_from: None,
        }
    }

    pub fn add(
        &mut self,
        picture: &Picture,
        options: &Options,
        progress: &Progress,
        sink: &mut Sink,
    ) -> Result<()> {
        let (Ok(width), Ok(height)) = (u16::try_from(picture.width), u16::try_from(picture.height))
        else {
            fail!(
                Unsupported,
                "the picture is {} x {} pixels, and GIF holds at most 65535 a side",
                picture.width,
                picture.height
            );
        };
        let mut palette = Vec::new();
        let mut indices = memory::with_room(usize::from(width) * usize::from(height))?;
        memory::check_room(4 * indices.capacity() as u64)?;
        let mut transparent = self.index(picture, &mut palette, &mut indices)?;
        self.has_alpha |= picture.has_alpha();
        self.shows_transparency |= transparent.is_some();
        // OpenCV takes its alpha channel from the last frame, and many readers from the first.
        if self.has_alpha && transparent.is_none() && palette.len() < 256 {
            transparent = Some(palette.len() as u8);
            palette.push([0; 3]);
        }
        let image =
            image(width, height, &palette, self.size.is_some(), &indices, options, progress)?;
        let delay = picture.delay.unwrap_or(DELAY);
        let control =
            Control { disposal: disposal::BACKGROUND, delay, transparent, waits_for_input: false };
        match self.size.replace((width, height)) {
            None => {
                self.first = Some((control, image));
                return sink.append(&header(width, height, self.aspect_ratio, &palette));
            }
            Some(size) if size != (width, height) => {
                fail!(
                    Unsupported,
                    remedy: OneFrame, "the pages differ in size, and a GIF has one screen"
                )
            }
            Some(_) => {}
        }
        if let Some((first_control, first_image)) = self.first.take() {
            if let Some(count) = self.loops {
                sink.append(&loop_block(count))?;
            }
            sink.append(&first_control.block())?;
            sink.append(&first_image)?;
        }
        sink.append(&control.block())?;
        sink.append(&image)
    }

    pub fn finish(&mut self, sink: &mut Sink) -> Result<()> {
        if let Some((Control { transparent, .. }, image)) = self.first.take() {
            if self.shows_transparency {
                sink.append(&Control { transparent, ..Control::default() }.block())?;
            }
            sink.append(&image)?;
        }
        sink.append(&[TRAILER])
    }

    /// Finds the palette and indices. Returns the transparent index.
    fn index(
        &mut self,
        picture: &Picture,
        palette: &mut Vec<[u8; 3]>,
        indices: &mut Vec<u8>,
    ) -> Result<Option<u8>> {
        let mut known = HashMap::new();
        let mut hidden = None;
        let mut previous = None;
        for mut pixel in picture.rgba() {
            if pixel[3] == 0 {
                let first_hidden = *hidden.get_or_insert(pixel);
                self.merged_hidden_colours |= pixel != first_hidden;
                pixel = first_hidden;
            }
            let known_index = match previous {
                Some((colour, index)) if colour == pixel => Some(index),
                _ => known.get(&pixel).copied(),
            };
            let index = match known_index {
                Some(index) => index,
                None if palette.len() == 256 => {
                    let count = count_colours(picture);
                    fail!(
                        Unsupported,
                        "the picture has {count} colours, and GIF holds at most 256"
                    );
                }
                None => {
                    palette.push(colour(picture, pixel)?);
                    if pixel.iter().any(|&value| picture.rescaled(value, 255).is_none()) {
                        self.rounded_from = Some(picture.max_value);
                    }
                    *known.entry(pixel).or_insert((palette.len() - 1) as u8)
                }
            };
            indices.push(index);
            previous = Some((pixel, index));
        }
        Ok(hidden.map(|pixel| known[&pixel]))
    }
}

/// All transparent pixels count as one colour.
fn count_colours(picture: &Picture) -> usize {
    let colours = picture.rgba().map(|pixel| if pixel[3] == 0 { [0; 4] } else { pixel });
    colours.collect::<HashSet<_>>().len()
}

/// Samples of up to 8 bits keep distinct values; deeper ones must be 8-bit values exactly.
fn colour(picture: &Picture, [red, green, blue, alpha]: [u16; 4]) -> Result<[u8; 3]> {
    let white = u32::from(picture.max_value);
    if alpha != 0 && alpha != picture.max_value {
        fail!(Unsupported, "the picture has partly transparent pixels, which GIF cannot hold");
    }
    if white > 255 && [red, green, blue].iter().any(|&value| picture.rescaled(value, 255).is_none())
    {
        fail!(Unsupported, "the picture's samples need more than the 8 bits that GIF has");
    }
    Ok([red, green, blue].map(|value| ((u32::from(value) * 255 + white / 2) / white) as u8))
}
