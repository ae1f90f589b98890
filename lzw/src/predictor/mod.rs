//! TIFF's predictors, which replace each sample by its difference from the pixel to its left.

mod portable;
#[cfg(any(all(target_arch = "x86_64", target_feature = "sse2"), target_feature = "simd128"))]
mod vector;

use alloc::vec;
use alloc::vec::Vec;

use self::portable::{Lanes, accumulate_row, for_lanes, subtract_row};
use crate::cpu::Cpu;

/// The two kinds of differencing, numbered as in TIFF's Predictor tag.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// Whole samples are subtracted.
    Horizontal = 2,
    /// Each row's bytes are first sorted by significance (TIFF Technical Note 3).
    Float = 3,
}

impl Method {
    /// The method that TIFF's Predictor tag, and so an archive, calls `number`.
    pub fn from_number(number: usize) -> Option<Self> {
        [Self::Horizontal, Self::Float].into_iter().find(|&method| method as usize == number)
    }
}

/// A predictor, with the layout of the rows that it works on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "the fields' names say all")]
pub struct Filter {
    pub method: Method,
    pub sample_bytes: usize,
    pub samples_per_pixel: usize,
    pub row_bytes: usize,
    pub big_endian: bool,
}

impl Filter {
    /// Whether the layout is one that `apply` and `undo` take.
    pub fn is_valid(&self) -> bool {
        let sizes: &[usize] = match self.method {
            Method::Horizontal => &[1, 2, 4, 8],
            Method::Float => &[2, 3, 4, 8],
        };
        sizes.contains(&self.sample_bytes)
            && self.row_bytes > 0
            && self
                .row_bytes
                .is_multiple_of(self.sample_bytes.saturating_mul(self.samples_per_pixel))
    }

    /// Writes the differences of whole `rows` to `differences`, which is as long.
    pub fn apply(&self, rows: &[u8], differences: &mut [u8]) {
        self.apply_on(Cpu::detect(), rows, differences);
    }

    /// Turns whole rows of differences back into samples.
    pub fn undo(&self, rows: &mut [u8]) {
        self.undo_on(Cpu::detect(), rows);
    }

    fn apply_on(&self, cpu: Cpu, rows: &[u8], differences: &mut [u8]) {
        let mut planes = self.row_buffer();
        for (mut row, out) in
            rows.chunks_exact(self.row_bytes).zip(differences.chunks_exact_mut(self.row_bytes))
        {
            if self.method == Method::Float {
                self.transpose::<true>(row, &mut planes);
                row = &planes;
            }
            subtract(cpu, self.lanes(), row, out);
        }
    }

    fn undo_on(&self, cpu: Cpu, rows: &mut [u8]) {
        accumulate(cpu, self.lanes(), rows, self.row_bytes);
        if self.method == Method::Float {
            let mut planes = self.row_buffer();
            for row in rows.chunks_exact_mut(self.row_bytes) {
                planes.copy_from_slice(row);
                self.transpose::<false>(&planes, row);
            }
        }
    }

    fn row_buffer(&self) -> Vec<u8> {
        vec![0; if self.method == Method::Float { self.row_bytes } else { 0 }]
    }

    fn lanes(&self) -> Lanes {
        let size = if self.method == Method::Float { 1 } else { self.sample_bytes };
        Lanes { size, stride: size * self.samples_per_pixel, big_endian: self.big_endian }
    }

    /// Between samples and byte planes, the most significant plane first in either byte order.
    fn transpose<const TO_PLANES: bool>(&self, from: &[u8], to: &mut [u8]) {
        match self.sample_bytes {
            2 => transpose::<2, TO_PLANES>(self.big_endian, from, to),
            3 => transpose::<3, TO_PLANES>(self.big_endian, from, to),
            4 => transpose::<4, TO_PLANES>(self.big_endian, from, to),
            _ => transpose::<8, TO_PLANES>(self.big_endian, from, to),
        }
    }
}

