//! The palette for a lossy frame: the global one, or a local one without the colours that lie close
//! to a more common one.

use super::licence::Licence;
use super::pixels::Pixel;
use super::tolerance::{Entries, Near};
use super::tone::Tone;
use crate::formats::gif::optimize::census::GlobalPalette;
use crate::formats::gif::optimize::changes::Update;
use crate::formats::gif::optimize::mapping::{Mapping, Needs};
use crate::raster::canvas::{Colour, TRANSPARENT, distance};

/// In codes: the error that a palette entry has to save.
const MERGE_COST: f32 = 2.0;
/// The codes that a byte is worth.
const CODES_PER_BYTE: f32 = 8.0 / 11.0;

/// A mapping, with the entries that may stand for each of a patch's colours.
pub(super) struct Fitted {
    pub mapping: Mapping,
    /// By index; the transparent one has no colour.
    pub colours: Vec<Colour>,
    pub entries: Entries,
    pub near: Vec<Near>,
}

/// What a frame's pixels ask of a palette.
pub(super) struct Demand<'a> {
    update: &'a Update,
    licence: Licence,
    careful: bool,
    /// By colour number: what a squared error costs in all the pixels that are to be drawn in it.
    prices: Vec<f32>,
    /// The numbers of those colours, the dearest first.
    drawn: Vec<u16>,
    drawn_pixels: usize,
    skips: bool,
}

impl<'a> Demand<'a> {
    pub fn new(update: &'a Update, pixels: &[Pixel], licence: Licence, careful: bool) -> Self {
        let mut prices = vec![0.0; update.patch.colours.len()];
        let mut drawn_pixels = 0;
        for pixel in pixels.iter().filter(|pixel| pixel.must_draw()) {
            prices[usize::from(pixel.colour)] += pixel.rough_price();
            drawn_pixels += 1;
        }
        let price = |number: &u16| prices[usize::from(*number)];
        let mut drawn: Vec<_> =
            (0..prices.len() as u16).filter(|number| price(number) > 0.0).collect();
        drawn.sort_by(|a, b| price(b).total_cmp(&price(a)));
        let skips = update.declares_transparency || drawn_pixels < pixels.len();
        Self { update, licence, careful, prices, drawn, drawn_pixels, skips }
    }

    pub fn fit(&self, palette: &GlobalPalette) -> Fitted {
        let (local, global) = rayon::join(|| self.local(), || self.global(palette));
        let is_cheaper =
            |global: &Fitted| self.cost(global).is_some_and(|cost| Some(cost) <= self.cost(&local));
        global.filter(is_cheaper).unwrap_or(local)
    }

    /// Of its errors and its bytes. `None` if it cannot draw a colour.
    fn cost(&self, fitted: &Fitted) -> Option<f32> {
        let error = |&number: &u16| {
            Some(fitted.near[usize::from(number)].nearest()?.1 * self.prices[usize::from(number)])
        };
        let bytes = fitted.mapping.bytes_for(self.drawn_pixels / 4);
        Some(
            self.drawn.iter().map(error).sum::<Option<f32>>()?
                + bytes as f32 * CODES_PER_BYTE * self.licence.price,
        )
    }

    fn local(&self) -> Fitted {
        let patch = &self.update.patch;
        let colours = &patch.colours;
        let tones: Vec<_> = colours.iter().map(|&colour| Tone::of(colour)).collect();
        let mut kept: Vec<u16> = Vec::new();
        for &number in &self.drawn {
            let own = usize::from(number);
            let most = MERGE_COST * self.licence.price / self.prices[own];
            let stands_in = |&other: &u16| {
                tones[own].distance(tones[usize::from(other)]) <= most
                    && distance(colours[own], colours[usize::from(other)]).0 <= self.licence.bound
            };
            if !kept.iter().any(stands_in) {
                kept.push(number);
            }
        }
        // With 256 colours to draw, every pixel of the patch has one of them.
        let transparency = self.skips && patch.drawn.len() < 256;
        let required = if transparency || !self.skips { &kept } else { &patch.drawn };
        let needs =
            Needs { colours, required, optional: &self.drawn, transparency, careful: self.careful };
        let mapping = needs.local().expect("the patch can be drawn");
        self.fitted(mapping.local.clone().unwrap_or_default(), mapping)
    }

    /// Each colour that has to be drawn is stood in for by the nearest in the palette.
    fn global(&self, palette: &GlobalPalette) -> Option<Fitted> {
        let entries = Entries::new(&palette.colours);
        let nearest = |&number: &u16| {
            let colour = self.update.patch.colours[usize::from(number)];
            if let Some(&index) = palette.index_of.get(&colour) {
                return Some(index.into());
            }
            Near::new(colour, &entries, self.licence.bound)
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
            careful: self.careful,
        };
        let mapping = needs.global(palette)?;
        let usable = palette.colours.iter().zip(&mapping.index_of);
        let colours =
            usable.map(|(&colour, index)| index.map_or(TRANSPARENT, |_| colour)).collect();
        Some(self.fitted(colours, mapping))
    }

    fn fitted(&self, colours: Vec<Colour>, mapping: Mapping) -> Fitted {
        let entries = Entries::new(&colours);
        let near = |&colour: &Colour| Near::new(colour, &entries, self.licence.bound);
        let near = self.update.patch.colours.iter().map(near).collect();
        Fitted { mapping, colours, entries, near }
    }
}
