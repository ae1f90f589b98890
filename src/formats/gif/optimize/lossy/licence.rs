//! How much a lossy run may lose.

/// The price that goes with a bound, in squares of that bound.
const USUAL_PRICE: f32 = 3.0;
/// In square roots of the price: a bound that is seldom in the way, and the one for ghosts.
const WIDE_BOUND: f32 = 2.5;
const GHOST_BOUND: f32 = 0.06;

#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Licence {
    /// No channel of any pixel is off by more.
    pub bound: u8,
    /// The cost of the errors that saving one code is worth.
    pub price: f32,
}

impl Licence {
    /// What someone who names a bound can expect.
    pub fn of_bound(bound: u8) -> Self {
        Self { bound, price: USUAL_PRICE * f32::from(bound).powi(2) }
    }

    /// With a bound, of at most `cap`, that rules out only the errors that are hardly ever worth the price.
    pub fn of_price(price: f32, cap: u8) -> Self {
        Self { bound: (WIDE_BOUND * price.sqrt()).ceil().min(cap.into()) as u8, price }
    }

    /// What a changed pixel on an even background may be off by, where it is not drawn again.
    pub(super) fn ghost_bound(self) -> u8 {
        (GHOST_BOUND * self.price.sqrt()).min(self.bound.into()) as u8
    }
}
