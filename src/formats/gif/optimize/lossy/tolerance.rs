//! The symbols that may stand at each pixel within an error bound, and their errors.

use super::pixels::Pixel;
use super::tone::Tone;
use super::trie::Symbols;
use crate::raster::canvas::{Colour, is_opaque, rgb};

/// A string may start with any of this many nearest colours.
const FIRSTS: usize = 3;

/// A palette with its channels in separate arrays, so that a colour can be compared with many entries at
/// once.
pub(super) struct Entries {
    channels: [[u8; 256]; 3],
    pub tones: [Tone; 256],
    /// The entries that have a colour. The others are transparent or unused.
    usable: Symbols,
    /// The palette's length, in 64-bit words of `Symbols`.
    words: usize,
}

impl Entries {
    pub fn new(palette: &[Colour]) -> Self {
        let mut entries = Self {
            channels: [[0; 256]; 3],
            tones: [Tone::default(); 256],
            usable: Symbols::default(),
            words: palette.len().div_ceil(64),
        };
        for (symbol, &colour) in (0..=255).zip(palette).filter(|&(_, &colour)| is_opaque(colour)) {
            entries.usable.toggle(symbol);
            entries.tones[usize::from(symbol)] = Tone::of(colour);
            for (channel, value) in entries.channels.iter_mut().zip(rgb(colour)) {
                channel[usize::from(symbol)] = value;
            }
        }
        entries
    }
}

/// One colour, and the palette's entries within the bound of it.
#[derive(Clone, Copy)]
pub(super) struct Near {
    pub tone: Tone,
    pub symbols: Symbols,
    /// The nearest of those entries, in order. Each has its symbol in the lowest byte and its squared
    /// distance above that, so that they sort by distance.
    firsts: [u32; FIRSTS],
}

const NO_FIRST: u32 = u32::MAX;
/// Distances are stored as whole numbers, in this many steps for each unit.
const DISTANCE_STEPS: f32 = 64.0;

impl Near {
    pub fn new(colour: Colour, entries: &Entries, bound: u8) -> Self {
        let tone = Tone::of(colour);
        let mut near = Self { tone, symbols: Symbols::default(), firsts: [NO_FIRST; FIRSTS] };
        if !is_opaque(colour) {
            return near;
        }
        let mut largest = [0u8; 256];
        for (channel, value) in entries.channels.iter().zip(rgb(colour)) {
            for (largest, entry) in largest.iter_mut().zip(&channel[..64 * entries.words]) {
                *largest = entry.abs_diff(value).max(*largest);
            }
        }
        near.symbols = Symbols::at_most(&largest, bound).intersection(&entries.usable);
        near.symbols.each_shared(&Symbols::ALL, |symbol| {
            let distance = DISTANCE_STEPS * tone.distance(entries.tones[usize::from(symbol)]);
            let mut key = (distance as u32) << 8 | u32::from(symbol);
            for first in &mut near.firsts {
                (*first, key) = (key.min(*first), key.max(*first));
            }
        });
        near
    }

    /// The nearest entry, and its squared distance.
    pub fn nearest(&self) -> Option<(u8, f32)> {
        let first = self.firsts[0];
        if first == NO_FIRST {
            return None;
        }
        Some((first as u8, (first >> 8) as f32 / DISTANCE_STEPS))
    }
}

/// What may stand at each pixel of some whole rows.
#[derive(Clone, Copy)]
pub(super) struct Tolerance<'a> {
    pub pixels: &'a [Pixel],
    pub width: usize,
    /// For each pixel, an acceptable symbol. Long runs in it are taken without a search.
    pub preferred: &'a [u8],
    /// The acceptable palette entries for each `Pixel::target`.
    pub near: &'a [Near],
    pub entries: &'a Entries,
    pub transparent: Option<u8>,
}

impl Tolerance<'_> {
    /// The error that an acceptable `symbol` makes at `pixel`.
    #[inline(always)]
    pub fn error(&self, pixel: Pixel, symbol: u8) -> Tone {
        let tone = if Some(symbol) == self.transparent {
            Tone::of(pixel.shown)
        } else {
            self.entries.tones[usize::from(symbol)]
        };
        tone - self.near[pixel.target()].tone
    }

    /// Gives `visit` each symbol of `among` that is acceptable at `pixel`, with its error.
    #[inline(always)]
    pub fn each(&self, pixel: Pixel, among: &Symbols, mut visit: impl FnMut(u8, Tone)) {
        let near = &self.near[pixel.target()];
        among.each_shared(
            &near.symbols,
            #[inline(always)]
            |symbol| visit(symbol, self.entries.tones[usize::from(symbol)] - near.tone),
        );
        if let Some(symbol) = self.transparent
            && !pixel.must_draw()
            && among.has(symbol)
        {
            visit(symbol, Tone::of(pixel.shown) - near.tone);
        }
    }

    /// The symbols worth starting a string with, the likeliest first. There is at least one.
    #[inline(always)]
    pub fn firsts(&self, pixel: Pixel) -> impl Iterator<Item = u8> {
        let nearest = self.near[pixel.target()].firsts.into_iter();
        let skip = if pixel.must_draw() { None } else { self.transparent };
        skip.into_iter().chain(nearest.filter(|&first| first != NO_FIRST).map(|first| first as u8))
    }
}
