//! A small view of a picture: its colours, and the bits that LZW spends on each part.

use crate::lzw::{Codes, Dialect};

/// The most cells that a map has along the picture's longer side.
const SIDE: u32 = 240;

#[derive(Clone, Copy, Default)]
pub(crate) struct Cell {
    /// The colour of one pixel in the cell, on any scale.
    pub colour: [f32; 3],
    /// How much of the background shows through that pixel, from 0 to 1.
    pub transparency: f32,
    pub bits: f32,
}

pub(crate) struct HeatMap {
    /// The number of pixels along each side of a cell.
    pub scale: u32,
    pub columns: u32,
    pub cells: Vec<Cell>,
    /// Whether the colours run from 0 to 1. Otherwise they are measurements, to be stretched.
    pub normalized: bool,
    /// How the picture is meant to be turned and mirrored, by the number that TIFF and EXIF use.
    pub orientation: u64,
    width: u32,
    height: u32,
}

impl HeatMap {
    /// Makes an empty map of a picture, which must have at least one pixel.
    pub fn new(width: u32, height: u32, normalized: bool) -> Self {
        let scale = width.max(height).div_ceil(SIDE);
        let columns = width.div_ceil(scale);
        let cells = vec![Cell::default(); (columns * height.div_ceil(scale)) as usize];
        Self { scale, columns, cells, normalized, orientation: 1, width, height }
    }

    pub fn cell(&mut self, x: u64, y: u64) -> Option<&mut Cell> {
        if x >= self.width.into() || y >= self.height.into() {
            return None;
        }
        let scale = u64::from(self.scale);
        let index = y / scale * u64::from(self.columns) + x / scale;
        self.cells.get_mut(index as usize)
    }

    /// Spreads each code's bits over the bytes that it yields. `place` gives a byte's pixel.
    pub fn add_stream(
        &mut self,
        dialect: Dialect,
        stream: &[u8],
        place: impl Fn(u64) -> (u64, u64),
    ) {
        let mut position = 0;
        for code in Codes::new(dialect, stream) {
            // A few points along a long string are as good as all of them.
            let length = code.length as u64;
            let points = code.length.min(64) as u64;
            for point in 0..points {
                let (x, y) = place(position + point * length / points);
                if let Some(cell) = self.cell(x, y) {
                    cell.bits += f32::from(code.width) / points as f32;
                }
            }
            position += length;
        }
    }

    /// The bits spent on each pixel of each cell.
    pub fn bits_per_pixel(&self) -> impl Iterator<Item = f32> {
        self.cells.iter().zip(0..).map(|(cell, index): (_, u32)| {
            let side = |start: u32, full: u32| self.scale.min(full - start * self.scale) as f32;
            cell.bits
                / (side(index % self.columns, self.width) * side(index / self.columns, self.height))
        })
    }
}
