//! The texture and the flat shapes of a patch, which decide how much an error shows.
//!
//! Texture hides errors. In a flat shape or background, an error is the same all over, so a faint shape
//! would vanish or leave a trail. None of this depends on the frames beneath, so another thread can
//! work it out ahead.

use super::tone::Tone;
use crate::formats::gif::optimize::patch::Patch;

/// The texture of a pixel in an area of one colour, up to its very edge.
pub(super) const EVEN: u8 = 0;

/// `is_drawable` has a value for each colour number, and the other vectors have one for each pixel.
pub(in crate::formats::gif::optimize) struct Surface {
    pub(super) cells: Vec<u16>,
    pub(super) textures: Vec<u8>,
    pub(super) flat: Vec<bool>,
    pub(super) is_drawable: Vec<bool>,
    /// About how many codes the patch takes without loss.
    pub(super) codes: usize,
}

impl Surface {
    pub fn of(patch: &Patch) -> Self {
        Self {
            cells: patch.cells.map(|cell| cell),
            textures: textures(patch),
            flat: flat_pixels(&patch.cells.map(|cell| cell / 2), patch.area.width()),
            is_drawable: drawable_colours(patch),
            codes: patch.sampled_codes(),
        }
    }
}

/// For each colour number, whether one palette has room for that colour beside the changed colours and transparency.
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

/// The side of the smallest square of one colour that counts as a flat area. Smaller ones are common in
/// a gradient that has few colours.
const SIDE: usize = 8;
/// The patch is continued outwards by this much, so that every square over one of its pixels exists.
const MARGIN: usize = SIDE - 1;
/// So many runs of one colour make up a few plain shapes side by side, or shapes with an outline.
const MOST_PLAIN_RUNS: usize = 7;

/// Whether each pixel is flat, given its colour number in rows of `width`.
///
/// A pixel is flat if it lies in a square of one colour, or in smaller plain shapes between such
/// pixels. What lies outside the patch is not known. We assume that it goes on like the edge, because
/// a thin strip there may be the trail of a slow shape.
fn flat_pixels(colours: &[u16], width: usize) -> Vec<bool> {
    let stride = width + 2 * MARGIN;
    let padded = padded(colours, width);
    let equals = |step: usize| padded.iter().zip(&padded[step..]).map(|(a, b)| a == b).collect();
    let both = |a, b| a & b;
    let either = |a, b| a | b;

    // In each of these, a place stands for the row, column or square that starts there.
    let even_rows = join_following(equals(1), SIDE - 1, 1, both);
    let even_columns = join_following(equals(stride), SIDE - 1, stride, both);
    let mut squares = join_following(even_rows, SIDE, stride, both);
    squares.iter_mut().zip(even_columns).for_each(|(square, is_even)| *square &= is_even);

    // The padding is such that the first square to cover a pixel starts at that pixel's own row and column.
    let covered = join_following(join_following(squares, SIDE, 1, either), SIDE, stride, either);
    let mut flat = Vec::with_capacity(colours.len());
    covered.chunks(stride).for_each(|row| flat.extend(&row[..width]));
    for (flat, colours) in flat.chunks_mut(width).zip(colours.chunks(width)) {
        add_small_shapes(flat, colours);
    }
    flat
}

/// Fills each gap between the `flat` pixels of a row, if it has only a few runs of one colour.
fn add_small_shapes(flat: &mut [bool], colours: &[u16]) {
    let find = |flat: &[bool], wanted: bool, from: usize| {
        let rest = bytemuck::cast_slice(&flat[from..]);
        memchr::memchr(wanted.into(), rest).map_or(flat.len(), |place| from + place)
    };
    let mut end = 0;
    while end < flat.len() {
        let start = find(flat, false, end);
        end = find(flat, true, start);
        if colours[start..end].chunk_by(|a, b| a == b).nth(MOST_PLAIN_RUNS).is_none() {
            flat[start..end].fill(true);
        }
    }
}

/// The rows of `colours`, with their edges repeated on all four sides.
fn padded(colours: &[u16], width: usize) -> Vec<u16> {
    let height = colours.len() / width;
    let mut padded = Vec::with_capacity((width + 2 * MARGIN) * (height + 2 * MARGIN));
    for y in 0..height + 2 * MARGIN {
        let row = &colours[y.saturating_sub(MARGIN).min(height - 1) * width..][..width];
        padded.extend(std::iter::repeat_n(row[0], MARGIN));
        padded.extend(row);
        padded.extend(std::iter::repeat_n(row[width - 1], MARGIN));
    }
    padded
}

/// Joins `count` values, `step` places apart, into the first of them. Places near the end, which have
/// too few after them, are dropped.
fn join_following(
    mut values: Vec<bool>,
    count: usize,
    step: usize,
    join: impl Fn(bool, bool) -> bool,
) -> Vec<bool> {
    // Each round doubles the number of values that a place stands for.
    let mut joined = 1;
    while joined < count {
        let more = joined.min(count - joined);
        values = values.iter().zip(&values[more * step..]).map(|(&a, &b)| join(a, b)).collect();
        joined += more;
    }
    values
}

#[test]
fn small_shapes_side_by_side_are_flat_and_grain_is_not() {
    let is_flat = |middle: &[u16]| {
        let row = [&[0; SIDE], middle, &[0; SIDE]].concat();
        flat_pixels(&row.repeat(SIDE), row.len()).into_iter().all(|is_flat| is_flat)
    };
    assert!(is_flat(&[1, 1, 1, 0, 0, 1, 1, 1]) && is_flat(&[1, 2, 2, 2, 1]));
    assert!(!is_flat(&[1, 2, 1, 3, 2, 1, 2, 3, 1]));
}
