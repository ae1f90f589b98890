//! What the readers that have to open a GIF can take. `docs/animations.md` lists their faults.

use super::read::outline::Outline;
use crate::lzw::Dialect;
use crate::model::options::Options;
use crate::model::readers::GifReader;

/// stb_image adds an entry for each code, also to a full table, and fails beyond this many.
const STB_IMAGE_ENTRIES: usize = 8192;

#[derive(Clone, Copy)]
pub(super) struct ReaderLimits {
    pub is_careful: bool,
    has_stb_image: bool,
    has_gifdec: bool,
}

impl ReaderLimits {
    /// Every limit, as under `Options::careful`.
    pub const ALL: Self = Self { is_careful: true, has_stb_image: true, has_gifdec: true };

    pub fn of(options: &Options) -> Self {
        let named = &options.gif_readers;
        let counts = |reader| options.careful || named.is_empty() || named.contains(&reader);
        Self {
            is_careful: options.careful,
            has_stb_image: counts(GifReader::StbImage),
            has_gifdec: counts(GifReader::Gifdec),
        }
    }

    /// The same `dialect`, with clear codes only where the readers take them.
    pub fn applied_to(self, mut dialect: Dialect) -> Dialect {
        if self.is_careful {
            dialect = dialect.without_deferred_clear();
        }
        if self.has_stb_image {
            dialect = dialect.with_most_codes((STB_IMAGE_ENTRIES - dialect.first_free()) as u16);
        }
        if self.has_gifdec {
            dialect = dialect.without_clear_before_widening().without_last_entry();
        }
        dialect
    }
}

/// Whether new frames may restore the previous picture. stb_image fails on that, so it cannot play
/// an input that shows a restored picture either.
pub(super) fn may_restore(outline: &Outline, options: &Options) -> bool {
    let limits = ReaderLimits::of(options);
    !limits.is_careful && (outline.shows_restoration || !limits.has_stb_image)
}
