//! A GIF's images drawn over one another, as a viewer shows them.

use std::collections::BTreeSet;

use super::blocks::{APPLICATION, Block, Blocks, COMMENT, GRAPHIC_CONTROL, PLAIN_TEXT};
use super::frame::Frame;
use crate::error::{Result, fail};
use crate::finding::FindingCode;
use crate::raster::picture::Picture;
use crate::runtime::source::{Extent, Source};

const RESTORE_BACKGROUND: u8 = 2;
/// Browsers take 4 for 3, because some writers set the wrong bit.
const RESTORE_PREVIOUS: [u8; 2] = [3, 4];

/// What a first pass over the blocks shows.
#[derive(Default)]
pub(crate) struct Outline {
    images: u64,
    timed: bool,
    loops: bool,
    plain_text: bool,
    /// Whether the first image fills the screen, and nothing is ever cleared away again.
    pub surely_opaque: bool,
    metadata: BTreeSet<&'static str>,
}

pub(crate) fn outline(source: Source) -> Result<Outline> {
    let mut outline = Outline::default();
    let blocks = Blocks::open(source)?;
    let screen = blocks.dimensions;
    for block in blocks {
        match block? {
            Block::Image(frame) => {
                let fills = (frame.left, frame.top) == (0, 0)
                    && u32::from(frame.width) >= screen.width
                    && u32::from(frame.height) >= screen.height
                    && frame.control.transparent.is_none();
                outline.surely_opaque |= outline.images == 0 && fills;
                outline.surely_opaque &= frame.control.disposal < RESTORE_BACKGROUND;
                outline.images += 1;
                outline.timed |= frame.control.delay > 0;
            }
            Block::Extension { label: GRAPHIC_CONTROL, .. } => {}
            Block::Extension { label: PLAIN_TEXT, .. } => outline.plain_text = true,
            Block::Extension { label, data } => {
                let name = match (label, &source.read(Extent::new(data.offset + 1, 8))?[..]) {
                    (COMMENT, _) => "comments",
                    (APPLICATION, b"NETSCAPE" | b"ANIMEXTS") => {
                        outline.loops = true;
                        "the loop count"
                    }
                    (APPLICATION, b"XMP Data") => "XMP",
                    (APPLICATION, b"ICCRGBG1") => "the ICC profile",
                    _ => "private extensions",
                };
                outline.metadata.insert(name);
            }
            Block::Trailer(after) => {
                outline.metadata.extend((after.len > 0).then_some("data after the trailer"))
            }
        }
    }
    outline.metadata.extend(outline.timed.then_some("frame delays"));
    Ok(outline)
}

impl Outline {
    /// What the file holds besides pixels.
    pub fn metadata_names(&self) -> Vec<String> {
        self.metadata.iter().map(|&name| name.into()).collect()
    }
}

/// Gives `show` each picture that a viewer shows, in RGBA, until it returns false.
///
/// Unless `each_image` is set, an image without a delay is part of the next picture. Where no image has a delay, they are
/// one picture each if the file loops or is too old to have delays, and one together otherwise.
pub(crate) fn pictures(
    source: Source,
    outline: &Outline,
    each_image: bool,
    mut show: impl FnMut(&Picture) -> Result<bool>,
) -> Result<()> {
    let mut blocks = Blocks::open(source)?;
    if outline.plain_text {
        fail!(
            Unsupported,
            "the file draws text with a plain text extension, whose pixels depend on the reader's font"
        );
    }
    let each_is_shown = each_image || !outline.timed && (outline.loops || blocks.is_87a);
    let mut canvas = Picture::blank(blocks.dimensions.width, blocks.dimensions.height, 4, 255)?;
    if outline.images == 0 {
        return show(&canvas).map(drop);
    }
    for frame in blocks.frames() {
        let frame = frame?;
        let before: Option<Vec<u16>> = RESTORE_PREVIOUS
            .contains(&frame.control.disposal)
            .then(|| visible_rows(&frame, &mut canvas).flat_map(|row| row.to_vec()).collect());
        draw(source, &frame, &mut canvas)?;
        if (each_is_shown || frame.control.delay > 0 || frame.index + 1 == outline.images)
            && !show(&canvas)?
        {
            break;
        }
        if let Some(before) = before {
            visible_rows(&frame, &mut canvas)
                .flatten()
                .zip(before)
                .for_each(|(sample, old)| *sample = old);
        } else if frame.control.disposal == RESTORE_BACKGROUND {
            visible_rows(&frame, &mut canvas).for_each(|row| row.fill(0));
        }
    }
    Ok(())
}

/// The part of the canvas that a frame covers.
fn visible_rows<'a>(
    frame: &Frame,
    canvas: &'a mut Picture,
) -> impl Iterator<Item = &'a mut [u16]> + use<'a> {
    let width = canvas.width as usize;
    let left = usize::from(frame.left).min(width);
    let right = (usize::from(frame.left) + usize::from(frame.width)).min(width);
    let rows =
        canvas.samples.chunks_exact_mut(4 * width).skip(frame.top.into()).take(frame.height.into());
    rows.map(move |row| &mut row[4 * left..4 * right])
}

fn draw(source: Source, frame: &Frame, canvas: &mut Picture) -> Result<()> {
    if frame.pixels() == 0 {
        return Ok(());
    }
    let indices = frame.indices(source)?;
    let palette = source.read(frame.palette)?;
    let mut rows: Vec<_> = visible_rows(frame, canvas).collect();
    for (stored, indices) in indices.chunks_exact(frame.width.into()).enumerate() {
        let y = frame.row(stored as u64);
        let Some(row) = rows.get_mut(y as usize) else { continue };
        for (pixel, &index) in row.as_chunks_mut::<4>().0.iter_mut().zip(indices) {
            match palette.as_chunks::<3>().0.get(usize::from(index)) {
                _ if Some(index) == frame.control.transparent => {}
                Some(&[red, green, blue]) => *pixel = [red, green, blue, 255].map(u16::from),
                None => {
                    let message = format!(
                        "index {index} has no colour in the palette, and readers disagree on what to show"
                    );
                    return Err(FindingCode::IndexOutsidePalette
                        .error(message)
                        .in_frame(frame.index)
                        .in_row(y)
                        .into());
                }
            }
        }
    }
    Ok(())
}
