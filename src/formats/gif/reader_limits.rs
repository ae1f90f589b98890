//! What the readers that have to open a GIF can take. `docs/animations.md` lists their faults.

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
    /// The limits of every reader that we know.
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
            dialect = dialect.without_clear_before_widening();
        }
        dialect
    }

    /// Whether new frames may restore the previous picture. stb_image crashes on that, so it cannot
    /// play an input that does so either.
    pub fn may_restore(self, input_restores: bool) -> bool {
        !self.is_careful && (input_restores || !self.has_stb_image)
    }
}
