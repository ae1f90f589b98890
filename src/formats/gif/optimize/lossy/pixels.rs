//! A patch's pixels: whether each may be left as it is, and how much an error in it costs.

use super::allowed_loss::AllowedLoss;
use super::surface::{EVEN, Surface};
use super::tone::Tone;
use crate::formats::gif::optimize::patch::{Patch, UNTOUCHED, must_draw};
use crate::model::error::Result;
use crate::raster::area::Area;
use crate::raster::canvas::{Canvas, Colour, TRANSPARENT, distance, is_opaque, opaque};
use crate::runtime::memory;

/// How much more an error shows in an `EVEN` area than in the faintest texture.
const EVEN_VISIBILITY: f32 = 4.0;
/// At `HALVING_TEXTURE`, texture has half of its full effect. No texture brings the visibility of an
/// error below `LEAST_VISIBILITY`.
const HALVING_TEXTURE: f32 = 25.0;
const LEAST_VISIBILITY: f32 = 0.1;
/// For each axis of a `Tone`, the extra cost of errors in the same direction as their neighbours. An
/// error alone costs 1.
const AGREEMENT: Tone = Tone([0.22, 0.5, 0.1, 0.0]);
/// Estimates of what drift adds to the cost before it is known: in general, and on an even background.
const USUAL_DRIFT: f32 = 0.5;
const EVEN_DRIFT: f32 = 5.0;
/// A changed pixel is drawn if leaving it would cost more than this part of a code.
const MOST_SKIP_COST: f32 = 0.4;

/// How much an error shows, for each amount of texture.
static VISIBILITIES: [f32; 256] = {
    let mut visibilities = [EVEN_VISIBILITY; 256];
    let mut texture = 1;
    while texture < 256 {
        let ratio = texture as f32 / HALVING_TEXTURE;
        visibilities[texture] = LEAST_VISIBILITY + (1.0 - LEAST_VISIBILITY) / (1.0 + ratio * ratio);
        texture += 1;
    }
    visibilities
};

#[derive(Clone, Copy)]
pub(super) struct Pixel {
    /// Twice the number of its true colour, plus 1 if it is flat. The number is 0 if it cannot be drawn.
    target: u16,
    /// How long it stays on the screen, where `USUAL_WEIGHT` is usual.
    lifetime: u8,
    /// The steps in brightness around it, which hide an error.
    texture: u8,
    /// What shows if it is left as it is; `TRANSPARENT` if it has to be drawn.
    pub shown: Colour,
}

/// The weights that turn an error at one pixel into its cost.
#[derive(Clone, Copy)]
pub(super) struct CostWeights {
    for_squares: Tone,
    for_drift: Tone,
}

impl CostWeights {
    /// The cost is negative for an error that cancels enough of those around it.
    #[inline(always)]
    pub fn cost(self, error: Tone) -> f32 {
        error.dot(self.for_squares * error + self.for_drift)
    }
}

/// The `Pixel::target` of the pixels with this `colour` number.
fn target_of(colour: usize, is_flat: bool) -> usize {
    if is_flat { 2 * colour + 1 } else { 2 * colour }
}

impl Pixel {
    /// Pixels with the same target accept the same palette entries.
    #[inline(always)]
    pub fn target(self) -> usize {
        self.target.into()
    }

    pub fn colour(self) -> usize {
        self.target() / 2
    }

    pub fn is_flat(self) -> bool {
        self.target & 1 == 1
    }

    pub fn must_draw(self) -> bool {
        self.shown == TRANSPARENT
    }

    fn lifetime(self) -> f32 {
        f32::from(self.lifetime) / USUAL_WEIGHT as f32
    }

    fn visibility(self) -> f32 {
        VISIBILITIES[usize::from(self.texture)]
    }

    #[inline(always)]
    pub fn cost_weights(self, drift: Tone) -> CostWeights {
        // Texture hides errors that agree only half as well.
        let agreement = AGREEMENT * (self.lifetime() * 0.5 * (1.0 + self.visibility()));
        CostWeights {
            for_squares: Tone([self.lifetime() * self.visibility(); 4]) + agreement,
            // Each pair of errors counts for both of its pixels.
            for_drift: agreement * drift * 2.0,
        }
    }

    /// What a squared error costs, before the drift is known.
    pub fn rough_price(self) -> f32 {
        let drift = if self.texture == EVEN { EVEN_DRIFT } else { USUAL_DRIFT };
        self.lifetime() * (self.visibility() + drift)
    }
}

