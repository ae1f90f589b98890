//! Streams that draw each patch to within a bound, over what the frames before really show.
//!
//! Each picture is compared with the original, so errors cannot pile up. Within the bound, an error is
//! accepted only where it saves enough bits to be worth it.

use rayon::prelude::*;

use super::allowed_loss::AllowedLoss;
use super::palette::{FramePalette, PaletteChooser};
use super::parser::choose;
use super::pixels::{Lifetimes, Pixel, pixels};
use super::surface::Surface;
use super::tolerance::{Near, Tolerance};
use super::tone::Tone;
use crate::codec::checked;
use crate::formats::gif::optimize::changes::Update;
use crate::formats::gif::optimize::global_palette::GlobalPalette;
use crate::formats::gif::optimize::mapping::Coded;
use crate::formats::gif::read::extension::disposal;
use crate::formats::gif::read::player::paint;
use crate::formats::gif::reader_limits::ReaderLimits;
use crate::lzw::{self, Dialect, Effort};
use crate::model::error::Result;
use crate::raster::area::Area;
use crate::raster::canvas::{Canvas, Colour, TRANSPARENT};

/// A patch is parsed on several threads, in parts of about this many codes each.
const PART_CODES: usize = 16_000;
/// Skipping a pixel is preferred to drawing it unless the added error costs more than this part of a
/// code.
const SKIP_SLACK: f32 = 0.1;

pub(in crate::formats::gif::optimize) struct Painter<'a> {
    palette: &'a GlobalPalette,
    loss: AllowedLoss,
    limits: ReaderLimits,
    /// What a browser shows before the next frame is drawn.
    screen: Canvas,
    lifetimes: Vec<u8>,
}

impl<'a> Painter<'a> {
    pub fn new(
        screen: Area,
        lifetimes: &Lifetimes,
        palette: &'a GlobalPalette,
        loss: AllowedLoss,
        limits: ReaderLimits,
    ) -> Result<Self> {
        let screen = Canvas::new(screen.width(), screen.height())?;
        Ok(Self { palette, loss, limits, screen, lifetimes: lifetimes.weights()? })
    }

    /// Encodes one frame, and also returns whether it changes no pixel.
    pub fn encode(&mut self, update: &Update, surface: &Surface) -> Result<(Coded, bool)> {
        let (area, pixels) = self.cropped_pixels(update, surface)?;
        let FramePalette { mapping, colours, entries, near } =
            PaletteChooser::new(update, &pixels, self.loss, self.limits).fit(self.palette);
        let tolerance = Tolerance {
            pixels: &pixels,
            width: area.width(),
            preferred: &self.preferred(&pixels, &near, mapping.transparent),
            near: &near,
            entries: &entries,
            transparent: mapping.transparent,
        };
        let (symbols, stream) = self.parse(tolerance, mapping.dialect, surface.codes);
        match update.disposal {
            disposal::KEEP => self.draw(area, &symbols, &colours),
            disposal::BACKGROUND => self.screen.fill(area, TRANSPARENT),
            _ => {}
        }
        let is_blank = symbols.iter().all(|&symbol| Some(symbol) == mapping.transparent);
        Ok((Coded { area, mapping, stream }, is_blank))
    }

    /// The part of the patch that is to be drawn, and its pixels.
    fn cropped_pixels(&self, update: &Update, surface: &Surface) -> Result<(Area, Vec<Pixel>)> {
        let whole = update.patch.area;
        let pixels = pixels(&update.patch, surface, &self.screen, &self.lifetimes, self.loss)?;
        let needed = if update.keeps_area { whole } else { area_to_draw(&pixels, whole) };
        let area = if needed.is_empty() { Area::new(whole.left, whole.top, 1, 1) } else { needed };
        if area == whole {
            return Ok((area, pixels));
        }
        let within =
            Area::new(area.left - whole.left, area.top - whole.top, area.width(), area.height());
        Ok((area, within.rows(whole.width()).flat_map(|row| &pixels[row]).copied().collect()))
    }

    /// Picks a symbol for each pixel without regard to the table. It is the transparent one where
    /// that is about as good as the nearest colour, and otherwise that colour.
    fn preferred(&self, pixels: &[Pixel], near: &[Near], transparent: Option<u8>) -> Vec<u8> {
        let slack = SKIP_SLACK * self.loss.price;
        let symbol = |pixel: &Pixel| {
            let near = &near[pixel.target()];
            let is_as_good = |error: f32| {
                (Tone::of(pixel.shown).distance(near.tone) - error) * pixel.rough_price() <= slack
            };
            match (near.nearest(), transparent) {
                (Some((_, error)), Some(transparent))
                    if !pixel.must_draw() && is_as_good(error) =>
                {
                    transparent
                }
                (Some((symbol, _)), _) => symbol,
                (None, transparent) => transparent.unwrap_or(0),
            }
        };
        pixels.iter().map(symbol).collect()
    }

    /// Returns the chosen symbols and their stream. The preferred symbols are used as they are if the
    /// search does not beat them. The exact patch would take about so many `codes`.
    fn parse(&self, tolerance: Tolerance, dialect: Dialect, codes: usize) -> (Vec<u8>, Vec<u8>) {
        let preferred = tolerance.preferred;
        // An even number of parts leaves no core idle where there are only two.
        let parts = (codes / PART_CODES / 2 * 2).max(1);
        let ((symbols, stream), fixed) = rayon::join(
            || self.parse_parts(tolerance, dialect, parts),
            || checked::encode_unchecked(dialect, Effort::Default, preferred),
        );
        if fixed.len() <= stream.len() { (preferred.to_vec(), fixed) } else { (symbols, stream) }
    }

    fn parse_parts(
        &self,
        tolerance: Tolerance,
        dialect: Dialect,
        parts: usize,
    ) -> (Vec<u8>, Vec<u8>) {
        let Tolerance { pixels, preferred, width, .. } = tolerance;
        let size = pixels.len().div_ceil(parts).next_multiple_of(width);
        let mut symbols = vec![0; pixels.len()];
        let parts = symbols
            .par_chunks_mut(size)
            .zip(pixels.par_chunks(size).zip(preferred.par_chunks(size)));
        let parse = |(symbols, (pixels, preferred))| {
            choose(dialect, Tolerance { pixels, preferred, ..tolerance }, self.loss.price, symbols)
        };
        let cycles: Vec<_> = parts.flat_map_iter(parse).collect();
        (symbols, lzw::pack_cycles(dialect, &cycles))
    }

    fn draw(&mut self, area: Area, symbols: &[u8], entries: &[Colour]) {
        let mut colours = [TRANSPARENT; 256];
        colours[..entries.len()].copy_from_slice(entries);
        for (row, symbols) in area.rows(self.screen.width).zip(symbols.chunks(area.width())) {
            paint(&mut self.screen.pixels[row], symbols, &colours);
        }
    }
}

/// The smallest part of `area` that holds all `pixels` that have to be drawn.
fn area_to_draw(pixels: &[Pixel], area: Area) -> Area {
    let must_draw = |pixel: &Pixel| pixel.must_draw();
    let rows = pixels.chunks(area.width()).zip(area.top..).filter_map(|(row, y)| {
        let first = row.iter().position(must_draw)?;
        Some(Area::new(area.left + first, y, row.iter().rposition(must_draw)? + 1 - first, 1))
    });
    rows.fold(Area::default(), Area::union)
}
