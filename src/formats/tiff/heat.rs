//! The first page of a TIFF as a thumbnail, and where its bits go.

use super::convert::to_pictures::{palette, sample};
use super::pixels::Lines;
use super::rewrite::plan::{self, Goal};
use super::rewrite::survey::Survey;
use super::structure::{Page, Shape, Tiff};
use super::tags::{self, extra_sample, photometric, predictor, sample_format};
use crate::codec::checked;
use crate::lzw::{Dialect, Effort};
use crate::model::error::{Result, fail};
use crate::model::options::{Codec, Options};
use crate::raster::heat::{Cell, HeatMap};
use crate::runtime::source::Source;

/// The heat map of the first page, as the default effort would code it.
pub(crate) fn heat_map(source: Source, options: &Options) -> Result<HeatMap> {
    let tiff = Tiff::open(source)?;
    let survey = Survey::new(&tiff)?;
    let options = &Options {
        force_lzw: true,
        careful: false,
        effort: Effort::Default,
        codec: Codec::Lzw,
        ..options.clone()
    };
    let Some(Ok(plan)) = plan::plans(&survey, Goal::Compress, options).into_iter().next() else {
        fail!(Unsupported, "the first page is not decoded");
    };
    let page = tiff.page(plan.family.members[0] as usize)?;
    let shape = page.shape;
    if page.sample_grid().is_err() || shape.is_subsampled() || !(1..=64).contains(&shape.bits) {
        fail!(Unsupported, "the first page's samples cannot be drawn");
    }
    let coding = plan.coding(&tiff, options)?;
    let painter = Painter::new(&tiff, &page)?;
    let mut map = HeatMap::new(shape.width, shape.height, painter.has_fixed_scale());
    let directory = tiff.directory(page.number)?;
    map.orientation = directory.integers(tags::ORIENTATION, 1)?.pop().unwrap_or(1);
    let mut reader = Lines::new(source, &page, plan.old);
    let line_bytes = plan.old.line_bytes;
    for chunk in
        (0..coding.grid.chunks()).filter(|&chunk| !plan.family.sparse || page.chunks[chunk].len > 0)
    {
        let numbers = coding.grid.lines_of(chunk);
        let lines = reader.read(numbers.clone())?;
        let places: Vec<_> = numbers.map(|line| shape.place(plan.old, line)).collect();
        for (line, &place) in lines.chunks_exact(line_bytes as usize).zip(&places) {
            painter.paint(line, place, &mut map);
        }
        // The floating-point predictor spreads a line's pixels over each of its byte planes.
        let plane_bytes = match coding.filter {
            Some(filter) if coding.predictor == predictor::FLOAT => {
                line_bytes / filter.sample_bytes as u64
            }
            _ => line_bytes,
        };
        map.add_stream(
            Dialect::TIFF,
            &checked::trial(Dialect::TIFF, Effort::Default, coding.filter, &lines),
            |byte| {
                let (left, row, _) = places[(byte / line_bytes) as usize];
                (left + byte % plane_bytes * u64::from(shape.line_width()) / plane_bytes, row)
            },
        );
    }
    Ok(map)
}

/// Turns a page's samples into the colours of cells.
struct Painter<'a> {
    tiff: &'a Tiff<'a>,
    shape: Shape,
    palette: Vec<[u16; 3]>,
    /// The samples that make up a colour: 1, 3, or 4 with black ink.
    channels: usize,
    /// What kind of alpha follows them, if any does.
    alpha: Option<u64>,
}

