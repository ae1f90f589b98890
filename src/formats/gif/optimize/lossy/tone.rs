//! Colours on axes along which equal steps show about equally in fine detail.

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