fn transpose<const N: usize, const TO_PLANES: bool>(big_endian: bool, from: &[u8], to: &mut [u8]) {
    let count = from.len() / N;
    if TO_PLANES {
        for (plane, bytes) in to.chunks_exact_mut(count).enumerate() {
            let shift = 8 * if big_endian { plane } else { N - 1 - plane };
            for (byte, &sample) in bytes.iter_mut().zip(from.as_chunks::<N>().0) {
                *byte = (portable::load::<N, false>(sample) >> shift) as u8;
            }
        }
    } else {
        let planes: [&[u8]; N] = core::array::from_fn(|place| {
            &from[count * if big_endian { place } else { N - 1 - place }..][..count]
        });
        for (index, sample) in to.as_chunks_mut::<N>().0[..count].iter_mut().enumerate() {
            *sample = planes.map(|plane| plane[index]);
        }
    }
}

/// Writes the differences along `row`, with the best kernel for the processor.
#[allow(unsafe_code)]
fn subtract(cpu: Cpu, lanes: Lanes, row: &[u8], out: &mut [u8]) {
    #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
    if cpu.has_avx2() {
        // SAFETY: `has_avx2` is true only where the processor has AVX2.
        return unsafe { vector::subtract(lanes, row, out) };
    }
    let _ = cpu;
    for_lanes!(lanes, subtract_row(lanes.stride, row, out));
}

/// Turns differences into running sums, with the best kernel for the processor.
#[allow(unsafe_code)]
fn accumulate(cpu: Cpu, lanes: Lanes, rows: &mut [u8], row_bytes: usize) {
    #[cfg(target_feature = "simd128")]
    if lanes.stride <= 16 {
        return vector::accumulate(lanes, rows, row_bytes);
    }
    #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
    if cpu.has_avx2() && lanes.stride <= 16 {
        // SAFETY: `has_avx2` is true only where the processor has AVX2.
        return unsafe { vector::accumulate(lanes, rows, row_bytes) };
    }
    let _ = cpu;
    for row in rows.chunks_exact_mut(row_bytes) {
        for_lanes!(lanes, accumulate_row(lanes.stride, row, 0));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn filter(
        method: Method,
        sample_bytes: usize,
        samples_per_pixel: usize,
        width: usize,
        big_endian: bool,
    ) -> Filter {
        Filter {
            method,
            sample_bytes,
            samples_per_pixel,
            row_bytes: sample_bytes * samples_per_pixel * width,
            big_endian,
        }
    }

    fn applied(filter: Filter, cpu: Cpu, rows: &[u8]) -> Vec<u8> {
        let mut differences = vec![0; rows.len()];
        filter.apply_on(cpu, rows, &mut differences);
        differences
    }

    #[test]
    fn known_differences() {
        let borrow =
            applied(filter(Method::Horizontal, 2, 1, 2, true), Cpu::detect(), &[0, 255, 1, 1]);
        assert_eq!(borrow, [0, 255, 0, 2]);
        let floats = [1f32.to_le_bytes(), 2f32.to_le_bytes()].concat();
        let planes = applied(filter(Method::Float, 4, 1, 2, false), Cpu::detect(), &floats);
        assert_eq!(planes, [0x3F, 0x01, 0x40, 0x80, 0, 0, 0, 0]);
    }

    #[test]
    fn vector_and_portable_paths_agree_and_invert() {
        for method in [Method::Horizontal, Method::Float] {
            for (size, samples, width) in (1..=8).flat_map(|size| {
                (1..=18).flat_map(move |samples| [1, 5, 67].map(|width| (size, samples, width)))
            }) {
                for filter in [false, true]
                    .map(|big| filter(method, size, samples, width, big))
                    .into_iter()
                    .filter(Filter::is_valid)
                {
                    let rows: Vec<u8> = (0..3 * filter.row_bytes as u32)
                        .map(|n| (n.wrapping_mul(n).wrapping_mul(0x9E37_79B1) >> 24) as u8)
                        .collect();
                    let expected = applied(filter, Cpu::PORTABLE, &rows);
                    for cpu in [Cpu::PORTABLE, Cpu::detect()] {
                        let mut data = applied(filter, cpu, &rows);
                        assert_eq!(data, expected, "{filter:?}");
                        filter.undo_on(cpu, &mut data);
                        assert_eq!(data, rows, "{filter:?}");
                    }
                }
            }
        }
    }
}