impl<'a> Painter<'a> {
    fn new(tiff: &'a Tiff<'a>, page: &Page) -> Result<Self> {
        let shape = page.shape;
        let directory = tiff.directory(page.number)?;
        let has_palette = shape.photometric == photometric::PALETTE && shape.bits <= 16;
        let palette = if has_palette { palette(&directory, page)? } else { Vec::new() };
        let channels = match (shape.photometric, shape.samples) {
            (photometric::CMYK, 4..) => 4,
            (photometric::RGB | photometric::CMYK, 3..) => 3,
            _ => 1,
        };
        // A further sample that no tag explains is alpha only in RGB. Elsewhere it is another band.
        let unstated = if shape.photometric == photometric::RGB {
            extra_sample::ALPHA
        } else {
            extra_sample::UNSPECIFIED
        };
        let extra = directory.integers(tags::EXTRA_SAMPLES, 1)?.pop().unwrap_or(unstated);
        let is_drawn_whole = channels > 1 || shape.samples == 2;
        let has_alpha = is_drawn_whole && extra != extra_sample::UNSPECIFIED;
        Ok(Self { tiff, shape, palette, channels, alpha: has_alpha.then_some(extra) })
    }

    /// Whether the samples run from black to white. Others are measurements, which use part of their range.
    fn has_fixed_scale(&self) -> bool {
        let Shape { bits, sample_format, photometric, .. } = self.shape;
        let is_unsigned = sample_format == sample_format::UNSIGNED;
        !self.palette.is_empty() || is_unsigned && (bits <= 8 || photometric == photometric::CMYK)
    }

    /// Colours each cell whose top left pixel is in `line`.
    fn paint(&self, line: &[u8], (left, row, plane): (u64, u64, usize), map: &mut HeatMap) {
        let scale = u64::from(map.scale);
        if row % scale != 0 {
            return;
        }
        let in_pixel = self.shape.line_samples();
        let columns = left.next_multiple_of(scale)..left + u64::from(self.shape.line_width());
        for column in columns.step_by(scale as usize) {
            let Some(cell) = map.cell(column, row) else { return };
            for number in 0..in_pixel.min(self.channels + 1) {
                let index = (column - left) as usize * in_pixel + number;
                self.add(plane + number, sample(self.tiff, line, index, self.shape.bits), cell);
            }
        }
    }

    /// Takes the `raw` sample of one `channel`. A pixel's channels come in their order.
    fn add(&self, channel: usize, raw: u64, cell: &mut Cell) {
        let value = value_of(&self.shape, raw);
        if channel >= self.channels {
            if channel == self.channels && self.alpha.is_some() {
                let opacity = value.clamp(0.0, 1.0);
                cell.transparency = 1.0 - opacity;
                if self.alpha == Some(extra_sample::PREMULTIPLIED_ALPHA) && opacity > 0.0 {
                    cell.colour = cell.colour.map(|light| light / opacity);
                }
            }
            return;
        }
        let is_ink =
            matches!(self.shape.photometric, photometric::WHITE_IS_ZERO | photometric::CMYK);
        let light = if is_ink { 1.0 - value } else { value };
        match self.palette.get(raw as usize) {
            Some(colour) => cell.colour = colour.map(|value| f32::from(value) / 65535.0),
            None if self.channels == 1 => cell.colour = [light; 3],
            None if channel == 3 => cell.colour = cell.colour.map(|other| other * light),
            None => cell.colour[channel] = light,
        }
    }
}

/// The value of a `raw` sample. Unsigned ones run from 0 to 1.
fn value_of(shape: &Shape, raw: u64) -> f32 {
    let spare = 64 - u32::from(shape.bits);
    match (shape.sample_format, shape.bits) {
        (sample_format::FLOAT, 32) => f32::from_bits(raw as u32),
        (sample_format::FLOAT, 64) => f64::from_bits(raw) as f32,
        // A half's bits in a single's place give its value times a constant.
        (sample_format::FLOAT, 16) => {
            f32::from_bits(((raw & 0x8000) << 16 | (raw & 0x7FFF) << 13) as u32) * 2f32.powi(112)
        }
        (sample_format::SIGNED, _) => ((raw << spare) as i64 >> spare) as f32,
        _ => raw as f32 / (u64::MAX >> spare) as f32,
    }
}
