//! A thumbnail and a heat map, as GIFs from our own encoder.

use super::detect::wrong_format;
use super::input::Input;
use crate::formats::{gif, tiff};
use crate::model::error::Result;
use crate::model::options::Options;
use crate::model::report::Format;
use crate::raster::heat::HeatMap;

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
        let rows = indices.len() / map.columns as usize;
        gif::write_indexed(map.columns as u16, rows as u16, &palette, &indices)
    };
    let most = percentiles(map.bits_per_pixel()).1.max(0.01);
    let shade = |bits: f32| ((bits / most).min(1.0) * (SHADES - 1) as f32).round() as u8;
    let shades = map.bits_per_pixel().map(shade).collect();
    Ok(Preview {
        thumbnail: encode(thumbnail(&map))?,
        heat_map: encode(((0..SHADES).map(heat_colour).collect(), shades))?,
        most_bits_per_pixel: most.into(),
    })
}

/// The range without the outer hundredths, so that a few extremes do not flatten the rest.
fn percentiles(values: impl Iterator<Item = f32>) -> (f32, f32) {
    let mut values: Vec<_> = values.filter(|value| value.is_finite()).collect();
    values.sort_by(f32::total_cmp);
    let edge = values.len() / 100;
    (values.get(edge).copied().unwrap_or(0.0), values.iter().nth_back(edge).copied().unwrap_or(0.0))
}

fn heat_colour(shade: usize) -> [u8; 3] {
    let place = (shade * (RAMP.len() - 1)) as f32 / (SHADES - 1) as f32;
    let below = (place as usize).min(RAMP.len() - 2);
    let share = place - below as f32;
    let (from, to) = (RAMP[below], RAMP[below + 1]);
    std::array::from_fn(|channel| (from[channel] + (to[channel] - from[channel]) * share) as u8)
}

fn thumbnail(map: &HeatMap) -> (Vec<[u8; 3]>, Vec<u8>) {
    let values = map.cells.iter().flat_map(|cell| cell.colour);
    let (low, high) = if map.normalized { (0.0, 1.0) } else { percentiles(values) };
    let stretch = |value: f32| ((value - low) / (high - low)).clamp(0.0, 1.0);
    let colours = map.cells.iter().map(|cell| cell.colour.map(stretch));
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
