//! The indices that a patch's colours get, in the global palette or in one of its own.

use super::global_palette::{GlobalPalette, entries_for};
use crate::formats::gif::reader_limits::ReaderLimits;
use crate::lzw::Dialect;
use crate::raster::area::Area;
use crate::raster::canvas::{Colour, TRANSPARENT};

#[derive(Clone)]
pub(super) struct Mapping {
    /// The index for each colour number. Every colour that has to be drawn has one.
    pub index_of: Vec<Option<u8>>,
    pub transparent: Option<u8>,
    pub dialect: Dialect,
    /// The frame's own palette, or `None` if it uses the global one.
    pub local: Option<Vec<Colour>>,
}

/// What a mapping has to provide.
pub(super) struct Needs<'a> {
    /// The patch's colours, by their numbers.
    pub colours: &'a [Colour],
    /// The numbers of those that need an index, and of those that may fill the rest, best first.
    pub required: &'a [u16],
    pub optional: &'a [u16],
    pub transparency: bool,
    pub limits: ReaderLimits,
}

fn bits_for(entries: usize) -> u8 {
    entries.next_power_of_two().ilog2().max(1) as u8
}

impl Needs<'_> {
    fn dialect(&self, bits: u8) -> Dialect {
        let dialect = Dialect::gif(bits.max(2)).expect("2 to 8 are valid code sizes");
        self.limits.applied_to(dialect)
    }

    fn entries(&self) -> usize {
        entries_for(self.required.len(), self.transparency)
    }

    /// Maps the colours to a palette of their own. Returns `None` if there are too many.
    pub fn local(&self) -> Option<Mapping> {
        let entries = self.entries();
        if entries > 256 {
            return None;
        }
        let bits = bits_for(entries);
        let room = if self.transparency { (1 << bits) - 1 } else { 1 << bits };
        let mut index_of = vec![None; self.colours.len()];
        let mut palette = Vec::new();
        for &number in self.required.iter().chain(self.optional).take(room) {
            index_of[usize::from(number)] = Some(palette.len() as u8);
            palette.push(self.colours[usize::from(number)]);
        }
        let transparent = self.transparency.then_some(palette.len() as u8);
        palette.resize(1 << bits, TRANSPARENT);
        Some(Mapping { index_of, transparent, dialect: self.dialect(bits), local: Some(palette) })
    }

    /// Maps the colours to the global palette. Returns `None` if that lacks one of them, or has no
    /// index to spare for transparency.
    pub fn global(&self, palette: &GlobalPalette) -> Option<Mapping> {
        let find = |number: u16| palette.index_of.get(&self.colours[usize::from(number)]).copied();
        let mut index_of = vec![None; self.colours.len()];
        let mut is_taken = [false; 256];
        let mut entries = self.entries();
        for &number in self.required {
            let index = find(number)?;
            index_of[usize::from(number)] = Some(index);
            is_taken[usize::from(index)] = true;
            entries = entries.max(usize::from(index) + 1);
        }
        if entries > palette.size {
            return None;
        }
        let dialect =
            self.dialect(bits_for(if self.limits.is_careful { palette.size } else { entries }));
        let usable = palette.size.min(1 << dialect.min_code_size());
        let mut room = usable - self.entries();
        for &number in self.optional {
            if let Some(index) = find(number)
                && usize::from(index) < usable
                && room > 0
            {
                index_of[usize::from(number)] = Some(index);
                is_taken[usize::from(index)] = true;
                room -= 1;
            }
        }
        let transparent =
            if self.transparency { is_taken.iter().position(|&taken| !taken) } else { None };
        Some(Mapping {
            index_of,
            transparent: transparent.map(|index| index as u8),
            dialect,
            local: None,
        })
    }

    /// The mapping under which a stream of so many `codes` takes the fewest bytes.
    pub fn cheapest(&self, palette: &GlobalPalette, codes: usize) -> Option<Mapping> {
        [self.global(palette), self.local()]
            .into_iter()
            .flatten()
            .min_by_key(|mapping| mapping.bytes_for(codes))
    }
}

impl Mapping {
    pub fn palette_bytes(&self) -> usize {
        self.local.as_ref().map_or(0, |palette| 3 * palette.len())
    }

    /// The bytes that a stream of this many `codes` takes, together with the local palette.
    pub fn bytes_for(&self, codes: usize) -> usize {
        self.dialect.stream_bits(codes).div_ceil(8) as usize + self.palette_bytes()
    }
}

/// A frame's pixels, ready to be written.
pub(super) struct Coded {
    pub area: Area,
    pub mapping: Mapping,
    pub stream: Vec<u8>,
}
