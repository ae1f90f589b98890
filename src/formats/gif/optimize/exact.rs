//! The shortest stream that draws a patch exactly.
//!
//! An unchanged pixel may be written as transparent or in its own colour. Several fixed styles are
//! counted first. The best then guides the chooser, which departs from it where the table gains.

use std::borrow::Cow;

use super::census::GlobalPalette;
use super::changes::Step;
use super::mapping::{Coded, Mapping, Needs};
use super::patch::{BLOCK, CELLS, Patch};
use crate::codec::checked::{self, with_chooser};
use crate::lzw::{self, Choices, Effort, Search, Symbols, run_length};
use crate::options::Options;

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
/// So high that a departure from the style counts only between strings of one length.
const CODE_COST: f32 = 1000.0;

/// A patch under one mapping.
struct Indexed {
    mapping: Mapping,
    /// The symbols in the styles `All` and `None`.
    own: Vec<u8>,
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
        let mut own = vec![0; patch.cells.len()];
        let mut skipping = vec![0; patch.cells.len()];
        let blocks =
            patch.cells.chunks(BLOCK).zip(own.chunks_mut(BLOCK).zip(skipping.chunks_mut(BLOCK)));
        for (cells, (own, skipping)) in blocks {
            if let (Ok(cells), Ok(own), Ok(skipping)) = (
                <&[_; BLOCK]>::try_from(cells),
                <&mut [_; BLOCK]>::try_from(&mut *own),
                <&mut [_; BLOCK]>::try_from(&mut *skipping),
            ) && *cells == [cells[0]; BLOCK]
            {
                [*own, *skipping] =
                    by_cell[usize::from(cells[0]) % CELLS].map(|index| [index; BLOCK]);
                continue;
            }
            for ((&cell, own), skipping) in cells.iter().zip(own).zip(skipping) {
                [*own, *skipping] = by_cell[usize::from(cell) % CELLS];
            }
        }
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
                Style::ShortRuns(longest) => {
                    if length <= longest {
                        length
                    } else {
                        0
                    }
                }
                _ => {
                    let alike = run_length(&own[start..], own[start], length);
                    if alike == length || start > 0 && own[start] == symbols[start - 1] {
                        alike
                    } else {
                        0
                    }
                }
            };
            symbols[start..start + taken].copy_from_slice(&own[start..start + taken]);
            start += length;
        }
        symbols.into()
    }

    /// The stream in which the table picks each pixel's symbol, with `preferred` for a guide.
    fn chosen(&self, preferred: &[u8], is_thorough: bool) -> Vec<u8> {
        let pairs = self.own.iter().zip(&self.skipping);
        let other = preferred
            .iter()
            .zip(pairs)
            .map(|(symbol, (own, skipping))| symbol ^ own ^ skipping)
            .collect();
        let search = Search { code_cost: CODE_COST, is_thorough };
        let dialect = self.mapping.dialect;
        let cycles = with_chooser(|chooser| {
            chooser.parse(dialect, &Either { preferred, other }, search, &mut [])
        });
        lzw::pack_cycles(dialect, &cycles)
    }
}

/// Two symbols for each position, which are often the same.
struct Either<'a> {
    preferred: &'a [u8],
    other: Vec<u8>,
}

impl Choices for Either<'_> {
    fn preferred(&self) -> &[u8] {
        self.preferred
    }

    #[inline(always)]
    fn each(&self, position: usize, among: &Symbols, mut visit: impl FnMut(u8, u32)) {
        let (preferred, other) = (self.preferred[position], self.other[position]);
        if other != preferred && among.has(other) {
            visit(other, 1);
        }
        if among.has(preferred) {
            visit(preferred, 0);
        }
    }
}

/// A patch in one style, and about the bytes that it takes.
struct Trial<'a> {
    indexed: &'a Indexed,
    symbols: Cow<'a, [u8]>,
    bytes: usize,
}

pub(super) fn encode(step: &Step, palette: &GlobalPalette, options: &Options) -> Coded {
    let is_thorough = options.effort == Effort::Max;
    let indexed: Vec<_> = mappings(step, palette, options)
        .into_iter()
        .map(|mapping| Indexed::new(&step.patch, mapping))
        .collect();
    let Trial { indexed, symbols, .. } = best_trial(&indexed, options.effort);
    let fixed = || checked::encode_unchecked(indexed.mapping.dialect, options.effort, &symbols);
    let may_choose = options.effort != Effort::Fast && indexed.leaves_a_choice();
    let chosen = || may_choose.then(|| indexed.chosen(&symbols, is_thorough));
    let (fixed, chosen) =
        if is_thorough { rayon::join(fixed, chosen) } else { (fixed(), chosen()) };
    let stream = chosen.filter(|chosen| chosen.len() < fixed.len()).unwrap_or(fixed);
    Coded { area: step.patch.area, mapping: indexed.mapping.clone(), stream }
}

/// First the one for the colours that have to be drawn. Then, where they differ, one with the
/// unchanged pixels' colours too, and one that does without transparency for shorter codes.
fn mappings(step: &Step, palette: &GlobalPalette, options: &Options) -> Vec<Mapping> {
    let patch = &step.patch;
    let skips = patch.has_unchanged && patch.drawn.len() < 256;
    let narrow = Needs {
        colours: &patch.colours,
        required: &patch.drawn,
        optional: &patch.spare_colours(),
        transparency: skips || step.declares_transparency,
        careful: options.careful,
    };
    let codes = patch.sampled_codes();
    let mut mappings = Vec::from_iter(narrow.cheapest(palette, codes));
    if !skips {
        return mappings;
    }
    let every: Vec<_> = (1..patch.colours.len() as u16).collect();
    let wide = Needs { required: &every, optional: &[], ..narrow };
    let is_complete = |mapping: &&Mapping| mapping.index_of[1..].iter().all(Option::is_some);
    if !is_complete(&&mappings[0]) {
        mappings.extend(wide.cheapest(palette, codes));
    }
    if !patch.has_untouched && !step.declares_transparency {
        let to_beat =
            mappings.iter().find(is_complete).map_or(usize::MAX, |wide| wide.bytes_for(codes));
        let opaque = Needs { transparency: false, ..wide }.cheapest(palette, codes);
        mappings.extend(opaque.filter(|opaque| opaque.bytes_for(codes) < to_beat));
    }
    mappings
}

fn best_trial(all: &[Indexed], effort: Effort) -> Trial<'_> {
    let mut best =
        Trial { indexed: &all[0], symbols: Cow::Borrowed(&all[0].skipping), bytes: usize::MAX };
    if all.len() == 1 && !all[0].leaves_a_choice() {
        return best;
    }
    let mut most_codes = usize::MAX;
    for (number, indexed) in all.iter().enumerate() {
        let styles = match effort {
            _ if !indexed.leaves_a_choice() => &[Style::All][..],
            Effort::Max => &[&STYLES[..], &FURTHER_STYLES].concat(),
            _ if number > 0 => &[Style::All, Style::Plain],
            _ => &STYLES,
        };
        for &style in styles {
            let symbols = indexed.in_style(style);
            let codes = checked::count_codes(indexed.mapping.dialect, &symbols, most_codes);
            let bytes = indexed.mapping.bytes_for(codes);
            if codes <= most_codes && bytes < best.bytes {
                best = Trial { indexed, symbols, bytes };
                // Another mapping may have shorter codes, or a smaller palette.
                most_codes = if all.len() > 1 { codes + codes / 8 + 64 } else { codes };
            }
        }
    }
    best
}
