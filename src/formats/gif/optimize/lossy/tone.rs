//! How the eye sees errors of colour.
//!
//! A *tone* is a colour on axes along which equal steps show about equally in fine detail.
//!
//! The eye averages neighbouring errors, so errors that agree show far more than errors that cancel. A
//! pixel's *drift* is the sum of the errors to its left and in the rows above, each fading with its
//! distance.

use std::ops::{Add, Mul, Sub};

use crate::raster::canvas::{Colour, rgb};

/// Brightness, red against green, and blue against yellow. The fourth number fills a vector register.
#[derive(Clone, Copy, Default)]
#[repr(align(16))]
pub(super) struct Tone(pub [f32; 4]);

/// What one level of each channel adds.
const RED: Tone = Tone([0.28, 0.25, -0.3, 0.0]);
const GREEN: Tone = Tone([0.63, -0.25, -0.3, 0.0]);
const BLUE: Tone = Tone([0.09, 0.0, 0.6, 0.0]);

impl Tone {
    #[inline(always)]
    pub fn of(colour: Colour) -> Self {
        let [red, green, blue] = rgb(colour).map(f32::from);
        RED * red + GREEN * green + BLUE * blue
    }

    pub fn brightness(self) -> f32 {
        self.0[0]
    }

    #[inline(always)]
    pub fn dot(self, other: Self) -> f32 {
        let [a, b, c, d] = (self * other).0;
        (a + c) + (b + d)
    }

    /// The squared distance.
    #[inline(always)]
    pub fn distance(self, other: Self) -> f32 {
        (self - other).dot(self - other)
    }

    #[inline(always)]
    fn zip(self, other: Self, join: impl Fn(f32, f32) -> f32) -> Self {
        Self(std::array::from_fn(|axis| join(self.0[axis], other.0[axis])))
    }
}

impl Add for Tone {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        self.zip(other, f32::add)
    }
}

impl Sub for Tone {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self.zip(other, f32::sub)
    }
}

impl Mul for Tone {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        self.zip(other, f32::mul)
    }
}

impl Mul<f32> for Tone {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: f32) -> Self {
        self * Self([factor; 4])
    }
}

/// What is left of an error one pixel further on.
const FADING: f32 = 0.78;
/// Sums never fade to less, because processors are slow on numbers that are nearly zero.
const FLOOR: Tone = Tone([1e-9; 4]);

#[inline(always)]
fn faded(sum: Tone) -> Tone {
    sum * FADING + FLOOR
}

/// A place in a row, with the drift from the pixels before it.
#[derive(Clone, Copy, Default)]
pub(super) struct Spot {
    pub column: usize,
    from_left: Tone,
}

pub(super) struct Drift {
    /// The next pixel to be settled.
    pub next: Spot,
    /// For each column, the faded sum of its errors.
    columns: Vec<Tone>,
    /// For each column, the drift from the whole rows so far.
    from_above: Vec<Tone>,
}

impl Drift {
    pub fn new(width: usize) -> Self {
        let zeros = vec![Tone::default(); width];
        Self { next: Spot::default(), columns: zeros.clone(), from_above: zeros }
    }

    /// The drift at `spot`. A spot in a later row gets the current row's drift from above, which is
    /// nearly right.
    #[inline(always)]
    pub fn at(&self, spot: Spot) -> Tone {
        spot.from_left + self.from_above[spot.column]
    }

    /// The spot that follows one with this `error`.
    #[inline(always)]
    pub fn after(&self, spot: Spot, error: Tone) -> Spot {
        if spot.column + 1 == self.columns.len() {
            return Spot::default();
        }
        Spot { column: spot.column + 1, from_left: faded(spot.from_left + error) }
    }

    /// Takes the `error` of the next pixel.
    #[inline(always)]
    pub fn settle(&mut self, error: Tone) {
        let column = &mut self.columns[self.next.column];
        *column = faded(*column + error);
        self.next = self.after(self.next, error);
        if self.next.column == 0 {
            self.spread_columns();
        }
    }

    /// Spreads each column's sum to the right and to the left. Each step of a sum waits for the one
    /// before, so the two directions share a loop, and the processor works on both at once.
    fn spread_columns(&mut self) {
        let width = self.columns.len();
        let drifts = &mut self.from_above[..width];
        drifts.fill(Tone::default());
        let mut rightwards = Tone::default();
        let mut leftwards = Tone::default();
        for (left, right) in (0..width).zip((0..width).rev()) {
            rightwards = faded(rightwards) + self.columns[left];
            drifts[left] = drifts[left] + rightwards;
            drifts[right] = drifts[right] + leftwards;
            leftwards = faded(leftwards + self.columns[right]);
        }
    }
}
