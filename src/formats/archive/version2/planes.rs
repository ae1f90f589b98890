//! Splits residuals into streams of bytes, so that noise is in one stream and long runs are in another.
//!
//! The lowest bits of a noisy residual are random, and LZW would make them larger. So up to seven
//! *low bits* are packed into a stream of their own, which is usually stored as it is. The bits above
//! them go into *byte planes*, each of which has one byte of every residual.

use super::sample::Sample;
use crate::runtime::pool::Buffer;

const ODD_BYTES: u64 = 0xFF00_FF00_FF00_FF00;
const ODD_PAIRS: u64 = 0xFFFF_0000_FFFF_0000;

/// The bytes that so many low `bits` of `count` residuals take.
pub(super) fn packed_len(count: usize, bits: u32) -> usize {
    count.div_ceil(8) * bits as usize
}

/// The low bits, and then each byte plane.
pub(super) fn streams<T: Sample>(residuals: &[T], low_bits: u32) -> impl Iterator<Item = Buffer> {
    let planes = (0..size_of::<T>()).map(move |plane| byte_plane(residuals, low_bits, plane));
    std::iter::once(pack_low_bits(residuals, low_bits)).chain(planes)
}

/// Byte number `plane` of what is above the `low_bits` of each residual.
fn byte_plane<T: Sample>(residuals: &[T], low_bits: u32, plane: usize) -> Buffer {
    let shift = low_bits + 8 * plane as u32;
    let mut bytes = Buffer::dirty(residuals.len());
    bytes
        .iter_mut()
        .zip(residuals)
        .for_each(|(byte, &residual)| *byte = (residual >> shift).into() as u8);
    bytes
}

/// Puts the bytes of a plane back into `residuals`.
pub(super) fn add_byte_plane<T: Sample>(
    bytes: &[u8],
    low_bits: u32,
    plane: usize,
    residuals: &mut [T],
) {
    let shift = low_bits + 8 * plane as u32;
    residuals
        .iter_mut()
        .zip(bytes)
        .for_each(|(residual, &byte)| *residual = *residual | T::from(byte) << shift);
}

/// The low `bits` of each residual, the lowest first, with the last eight filled up with zeros.
fn pack_low_bits<T: Sample>(residuals: &[T], bits: u32) -> Buffer {
    if bits == 0 {
        return Buffer::empty();
    }
    let mut low = byte_plane(residuals, 0, 0);
    low.resize(residuals.len().next_multiple_of(8), 0);
    let end = packed_len(residuals.len(), bits);
    let mut out = Buffer::dirty(end + 8);
    for (eight, place) in low.as_chunks().0.iter().zip((0..).step_by(bits as usize)) {
        // Neighbours join in pairs, then the pairs in fours, then the fours.
        let word = u64::from_le_bytes(*eight) & (0x0101_0101_0101_0101 * ((1 << bits) - 1));
        let word = word & !ODD_BYTES | (word & ODD_BYTES) >> (8 - bits);
        let word = word & !ODD_PAIRS | (word & ODD_PAIRS) >> (16 - 2 * bits);
        let word = word & 0xFFFF_FFFF | word >> 32 << (4 * bits);
        out[place..place + 8].copy_from_slice(&word.to_le_bytes());
    }
    out.truncate(end);
    out
}

/// Sets `residuals` to the bits in `packed`, which has the length that `packed_len` gives.
pub(super) fn unpack_low_bits<T: Sample>(packed: &[u8], bits: u32, residuals: &mut [T]) {
    if bits == 0 {
        return residuals.fill(T::default());
    }
    let ones = |count: u32| (1u64 << (count * bits)) - 1;
    let pairs = ones(2) * 0x1_0000_0001;
    let singles = ones(1) * 0x1_0001_0001_0001;
    let mut low = Buffer::dirty(residuals.len().next_multiple_of(8));
    for (eight, place) in low.as_chunks_mut().0.iter_mut().zip((0..).step_by(bits as usize)) {
        let rest = &packed[place..];
        let near_end = || std::array::from_fn(|index| rest.get(index).copied().unwrap_or(0));
        let word = u64::from_le_bytes(rest.first_chunk().copied().unwrap_or_else(near_end));
        let word = word & ones(4) | (word >> (4 * bits) & ones(4)) << 32;
        let word = word & pairs | (word >> (2 * bits) & pairs) << 16;
        *eight = (word & singles | (word >> bits & singles) << 8).to_le_bytes();
    }
    residuals.iter_mut().zip(low.iter()).for_each(|(residual, &byte)| *residual = byte.into());
}
