//! The first page of a TIFF as a thumbnail, and where its bits go.

use super::convert::to_pictures::{palette, sample};
use super::pixels::Lines;
use super::rewrite::plan::{self, Goal};
use super::rewrite::survey::Survey;
use super::structure::{Page, Shape, Tiff};
use super::tags::{photometric, predictor, sample_format};
use crate::codec::checked;
use crate::lzw::{Dialect, Effort};
use crate::model::error::{Result, fail};
use crate::model::options::{Codec, Options};
use crate::raster::heat::HeatMap;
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
    let colours = if shape.photometric == photometric::PALETTE && shape.bits <= 16 {
        palette(&tiff.directory(page.number)?, &page)?
    } else {
        Vec::new()
    };
    let mut map = HeatMap::new(
        shape.width,
        shape.height,
        shape.bits <= 8 && shape.sample_format == sample_format::UNSIGNED || !colours.is_empty(),
    );
    let mut reader = Lines::new(source, &page, plan.old);
    let line_bytes = plan.old.line_bytes;
    for chunk in
        (0..coding.grid.chunks()).filter(|&chunk| !plan.family.sparse || page.chunks[chunk].len > 0)
    {
        let numbers = coding.grid.lines_of(chunk);
        let lines = reader.read(numbers.clone())?;
        let places: Vec<_> = numbers.map(|line| shape.place(plan.old, line)).collect();
        for (line, &place) in lines.chunks_exact(line_bytes as usize).zip(&places) {
            paint(&tiff, &page, &colours, line, place, &mut map);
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

/// Colours each cell whose top left pixel is in `line`.
fn paint(
    tiff: &Tiff,
    page: &Page,
    palette: &[[u16; 3]],
    line: &[u8],
    (left, row, plane): (u64, u64, usize),
    map: &mut HeatMap,
) {
    let shape = page.shape;
    let scale = u64::from(map.scale);
    if row % scale != 0 {
        return;
    }
    let channels = if shape.samples >= 3
        && matches!(shape.photometric, photometric::RGB | photometric::CMYK)
    {
        3
    } else {
        1
    };
    let columns = (left.next_multiple_of(scale)..left + u64::from(shape.line_width()))
        .step_by(scale as usize);
    for column in columns {
        let Some(cell) = map.cell(column, row) else { return };
        for channel in
            (plane..plane + shape.line_samples()).take_while(|&channel| channel < channels)
        {
            let raw = sample(
                tiff,
                line,
                (column - left) as usize * shape.line_samples() + channel - plane,
                shape.bits,
            );
            let value = brightness(&shape, raw);
            match palette.get(raw as usize) {
                Some(colour) => cell.colour = colour.map(|value| f32::from(value) / 65535.0),
                None if channels == 1 => cell.colour = [value; 3],
                None => cell.colour[channel] = value,
            }
        }
    }
}

/// The value of a `raw` sample, turned round if a higher one is darker. Unsigned samples run from 0 to 1.
fn brightness(shape: &Shape, raw: u64) -> f32 {
    let spare = 64 - u32::from(shape.bits);
    let value = match (shape.sample_format, shape.bits) {
        (sample_format::FLOAT, 32) => f32::from_bits(raw as u32),
        (sample_format::FLOAT, 64) => f64::from_bits(raw) as f32,
        // A half's bits in a single's place give its value times a constant.
        (sample_format::FLOAT, 16) => {
            f32::from_bits(((raw & 0x8000) << 16 | (raw & 0x7FFF) << 13) as u32) * 2f32.powi(112)
        }
        (sample_format::SIGNED, _) => ((raw << spare) as i64 >> spare) as f32,
        _ => raw as f32 / (u64::MAX >> spare) as f32,
    };
    if matches!(shape.photometric, photometric::WHITE_IS_ZERO | photometric::CMYK) {
        1.0 - value
    } else {
        value
    }
}
