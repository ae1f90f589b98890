//! What is refused without an attempt. `docs/preservation.md` lists the same figures.

use crate::model::error::{Result, fail};

/// Pixels on a side of a TIFF page.
pub(crate) const MAX_SIDE: u64 = 1 << 26;
/// Directories in a TIFF.
pub(crate) const MAX_DIRECTORIES: usize = 1 << 21;
/// Levels of directories below a page.
pub(crate) const MAX_NESTING: usize = 16;
/// Strips or tiles in one page.
pub(crate) const MAX_CHUNKS: u64 = 1 << 26;
/// Decoded bytes of what must be held at once: a tile, a row, a frame, or a converted picture.
pub(crate) const MAX_IN_MEMORY: u64 = 1 << 30;
/// Decoded bytes of one page.
pub(crate) const MAX_PAGE_BYTES: u64 = 1 << 44;
/// Non-zero bytes beyond the pixels of a TIFF's chunks that forcing LZW may drop.
pub(crate) const MAX_REPAIRED_SURPLUS: u64 = 64 << 10;
/// Pixels of a GIF's screen whose frames are rebuilt. A larger one is only re-encoded.
pub(crate) const MAX_REBUILT_SCREEN: u64 = 1 << 26;

/// The pixels that may be composed or made up for a file of this size. A frame of some twenty bytes
/// can stand for a whole screen, so this is far above what compression alone gives.
pub(crate) fn most_composed_pixels(file_bytes: u64) -> u64 {
    file_bytes.saturating_mul(1 << 15).saturating_add(1 << 27)
}

/// How much more work a file may cause. Its parts can point to the same bytes many times, so
/// without a bound a small file could stand for endless work.
pub(crate) struct Allowance {
    left: u64,
    /// What to say once it is used up.
    refusal: &'static str,
}

impl Allowance {
    pub fn new(left: u64, refusal: &'static str) -> Self {
        Self { left, refusal }
    }

    pub fn spend(&mut self, amount: u64) -> Result<()> {
        let Some(left) = self.left.checked_sub(amount) else {
            fail!(LimitExceeded, "{}", self.refusal)
        };
        self.left = left;
        Ok(())
    }
}
