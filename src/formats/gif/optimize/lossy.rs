//! Streams that draw each patch to within a bound, over what the frames before really show.
//!
//! Each picture is held against the original, so errors cannot pile up. Within the bound, an error
//! is taken only where it saves enough bits to be worth it.

use std::cmp::Reverse;

use rayon::prelude::*;

use super::cells::{UNTOUCHED, must_draw};
use super::census::GlobalPalette;
use super::changes::Update;
use super::lifetimes::{Lifetimes, USUAL_WEIGHT};
use super::mapping::{Coded, Mapping, Needs};
use super::patch::Patch;
use super::tolerance::{Entries, MUST_DRAW, Near, Pixel, Tolerance};
use crate::codec::checked::{self, with_chooser};
use crate::error::Result;
use crate::formats::gif::read::film::paint;
use crate::formats::gif::read::frame::disposal;
use crate::lzw::{self, Dialect, Effort};
use crate::options::Options;
use crate::raster::area::Area;
use crate::raster::canvas::{Canvas, Colour, TRANSPARENT, distance, is_opaque};
use crate::runtime::memory;

/// A patch is parsed in parts, side by side, of about this many codes each.
const PART_CODES: usize = 16_000;
/// The squared error that one code is worth, in squares of the bound.
const CODE_COST: f32 = 5.0;
/// In codes: the error that a palette entry has to save, and that a pixel may add by being skipped.
const MERGE_COST: f32 = 2.0;
const SKIP_SLACK: f32 = 0.1;
/// On an even background, a changed pixel may be left only within this part of the bound.
const GHOST_DIVISOR: u8 = 3;

pub(super) struct Painter<'a> {
    palette: &'a GlobalPalette,
    options: &'a Options,
    /// What a browser shows before the next frame is drawn.
    screen: Canvas,
    weights: Vec<u8>,
}

/// A mapping, with the entries that may stand for each of a patch's colours.
struct Fitted {
    mapping: Mapping,
    /// By index; the transparent one has no colour.
    entries: Vec<Colour>,
    near: Vec<Near>,
}

impl<'a> Painter<'a> {
    pub fn new(
        screen: Area,
        lifetimes: &Lifetimes,
        palette: &'a GlobalPalette,
        options: &'a Options,
    ) -> Result<Self> {
        Ok(Self {
            palette,
            options,
            screen: Canvas::new(screen.width(), screen.height())?,
            weights: lifetimes.weights()?,
        })
    }

    /// The squared error that one code is worth.
    fn code_cost(&self) -> f32 {
        CODE_COST * f32::from(self.options.error_bound()).powi(2)
    }

    /// Also says whether the frame changes no pixel.
    pub fn encode(&mut self, update: &Update) -> Result<(Coded, bool)> {
        let patch = &update.patch;
        let mut pixels = self.pixels(patch)?;
        let needed = area_to_draw(&pixels, patch.area);
        let area = if update.keeps_area {
            patch.area
        } else if needed.is_empty() {
            Area::new(patch.area.left, patch.area.top, 1, 1)
        } else {
            needed
        };
        if area != patch.area {
            let within = Area::new(
                area.left - patch.area.left,
                area.top - patch.area.top,
                area.width(),
                area.height(),
            );
            pixels =
                within.rows(patch.area.width()).flat_map(|row| &pixels[row]).copied().collect();
        }
        let Fitted { mapping, entries, near } = self.fit(update, &pixels);
        let preferred = self.preferred(&pixels, &near, mapping.transparent);
        let choices = Tolerance {
            pixels: &pixels,
            preferred: &preferred,
            near: &near,
            transparent: mapping.transparent,
        };
        let (symbols, stream) = self.parse(&choices, mapping.dialect);
        match update.disposal {
            disposal::KEEP => self.draw(area, &symbols, &entries),
            disposal::BACKGROUND => self.screen.fill(area, TRANSPARENT),
            _ => {}
        }
        let is_blank = symbols.iter().all(|&symbol| Some(symbol) == mapping.transparent);
        Ok((Coded { area, mapping, stream }, is_blank))
    }

