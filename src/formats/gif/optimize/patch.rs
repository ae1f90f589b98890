//! A *patch* is the part of a picture that one frame has to draw.
//!
//! Its colours are numbered, and each of its pixels is a *cell*, which holds the colour's number and
//! whether the pixel differs from the screen beneath.

use std::cmp::Reverse;

use crate::codec::checked;
use crate::formats::gif::read::frame::Frame;
use crate::formats::gif::read::outline::Outline;
use crate::lzw::Dialect;
use crate::model::error::Result;
use crate::raster::area::Area;
use crate::raster::canvas::{Canvas, Colour, TRANSPARENT};
use crate::runtime::limits::most_composed_pixels;
use crate::runtime::memory;

/// Only this many colours of unchanged pixels get a number. Pixels of any further colour must be left as
/// they are.
const MOST_NUMBERED: usize = 1024;
/// The size of the hash table that finds a colour's number.
const SLOTS: usize = 4096;
/// This many pixels are numbered at once where they are all alike.
const BLOCK: usize = 16;

/// Frames may cover at most this many times the pixels of the input's, beyond `FREE_PIXELS`.
const MOST_GROWTH: u64 = 16;
const FREE_PIXELS: u64 = 1 << 28;

/// The pixels that all patches together may cover, which bounds the time.
pub(super) fn pixel_budget(outline: &Outline) -> u64 {
    outline.dimensions.pixels.saturating_mul(MOST_GROWTH).saturating_add(FREE_PIXELS)
}

/// Whether comparing so many pixels is out of proportion to the file up to `frame`. Specks that lie
/// far apart make us compare all pixels between them, and this ends such a file after a few frames.
pub(super) fn compares_too_much(pixels: u64, frame: &Frame) -> bool {
    pixels > most_composed_pixels(frame.data.end())
}

pub(super) struct Patch {
    pub area: Area,
    pub cells: Cells,
    /// The colours by their numbers; number 0 stands for no colour.
    pub colours: Vec<Colour>,
    /// The numbers of the colours that have to be drawn somewhere.
    pub drawn: Vec<u16>,
    /// Whether any pixel may be left as it is.
    pub has_unchanged: bool,
    /// Whether any pixel must be left as it is.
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
        let cell = if known == colour { cell } else { self.probe(colour, is_changed) };
        // The lowest bit is set without a branch, because changed pixels follow no pattern.
        cell | Cell::from(is_changed)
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

/// Whether `new` and `old` each have a single colour. There is no branch, so that the compiler makes
/// vector code.
#[inline(always)]
fn is_even(new: &[Colour; BLOCK], old: &[Colour; BLOCK]) -> bool {
    new.iter().zip(old).fold(0, |odd, (a, b)| odd | (a ^ new[0]) | (b ^ old[0])) == 0
}

impl Patch {
    /// What turns `beneath` into `wanted` within `area`; `None` if no frame can draw that.
    pub fn new(beneath: &Canvas, wanted: &Canvas, area: Area) -> Result<Option<Self>> {
        let mut numbering =
            Numbering { slots: [(TRANSPARENT, UNTOUCHED); SLOTS], colours: vec![TRANSPARENT] };
        let mut cells = Cells::with_room(area.pixels())?;
        let mut seen = [false; CELLS];
        let mut cell = |new: Colour, old: Colour| {
            let cell = numbering.cell(new, new != old);
            seen[usize::from(cell) % CELLS] = true;
            cell
        };
        for row in area.rows(wanted.width) {
            let (new, new_rest) = wanted.pixels[row.clone()].as_chunks::<BLOCK>();
            let (old, old_rest) = beneath.pixels[row].as_chunks::<BLOCK>();
            for (new, old) in new.iter().zip(old) {
                if is_even(new, old) {
                    cells.add_run(cell(new[0], old[0]), BLOCK);
                } else {
                    let mut block = [UNTOUCHED; BLOCK];
                    for ((&new, &old), place) in new.iter().zip(old).zip(&mut block) {
                        *place = cell(new, old);
                    }
                    cells.add_mixed(&block);
                }
            }
            for (&new, &old) in new_rest.iter().zip(old_rest) {
                cells.add_mixed(&[cell(new, old)]);
            }
        }
        cells.shrink();
        let numbers = 0..numbering.colours.len() as u16;
        let drawn: Vec<_> =
            numbers.clone().filter(|&number| seen[2 * usize::from(number) + 1]).collect();
        let has_unchanged = numbers.into_iter().any(|number| seen[2 * usize::from(number)]);
        let has_untouched = seen[usize::from(UNTOUCHED)];
        let patch =
            Self { area, cells, colours: numbering.colours, drawn, has_unchanged, has_untouched };
        Ok(if patch.is_drawable() { Some(patch) } else { None })
    }

    fn is_drawable(&self) -> bool {
        let has_room_to_skip = self.drawn.len() < 256;
        let draws_every_pixel = !self.has_untouched && self.colours.len() <= 257;
        self.drawn.first() != Some(&0) && (has_room_to_skip || draws_every_pixel)
    }

