//! A rectangle of pixels.

use std::ops::Range;

/// The right and bottom edges are outside it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Area {
    pub left: usize,
    pub top: usize,
    pub right: usize,
    pub bottom: usize,
}

impl Area {
    pub fn new(left: usize, top: usize, width: usize, height: usize) -> Self {
        Self { left, top, right: left + width, bottom: top + height }
    }

    pub fn width(self) -> usize {
        self.right - self.left
    }

    pub fn height(self) -> usize {
        self.bottom - self.top
    }

    pub fn pixels(self) -> usize {
        self.width() * self.height()
    }

    pub fn is_empty(self) -> bool {
        self.pixels() == 0
    }

    /// The smallest area that holds both.
    pub fn union(self, other: Self) -> Self {
        if self.is_empty() {
            return other;
        }
        if other.is_empty() {
            return self;
        }
        Self {
            left: self.left.min(other.left),
            top: self.top.min(other.top),
            right: self.right.max(other.right),
            bottom: self.bottom.max(other.bottom),
        }
    }

    /// The smallest area that holds all `areas`.
    pub fn around(areas: &[Self]) -> Self {
        areas.iter().copied().fold(Self::default(), Self::union)
    }

    /// Areas that cover all `areas`: the one around them, unless that has more pixels than they have.
    pub fn covering(areas: &[Self]) -> Vec<Self> {
        let around = Self::around(areas);
        let pixels = areas.iter().map(|area| area.pixels()).sum();
        if around.pixels() <= pixels { vec![around] } else { areas.to_vec() }
    }

    pub fn intersection(self, other: Self) -> Self {
        let right = self.right.min(other.right);
        let bottom = self.bottom.min(other.bottom);
        Self {
            left: self.left.max(other.left).min(right),
            top: self.top.max(other.top).min(bottom),
            right,
            bottom,
        }
    }

    /// The range that each of its rows takes in a picture that is `stride` pixels wide.
    pub fn rows(self, stride: usize) -> impl Iterator<Item = Range<usize>> {
        (self.top..self.bottom).map(move |y| y * stride + self.left..y * stride + self.right)
    }
}
