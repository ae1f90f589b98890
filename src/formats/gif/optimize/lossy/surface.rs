//! What is known of a patch before the frames under it are drawn, so that another thread can work it out.

use super::flat::flat_pixels;
use super::tone::Tone;
use crate::formats::gif::optimize::patch::Patch;

/// The texture of a pixel in an area of one colour, up to its very edge.
pub(super) const EVEN: u8 = 0;

/// The first three have a value for each pixel.
pub(in crate::formats::gif::optimize) struct Surface {
    pub(super) cells: Vec<u16>,
    pub(super) textures: Vec<u8>,
    pub(super) flat: Vec<bool>,
    pub(super) is_drawable: Vec<bool>,
}

impl Surface {
    pub fn of(patch: &Patch) -> Self {
        Self {
            cells: patch.cells.map(|cell| cell),
            textures: textures(patch),
            flat: flat_pixels(&patch.cells.map(|cell| cell / 2), patch.area.width()),
            is_drawable: drawable_colours(patch),
        }
    }
}

/// By colour number: whether one palette has room for it, beside the changed colours and transparency.
fn drawable_colours(patch: &Patch) -> Vec<bool> {
    let mut is_drawable = vec![false; patch.colours.len()];
    let spare = patch.spare_colours().into_iter().take(255usize.saturating_sub(patch.drawn.len()));
    for number in spare.chain(patch.drawn.iter().copied()) {
        is_drawable[usize::from(number)] = true;
    }
    is_drawable
}

/// The texture of each pixel, taken from the steps in brightness within two pixels of it.
fn textures(patch: &Patch) -> Vec<u8> {
    let width = patch.area.width();
    let levels: Vec<_> =
        patch.colours.iter().map(|&colour| Tone::of(colour).brightness() as u8).collect();
    let levels = patch.cells.map(|cell| levels[usize::from(cell / 2)]);
    let steps = around(&levels, width, |[own, others @ ..]| {
        others.iter().fold(0, |sum: u8, &other| sum.saturating_add(own.abs_diff(other)))
    });
    around(&steps, width, |all| {
        // A neighbour without a step has this pixel's level all around it.
        let is_even = all.into_iter().min() == Some(0);
        if is_even { EVEN } else { (all.map(u16::from).iter().sum::<u16>() / 5) as u8 }
    })
}

/// What `join` makes of each value and its four neighbours. At an edge, the value stands in for one.
fn around(values: &[u8], width: usize, join: impl Fn([u8; 5]) -> u8) -> Vec<u8> {
    let mut joined = Vec::with_capacity(values.len());
    let last = values.len() / width - 1;
    let mut padded = Vec::new();
    for (y, row) in values.chunks_exact(width).enumerate() {
        let [above, below] =
            [y.saturating_sub(1), last.min(y + 1)].map(|y| &values[y * width..][..width]);
        padded.clear();
        padded.extend([&row[..1], row, &row[width - 1..]].iter().copied().flatten());
        let across = row.iter().zip(&padded).zip(&padded[2..]);
        let all = across.zip(above.iter().zip(below));
        joined.extend(
            all.map(|(((&own, &left), &right), (&up, &down))| join([own, left, right, up, down])),
        );
    }
    joined
}
