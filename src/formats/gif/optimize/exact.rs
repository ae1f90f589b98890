//! The shortest stream that draws a patch exactly.
//!
//! An unchanged pixel may be written as transparent or in its own colour. Several fixed styles are
//! counted first. The best then guides the parser, which departs from it where the table gains.

use std::borrow::Cow;

use super::changes::Update;
use super::global_palette::GlobalPalette;
use super::mapping::{Coded, Mapping, Needs};
use super::patch::{CELLS, Patch};
use crate::codec::checked;
use crate::formats::gif::reader_limits::ReaderLimits;
use crate::lzw::{Effort, Either, run_length};
use crate::model::options::Options;

/// Which unchanged pixels get their own colour.
#[derive(Clone, Copy)]
enum Style {
    None,
    All,
    /// Those in runs up to this length.
    ShortRuns(usize),
    /// Those that go on with the colour before them, and runs of a single colour.
    Plain,
}

const STYLES: [Style; 4] = [Style::Plain, Style::None, Style::All, Style::ShortRuns(8)];
const FURTHER_STYLES: [Style; 3] = [Style::ShortRuns(2), Style::ShortRuns(4), Style::ShortRuns(32)];
/// Styles are compared on every so many blocks of this many pixels.
const SAMPLE_STRIDE: usize = 4;
const SAMPLE_BLOCK: usize = 512;

/// A patch under one mapping.
struct Indexed {
    mapping: Mapping,
    /// The symbols if every pixel gets its own colour, which is the style `All`.
    own: Vec<u8>,
    /// The symbols if every unchanged pixel is transparent, which is the style `None`.
    skipping: Vec<u8>,
}

impl Indexed {
    fn new(patch: &Patch, mapping: Mapping) -> Self {
        let mut by_cell = [[0; 2]; CELLS];
        for (number, &index) in mapping.index_of.iter().enumerate() {
            let own = index.or(mapping.transparent).unwrap_or(0);
            by_cell[2 * number] = [own, mapping.transparent.unwrap_or(own)];
            by_cell[2 * number + 1] = [own; 2];
        }
        let [own, skipping] =
            [0, 1].map(|style| patch.cells.map(|cell| by_cell[usize::from(cell) % CELLS][style]));
        Self { mapping, own, skipping }
    }

    fn leaves_a_choice(&self) -> bool {
        self.own != self.skipping
    }

    fn in_style(&self, style: Style) -> Cow<'_, [u8]> {
        let Self { own, skipping, .. } = self;
        let transparent = match (style, self.mapping.transparent) {
            (Style::All, _) | (_, None) => return own.into(),
            (Style::None, _) => return skipping.into(),
            (_, Some(transparent)) => transparent,
        };
        let mut symbols = skipping.clone();
        let mut start = 0;
        while let Some(drawn) = skipping[start..].iter().position(|&symbol| symbol == transparent) {
            start += drawn;
            let length = run_length(&skipping[start..], transparent, usize::MAX);
            let taken = match style {
                Style::ShortRuns(longest) if length <= longest => length,
                Style::ShortRuns(_) => 0,
                _ => {
                    let alike = run_length(&own[start..], own[start], length);
                    let continues = start > 0 && own[start] == symbols[start - 1];
                    if alike == length || continues { alike } else { 0 }
                }
            };
            symbols[start..start + taken].copy_from_slice(&own[start..start + taken]);
            start += length;
        }
        symbols.into()
    }

    /// A copy with only every `stride`-th block of pixels.
    fn sample(&self, stride: usize) -> Self {
        let sample = |symbols: &[u8]| {
            symbols
                .chunks(SAMPLE_BLOCK)
                .skip(stride / 2)
                .step_by(stride)
                .collect::<Vec<_>>()
                .concat()
        };
        Self {
            mapping: self.mapping.clone(),
            own: sample(&self.own),
            skipping: sample(&self.skipping),
        }
    }

    /// Returns, for each pixel, the one of its two symbols that `preferred` does not have.
    fn other_than(&self, preferred: &[u8]) -> Vec<u8> {
        let pairs = self.own.iter().zip(&self.skipping);
        preferred
            .iter()
            .zip(pairs)
            .map(|(symbol, (own, skipping))| symbol ^ own ^ skipping)
            .collect()
    }
}

/// A patch in one style, and about the bytes that it takes.
struct StyleTrial<'a> {
    indexed: &'a Indexed,
    style: Style,
    bytes: usize,
}

