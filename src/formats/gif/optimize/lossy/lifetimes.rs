//! How long each pixel stays on the screen, and so how much an error in it weighs.

use crate::formats::gif::optimize::cells::must_draw;
use crate::formats::gif::optimize::patch::Patch;
use crate::model::error::Result;
use crate::raster::area::Area;
use crate::runtime::memory;

/// The weight of a pixel that is redrawn as often as is usual in its animation.
pub(super) const USUAL_WEIGHT: u32 = 16;

pub(in crate::formats::gif::optimize) struct Lifetimes {
    stride: usize,
    /// How often each pixel is drawn.
    draws: Vec<u16>,
    all_draws: u64,
    pixels_drawn: u64,
}

impl Lifetimes {
    pub fn new(screen: Area) -> Result<Self> {
        Ok(Self {
            stride: screen.width(),
            draws: memory::zeros(screen.pixels())?,
            all_draws: 0,
            pixels_drawn: 0,
        })
    }

    pub fn add(&mut self, patch: &Patch) {
        let cells = patch.cells.map(|cell| cell);
        for (row, cells) in patch.area.rows(self.stride).zip(cells.chunks(patch.area.width())) {
            let (mut drawn, mut new) = (0u32, 0u32);
            for (draws, &cell) in self.draws[row].iter_mut().zip(cells) {
                drawn += u32::from(must_draw(cell));
                new += u32::from(must_draw(cell) & (*draws == 0));
                *draws = draws.saturating_add(must_draw(cell).into());
            }
            self.all_draws += u64::from(drawn);
            self.pixels_drawn += u64::from(new);
        }
    }

    /// The weight of each pixel of the screen.
    pub fn weights(&self) -> Result<Vec<u8>> {
        memory::check_room(self.draws.len() as u64)?;
        let usual = USUAL_WEIGHT as f32 * self.all_draws as f32 / self.pixels_drawn.max(1) as f32;
        Ok(self
            .draws
            .iter()
            .map(|&draws| (usual / f32::from(draws.max(1))).clamp(4.0, 255.0) as u8)
            .collect())
    }
}
