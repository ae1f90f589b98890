//! Differences and running sums, by the best kernel for the processor.

use super::portable::{Lanes, accumulate_row, for_lanes, subtract_row};
use crate::runtime::cpu::Cpu;

#[allow(unsafe_code)]
pub(super) fn subtract(cpu: Cpu, lanes: Lanes, row: &[u8], out: &mut [u8]) {
    #[cfg(target_arch = "x86_64")]
    if cpu.has_avx2() {
        // SAFETY: `has_avx2` is true only where the processor has AVX2.
        return unsafe { super::x86::subtract(lanes, row, out) };
    }
    let _ = cpu;
    for_lanes!(lanes, subtract_row(lanes.stride, row, out));
}

#[allow(unsafe_code)]
pub(super) fn accumulate(cpu: Cpu, lanes: Lanes, rows: &mut [u8], row_bytes: usize) {
    #[cfg(target_arch = "x86_64")]
    if cpu.has_avx2() && lanes.stride <= 16 {
        // SAFETY: `has_avx2` is true only where the processor has AVX2.
        return unsafe { super::x86::accumulate(lanes, rows, row_bytes) };
    }
    let _ = cpu;
    for row in rows.chunks_exact_mut(row_bytes) {
        for_lanes!(lanes, accumulate_row(lanes.stride, row, 0));
    }
}
