//! A GIF as a sequence of plain pictures.

use super::read::extension::Purpose;
use super::read::film::{Film, Shot};
use super::read::outline::Outline;
use crate::error::{Result, fail};
use crate::raster::picture::Picture;
use crate::runtime::source::Source;

/// Gives `show` each picture that a viewer shows, in RGBA, until it returns false.
///
/// Unless `each_image` is set, an image without a delay is part of the next picture. Where no image
/// has a delay, they are one picture each if the file loops or is too old to have delays, and one
/// together otherwise.
pub(crate) fn pictures(
    source: Source,
    outline: &Outline,
    each_image: bool,
    mut show: impl FnMut(&Picture) -> Result<bool>,
) -> Result<()> {
    if outline.has_plain_text() {
        fail!(
            Unsupported,
            "the file draws text with a plain text extension, whose pixels depend on the reader's font"
        );
    }
    let loops = outline.extensions.contains(&Purpose::Loop(None));
    let each_is_shown = each_image || !outline.is_timed && (loops || outline.is_87a);
    let mut picture = Picture::blank(outline.dimensions.width, outline.dimensions.height, 4, 255)?;
    if outline.first.is_none() {
        return show(&picture).map(drop);
    }
    let mut film = Film::open(source, outline.screen)?;
    while let Some(Shot { frame, touched, .. }) = film.advance()? {
        for row in touched.rows(film.screen.width) {
            let samples = &mut picture.samples.as_chunks_mut::<4>().0[row.clone()];
            for (samples, colour) in samples.iter_mut().zip(&film.screen.pixels[row]) {
                *samples = colour.to_le_bytes().map(u16::from);
            }
        }
        let is_last = frame.index + 1 == outline.dimensions.frames;
        if (each_is_shown || frame.control.delay > 0 || is_last) && !show(&picture)? {
            break;
        }
    }
    Ok(())
}
