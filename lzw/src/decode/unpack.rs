//! Bits to codes.

use crate::cpu::Cpu;
use crate::dialect::BitOrder;

/// Codes unpacked at a time. Those after a clear code are thrown away, so more is not better.
pub(crate) const BATCH: usize = 512;

/// The code of `width` bits at `bit`. Bits past the end read as zero.
#[inline(always)]
pub(crate) fn code_at(order: BitOrder, input: &[u8], bit: usize, width: u32) -> u32 {
    let rest = input.get(bit / 8..).unwrap_or_default();
    let word = match rest.first_chunk() {
        Some(&word) => word,
        None => core::array::from_fn(|index| rest.get(index).copied().unwrap_or(0)),
    };
    match order {
        BitOrder::LsbFirst => u32::from_le_bytes(word) >> (bit % 8) & ((1 << width) - 1),
        BitOrder::MsbFirst => u32::from_be_bytes(word) << (bit % 8) >> (32 - width),
    }
}

/// Fills the first `count` of `codes` with codes of one width, from `bit` on.
#[allow(unsafe_code)]
pub(crate) fn unpack(
    cpu: Cpu,
    order: BitOrder,
    input: &[u8],
    bit: usize,
    width: u32,
    codes: &mut [u32; BATCH],
    count: usize,
) {
    let codes = &mut codes[..count.next_multiple_of(8)];
    let mut done = 0;
    #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
    if cpu.has_avx2() {
        // SAFETY: `has_avx2` is true only where the processor has AVX2.
        done = unsafe { unpack_avx2(order, input, bit, width, codes) };
    }
    #[cfg(target_feature = "simd128")]
    {
        done += unpack_simd128(order, input, bit, width, codes);
    }
    let _ = cpu;
    done += unpack_fours(order, input, bit + done * width as usize, width, &mut codes[done..]);
    for (index, code) in codes[..count].iter_mut().enumerate().skip(done) {
        *code = code_at(order, input, bit + index * width as usize, width);
    }
}

/// Takes four codes from each 64-bit load, while whole loads fit. Returns how many it took.
fn unpack_fours(
    order: BitOrder,
    input: &[u8],
    mut bit: usize,
    width: u32,
    codes: &mut [u32],
) -> usize {
    let mask = (1 << width) - 1;
    for (index, four) in codes.as_chunks_mut::<4>().0.iter_mut().enumerate() {
        let Some(&word) = input.get(bit / 8..).and_then(<[u8]>::first_chunk) else {
            return 4 * index;
        };
        *four = match order {
            BitOrder::LsbFirst => {
                let word = u64::from_le_bytes(word) >> (bit % 8);
                [0, 1, 2, 3].map(|place| (word >> (place * width)) as u32 & mask)
            }
            BitOrder::MsbFirst => {
                let word = u64::from_be_bytes(word) << (bit % 8);
                [1, 2, 3, 4].map(|place| (word >> (64 - place * width)) as u32 & mask)
            }
        };
        bit += 4 * width as usize;
    }
    codes.len()
}

/// Eight codes take exactly `width` bytes, so one shuffle and one set of shifts serve every eight.
#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
#[target_feature(enable = "avx2")]
#[allow(unsafe_code)]
fn unpack_avx2(order: BitOrder, input: &[u8], bit: usize, width: u32, codes: &mut [u32]) -> usize {
    use core::arch::x86_64::*;
    let splat = |value: u32| _mm256_set1_epi32(value as i32);
    let places = _mm256_mullo_epi32(_mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7), splat(width));
    let starts = _mm256_add_epi32(places, splat(bit as u32 % 8));
    let first_bytes = _mm256_mullo_epi32(_mm256_srli_epi32::<3>(starts), splat(0x0101_0101));
    let phases = _mm256_and_si256(starts, splat(7));
    let (byte_order, shifts) = match order {
        BitOrder::LsbFirst => (0x0302_0100, phases),
        BitOrder::MsbFirst => (0x0001_0203, _mm256_sub_epi32(splat(32 - width), phases)),
    };
    let shuffle = _mm256_add_epi32(first_bytes, splat(byte_order));
    let mask = splat((1 << width) - 1);
    let mut rest = input.get(bit / 8..).unwrap_or_default();
    for (index, eight) in codes.as_chunks_mut::<8>().0.iter_mut().enumerate() {
        let Some(bytes) = rest.first_chunk::<16>() else {
            return 8 * index;
        };
        // SAFETY: `bytes` is 16 bytes and `eight` is 32; neither access needs alignment.
        unsafe {
            let both = _mm256_broadcastsi128_si256(_mm_loadu_si128(bytes.as_ptr().cast()));
            let shifted = _mm256_srlv_epi32(_mm256_shuffle_epi8(both, shuffle), shifts);
            _mm256_storeu_si256(eight.as_mut_ptr().cast(), _mm256_and_si256(shifted, mask));
        }
        rest = &rest[width as usize..];
    }
    codes.len()
}

/// The same for WebAssembly. It cannot shift each lane by its own count, so a multiplication moves
/// each code to the top of its lane, and one shift brings all of them down.
#[cfg(target_feature = "simd128")]
#[allow(unsafe_code)]
fn unpack_simd128(
    order: BitOrder,
    input: &[u8],
    bit: usize,
    width: u32,
    codes: &mut [u32],
) -> usize {
    use core::arch::wasm32::*;
    let halves = [[0, 1, 2, 3], [4, 5, 6, 7]].map(|places| {
        let starts = places.map(|place| bit as u32 % 8 + place * width);
        let (byte_order, factors) = match order {
            BitOrder::LsbFirst => (0x0302_0100, starts.map(|start| 1 << (32 - width - start % 8))),
            BitOrder::MsbFirst => (0x0001_0203, starts.map(|start| 1 << (start % 8))),
        };
        let shuffle = starts.map(|start| start / 8 * 0x0101_0101 + byte_order);
        [shuffle, factors].map(|[a, b, c, d]| u32x4(a, b, c, d))
    });
    let mut rest = input.get(bit / 8..).unwrap_or_default();
    for (index, eight) in codes.as_chunks_mut::<8>().0.iter_mut().enumerate() {
        let Some(bytes) = rest.first_chunk::<16>() else {
            return 8 * index;
        };
        for (four, [shuffle, factors]) in eight.as_chunks_mut::<4>().0.iter_mut().zip(halves) {
            // SAFETY: `bytes` and `four` are 16 bytes each, and neither access needs alignment.
            // The npm package's tests hold this against a plain decoder.
            unsafe {
                let words = u8x16_swizzle(v128_load(bytes.as_ptr().cast()), shuffle);
                v128_store(
                    four.as_mut_ptr().cast(),
                    u32x4_shr(u32x4_mul(words, factors), 32 - width),
                );
            }
        }
        rest = &rest[width as usize..];
    }
    codes.len()
}
