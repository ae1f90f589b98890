//! A patch's pixels, with the long runs of flat art stored once.

use crate::model::error::Result;
use crate::runtime::memory;

/// One pixel: twice its colour's number, plus 1 if it has to be drawn.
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
        match self.runs.last_mut().filter(|last| last.after == after && last.cell == cell) {
            Some(last) => last.length += length as u32,
            None => self.runs.push(Run { after, length: length as u32, cell }),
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