    fn pixels(&self, patch: &Patch) -> Result<Vec<Pixel>> {
        let bound = self.options.error_bound();
        let ghost = bound / GHOST_DIVISOR;
        let width = patch.area.width();
        let mut pixels = memory::with_room(patch.cells.len())?;
        let all = patch.cells.map(|cell| cell);
        for (row, (cells, y)) in
            patch.area.rows(self.screen.width).zip(all.chunks(width).zip(0usize..))
        {
            let above = &all[y.saturating_sub(1) * width..][..width];
            let screen = self.screen.pixels[row.clone()].iter().zip(&self.weights[row]);
            pixels.extend(cells.iter().zip(screen).enumerate().map(
                |(x, (&cell, (&shown, &weight)))| {
                    let colour = cell / 2;
                    let (largest, squares) = distance(patch.colours[usize::from(colour)], shown);
                    // What is left of a moved object shows most on an even background.
                    let is_even =
                        [above[x], cells[x.saturating_sub(1)], cells[(x + 1).min(width - 1)]]
                            .iter()
                            .all(|other| other / 2 == colour);
                    let skip_error = match cell {
                        UNTOUCHED => 0,
                        _ if !must_draw(cell) => squares,
                        _ if is_opaque(shown) && largest <= if is_even { ghost } else { bound } => {
                            squares
                        }
                        _ => MUST_DRAW,
                    };
                    Pixel { colour, weight: weight.into(), skip_error }
                },
            ));
        }
        Ok(pixels)
    }

    /// The global palette, or a local one without the colours that lie close to a more common one.
    fn fit(&self, update: &Update, pixels: &[Pixel]) -> Fitted {
        let colours = &update.patch.colours;
        let mut counts = vec![0u64; colours.len()];
        let mut skips = update.declares_transparency;
        for pixel in pixels {
            let is_drawn = pixel.skip_error == MUST_DRAW;
            counts[usize::from(pixel.colour)] += if is_drawn { u64::from(pixel.weight) } else { 0 };
            skips |= !is_drawn;
        }
        let mut drawn: Vec<_> =
            (0..colours.len() as u16).filter(|&number| counts[usize::from(number)] > 0).collect();
        drawn.sort_by_key(|&number| Reverse(counts[usize::from(number)]));
        let codes = counts.iter().sum::<u64>() as usize / USUAL_WEIGHT as usize / 4;
        let cost = |fitted: &Fitted| {
            let error = |&number: &u16| {
                Some(
                    u64::from(fitted.near[usize::from(number)].nearest()?.1)
                        * counts[usize::from(number)],
                )
            };
            let errors = drawn.iter().map(error).sum::<Option<u64>>()? / u64::from(USUAL_WEIGHT);
            Some(
                errors
                    + (fitted.mapping.bytes_for(codes) as f32 * self.code_cost() * 8.0 / 11.0)
                        as u64,
            )
        };
        let (local, global) = rayon::join(
            || self.local(update, &drawn, &counts, skips),
            || self.global(update, &drawn, skips),
        );
        global
            .filter(|global| cost(global).is_some_and(|global| Some(global) <= cost(&local)))
            .unwrap_or(local)
    }

    fn local(&self, update: &Update, drawn: &[u16], counts: &[u64], skips: bool) -> Fitted {
        let colours = &update.patch.colours;
        let mut kept: Vec<u16> = Vec::new();
        for &number in drawn {
            let stands_in = |&other: &u16| {
                let (largest, squares) =
                    distance(colours[usize::from(number)], colours[usize::from(other)]);
                let error =
                    u64::from(squares) * counts[usize::from(number)] / u64::from(USUAL_WEIGHT);
                largest <= self.options.error_bound()
                    && error as f32 <= MERGE_COST * self.code_cost()
            };
            if !kept.iter().any(stands_in) {
                kept.push(number);
            }
        }
        // With 256 colours to draw, every pixel of the patch has one of them.
        let transparency = skips && update.patch.drawn.len() < 256;
        let required = if transparency || !skips { &kept } else { &update.patch.drawn };
        let needs = Needs {
            colours,
            required,
            optional: drawn,
            transparency,
            careful: self.options.careful,
        };
        let mapping = needs.local().expect("the patch can be drawn");
        self.fitted(mapping.local.clone().unwrap_or_default(), mapping, colours)
    }

