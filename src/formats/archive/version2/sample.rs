//! Samples of any width as unsigned numbers, and the changes that make them easier to predict.

use std::ops::{BitAnd, BitOr, BitXor, Not, Shl, Shr};

use bytemuck::Pod;

use crate::formats::rows::SampleKind;
use crate::runtime::pool::Pool;

/// An unsigned integer whose sums and differences wrap around.
pub(super) trait Sample:
    Pod
    + Ord
    + Default
    + Into<u64>
    + From<u8>
    + Not<Output = Self>
    + BitAnd<Output = Self>
    + BitOr<Output = Self>
    + BitXor<Output = Self>
    + Shl<u32, Output = Self>
    + Shr<u32, Output = Self>
{
    const BITS: u32;
    const TOP_BIT: Self;

    fn plus(self, other: Self) -> Self;
    fn minus(self, other: Self) -> Self;
    /// The low bits of `number`.
    fn truncate(number: u64) -> Self;
    fn swapped(self) -> Self;

    /// All ones if the top bit is set, and else zero.
    fn spread_top_bit(self) -> Self {
        Self::default().minus(self >> (Self::BITS - 1))
    }
}

macro_rules! samples {
    ($($number:ty),*) => {$(
        impl Sample for $number {
            const BITS: u32 = <$number>::BITS;
            const TOP_BIT: Self = 1 << (<$number>::BITS - 1);

            fn plus(self, other: Self) -> Self {
                self.wrapping_add(other)
            }

            fn minus(self, other: Self) -> Self {
                self.wrapping_sub(other)
            }

            fn truncate(number: u64) -> Self {
                number as Self
            }

            fn swapped(self) -> Self {
                self.swap_bytes()
            }
        }
    )*};
}

samples!(u8, u16, u32, u64);

/// Lends `task` a reused buffer of `count` samples, which is not cleared.
pub(super) fn with_scratch<T: Sample, R>(count: usize, task: impl FnOnce(&mut [T]) -> R) -> R {
    static SCRATCH: Pool<Vec<u64>> = Pool::new();
    SCRATCH.with(Vec::new, |words| {
        let len = (count * size_of::<T>()).div_ceil(8);
        words.resize(words.len().max(len), 0);
        task(&mut bytemuck::cast_slice_mut(words)[..count])
    })
}

pub(super) fn change_each<T: Sample>(samples: &mut [T], change: impl Fn(T) -> T) {
    samples.iter_mut().for_each(|sample| *sample = change(*sample));
}

/// Changes the bits of signed and floating-point samples so that, as unsigned integers, they sort like
/// the numbers that they stand for. Only then does a mean of two samples lie between them.
pub(super) fn to_ordered_bits<T: Sample>(kind: SampleKind, samples: &mut [T]) {
    match kind {
        SampleKind::Unsigned => {}
        SampleKind::Signed => change_each(samples, |sample| sample ^ T::TOP_BIT),
        SampleKind::Float => {
            change_each(samples, |sample| sample ^ (sample.spread_top_bit() | T::TOP_BIT))
        }
    }
}

pub(super) fn from_ordered_bits<T: Sample>(kind: SampleKind, samples: &mut [T]) {
    match kind {
        SampleKind::Unsigned | SampleKind::Signed => to_ordered_bits(kind, samples),
        SampleKind::Float => {
            change_each(samples, |sample| sample ^ (!sample.spread_top_bit() | T::TOP_BIT))
        }
    }
}

/// The greatest number that divides all `samples`, or 1 if they are all zero. Cameras shift 12 bits
/// up into 16, and scanners multiply 8 bits by 257.
pub(super) fn common_factor<T: Sample>(samples: &[T]) -> u64 {
    let mut factor = 0;
    for mut other in samples.iter().map(|&sample| sample.into()).filter(|&sample| sample != 0) {
        while factor != 0 {
            (other, factor) = (factor, other % factor);
        }
        factor = other;
        if factor == 1 {
            break;
        }
    }
    factor.max(1)
}
