//! The predictors' vector kernels.

use std::arch::x86_64::*;

use super::portable::{Lanes, accumulate_row, for_lanes, subtract_row};

/// The portable loop, which the compiler vectorizes for this instruction set.
#[target_feature(enable = "avx2")]
pub(super) fn subtract(lanes: Lanes, row: &[u8], out: &mut [u8]) {
    for_lanes!(lanes, subtract_row(lanes.stride, row, out));
}

/// Needs a stride of at most 16 bytes.
#[target_feature(enable = "avx2")]
pub(super) fn accumulate(lanes: Lanes, rows: &mut [u8], row_bytes: usize) {
    for_lanes!(lanes, prefix_sums(lanes.stride, rows, row_bytes));
}

/// Sums 16 bytes by adding them to themselves shifted by 1, 2, 4 and 8 strides, then adds the
/// last pixel of the 16 before.
#[target_feature(enable = "avx2")]
fn prefix_sums<const N: usize, const BIG: bool>(stride: usize, rows: &mut [u8], row_bytes: usize) {
    const ZERO: usize = 0x80;
    let shuffle =
        |source: &dyn Fn(usize) -> usize| vector(std::array::from_fn(|place| source(place) as u8));
    let shifts = [1, 2, 4, 8]
        .map(|count| shuffle(&|place| place.checked_sub(count * stride).unwrap_or(ZERO)));
    let carry = shuffle(&|place| 16 - stride + place % stride);
    let swap = shuffle(&|place| place ^ (N - 1));
    let ordered = |value| if BIG { _mm_shuffle_epi8(value, swap) } else { value };
    let add = |a, b| match N {
        1 => _mm_add_epi8(a, b),
        2 => _mm_add_epi16(a, b),
        4 => _mm_add_epi32(a, b),
        _ => _mm_add_epi64(a, b),
    };
    for row in rows.chunks_exact_mut(row_bytes) {
        let mut previous = _mm_setzero_si128();
        for block in row.as_chunks_mut::<16>().0 {
            let mut sums = ordered(vector(*block));
            for shift in shifts {
                sums = add(sums, _mm_shuffle_epi8(sums, shift));
            }
            previous = add(sums, _mm_shuffle_epi8(previous, carry));
            *block = bytes(ordered(previous));
        }
        accumulate_row::<N, BIG>(stride, row, row_bytes & !15);
    }
}

#[inline(always)]
#[allow(unsafe_code)]
fn vector(bytes: [u8; 16]) -> __m128i {
    // SAFETY: both types are 16 bytes, and every bit pattern is valid for both.
    unsafe { std::mem::transmute(bytes) }
}

#[inline(always)]
#[allow(unsafe_code)]
fn bytes(vector: __m128i) -> [u8; 16] {
    // SAFETY: as above.
    unsafe { std::mem::transmute(vector) }
}
