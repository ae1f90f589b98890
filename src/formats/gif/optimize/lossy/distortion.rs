//! How much worse than its original an animation looks, for choosing between two lossy ones.
//!
//! It is a cheap form of multi-scale structural similarity. In each small window, the errors are held
//! against the contrast that hides them. The worst windows count most, because they catch the eye.

use super::tone::Tone;
use crate::formats::gif::read::blocks::Blocks;
use crate::formats::gif::read::player::Player;
use crate::model::error::Result;
use crate::raster::area::Area;
use crate::raster::canvas::{Canvas, Colour, is_opaque};
use crate::runtime::source::Source;

/// The running time is cut into this many parts, and the pictures between them are compared.
const PARTS: u64 = 8;
/// The side of a window. Each further scale halves the pictures.
const WINDOW: usize = 4;
const SCALES: usize = 3;
/// The side of the square of pixels that makes one window at the last scale.
const TILE: usize = WINDOW << (SCALES - 1);
/// For each axis of a `Tone`: the variance that hides errors even in a window of one colour.
const LEAST_VARIANCE: Tone = Tone([60.0, 4.0, 60.0, 1.0]);
const AXIS_WEIGHTS: Tone = Tone([1.0, 2.0, 2.0, 0.0]);
/// An error that is the same all over a window shows less than a pattern, by this share.
const EVEN_ERROR_DISCOUNT: f32 = 0.8;

/// Returns 0 for the same pictures, and a higher number the worse `ours` looks.
pub(crate) fn distortion(ours: Source, original: Source, screen: Area) -> Result<f32> {
    let mut running_time = 0;
    for frame in Blocks::open(original)?.frames() {
        running_time += frame?.control.duration();
    }
    let mut ours = Film::open(ours, screen)?;
    let mut original = Film::open(original, screen)?;
    let mut sum = 0.0;
    let mut latest = 0.0;
    for moment in (1..PARTS).map(|part| running_time * part / PARTS) {
        let (ours_moved, original_moved) =
            rayon::join(|| ours.play_to(moment), || original.play_to(moment));
        let ours_moved = ours_moved?;
        let original_moved = original_moved?;
        if ours_moved || original_moved {
            latest = between_pictures(&ours.player.screen, &original.player.screen);
        }
        sum += latest;
    }
    Ok(sum)
}

struct Film<'a> {
    player: Player<'a>,
    /// When the picture on the screen ends.
    shown_until: u64,
}

impl<'a> Film<'a> {
    fn open(source: Source<'a>, screen: Area) -> Result<Self> {
        Ok(Self { player: Player::open(source, screen)?, shown_until: 0 })
    }

    /// Returns whether another picture shows at that `moment`.
    fn play_to(&mut self, moment: u64) -> Result<bool> {
        let moves = self.shown_until <= moment;
        while self.shown_until <= moment
            && let Some(shown) = self.player.advance()?
        {
            self.shown_until += shown.frame.control.duration();
        }
        Ok(moves)
    }
}

type Tile<T> = [[T; TILE]; TILE];

fn between_pictures(ours: &Canvas, original: &Canvas) -> f32 {
    // By scale, the sum of the fourth powers of the windows' errors.
    let mut sums = [Tone::default(); SCALES];
    // A small figure on a transparent screen is judged by its own pixels.
    let mut visible_tiles = 0;
    for top in (0..ours.height).step_by(TILE) {
        for left in (0..ours.width).step_by(TILE) {
            let tiles = [ours, original].map(|picture| tile(picture, left, top));
            if tiles[1].as_flattened().iter().any(|&colour| is_opaque(colour)) {
                visible_tiles += 1;
            }
            if tiles[0] != tiles[1] {
                add_tile(&mut sums, &tiles);
            }
        }
    }
    let mut total = 0.0;
    for (scale, sum) in sums.into_iter().enumerate() {
        let windows = (visible_tiles.max(1) * (TILE / (WINDOW << scale)).pow(2)) as f32;
        total += AXIS_WEIGHTS.dot(Tone(sum.0.map(|sum| (sum / windows).sqrt().sqrt())));
    }
    total
}

/// Beyond the picture, its edge is repeated.
fn tile(picture: &Canvas, left: usize, top: usize) -> Tile<Colour> {
    std::array::from_fn(|y| {
        let start = (top + y).min(picture.height - 1) * picture.width;
        let row = &picture.pixels[start + left..start + picture.width];
        let at_edge = || std::array::from_fn(|x| row[x.min(row.len() - 1)]);
        row.first_chunk().copied().unwrap_or_else(at_edge)
    })
}

fn add_tile(sums: &mut [Tone; SCALES], tiles: &[Tile<Colour>; 2]) {
    let mut tones = [[[Tone::default(); TILE]; TILE]; 2];
    let colours = tiles.as_flattened().as_flattened();
    for (tone, &colour) in tones.as_flattened_mut().as_flattened_mut().iter_mut().zip(colours) {
        *tone = Tone::of(colour);
    }
    for (scale, sum) in sums.iter_mut().enumerate() {
        let side = TILE >> scale;
        for top in (0..side).step_by(WINDOW) {
            for left in (0..side).step_by(WINDOW) {
                let error = window_error(&tones, left, top);
                *sum = *sum + (error * error) * (error * error);
            }
        }
        tones.iter_mut().for_each(|tones| halve(tones, side));
    }
}

/// Shrinks the top left square of that `side`, in place.
fn halve(tones: &mut Tile<Tone>, side: usize) {
    for y in 0..side / 2 {
        for x in 0..side / 2 {
            let pair = |row: &[Tone; TILE]| row[2 * x] + row[2 * x + 1];
            tones[y][x] = (pair(&tones[2 * y]) + pair(&tones[2 * y + 1])) * 0.25;
        }
    }
}

/// For each axis, the squared error over the variance that hides it.
fn window_error([ours, original]: &[Tile<Tone>; 2], left: usize, top: usize) -> Tone {
    let [mut our_sum, mut their_sum, mut squares, mut errors] = [Tone::default(); 4];
    for (ours, original) in ours[top..][..WINDOW].iter().zip(&original[top..]) {
        for (&ours, &theirs) in ours[left..][..WINDOW].iter().zip(&original[left..]) {
            our_sum = our_sum + ours;
            their_sum = their_sum + theirs;
            squares = squares + ours * ours + theirs * theirs;
            errors = errors + (ours - theirs) * (ours - theirs);
        }
    }
    let mean = |sum: Tone| sum * (1.0 / (WINDOW * WINDOW) as f32);
    let ours = mean(our_sum);
    let theirs = mean(their_sum);
    let error = mean(errors) - (ours - theirs) * (ours - theirs) * EVEN_ERROR_DISCOUNT;
    let variance = mean(squares) - ours * ours - theirs * theirs + LEAST_VARIANCE;
    Tone(std::array::from_fn(|axis| error.0[axis] / variance.0[axis]))
}
