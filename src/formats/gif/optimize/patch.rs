//! The part of a picture that one frame has to draw, with its colours numbered.

use std::cmp::Reverse;

use crate::codec::checked;
use crate::error::Result;
use crate::lzw::Dialect;
use crate::raster::area::Area;
use crate::raster::canvas::{Canvas, Colour, TRANSPARENT};
use crate::runtime::memory;

/// Unchanged pixels may have any number of colours. Those beyond these can only be left as they are.
const MOST_NUMBERED: usize = 1024;
const SLOTS: usize = 4096;
/// Pixels that are numbered at once where they are all alike.
pub(super) const BLOCK: usize = 16;

/// A pixel: its colour's number, then a bit that is set if it has to be drawn.
pub(super) type Cell = u16;

/// The cell of a pixel that can only be left as it is.
pub(super) const UNTOUCHED: Cell = 0;
pub(super) const CELLS: usize = SLOTS;

pub(super) fn must_draw(cell: Cell) -> bool {
    cell & 1 == 1
}

pub(super) struct Patch {
    pub area: Area,
    pub cells: Vec<Cell>,
    /// By number; number 0 stands for no colour.
    pub colours: Vec<Colour>,
    /// The numbers of the colours that have to be drawn somewhere.
    pub drawn: Vec<u16>,
    /// Whether any pixel may be left as it is.
    pub has_unchanged: bool,
    /// Whether any has to be.
    pub has_untouched: bool,
}

/// Gives colours their numbers.
struct Numbering {
    slots: [(Colour, Cell); SLOTS],
    colours: Vec<Colour>,
}

impl Numbering {
    fn slot(colour: Colour) -> usize {
        (colour.wrapping_mul(0x9E37_79B1) >> (32 - SLOTS.ilog2())) as usize
    }

    #[inline(always)]
    fn cell(&mut self, colour: Colour, is_changed: bool) -> Cell {
        let (known, cell) = self.slots[Self::slot(colour)];
        (if known == colour { cell } else { self.probe(colour, is_changed) })
            | Cell::from(is_changed)
    }

    #[cold]
    fn probe(&mut self, colour: Colour, is_changed: bool) -> Cell {
        let mut slot = Self::slot(colour);
        while self.slots[slot].0 != colour && self.slots[slot].0 != TRANSPARENT {
            slot = (slot + 1) % SLOTS;
        }
        let most = if is_changed { MOST_NUMBERED + 256 } else { MOST_NUMBERED };
        if self.slots[slot].0 != colour && self.colours.len() < most {
            self.slots[slot] = (colour, 2 * self.colours.len() as Cell);
            self.colours.push(colour);
        }
        self.slots[slot].1
    }
}

impl Patch {
    /// What turns `beneath` into `wanted` within `area`; `None` if no frame can draw that.
    pub fn new(beneath: &Canvas, wanted: &Canvas, area: Area) -> Result<Option<Self>> {
        let mut numbering =
            Numbering { slots: [(TRANSPARENT, UNTOUCHED); SLOTS], colours: vec![TRANSPARENT] };
        let mut cells = memory::zeros(area.pixels())?;
        let mut seen = [false; CELLS];
        for (row, cells) in area.rows(wanted.width).zip(cells.chunks_mut(area.width())) {
            let blocks =
                wanted.pixels[row.clone()].chunks(BLOCK).zip(beneath.pixels[row].chunks(BLOCK));
            for ((new, old), cells) in blocks.zip(cells.chunks_mut(BLOCK)) {
                if let (Some(new), Some(old)) =
                    (new.first_chunk::<BLOCK>(), old.first_chunk::<BLOCK>())
                    && new.iter().zip(old).fold(0, |odd, (a, b)| odd | (a ^ new[0]) | (b ^ old[0]))
                        == 0
                {
                    cells.fill(numbering.cell(new[0], new[0] != old[0]));
                    seen[usize::from(cells[0]) % CELLS] = true;
                    continue;
                }
                for ((&new, &old), cell) in new.iter().zip(old).zip(cells) {
                    *cell = numbering.cell(new, new != old);
                    seen[usize::from(*cell) % CELLS] = true;
                }
            }
        }
        let numbers = 0..numbering.colours.len() as u16;
        let drawn: Vec<_> =
            numbers.clone().filter(|&number| seen[2 * usize::from(number) + 1]).collect();
        let has_unchanged = numbers.into_iter().any(|number| seen[2 * usize::from(number)]);
        let has_untouched = seen[usize::from(UNTOUCHED)];
        let patch =
            Self { area, cells, colours: numbering.colours, drawn, has_unchanged, has_untouched };
        Ok(patch.is_drawable().then_some(patch))
    }

    fn is_drawable(&self) -> bool {
        let has_room_to_skip = self.drawn.len() < 256;
        let draws_every_pixel = !self.has_untouched && self.colours.len() <= 257;
        self.drawn.first() != Some(&0) && (has_room_to_skip || draws_every_pixel)
    }

    pub fn drawn_colours(&self) -> impl Iterator<Item = Colour> {
        self.drawn.iter().map(|&number| self.colours[usize::from(number)])
    }

    /// The numbers of the colours that only unchanged pixels have, the most common first.
    pub fn spare_colours(&self) -> Vec<u16> {
        let mut counts = vec![0u32; self.colours.len()];
        let step = if self.cells.len() > 4096 { 7 } else { 1 };
        self.cells.iter().step_by(step).for_each(|&cell| counts[usize::from(cell / 2)] += 1);
        let mut spare: Vec<_> = (1..self.colours.len() as u16).collect();
        spare.retain(|number| self.drawn.binary_search(number).is_err());
        spare.sort_by_key(|&number| Reverse(counts[usize::from(number)]));
        spare
    }

    /// A guess at its codes from a sample, good enough to weigh a palette against shorter codes.
    pub fn sampled_codes(&self) -> usize {
        let step = if self.cells.len() > 4096 { 13 } else { 1 };
        let is_edge = |pair: &&[Cell]| pair[0] != pair[1] && must_draw(pair[0] | pair[1]);
        step * self.cells.windows(2).step_by(step).filter(is_edge).count() / 2 + self.area.height()
    }

    /// About the codes that it takes, to weigh it against another.
    pub fn rough_codes(&self, most: usize) -> usize {
        let dialect = Dialect::gif(8).expect("8 is a valid code size");
        let codes = |symbol: fn(Cell) -> u8, most| {
            checked::count_codes(
                dialect,
                &self.cells.iter().map(|&cell| symbol(cell)).collect::<Vec<_>>(),
                most,
            )
        };
        let skipping = codes(|cell| if must_draw(cell) { (cell / 2) as u8 } else { 0 }, most);
        skipping.min(codes(|cell| (cell / 2) as u8, most.min(skipping)))
    }
}
