//! The palette for a lossy frame: the global one, or a local one without the colours that lie close
//! to a more common one.

use super::allowed_loss::AllowedLoss;
use super::pixels::Pixel;
use super::tolerance::{Entries, Near};
use super::tone::Tone;
use crate::formats::gif::optimize::changes::Update;
use crate::formats::gif::optimize::global_palette::GlobalPalette;
use crate::formats::gif::optimize::mapping::{Mapping, Needs};
use crate::formats::gif::reader_limits::ReaderLimits;
use crate::raster::canvas::{Colour, TRANSPARENT, distance};

/// A colour gets a palette entry only if the errors without it would cost more than this many codes.
const MERGE_COST: f32 = 2.0;
/// The codes that a byte is worth.
const CODES_PER_BYTE: f32 = 8.0 / 11.0;

/// A mapping, with the entries that may stand for each of a patch's colours.
pub(super) struct FramePalette {
    pub mapping: Mapping,
    /// The colour of each index; the transparent index has none.
    pub colours: Vec<Colour>,
    pub entries: Entries,
    /// The entries that are near enough, for each `Pixel::target`.
    pub near: Vec<Near>,
}

/// A palette that a frame could have.
struct Candidate {
    mapping: Mapping,
    colours: Vec<Colour>,
    entries: Entries,
}

impl Candidate {
    fn new(colours: Vec<Colour>, mapping: Mapping) -> Self {
        Self { entries: Entries::new(&colours), mapping, colours }
    }
}

/// Chooses a frame's palette from the colours that its pixels need.
pub(super) struct PaletteChooser<'a> {
    update: &'a Update,
    loss: AllowedLoss,
    limits: ReaderLimits,
    /// By colour number: what a squared error costs in all the pixels that are to be drawn in it.
    prices: Vec<f32>,
    /// The numbers of those colours, the highest price first.
    drawn: Vec<u16>,
    /// By colour number: whether a flat pixel is to be drawn in it, and whether any flat pixel has it.
    is_drawn_flat: Vec<bool>,
    has_flat: Vec<bool>,
    drawn_pixels: usize,
    skips: bool,
}

impl<'a> PaletteChooser<'a> {
    pub fn new(
        update: &'a Update,
        pixels: &[Pixel],
        loss: AllowedLoss,
        limits: ReaderLimits,
    ) -> Self {
        let mut prices = vec![0.0; update.patch.colours.len()];
        let mut is_drawn_flat = vec![false; prices.len()];
        let mut has_flat = is_drawn_flat.clone();
        let mut drawn_pixels = 0;
        for pixel in pixels {
            if pixel.is_flat() {
                has_flat[pixel.colour()] = true;
            }
            if pixel.must_draw() {
                prices[pixel.colour()] += pixel.rough_price();
                is_drawn_flat[pixel.colour()] |= pixel.is_flat();
                drawn_pixels += 1;
            }
        }
        let price = |number: &u16| prices[usize::from(*number)];
        let mut drawn: Vec<_> =
            (0..prices.len() as u16).filter(|number| price(number) > 0.0).collect();
        drawn.sort_by(|a, b| price(b).total_cmp(&price(a)));
        let skips = update.declares_transparency || drawn_pixels < pixels.len();
        Self { update, loss, limits, prices, drawn, is_drawn_flat, has_flat, drawn_pixels, skips }
    }

    /// The largest error in one channel that a palette entry may have, if it is to stand for the
    /// patch's colour `number`.
    fn bound(&self, number: u16) -> u8 {
        self.loss.bound_for(self.is_drawn_flat[usize::from(number)])
    }

    pub fn fit(&self, palette: &GlobalPalette) -> FramePalette {
        let local = self.local();
        let is_cheaper = |global: &Candidate| {
            self.cost(global).is_some_and(|cost| Some(cost) <= self.cost(&local))
        };
        let Candidate { mapping, colours, entries } =
            self.global(palette).filter(is_cheaper).unwrap_or(local);
        let flat_bound = self.loss.bound_for(true);
        let targets = |(&colour, &has_flat): (&Colour, &bool)| {
            let near = Near::new(colour, &entries, self.loss.bound);
            [near, if has_flat { Near::new(colour, &entries, flat_bound) } else { near }]
        };
        let near = self.update.patch.colours.iter().zip(&self.has_flat).flat_map(targets).collect();
        FramePalette { mapping, colours, entries, near }
    }

    /// The cost of the palette's errors and bytes, or `None` if it has no entry near enough to some
    /// colour.
    fn cost(&self, candidate: &Candidate) -> Option<f32> {
        let error = |&number: &u16| {
            let colour = self.update.patch.colours[usize::from(number)];
            if candidate.colours.contains(&colour) {
                return Some(0.0);
            }
            let near = Near::new(colour, &candidate.entries, self.bound(number));
            Some(near.nearest()?.1 * self.prices[usize::from(number)])
        };
        let bytes = candidate.mapping.bytes_for(self.drawn_pixels / 4);
        let errors = self.drawn.iter().map(error).sum::<Option<f32>>()?;
        Some(errors + bytes as f32 * CODES_PER_BYTE * self.loss.price)
    }

    fn local(&self) -> Candidate {
        let patch = &self.update.patch;
        let colours = &patch.colours;
        let tones: Vec<_> = colours.iter().map(|&colour| Tone::of(colour)).collect();
        let mut kept: Vec<u16> = Vec::new();
        for &number in &self.drawn {
            let own = usize::from(number);
            let most = MERGE_COST * self.loss.price / self.prices[own];
            let bound = self.bound(number);
            let stands_in = |&other: &u16| {
                tones[own].distance(tones[usize::from(other)]) <= most
                    && distance(colours[own], colours[usize::from(other)]).0 <= bound
            };
            if !kept.iter().any(stands_in) {
                kept.push(number);
            }
        }
        // With 256 colours to draw, every pixel of the patch has one of them.
        let transparency = self.skips && patch.drawn.len() < 256;
        let required = if transparency || !self.skips { &kept } else { &patch.drawn };
        let needs =
            Needs { colours, required, optional: &self.drawn, transparency, limits: self.limits };
        let mapping = needs.local().expect("the patch can be drawn");
        Candidate::new(mapping.local.clone().unwrap_or_default(), mapping)
    }

    /// Replaces each colour that has to be drawn with the nearest one in the global palette.
    fn global(&self, palette: &GlobalPalette) -> Option<Candidate> {
        let entries = Entries::new(&palette.colours);
        let nearest = |&number: &u16| {
            let colour = self.update.patch.colours[usize::from(number)];
            if let Some(&index) = palette.index_of.get(&colour) {
                return Some(index.into());
            }
            Near::new(colour, &entries, self.bound(number))
                .nearest()
                .map(|(index, _)| u16::from(index))
        };
        let mut required: Vec<u16> = self.drawn.iter().map(nearest).collect::<Option<_>>()?;
        required.sort_unstable();
        required.dedup();
        let optional: Vec<_> = (0..palette.colours.len() as u16)
            .filter(|index| required.binary_search(index).is_err())
            .collect();
        let needs = Needs {
            colours: &palette.colours,
            required: &required,
            optional: &optional,
            transparency: self.skips,
            limits: self.limits,
        };
        let mapping = needs.global(palette)?;
        let usable = palette.colours.iter().zip(&mapping.index_of);
        let colours =
            usable.map(|(&colour, index)| index.map_or(TRANSPARENT, |_| colour)).collect();
        Some(Candidate::new(colours, mapping))
    }
}
