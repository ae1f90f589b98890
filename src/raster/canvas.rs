//! Pixels that are opaque or fully transparent, as a GIF shows them.

use std::ops::Range;

use super::area::Area;
use crate::model::error::Result;
use crate::runtime::memory;
use crate::runtime::pool::Pool;

/// Red, green, blue and alpha, from the lowest byte up.
pub(crate) type Colour = u32;

pub(crate) const TRANSPARENT: Colour = 0;

pub(crate) fn opaque([red, green, blue]: [u8; 3]) -> Colour {
    Colour::from_le_bytes([red, green, blue, 255])
}

pub(crate) fn is_opaque(colour: Colour) -> bool {
    colour >> 24 != 0
}

pub(crate) fn rgb(colour: Colour) -> [u8; 3] {
    let [red, green, blue, _] = colour.to_le_bytes();
    [red, green, blue]
}

/// The largest difference in one channel, and the sum of the squares of all three.
#[inline(always)]
pub(crate) fn distance(a: Colour, b: Colour) -> (u8, u32) {
    let a = rgb(a);
    let b = rgb(b);
    let [red, green, blue] = [0, 1, 2].map(|channel| a[channel].abs_diff(b[channel]));
    let square = |error: u8| u32::from(error) * u32::from(error);
    (red.max(green).max(blue), square(red) + square(green) + square(blue))
}

pub(crate) struct Canvas {
    pub width: usize,
    pub height: usize,
    pub pixels: Vec<Colour>,
}

/// Getting fresh memory from the system takes longer than playing a short animation, so canvases up
/// to this size are used again.
const MOST_REUSED_PIXELS: usize = 2 << 20;
const MOST_IDLE: usize = 3;
static IDLE: Pool<Vec<Colour>> = Pool::new();

impl Drop for Canvas {
    fn drop(&mut self) {
        if self.pixels.capacity() <= MOST_REUSED_PIXELS {
            IDLE.give(std::mem::take(&mut self.pixels), MOST_IDLE);
        }
    }
}

impl Canvas {
    /// Makes a transparent canvas. In a large one, rows that are never touched take no memory.
    pub fn new(width: usize, height: usize) -> Result<Self> {
        let count = width * height;
        if count > MOST_REUSED_PIXELS {
            return Ok(Self { width, height, pixels: memory::zeros(count)? });
        }
        let mut pixels = IDLE.take().filter(|idle| idle.capacity() >= count).unwrap_or_default();
        pixels.clear();
        memory::reserve(&mut pixels, count)?;
        // The pixels are written now, because fresh memory that is read first takes two page faults.
        pixels.resize(count, TRANSPARENT);
        Ok(Self { width, height, pixels })
    }

    pub fn whole(&self) -> Area {
        Area::new(0, 0, self.width, self.height)
    }

    pub fn contains(&self, area: Area, colour: Colour) -> bool {
        area.rows(self.width).any(|row| self.pixels[row].contains(&colour))
    }

    pub fn fill(&mut self, area: Area, colour: Colour) {
        area.rows(self.width).for_each(|row| self.pixels[row].fill(colour));
    }

    pub fn copy_from(&mut self, other: &Self, area: Area) {
        for row in area.rows(self.width) {
            self.pixels[row.clone()].copy_from_slice(&other.pixels[row]);
        }
    }

    /// The pixels of `area`, row after row.
    pub fn cut_out(&self, area: Area) -> Result<Vec<Colour>> {
        let mut pixels = memory::with_room(area.pixels())?;
        area.rows(self.width).for_each(|row| pixels.extend_from_slice(&self.pixels[row]));
        Ok(pixels)
    }

    /// Undoes what was drawn since `cut_out` gave `pixels`.
    pub fn put_back(&mut self, area: Area, pixels: &[Colour]) {
        for (row, old) in area.rows(self.width).zip(pixels.chunks(area.width().max(1))) {
            self.pixels[row].copy_from_slice(old);
        }
    }

    /// How `other` differs from it within `area`.
    pub fn difference(&self, other: &Self, area: Area) -> Difference {
        let mut found = Difference::default();
        for (row, y) in area.rows(self.width).zip(area.top..) {
            let old = &self.pixels[row.clone()];
            let new = &other.pixels[row];
            if old == new {
                continue;
            }
            let changed = columns_where(old, new, |old, new| old != new);
            found.area =
                found.area.union(Area::new(area.left + changed.start, y, changed.len(), 1));
            found.edges += edges(&old[changed.clone()], &new[changed.clone()]);
            let pairs = old[changed.clone()].iter().zip(&new[changed]);
            // The pixels are counted without a branch, so that the compiler makes vector code.
            let (count, holes) = pairs.fold((0u32, 0u32), |(count, holes), (&old, &new)| {
                (count + u32::from(old != new), holes + u32::from((old != new) & !is_opaque(new)))
            });
            found.count += count as usize;
            if holes > 0 {
                let holes = columns_where(old, new, |old, new| (old != new) & !is_opaque(new));
                found.holes =
                    found.holes.union(Area::new(area.left + holes.start, y, holes.len(), 1));
            }
        }
        found
    }
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Difference {
    /// The smallest area that holds all pixels that differ.
    pub area: Area,
    /// The number of pixels that differ.
    pub count: usize,
    /// The number of places in the rows where what has to be drawn starts, stops or changes its colour.
    pub edges: usize,
    /// The smallest area that holds the pixels that turn transparent. Only a disposal can do that,
    /// and no drawing.
    pub holes: Area,
}

fn edges(old: &[Colour], new: &[Colour]) -> usize {
    let drawn = |(&old, &new): (&Colour, &Colour)| if old == new { TRANSPARENT } else { new };
    let right = old[1..].iter().zip(&new[1..]).map(drawn);
    let within = old.iter().zip(new).map(drawn).zip(right);
    2 + within.fold(0u32, |edges, (left, right)| edges + u32::from(left != right)) as usize
}

/// Returns the columns from the first pair of pixels that `is_wanted` to the last. There must be one.
#[inline(always)]
fn columns_where(
    old: &[Colour],
    new: &[Colour],
    is_wanted: impl Fn(Colour, Colour) -> bool,
) -> Range<usize> {
    // Whole blocks are tested without a branch, which the compiler turns into vector code.
    const BLOCK: usize = 16;
    let has_one = |(old, new): (&[Colour; BLOCK], &[Colour; BLOCK])| {
        old.iter().zip(new).fold(false, |any, (&old, &new)| any | is_wanted(old, new))
    };
    let from_left =
        old.as_chunks().0.iter().zip(new.as_chunks().0).take_while(|&pair| !has_one(pair));
    let from_right =
        old.as_rchunks().1.iter().zip(new.as_rchunks().1).rev().take_while(|&pair| !has_one(pair));
    let mut rest = BLOCK * from_left.count()..old.len() - BLOCK * from_right.count();
    let first = rest.find(|&x| is_wanted(old[x], new[x])).unwrap_or(0);
    first..rest.rfind(|&x| is_wanted(old[x], new[x])).unwrap_or(first) + 1
}
