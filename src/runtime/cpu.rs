//! The run-time choice between vector and portable kernels. Both give the same bytes.

use std::sync::OnceLock;

/// Which kernels to run. Only [`Cpu::detect`] can make a value whose `has_avx2` is true.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Cpu {
    avx2: bool,
}

impl Cpu {
    pub const PORTABLE: Self = Self { avx2: false };

    /// The best kernels for this processor, unless `LZWIMG_PORTABLE` is set.
    pub fn detect() -> Self {
        static DETECTED: OnceLock<Cpu> = OnceLock::new();
        *DETECTED.get_or_init(|| {
            #[cfg(target_arch = "x86_64")]
            if std::env::var_os("LZWIMG_PORTABLE").is_none_or(|value| value.is_empty()) {
                let avx2 = is_x86_feature_detected!("avx2") && is_x86_feature_detected!("bmi2");
                return Self { avx2 };
            }
            Self::PORTABLE
        })
    }

    /// True only if AVX2 and BMI2 instructions may be run.
    #[cfg_attr(not(target_arch = "x86_64"), allow(dead_code))]
    pub fn has_avx2(self) -> bool {
        self.avx2
    }
}