/// The pixels of `patch` when it is drawn over `screen`, whose pixels have these `lifetimes`.
pub(super) fn pixels(
    patch: &Patch,
    surface: &Surface,
    screen: &Canvas,
    lifetimes: &[u8],
    loss: AllowedLoss,
) -> Result<Vec<Pixel>> {
    let width = patch.area.width();
    let mut pixels = memory::with_room(patch.cells.len())?;
    let Surface { cells, textures, flat, is_drawable, .. } = surface;
    let trail_bound = loss.trail_bound();
    let flat_bound = loss.bound_for(true);
    let patch_rows = cells.chunks(width).zip(textures.chunks(width).zip(flat.chunks(width)));
    for (row, (cells, (textures, flat))) in patch.area.rows(screen.width).zip(patch_rows) {
        // With all rows cut to the same length, the compiler drops the bounds checks below.
        let shown = &screen.pixels[row.clone()][..width];
        let lifetimes = &lifetimes[row][..width];
        let cells = &cells[..width];
        let textures = &textures[..width];
        let flat = &flat[..width];
        pixels.extend((0..width).map(|x| {
            let cell = cells[x];
            let texture = textures[x];
            let is_flat = flat[x];
            let shown = shown[x];
            let target = target_of(usize::from(cell / 2), is_flat) as u16;
            let pixel = Pixel { target, lifetime: lifetimes[x], texture, shown };
            let own = patch.colours[pixel.colour()];
            let is_within = |bound| distance(own, shown).0 <= bound;
            let may_stay = if cell == UNTOUCHED {
                // Colour 0 has the tone of black, so this makes no error.
                return Pixel { shown: opaque([0; 3]), ..pixel };
            } else if own == shown {
                true
            } else if must_draw(cell) {
                // What is left of a moved object shows most on an even background.
                let bound = if texture == EVEN { trail_bound } else { loss.bound };
                is_opaque(shown)
                    && is_within(if is_flat { bound.min(flat_bound) } else { bound })
                    && Tone::of(own).distance(Tone::of(shown)) * pixel.rough_price()
                        <= MOST_SKIP_COST * loss.price
            } else {
                // An old error is mended once the texture that hid it has gone.
                !is_flat || is_within(flat_bound) || !is_drawable[pixel.colour()]
            };
            if may_stay { pixel } else { Pixel { shown: TRANSPARENT, ..pixel } }
        }));
    }
    Ok(pixels)
}

/// The weight of a pixel that is redrawn as often as is usual in its animation.
const USUAL_WEIGHT: u32 = 16;

/// How long each pixel stays on the screen. An error weighs more the longer it is seen.
pub(in crate::formats::gif::optimize) struct Lifetimes {
    stride: usize,
    /// How often each pixel is drawn.
    draws: Vec<u16>,
    all_draws: u64,
    pixels_drawn: u64,
}

impl Lifetimes {
    pub fn new(screen: Area) -> Result<Self> {
        Ok(Self {
            stride: screen.width(),
            draws: memory::zeros(screen.pixels())?,
            all_draws: 0,
            pixels_drawn: 0,
        })
    }

    pub fn add(&mut self, patch: &Patch) {
        let cells = patch.cells.map(|cell| cell);
        for (row, cells) in patch.area.rows(self.stride).zip(cells.chunks(patch.area.width())) {
            let mut drawn = 0u32;
            let mut new = 0u32;
            // The pixels are counted without a branch, so that the compiler makes vector code.
            for (draws, &cell) in self.draws[row].iter_mut().zip(cells) {
                drawn += u32::from(must_draw(cell));
                new += u32::from(must_draw(cell) & (*draws == 0));
                *draws = draws.saturating_add(must_draw(cell).into());
            }
            self.all_draws += u64::from(drawn);
            self.pixels_drawn += u64::from(new);
        }
    }

    /// The weight of each pixel of the screen.
    pub fn weights(&self) -> Result<Vec<u8>> {
        memory::check_room(self.draws.len() as u64)?;
        let usual = USUAL_WEIGHT as f32 * self.all_draws as f32 / self.pixels_drawn.max(1) as f32;
        Ok(self
            .draws
            .iter()
            .map(|&draws| (usual / f32::from(draws.max(1))).clamp(4.0, 255.0) as u8)
            .collect())
    }
}
