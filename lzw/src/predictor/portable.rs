//! Differences and running sums along a row, for every sample size and byte order.

/// How the numbers in a row are laid out.
#[derive(Clone, Copy)]
pub(super) struct Lanes {
    /// Bytes in a number: 1, 2, 4 or 8.
    pub size: usize,
    /// Bytes from a number to the one it is compared with.
    pub stride: usize,
    pub big_endian: bool,
}

/// Calls `function::<SIZE, BIG_ENDIAN>` for the lanes at hand.
macro_rules! for_lanes {
    ($lanes:expr, $function:ident($($argument:expr),*)) => {
        match ($lanes.size, $lanes.big_endian) {
            (1, _) => $function::<1, false>($($argument),*),
            (2, false) => $function::<2, false>($($argument),*),
            (2, true) => $function::<2, true>($($argument),*),
            (4, false) => $function::<4, false>($($argument),*),
            (4, true) => $function::<4, true>($($argument),*),
            (_, false) => $function::<8, false>($($argument),*),
            (_, true) => $function::<8, true>($($argument),*),
        }
    };
}
pub(super) use for_lanes;

#[inline(always)]
pub(super) fn load<const N: usize, const BIG: bool>(mut bytes: [u8; N]) -> u64 {
    if BIG {
        bytes.reverse();
    }
    let mut word = [0; 8];
    word[..N].copy_from_slice(&bytes);
    u64::from_le_bytes(word)
}

#[inline(always)]
fn store<const N: usize, const BIG: bool>(value: u64) -> [u8; N] {
    core::array::from_fn(|place| value.to_le_bytes()[if BIG { N - 1 - place } else { place }])
}

#[inline(always)]
pub(super) fn subtract_row<const N: usize, const BIG: bool>(
    stride: usize,
    row: &[u8],
    out: &mut [u8],
) {
    out[..stride].copy_from_slice(&row[..stride]);
    let pairs = row[stride..].as_chunks::<N>().0.iter().zip(row.as_chunks::<N>().0);
    for (out, (&sample, &left)) in out[stride..].as_chunks_mut::<N>().0.iter_mut().zip(pairs) {
        *out = store::<N, BIG>(load::<N, BIG>(sample).wrapping_sub(load::<N, BIG>(left)));
    }
}

/// The first `done` bytes are samples already. WebAssembly is downloaded, so it gets only one copy.
#[cfg_attr(target_arch = "wasm32", inline(never))]
#[cfg_attr(not(target_arch = "wasm32"), inline(always))]
pub(super) fn accumulate_row<const N: usize, const BIG: bool>(
    stride: usize,
    row: &mut [u8],
    done: usize,
) {
    let samples = row.as_chunks_mut::<N>().0;
    let back = stride / N;
    for index in back.max(done / N)..samples.len() {
        let sum =
            load::<N, BIG>(samples[index]).wrapping_add(load::<N, BIG>(samples[index - back]));
        samples[index] = store::<N, BIG>(sum);
    }
}