impl StyleTrial<'_> {
    /// Encodes the patch. The parser may depart from the style where the table has a longer string, but
    /// the plain style is used if that comes out smaller.
    fn stream(&self, effort: Effort) -> Vec<u8> {
        let Self { indexed, style, bytes } = *self;
        let dialect = indexed.mapping.dialect;
        let preferred = &*indexed.in_style(style);
        let fixed = |effort| checked::encode_unchecked(dialect, effort, preferred);
        if effort == Effort::Fast || effort == Effort::Default && !indexed.leaves_a_choice() {
            return fixed(effort);
        }
        let other = &indexed.other_than(preferred);
        let chosen = checked::encode_unchecked(dialect, effort, Either { preferred, other });
        if chosen.len() + indexed.mapping.palette_bytes() <= bytes {
            return chosen;
        }
        std::cmp::min_by_key(chosen, fixed(Effort::Default), Vec::len)
    }
}

pub(super) fn encode(update: &Update, palette: &GlobalPalette, options: &Options) -> Coded {
    let indexed: Vec<_> = mappings(update, palette, options)
        .into_iter()
        .map(|mapping| Indexed::new(&update.patch, mapping))
        .collect();
    let trial = best_trial(&indexed, options.effort);
    let mapping = trial.indexed.mapping.clone();
    Coded { area: update.patch.area, mapping, stream: trial.stream(options.effort) }
}

/// The mappings worth trying. The first has only the colours that must be drawn. Where it makes a
/// difference, a second adds the colours of the unchanged pixels, and a third gives up transparency for
/// shorter codes.
fn mappings(update: &Update, palette: &GlobalPalette, options: &Options) -> Vec<Mapping> {
    let patch = &update.patch;
    let skips = patch.has_unchanged && patch.drawn.len() < 256;
    let narrow = Needs {
        colours: &patch.colours,
        required: &patch.drawn,
        optional: &patch.spare_colours(),
        transparency: skips || update.declares_transparency,
        limits: ReaderLimits::of(options),
    };
    let codes = patch.sampled_codes();
    let mut mappings = Vec::from_iter(narrow.cheapest(palette, codes));
    if !skips {
        return mappings;
    }
    let every: Vec<_> = (1..patch.colours.len() as u16).collect();
    let wide = Needs { required: &every, optional: &[], ..narrow };
    let is_complete = |mapping: &Mapping| mapping.index_of[1..].iter().all(Option::is_some);
    if !is_complete(&mappings[0]) {
        mappings.extend(wide.cheapest(palette, codes));
    }
    if !patch.has_untouched && !update.declares_transparency {
        let complete = mappings.iter().find(|mapping| is_complete(mapping));
        let to_beat = complete.map_or(usize::MAX, |wide| wide.bytes_for(codes));
        let opaque = Needs { transparency: false, ..wide }.cheapest(palette, codes);
        mappings.extend(opaque.filter(|opaque| opaque.bytes_for(codes) < to_beat));
    }
    mappings
}

/// The mapping and the style that promise the fewest bytes.
fn best_trial(all: &[Indexed], effort: Effort) -> StyleTrial<'_> {
    let mut best = StyleTrial { indexed: &all[0], style: Style::None, bytes: usize::MAX };
    if all.len() == 1 && !all[0].leaves_a_choice() {
        return best;
    }
    let is_small = all[0].own.len() < 2 * SAMPLE_STRIDE * SAMPLE_BLOCK;
    let stride = if is_small || effort == Effort::Max { 1 } else { SAMPLE_STRIDE };
    let mut most_codes = usize::MAX;
    for (number, indexed) in all.iter().enumerate() {
        let sample = if stride > 1 { &indexed.sample(stride) } else { indexed };
        let styles = match effort {
            _ if !indexed.leaves_a_choice() => &[Style::All][..],
            Effort::Max => &[&STYLES[..], &FURTHER_STYLES].concat(),
            _ if number > 0 => &[Style::All, Style::Plain],
            _ => &STYLES,
        };
        for &style in styles {
            let codes =
                checked::count_codes(sample.mapping.dialect, &sample.in_style(style), most_codes);
            let bytes = indexed.mapping.bytes_for(stride * codes);
            if codes <= most_codes && bytes < best.bytes {
                best = StyleTrial { indexed, style, bytes };
                // Another mapping may have shorter codes, or a smaller palette.
                most_codes = if all.len() > 1 { codes + codes / 8 + 64 } else { codes };
            }
        }
    }
    best
}
