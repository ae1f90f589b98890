//! The search for the lowest price of a code at which a lossy GIF fits. A higher price allows more
//! errors, and so gives a smaller file.
//!
//! Over their logarithms, size against price is nearly a straight line, so a few attempts find it.

/// The logarithms of the prices that are tried, and of the first.
const LOWEST: f32 = -4.0;
const HIGHEST: f32 = 22.0;
const FIRST: f32 = 8.0;
/// How the size falls with the price, until two attempts tell.
const USUAL_SLOPE: f32 = -0.12;
const LONGEST_STEP: f32 = 6.0;
/// The share of the room that is aimed at, and that is close enough.
const AIM: f32 = 0.988;
const ENOUGH: f32 = 0.975;
/// After so many attempts, the best that fitted is taken.
const MOST_ATTEMPTS: usize = 7;

/// Roughly 2 to that power. Unlike `f32::exp2`, it is the same on every system.
fn exp2(logarithm: f32) -> f32 {
    f32::from_bits(((logarithm + 127.0) * (1 << 23) as f32) as u32)
}

/// The logarithm of a ratio, close enough for any near 1.
fn log_ratio(ratio: f32) -> f32 {
    let root = ratio.sqrt().sqrt();
    4.0 * std::f32::consts::LOG2_E * 2.0 * (root - 1.0) / (root + 1.0)
}

#[derive(Clone, Copy)]
struct Attempt {
    level: f32,
    /// The logarithm of its size over the one that is aimed at.
    excess: f32,
}

pub(super) struct PriceSearch {
    most_bytes: u64,
    /// The logarithm of the price to try next.
    level: f32,
    last: Option<Attempt>,
    /// The nearest attempts on either side.
    too_large: Option<Attempt>,
    fitting: Option<Attempt>,
    attempts: usize,
    is_final: bool,
}

impl PriceSearch {
    pub fn new(most_bytes: u64) -> Self {
        Self {
            most_bytes,
            level: FIRST,
            last: None,
            too_large: None,
            fitting: None,
            attempts: 0,
            is_final: false,
        }
    }

    pub fn price(&self) -> f32 {
        exp2(self.level)
    }

    /// Hears the `size` at that price. It is done if that is the result, be it too large or not.
    pub fn is_done(&mut self, size: u64) -> bool {
        let share = size as f32 / self.most_bytes.max(1) as f32;
        let fits = size <= self.most_bytes;
        let is_at_end =
            if fits { share >= ENOUGH || self.level <= LOWEST } else { self.level >= HIGHEST };
        if is_at_end || self.is_final {
            return true;
        }
        let attempt = Attempt { level: self.level, excess: log_ratio(share / AIM) };
        *(if fits { &mut self.fitting } else { &mut self.too_large }) = Some(attempt);
        self.attempts += 1;
        if self.attempts >= MOST_ATTEMPTS {
            self.level = self.fitting.map_or(HIGHEST, |fitting| fitting.level);
            self.is_final = true;
            return fits;
        }
        self.level = self.next_level(attempt);
        self.last = Some(attempt);
        false
    }

    /// Where the line through the last two attempts meets the aim, within what is known.
    fn next_level(&self, attempt: Attempt) -> f32 {
        let slope = self.last.map_or(USUAL_SLOPE, |last| {
            (attempt.excess - last.excess) / (attempt.level - last.level)
        });
        let step = -attempt.excess / slope.min(USUAL_SLOPE / 16.0);
        let level = attempt.level + step.clamp(-LONGEST_STEP, LONGEST_STEP);
        let Some((low, high)) = self.too_large.zip(self.fitting) else {
            return level.clamp(LOWEST, HIGHEST);
        };
        if low.level < level && level < high.level {
            return level;
        }
        // A size may drop all at once, and then only halving finds where.
        low.level.midpoint(high.level)
    }
}
