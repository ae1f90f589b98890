//! The rows of a block that have one layout, coded as one tall picture, channel by channel.

use std::ops::Range;

use super::planes::{add_byte_plane, packed_len, streams, unpack_low_bits};
use super::prediction::PREDICTORS;
use super::sample::{
    Sample, change_each, common_factor, from_ordered_bits, to_ordered_bits, with_scratch,
};
use super::stream;
use super::trial::{self, Choices, Recipe};
use crate::formats::rows::{RowLayout, SampleKind};
use crate::lzw::Dialect;
use crate::runtime::fields::{Fields, MOST_IN_VARINT, put_varint};
use crate::runtime::pool::Buffer;

/// Other channels may be stored as their differences from this one. It is green, in RGB and in BGR.
const REFERENCE: usize = 1;

pub(crate) struct Raster {
    pub layout: RowLayout,
    /// By rising start.
    pub spans: Vec<Span>,
}

/// Rows that follow one another.
#[derive(Clone, Copy)]
pub(crate) struct Span {
    /// Counts from the start of the block.
    pub start: usize,
    pub rows: usize,
}

impl Raster {
    /// The bytes of its pixels in the block. Rows without padding between them come as one run.
    pub(super) fn runs(&self) -> impl Iterator<Item = Range<usize>> {
        let row_bytes = self.layout.row_bytes() as usize;
        let stride = self.layout.stride() as usize;
        self.spans.iter().flat_map(move |&Span { start, rows }| {
            let (count, len) =
                if stride == row_bytes { (1, rows * row_bytes) } else { (rows, row_bytes) };
            (0..count).map(move |row| start + row * stride..start + row * stride + len)
        })
    }

    fn pixels(&self) -> usize {
        self.spans.iter().map(|span| span.rows * self.layout.width).sum()
    }

    /// Appends the streams for its pixels in `data`.
    pub(super) fn encode(&self, choices: &Choices, data: &[u8], out: &mut Vec<u8>) {
        match self.layout.sample_bytes {
            1 => self.encode_as::<u8>(choices, data, out),
            2 => self.encode_as::<u16>(choices, data, out),
            4 => self.encode_as::<u32>(choices, data, out),
            _ => self.encode_as::<u64>(choices, data, out),
        }
    }

    /// Writes its pixels into `data`.
    pub(super) fn decode(
        &self,
        dialect: Dialect,
        fields: &mut Fields,
        data: &mut [u8],
    ) -> Option<()> {
        match self.layout.sample_bytes {
            1 => self.decode_as::<u8>(dialect, fields, data),
            2 => self.decode_as::<u16>(dialect, fields, data),
            4 => self.decode_as::<u32>(dialect, fields, data),
            _ => self.decode_as::<u64>(dialect, fields, data),
        }
    }

    fn encode_as<T: Sample>(&self, choices: &Choices, data: &[u8], out: &mut Vec<u8>) {
        let RowLayout { width, channels, kind, .. } = self.layout;
        let pixels = self.pixels();
        with_scratch((channels + 2) * pixels, |room: &mut [T]| {
            let (samples, room) = room.split_at_mut(channels * pixels);
            let (differences, residuals) = room.split_at_mut(pixels);
            self.gather(data, samples);
            let factor = if kind == SampleKind::Unsigned { common_factor(samples) } else { 1 };
            let factor = if factor > MOST_IN_VARINT { 1 } else { factor };
            if factor > 1 {
                change_each(samples, |sample| T::truncate(sample.into() / factor));
            }
            put_varint(factor, out);
            to_ordered_bits(kind, samples);
            let reference = samples.chunks(pixels).nth(REFERENCE);
            for (number, own) in samples.chunks(pixels).enumerate() {
                let mut is_relative = false;
                if let Some(reference) = reference
                    && number != REFERENCE
                {
                    differences.copy_from_slice(own);
                    combine(differences, reference, |own, other| own.minus(other) ^ T::TOP_BIT);
                    is_relative =
                        trial::roughness(differences, width) < trial::roughness(own, width);
                }
                put_varint(is_relative.into(), out);
                encode_channel(
                    choices,
                    if is_relative { differences } else { own },
                    width,
                    residuals,
                    out,
                );
            }
        })
    }

