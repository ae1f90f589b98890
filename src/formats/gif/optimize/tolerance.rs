//! The symbols that may stand at each pixel within an error bound, and what their errors cost.

use super::lifetimes::USUAL_WEIGHT;
use crate::lzw::{Choices, Symbols};
use crate::raster::canvas::{Colour, is_opaque, rgb};

/// The nearest colours that a string may start with.
const FIRSTS: usize = 3;
/// The `skip_error` of a pixel that has to be drawn.
pub(super) const MUST_DRAW: u32 = u32::MAX;

#[derive(Clone, Copy)]
pub(super) struct Pixel {
    /// The number of its true colour, or 0 if it cannot be drawn.
    pub colour: u16,
    /// What its squared errors are multiplied by.
    pub weight: u16,
    /// The squared error if it is left as it is.
    pub skip_error: u32,
}

/// A palette with each channel apart, so that a colour is held against many entries at once.
pub(super) struct Entries {
    channels: [[u8; 256]; 3],
    /// Those that have a colour. The others are transparent or unused.
    usable: Symbols,
    /// In whole words of `Symbols`.
    words: usize,
}

impl Entries {
    pub fn new(palette: &[Colour]) -> Self {
        let mut entries = Self {
            channels: [[0; 256]; 3],
            usable: Symbols::default(),
            words: palette.len().div_ceil(64),
        };
        for (symbol, &colour) in (0..=255).zip(palette).filter(|&(_, &colour)| is_opaque(colour)) {
            entries.usable.toggle(symbol);
            for (channel, value) in entries.channels.iter_mut().zip(rgb(colour)) {
                channel[usize::from(symbol)] = value;
            }
        }
        entries
    }
}

/// The palette's entries within the bound of one colour.
pub(super) struct Near {
    symbols: Symbols,
    /// The nearest of them, the very nearest first, each as its error and then its symbol.
    firsts: [u32; FIRSTS],
    /// Squared, by symbol.
    errors: [u16; 256],
}

const NO_FIRST: u32 = u32::MAX;

impl Near {
    pub fn new(colour: Colour, entries: &Entries, bound: u8) -> Self {
        let mut near =
            Self { symbols: Symbols::default(), firsts: [NO_FIRST; FIRSTS], errors: [0; 256] };
        if !is_opaque(colour) {
            return near;
        }
        let mut largest = [0u8; 256];
        for (channel, value) in entries.channels.iter().zip(rgb(colour)) {
            let sums = near.errors.iter_mut().zip(&mut largest);
            for ((squares, largest), entry) in sums.zip(&channel[..64 * entries.words]) {
                let error = entry.abs_diff(value);
                *largest = error.max(*largest);
                *squares = squares.saturating_add(u16::from(error) * u16::from(error));
            }
        }
        near.symbols = Symbols::at_most(&largest, bound).intersection(&entries.usable);
        near.symbols.each_shared(&Symbols::ALL, |symbol| {
            let mut key = u32::from(near.errors[usize::from(symbol)]) << 8 | u32::from(symbol);
            for first in &mut near.firsts {
                (*first, key) = (key.min(*first), key.max(*first));
            }
        });
        near
    }

    /// The nearest entry, and its squared error.
    pub fn nearest(&self) -> Option<(u8, u32)> {
        Some(self.firsts[0])
            .filter(|&first| first != NO_FIRST)
            .map(|first| (first as u8, first >> 8))
    }
}

pub(super) struct Tolerance<'a> {
    pub pixels: &'a [Pixel],
    pub preferred: &'a [u8],
    /// By colour number.
    pub near: &'a [Near],
    pub transparent: Option<u8>,
}

impl Tolerance<'_> {
    #[inline(always)]
    fn skip(&self, pixel: Pixel) -> Option<(u8, u32)> {
        let transparent = self.transparent.filter(|_| pixel.skip_error != MUST_DRAW)?;
        Some((transparent, cost(pixel, pixel.skip_error)))
    }
}

/// Small enough that those of a whole string add up within 32 bits.
#[inline(always)]
fn cost(pixel: Pixel, error: u32) -> u32 {
    (error * u32::from(pixel.weight) / USUAL_WEIGHT).min(1 << 19)
}

impl Choices for Tolerance<'_> {
    fn preferred(&self) -> &[u8] {
        self.preferred
    }

    #[inline(always)]
    fn each(&self, position: usize, among: &Symbols, mut visit: impl FnMut(u8, u32)) {
        let pixel = self.pixels[position];
        let near = &self.near[usize::from(pixel.colour)];
        among.each_shared(&near.symbols, |symbol| {
            visit(symbol, cost(pixel, near.errors[usize::from(symbol)].into()))
        });
        if let Some((symbol, cost)) = self.skip(pixel).filter(|&(symbol, _)| among.has(symbol)) {
            visit(symbol, cost);
        }
    }

    #[inline(always)]
    fn each_first(&self, position: usize, mut visit: impl FnMut(u8, u32)) {
        let pixel = self.pixels[position];
        let near = &self.near[usize::from(pixel.colour)];
        for &first in near.firsts.iter().rev().filter(|&&first| first != NO_FIRST) {
            visit(first as u8, cost(pixel, first >> 8));
        }
        if let Some((symbol, cost)) = self.skip(pixel) {
            visit(symbol, cost);
        }
    }
}
