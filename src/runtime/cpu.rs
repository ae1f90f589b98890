//! The run-time choice between vector and portable kernels. Both give the same bytes.

use once_cell::race::OnceBool;

/// Which kernels to run. Only [`Cpu::detect`] can make a value whose `has_avx2` is true.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Cpu {
    avx2: bool,
}

impl Cpu {
    pub const PORTABLE: Self = Self { avx2: false };

    /// The best kernels for this processor, unless `LZWIMG_PORTABLE` is set.
    pub fn detect() -> Self {
        // It takes no lock, which a forked child could find held.
        static AVX2: OnceBool = OnceBool::new();
        let avx2 = AVX2.get_or_init(|| {
            #[cfg(target_arch = "x86_64")]
            if std::env::var_os("LZWIMG_PORTABLE").is_none_or(|value| value.is_empty()) {
                return is_x86_feature_detected!("avx2") && is_x86_feature_detected!("bmi2");
            }
            false
        });
        if avx2 { Self { avx2 } } else { Self::PORTABLE }
    }

    /// True only if AVX2 and BMI2 instructions may be run.
    #[cfg_attr(not(target_arch = "x86_64"), allow(dead_code))]
    pub fn has_avx2(self) -> bool {
        self.avx2
    }
}