    fn decode_as<T: Sample>(
        &self,
        dialect: Dialect,
        fields: &mut Fields,
        data: &mut [u8],
    ) -> Option<()> {
        let RowLayout { width, channels, kind, .. } = self.layout;
        let pixels = self.pixels();
        with_scratch(channels * pixels, |samples: &mut [T]| {
            let factor = fields.varint()? as u64;
            let mut relative = Vec::new();
            for (number, channel) in samples.chunks_mut(pixels).enumerate() {
                if fields.varint()? != 0 {
                    relative.push(number);
                }
                decode_channel(dialect, fields, width, channel)?;
            }
            for number in relative {
                let places =
                    [number, REFERENCE].map(|number| number * pixels..(number + 1) * pixels);
                let [own, reference] = samples.get_disjoint_mut(places).ok()?;
                combine(own, reference, |own, other| (own ^ T::TOP_BIT).plus(other));
            }
            from_ordered_bits(kind, samples);
            if factor != 1 {
                change_each(samples, |sample| T::truncate(sample.into().wrapping_mul(factor)));
            }
            self.scatter(samples, data);
            Some(())
        })
    }

    fn is_swapped(&self) -> bool {
        self.layout.big_endian != cfg!(target_endian = "big")
    }

    /// Fills `samples` with one channel after the other.
    fn gather<T: Sample>(&self, data: &[u8], samples: &mut [T]) {
        let pixel_bytes = self.layout.pixel_bytes();
        for (number, mut channel) in samples.chunks_mut(self.pixels()).enumerate() {
            for run in self.runs() {
                let part = channel.split_off_mut(..run.len() / pixel_bytes).unwrap_or_default();
                if self.layout.channels == 1 {
                    bytemuck::cast_slice_mut(part).copy_from_slice(&data[run]);
                    continue;
                }
                for (sample, pixel) in part.iter_mut().zip(data[run].chunks_exact(pixel_bytes)) {
                    *sample = bytemuck::pod_read_unaligned(
                        &pixel[number * size_of::<T>()..][..size_of::<T>()],
                    );
                }
            }
        }
        if self.is_swapped() {
            change_each(samples, T::swapped);
        }
    }

    fn scatter<T: Sample>(&self, samples: &mut [T], data: &mut [u8]) {
        if self.is_swapped() {
            change_each(samples, T::swapped);
        }
        let pixel_bytes = self.layout.pixel_bytes();
        for (number, mut channel) in samples.chunks(self.pixels()).enumerate() {
            for run in self.runs() {
                let part = channel.split_off(..run.len() / pixel_bytes).unwrap_or_default();
                if self.layout.channels == 1 {
                    data[run].copy_from_slice(bytemuck::cast_slice(part));
                    continue;
                }
                for (sample, pixel) in part.iter().zip(data[run].chunks_exact_mut(pixel_bytes)) {
                    pixel[number * size_of::<T>()..][..size_of::<T>()]
                        .copy_from_slice(bytemuck::bytes_of(sample));
                }
            }
        }
    }
}

fn combine<T: Sample>(own: &mut [T], reference: &[T], join: impl Fn(T, T) -> T) {
    own.iter_mut().zip(reference).for_each(|(own, &other)| *own = join(*own, other));
}

/// `residuals` is room for as many as there are `samples`.
fn encode_channel<T: Sample>(
    choices: &Choices,
    samples: &[T],
    width: usize,
    residuals: &mut [T],
    out: &mut Vec<u8>,
) {
    let Recipe { predictor, low_bits, coders } = trial::recipe(choices, samples, width);
    out.extend([predictor as u8, low_bits as u8]);
    predictor.residuals(samples, width, 0..samples.len(), residuals);
    for (bytes, coder) in streams(residuals, low_bits).zip(coders) {
        stream::put(coder, choices.effort, &bytes, out);
    }
}

fn decode_channel<T: Sample>(
    dialect: Dialect,
    fields: &mut Fields,
    width: usize,
    samples: &mut [T],
) -> Option<()> {
    let predictor = *PREDICTORS.get(fields.varint()?)?;
    let low_bits = fields.varint().filter(|&bits| bits < 8)? as u32;
    let mut bytes = Buffer::dirty(packed_len(samples.len(), low_bits));
    stream::take(dialect, fields, &mut bytes)?;
    unpack_low_bits(&bytes, low_bits, samples);
    bytes.resize(samples.len(), 0);
    for plane in 0..size_of::<T>() {
        stream::take(dialect, fields, &mut bytes)?;
        add_byte_plane(&bytes, low_bits, plane, samples);
    }
    predictor.restore(samples, width);
    Some(())
}
