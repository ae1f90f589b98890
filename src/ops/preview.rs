//! A thumbnail and a heat map, as GIFs from our own encoder.

use super::detect::wrong_format;
use super::input::Input;
use crate::formats::{gif, tiff};
use crate::model::error::Result;
use crate::model::options::Options;
use crate::model::report::Format;
use crate::raster::heat::{Cell, HeatMap};
use crate::raster::picture::Picture;

/// The heat map's colours, from no bits to the most.
const RAMP: [[f32; 3]; 5] = [
    [0.0, 0.0, 10.0],
    [85.0, 15.0, 110.0],
    [185.0, 55.0, 85.0],
    [250.0, 140.0, 10.0],
    [252.0, 255.0, 165.0],
];
const SHADES: usize = 64;
/// Levels of red, green and blue in the thumbnail's palette.
const LEVELS: [usize; 3] = [6, 7, 6];
/// What shows through a transparent picture: squares of this side, in these two greys.
const SQUARE: usize = 8;
const BACKGROUND: [f32; 2] = [0.8, 1.0];
/// Samples that reach this share of white are a picture as they are, and are not stretched.
const BRIGHT: f32 = 0.6;
const DITHER: [[u8; 4]; 4] = [[0, 8, 2, 10], [12, 4, 14, 6], [3, 11, 1, 9], [15, 7, 13, 5]];

/// Two small pictures of a file's first page or frame.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Preview {
    /// A GIF of what it looks like, at most 240 pixels a side.
    pub thumbnail: Vec<u8>,
    /// A GIF of the bits that LZW spends on each pixel: black for none, pale yellow for the most.
    pub heat_map: Vec<u8>,
    /// The bits per pixel that the palest colour stands for.
    pub most_bits_per_pixel: f64,
}

/// Draws the first page or frame, and where the default effort spends its bits on it.
///
/// # Errors
///
/// `unknown-format` for other input than TIFF and GIF, `unsupported` for pixels that are not
/// decoded, or the finding for a damaged file.
pub fn preview(input: &Input, options: &Options) -> Result<Preview> {
    let map = match input.format() {
        Some(Format::Tiff) => tiff::heat_map(input.source(), options)?,
        Some(Format::Gif) => gif::heat_map(input.source())?,
        _ => return Err(wrong_format(input.source(), "a TIFF or GIF")),
    };
    let encode = |(palette, indices): (Vec<[u8; 3]>, Vec<u8>)| {
        let mut picture = Picture::blank(map.columns, indices.len() as u32 / map.columns, 1, 255)?;
        picture.samples = indices.into_iter().map(u16::from).collect();
        let picture = picture.upright(map.orientation)?;
        gif::write_indexed(
            picture.width as u16,
            picture.height as u16,
            &palette,
            &picture.packed()?,
        )
    };
    let most = usual_range(&sorted(map.bits_per_pixel())).1.max(0.01);
    let shade = |bits: f32| ((bits / most).min(1.0) * (SHADES - 1) as f32).round() as u8;
    let shades = map.bits_per_pixel().map(shade).collect();
    Ok(Preview {
        thumbnail: encode(thumbnail(&map))?,
        heat_map: encode(((0..SHADES).map(heat_colour).collect(), shades))?,
        most_bits_per_pixel: most.into(),
    })
}

fn sorted(values: impl Iterator<Item = f32>) -> Vec<f32> {
    let mut values: Vec<_> = values.filter(|value| value.is_finite()).collect();
    values.sort_by(f32::total_cmp);
    values
}

/// The range without the outer hundredths, so that a few extremes do not flatten the rest. Where all
/// the rest is one value, as on a sheet of paper, those extremes are the picture.
fn usual_range(sorted: &[f32]) -> (f32, f32) {
    let edge = sorted.len() / 100;
    match (sorted, &sorted[edge..sorted.len() - edge]) {
        (_, &[low, .., high]) if low < high => (low, high),
        (&[low, .., high], _) => (low, high),
        (&[only], _) => (only, only),
        _ => (0.0, 0.0),
    }
}

/// The colour of each cell, from 0 to 1, over the background.
fn shown_colours(map: &HeatMap) -> Vec<[f32; 3]> {
    let visible = map.cells.iter().filter(|cell| cell.transparency < 1.0);
    let (low, high) = match usual_range(&sorted(visible.flat_map(|cell| cell.colour))) {
        (0.0.., BRIGHT..=1.0) => (0.0, 1.0),
        (low, high) if low < high && !map.normalized => (low, high),
        _ => (0.0, 1.0),
    };
    let columns = map.columns as usize;
    let shown = |(place, cell): (usize, &Cell)| {
        let background = BACKGROUND[(place / columns / SQUARE + place % columns / SQUARE) % 2];
        cell.colour.map(|value| {
            let value = ((value - low) / (high - low)).clamp(0.0, 1.0);
            value + (background - value) * cell.transparency
        })
    };
    map.cells.iter().enumerate().map(shown).collect()
}

fn heat_colour(shade: usize) -> [u8; 3] {
    let place = (shade * (RAMP.len() - 1)) as f32 / (SHADES - 1) as f32;
    let below = (place as usize).min(RAMP.len() - 2);
    let share = place - below as f32;
    let (from, to) = (RAMP[below], RAMP[below + 1]);
    std::array::from_fn(|channel| (from[channel] + (to[channel] - from[channel]) * share) as u8)
}

fn thumbnail(map: &HeatMap) -> (Vec<[u8; 3]>, Vec<u8>) {
    let colours = shown_colours(map).into_iter();
    let is_grey = |colour: [f32; 3]| colour.map(f32::to_bits) == [colour[0].to_bits(); 3];
    if colours.clone().all(is_grey) {
        let greys = colours.map(|colour| (colour[0] * 255.0).round() as u8).collect();
        return ((0..=255).map(|grey| [grey; 3]).collect(), greys);
    }
    let [_, greens, blues] = LEVELS;
    let colour = |index: usize| {
        let levels = [index / blues / greens, index / blues % greens, index % blues];
        std::array::from_fn(|channel| (levels[channel] * 255 / (LEVELS[channel] - 1)) as u8)
    };
    let index = |(place, colour): (usize, [f32; 3])| {
        let (row, column) = (place / map.columns as usize, place % map.columns as usize);
        let threshold = (f32::from(DITHER[row % 4][column % 4]) + 0.5) / 16.0;
        colour.iter().zip(LEVELS).fold(0, |index, (value, levels)| {
            index * levels + (value * (levels - 1) as f32 + threshold) as usize
        }) as u8
    };
    ((0..LEVELS.iter().product()).map(colour).collect(), colours.enumerate().map(index).collect())
}