    /// The patch's area, or an empty one if it changes nothing, since its frame can then be placed
    /// anywhere.
    pub fn drawn_area(&self) -> Area {
        if self.drawn.is_empty() { Area::default() } else { self.area }
    }

    pub fn drawn_colours(&self) -> impl Iterator<Item = Colour> {
        self.drawn.iter().map(|&number| self.colours[usize::from(number)])
    }

    /// The numbers of the colours that only unchanged pixels have, the most common first.
    pub fn spare_colours(&self) -> Vec<u16> {
        let counts = self.cells.sampled_counts(self.colours.len());
        let mut spare: Vec<_> = (1..self.colours.len() as u16).collect();
        spare.retain(|number| self.drawn.binary_search(number).is_err());
        spare.sort_by_key(|&number| Reverse(counts[usize::from(number)]));
        spare
    }

    /// A guess at its codes from a sample, good enough to weigh a palette against shorter codes.
    pub fn sampled_codes(&self) -> usize {
        self.cells.sampled_edges() / 2 + self.area.height()
    }

    /// Counts its codes with all unchanged pixels transparent, and with none, and takes the fewer.
    /// That is good enough to weigh it against another patch.
    /// The count stops once it is above `most`.
    pub fn rough_codes(&self, most: usize) -> Result<usize> {
        memory::check_room(2 * self.cells.len() as u64)?;
        let dialect = Dialect::gif(8).expect("8 is a valid code size");
        let skipping = self.cells.map(|cell| if must_draw(cell) { (cell / 2) as u8 } else { 0 });
        let codes = checked::count_codes(dialect, &skipping, most);
        let own = self.cells.map(|cell| (cell / 2) as u8);
        let codes = codes.min(checked::count_codes(dialect, &own, most.min(codes)));
        // Each colour takes about a code's room in a palette.
        Ok(codes + self.drawn.len())
    }
}

/// A pixel's cell is twice the number of its colour, plus 1 if it has to be drawn.
pub(super) type Cell = u16;

/// The cell of a pixel that can only be left as it is.
pub(super) const UNTOUCHED: Cell = 0;
/// Every cell is below this.
pub(super) const CELLS: usize = 4096;

pub(super) fn must_draw(cell: Cell) -> bool {
    cell & 1 == 1
}

#[derive(Clone, Copy)]
struct Run {
    /// How many of the mixed cells come before it.
    after: u32,
    length: u32,
    cell: Cell,
}

/// A patch's cells. Long runs, which fill most of a drawing or screen recording, are stored once.
pub(super) struct Cells {
    /// The cells that are not part of a run.
    mixed: Vec<Cell>,
    runs: Vec<Run>,
    in_runs: usize,
}

impl Cells {
    pub fn with_room(count: usize) -> Result<Self> {
        Ok(Self { mixed: memory::with_room(count)?, runs: Vec::new(), in_runs: 0 })
    }

    #[inline(always)]
    pub fn add_run(&mut self, cell: Cell, length: usize) {
        let after = self.mixed.len() as u32;
        match self.runs.last_mut() {
            Some(last) if last.after == after && last.cell == cell => last.length += length as u32,
            _ => self.runs.push(Run { after, length: length as u32, cell }),
        }
        self.in_runs += length;
    }

    #[inline(always)]
    pub fn add_mixed(&mut self, cells: &[Cell]) {
        self.mixed.extend_from_slice(cells);
    }

    /// Gives back the room that the runs saved.
    pub fn shrink(&mut self) {
        self.mixed.shrink_to_fit();
    }

    pub fn len(&self) -> usize {
        self.mixed.len() + self.in_runs
    }

    pub fn memory(&self) -> usize {
        size_of_val(&self.mixed[..]) + self.runs.capacity() * size_of::<Run>()
    }

    /// Applies `value` to the cell of each pixel, in order.
    pub fn map<T: Copy>(&self, value: impl Fn(Cell) -> T) -> Vec<T> {
        let mut values = Vec::with_capacity(self.len());
        let mut done = 0;
        for run in &self.runs {
            values.extend(self.mixed[done..run.after as usize].iter().map(|&cell| value(cell)));
            values.resize(values.len() + run.length as usize, value(run.cell));
            done = run.after as usize;
        }
        values.extend(self.mixed[done..].iter().map(|&cell| value(cell)));
        values
    }

    /// Estimates the number of pixels of each colour. `colours` is how many colours there are.
    pub fn sampled_counts(&self, colours: usize) -> Vec<usize> {
        let mut counts = vec![0; colours];
        let stride = if self.mixed.len() > 4096 { 7 } else { 1 };
        self.mixed.iter().step_by(stride).for_each(|&cell| counts[usize::from(cell / 2)] += stride);
        self.runs.iter().for_each(|run| counts[usize::from(run.cell / 2)] += run.length as usize);
        counts
    }

    /// About how often the colour changes among pixels that have to be drawn.
    pub fn sampled_edges(&self) -> usize {
        let stride = if self.mixed.len() > 4096 { 13 } else { 1 };
        let is_edge = |pair: &&[Cell]| pair[0] != pair[1] && must_draw(pair[0] | pair[1]);
        stride * self.mixed.windows(2).step_by(stride).filter(is_edge).count()
    }
}
