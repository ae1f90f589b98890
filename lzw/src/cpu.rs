//! The choice between vector and portable kernels. Both give the same bytes.
//!
//! Vector code is compiled only where the target has SSE2. On x86-64 that is all but the targets for
//! operating system kernels and firmware, which must leave the vector registers alone.

/// Which kernels to run. Only [`Cpu::detect`] can make a value whose `has_avx2` is true.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cpu {
    avx2: bool,
}

impl Cpu {
    /// The kernels that run on every processor.
    pub const PORTABLE: Self = Self { avx2: false };

    /// The best kernels for this processor, unless `LZWIMG_PORTABLE` is set.
    pub fn detect() -> Self {
        Self { avx2: may_use_avx2() }
    }

    /// True only if AVX2 and BMI2 instructions may be run.
    #[inline]
    pub fn has_avx2(self) -> bool {
        self.avx2
    }
}

#[cfg(all(feature = "std", target_arch = "x86_64"))]
fn may_use_avx2() -> bool {
    use core::sync::atomic::{AtomicU8, Ordering};

    const UNKNOWN: u8 = 0;
    const NO: u8 = 1;
    const YES: u8 = 2;
    // Unlike a `OnceLock`, this takes no lock, which a forked child could find held.
    static ANSWER: AtomicU8 = AtomicU8::new(UNKNOWN);

    if ANSWER.load(Ordering::Relaxed) == UNKNOWN {
        let is_allowed = std::env::var_os("LZWIMG_PORTABLE").is_none_or(|value| value.is_empty());
        let is_there =
            std::is_x86_feature_detected!("avx2") && std::is_x86_feature_detected!("bmi2");
        ANSWER.store(if is_allowed && is_there { YES } else { NO }, Ordering::Relaxed);
    }
    ANSWER.load(Ordering::Relaxed) == YES
}

/// Without `std` the processor cannot be asked, so the build's target features decide.
#[cfg(not(all(feature = "std", target_arch = "x86_64")))]
fn may_use_avx2() -> bool {
    cfg!(all(target_arch = "x86_64", target_feature = "avx2", target_feature = "bmi2"))
}
