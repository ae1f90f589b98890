//! The predictors' vector kernels, for x86-64 and for WebAssembly.

#[cfg(target_arch = "wasm32")]
use core::arch::wasm32::{
    u8x16_add as add8, u8x16_swizzle as shuffle, u16x8_add as add16, u32x4_add as add32,
    u64x2_add as add64, v128 as Vector,
};
#[cfg(target_arch = "x86_64")]
use core::arch::x86_64::{
    __m128i as Vector, _mm_add_epi8 as add8, _mm_add_epi16 as add16, _mm_add_epi32 as add32,
    _mm_add_epi64 as add64, _mm_shuffle_epi8 as shuffle,
};

use super::portable::{Lanes, accumulate_row, for_lanes};

/// The portable loop, which the compiler vectorizes for this instruction set.
#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2")]
pub(super) fn subtract(lanes: Lanes, row: &[u8], out: &mut [u8]) {
    use super::portable::subtract_row;
    for_lanes!(lanes, subtract_row(lanes.stride, row, out));
}

/// Needs a stride of at most 16 bytes.
#[cfg_attr(target_arch = "x86_64", target_feature(enable = "avx2"))]
pub(super) fn accumulate(lanes: Lanes, rows: &mut [u8], row_bytes: usize) {
    for_lanes!(lanes, prefix_sums(lanes.stride, rows, row_bytes));
}

/// Sums 16 bytes by adding them to themselves shifted by 1, 2, 4 and 8 strides, then adds the
/// last pixel of the 16 before.
#[cfg_attr(target_arch = "x86_64", target_feature(enable = "avx2"))]
fn prefix_sums<const N: usize, const BIG: bool>(stride: usize, rows: &mut [u8], row_bytes: usize) {
    const ZERO: usize = 0x80;
    let order_by =
        |source: &dyn Fn(usize) -> usize| vector(core::array::from_fn(|place| source(place) as u8));
    let shifts = [1, 2, 4, 8]
        .map(|count| order_by(&|place| place.checked_sub(count * stride).unwrap_or(ZERO)));
    let carry = order_by(&|place| 16 - stride + place % stride);
    let swap = order_by(&|place| place ^ (N - 1));
    let ordered = |value| if BIG { shuffle(value, swap) } else { value };
    let add = |a, b| match N {
        1 => add8(a, b),
        2 => add16(a, b),
        4 => add32(a, b),
        _ => add64(a, b),
    };
    for row in rows.chunks_exact_mut(row_bytes) {
        let mut previous = vector([0; 16]);
        for block in row.as_chunks_mut::<16>().0 {
            let mut sums = ordered(vector(*block));
            for shift in shifts {
                sums = add(sums, shuffle(sums, shift));
            }
            previous = add(sums, shuffle(previous, carry));
            *block = bytes(ordered(previous));
        }
        accumulate_row::<N, BIG>(stride, row, row_bytes & !15);
    }
}

#[inline(always)]
#[allow(unsafe_code)]
fn vector(bytes: [u8; 16]) -> Vector {
    // SAFETY: both types are 16 bytes, and every bit pattern is valid for both.
    unsafe { core::mem::transmute(bytes) }
}

#[inline(always)]
#[allow(unsafe_code)]
fn bytes(vector: Vector) -> [u8; 16] {
    // SAFETY: as above.
    unsafe { core::mem::transmute(vector) }
}