    /// Each colour that has to be drawn is stood in for by the nearest in the palette.
    fn global(&self, update: &Update, drawn: &[u16], skips: bool) -> Option<Fitted> {
        let colours = &update.patch.colours;
        let channels = Entries::new(&self.palette.colours);
        let nearest = |&number: &u16| {
            Near::new(colours[usize::from(number)], &channels, self.options.error_bound())
                .nearest()
                .map(|(index, _)| u16::from(index))
        };
        let mut required: Vec<u16> = drawn.iter().map(nearest).collect::<Option<_>>()?;
        required.sort_unstable();
        required.dedup();
        let optional: Vec<_> = (0..self.palette.colours.len() as u16)
            .filter(|index| required.binary_search(index).is_err())
            .collect();
        let needs = Needs {
            colours: &self.palette.colours,
            required: &required,
            optional: &optional,
            transparency: skips,
            careful: self.options.careful,
        };
        let mapping = needs.global(self.palette)?;
        let entries = self
            .palette
            .colours
            .iter()
            .zip(&mapping.index_of)
            .map(|(&colour, index)| index.map_or(TRANSPARENT, |_| colour));
        Some(self.fitted(entries.collect(), mapping, colours))
    }

    fn fitted(&self, entries: Vec<Colour>, mapping: Mapping, colours: &[Colour]) -> Fitted {
        let channels = Entries::new(&entries);
        let near = colours
            .iter()
            .map(|&colour| Near::new(colour, &channels, self.options.error_bound()))
            .collect();
        Fitted { mapping, entries, near }
    }

    /// Transparency where it is about as good as the nearest colour, and else that colour.
    fn preferred(&self, pixels: &[Pixel], near: &[Near], transparent: Option<u8>) -> Vec<u8> {
        let slack = (SKIP_SLACK * self.code_cost()) as u32 * USUAL_WEIGHT;
        let nearest: Vec<_> = near.iter().map(Near::nearest).collect();
        let symbol = |pixel: &Pixel| match (nearest[usize::from(pixel.colour)], transparent) {
            (Some((_, error)), Some(transparent))
                if pixel.skip_error != MUST_DRAW
                    && pixel.skip_error.saturating_sub(error) * u32::from(pixel.weight)
                        <= slack =>
            {
                transparent
            }
            (Some((symbol, _)), _) => symbol,
            (None, transparent) => transparent.unwrap_or(0),
        };
        pixels.iter().map(symbol).collect()
    }

    /// The symbols that were chosen, and their stream.
    fn parse(&self, choices: &Tolerance, dialect: Dialect) -> (Vec<u8>, Vec<u8>) {
        let fixed = checked::encode_unchecked(dialect, Effort::Default, choices.preferred);
        let parts = (fixed.len() * 2 / 3 / PART_CODES).max(1);
        let size = choices.pixels.len().div_ceil(parts);
        let code_cost = self.code_cost();
        let mut symbols = vec![0; choices.pixels.len()];
        let parts = symbols
            .par_chunks_mut(size)
            .zip(choices.pixels.par_chunks(size).zip(choices.preferred.par_chunks(size)));
        let parse = |(symbols, (pixels, preferred))| {
            with_chooser(|chooser| {
                chooser.parse(
                    dialect,
                    &Tolerance { pixels, preferred, ..*choices },
                    code_cost,
                    symbols,
                )
            })
        };
        let cycles: Vec<_> = parts.flat_map_iter(parse).collect();
        let stream = lzw::pack_cycles(dialect, &cycles);
        if fixed.len() <= stream.len() {
            (choices.preferred.to_vec(), fixed)
        } else {
            (symbols, stream)
        }
    }

    fn draw(&mut self, area: Area, symbols: &[u8], entries: &[Colour]) {
        let mut colours = [TRANSPARENT; 256];
        colours[..entries.len()].copy_from_slice(entries);
        for (row, symbols) in area.rows(self.screen.width).zip(symbols.chunks(area.width())) {
            paint(&mut self.screen.pixels[row], symbols, &colours);
        }
    }
}

/// Around the `pixels` of `area` that have to be drawn.
fn area_to_draw(pixels: &[Pixel], area: Area) -> Area {
    let must_draw = |pixel: &Pixel| pixel.skip_error == MUST_DRAW;
    let rows = pixels.chunks(area.width()).zip(area.top..).filter_map(|(row, y)| {
        let first = row.iter().position(must_draw)?;
        Some(Area::new(area.left + first, y, row.iter().rposition(must_draw)? + 1 - first, 1))
    });
    rows.fold(Area::default(), Area::union)
}
