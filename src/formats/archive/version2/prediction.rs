//! Turns a channel's samples into *residuals*, which are their differences from what their neighbours
//! predict.
//!
//! The rows count as one long line, so the sample left of a row's first is the last of the row above.
//! That costs next to nothing, and leaves no edges to treat apart.

use std::cell::Cell;
use std::ops::Range;

use super::sample::Sample;

/// An archive stores a predictor as its index in this list.
pub(super) const PREDICTORS: [Predictor; 6] = {
    use Predictor::*;
    [None, Left, MeanOfThree, MeanOfFour, Median, Gradient]
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Predictor {
    None,
    Left,
    /// A mean of several neighbours suits noisy pixels, because it evens out their noise.
    MeanOfThree,
    MeanOfFour,
    /// The predictor of JPEG-LS, which follows edges.
    Median,
    Gradient,
}

/// Rounded down, and with no overflow.
fn mean<T: Sample>(a: T, b: T) -> T {
    (a & b).plus((a ^ b) >> 1)
}

/// Moves the sign to the lowest bit, so that a small difference is a small number either way.
fn zigzag<T: Sample>(difference: T) -> T {
    (difference << 1) ^ difference.spread_top_bit()
}

fn from_zigzag<T: Sample>(coded: T) -> T {
    (coded >> 1) ^ T::default().minus(coded & 1.into())
}

/// A loop over a channel, forwards to residuals or backwards to samples. It is generic over the
/// predictor's formula, so that each formula gets its own copy, which the compiler can vectorize.
trait Pass<T> {
    /// `predict` takes the left sample, and those above to the left, above, and above to the right.
    fn run(self, predict: impl Fn(T, [T; 3]) -> T);
}

impl Predictor {
    fn run<T: Sample>(self, pass: impl Pass<T>) {
        match self {
            Self::None => {}
            Self::Left => pass.run(|left, _| left),
            Self::MeanOfThree => pass.run(|left, [_, above, right]| mean(left, mean(above, right))),
            Self::MeanOfFour => pass
                .run(|left, [corner, above, right]| mean(mean(left, right), mean(corner, above))),
            Self::Median => pass.run(|left: T, [corner, above, _]| {
                left.plus(above).minus(corner.max(left.min(above)).min(left.max(above)))
            }),
            Self::Gradient => {
                pass.run(|left: T, [corner, above, _]| left.plus(above.minus(corner)))
            }
        }
    }

    /// Fills `out` with the residuals of `samples[range]`, which lie in rows of this `width`.
    pub fn residuals<T: Sample>(
        self,
        samples: &[T],
        width: usize,
        range: Range<usize>,
        out: &mut [T],
    ) {
        if self == Self::None {
            out.copy_from_slice(&samples[range.clone()]);
        }
        self.run(Forward { samples, first_full: first_full(width), range, out });
    }

    /// Turns all the residuals of a channel into its samples.
    pub fn restore<T: Sample>(self, residuals: &mut [T], width: usize) {
        self.run(Backward { first_full: first_full(width).min(residuals.len()), residuals });
    }
}

/// The first sample that has all its neighbours. Those before it are predicted from the left.
fn first_full(width: usize) -> usize {
    width.max(2) + 1
}

struct Forward<'a, T> {
    samples: &'a [T],
    first_full: usize,
    range: Range<usize>,
    out: &'a mut [T],
}

impl<T: Sample> Pass<T> for Forward<'_, T> {
    fn run(self, predict: impl Fn(T, [T; 3]) -> T) {
        let Self { samples, first_full, range, out } = self;
        let start = first_full.clamp(range.start, range.end);
        let (head, rest) = out.split_at_mut(start - range.start);
        for (residual, index) in head.iter_mut().zip(range.start..) {
            let left = index.checked_sub(1).map_or(T::default(), |left| samples[left]);
            *residual = zigzag(samples[index].minus(left));
        }
        if rest.is_empty() {
            return;
        }
        let len = rest.len();
        let [own, left, corner, above, right] = [0, 1, first_full, first_full - 1, first_full - 2]
            .map(|back| &samples[start - back..][..len]);
        for index in 0..len {
            let predicted = predict(left[index], [corner[index], above[index], right[index]]);
            rest[index] = zigzag(own[index].minus(predicted));
        }
    }
}

struct Backward<'a, T> {
    residuals: &'a mut [T],
    first_full: usize,
}

impl<T: Sample> Pass<T> for Backward<'_, T> {
    fn run(self, predict: impl Fn(T, [T; 3]) -> T) {
        let cells = Cell::from_mut(self.residuals).as_slice_of_cells();
        let (head, rest) = cells.split_at(self.first_full);
        let mut left = T::default();
        for cell in head {
            left = left.plus(from_zigzag(cell.get()));
            cell.set(left);
        }
        for (cell, above) in rest.iter().zip(cells.array_windows::<3>()) {
            left = predict(left, above.each_ref().map(Cell::get)).plus(from_zigzag(cell.get()));
            cell.set(left);
        }
    }
}
