//! How much a lossy run may lose.

/// The price for a given bound is this many times the square of the bound.
const USUAL_PRICE: f32 = 3.0;
/// The bound for a given price is this many times its square root, which is so wide that it seldom matters.
const WIDE_BOUND: f32 = 2.5;
/// `trail_bound` is this many times the square root of the price.
const TRAIL_BOUND: f32 = 0.06;
/// No flat pixel is off by more than `FLAT_BOUND`, unless both the bound and the price are higher
/// than for a user who gives `LAST_CAREFUL_BOUND`.
const FLAT_BOUND: u8 = 4;
const LAST_CAREFUL_BOUND: u8 = 32;

#[derive(Clone, Copy, PartialEq)]
pub(crate) struct AllowedLoss {
    /// No channel of any pixel may be off by more than this.
    pub bound: u8,
    /// How much error, weighted by how it shows, we accept to save one LZW code.
    pub price: f32,
}

impl AllowedLoss {
    /// The loss for a user who gives a largest error.
    pub fn of_bound(bound: u8) -> Self {
        Self { bound, price: USUAL_PRICE * f32::from(bound).powi(2) }
    }

    /// The loss for a `price`. Its bound is at most `cap`, and otherwise rules out only errors that
    /// would hardly ever be worth that price.
    pub fn of_price(price: f32, cap: u8) -> Self {
        Self { bound: (WIDE_BOUND * price.sqrt()).ceil().min(cap.into()) as u8, price }
    }

    /// The largest error for a pixel, which is less if it is flat.
    pub(super) fn bound_for(self, is_flat: bool) -> u8 {
        if is_flat { self.bound.min(self.flat_bound()) } else { self.bound }
    }

    /// The largest error for a flat pixel. The smallest files need errors there too, so at high
    /// prices it grows quickly.
    fn flat_bound(self) -> u8 {
        let excess = self.price / Self::of_bound(LAST_CAREFUL_BOUND).price;
        if self.bound <= LAST_CAREFUL_BOUND || excess <= 1.0 {
            return FLAT_BOUND;
        }
        (f32::from(FLAT_BOUND) * excess * excess) as u8
    }

    /// The largest error for a changed pixel that is not redrawn on a flat background. More would leave
    /// a visible trail behind a moving object.
    pub(super) fn trail_bound(self) -> u8 {
        (TRAIL_BOUND * self.price.sqrt()).min(self.bound.into()) as u8
    }
}
