//! What common readers cannot read, though they open the same pixels uncompressed.

use crate::formats::tiff::read::shape::Shape;
use crate::formats::tiff::tags::{compression, predictor, sample_format};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reader {
    ImageJ,
    BioFormats,
    Java,
    GeoTiffJs,
    Pillow,
    OldLibtiff,
}

impl Reader {
    pub fn name(self) -> &'static str {
        match self {
            Self::ImageJ => "ImageJ",
            Self::BioFormats => "Bio-Formats",
            Self::Java => "Java ImageIO",
            Self::GeoTiffJs => "geotiff.js",
            Self::Pillow => "Pillow",
            Self::OldLibtiff => "old libtiff",
        }
    }
}

/// The worse one last.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Effect {
    Refuses,
    /// It shows wrong pixels, and says nothing.
    Misreads,
}

/// An image, as far as the limits depend on it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Case {
    pub shape: Shape,
    pub big_endian: bool,
    pub compression: u16,
    pub predictor: u16,
}

impl Case {
    fn is_horizontal(&self) -> bool {
        self.predictor == predictor::HORIZONTAL
    }

    fn is_float_predicted(&self) -> bool {
        self.predictor == predictor::FLOAT
    }

    fn is_deflate(&self) -> bool {
        compression::is_deflate(self.compression)
    }

    /// Whether the samples have this many bits, and a pixel has at least this many of them.
    fn has(&self, bits: u16, samples: u16) -> bool {
        self.shape.bits == bits && self.shape.samples >= samples
    }

    /// ImageJ opens no tiles and few kinds of pixel, however they are stored.
    fn is_for_imagej(&self) -> bool {
        self.shape.tile.is_none()
            && matches!((self.shape.samples, self.shape.bits), (1, ..=32) | (3 | 4, 8 | 16))
    }

    /// The limits that it runs into.
    pub fn limits(self) -> impl Iterator<Item = &'static Limit> {
        LIMITS.iter().filter(move |limit| {
            self.compression != compression::NONE
                && (limit.reader != Reader::ImageJ || self.is_for_imagej())
                && (limit.applies)(&self)
        })
    }

    /// The limits that make it worse for a reader than `old` was.
    pub fn limits_beyond(self, old: Self) -> impl Iterator<Item = &'static Limit> {
        self.limits().filter(move |new| {
            !old.limits().any(|old| old.reader == new.reader && old.effect >= new.effect)
        })
    }
}

pub(crate) struct Limit {
    pub reader: Reader,
    pub effect: Effect,
    pub what: &'static str,
    applies: fn(&Case) -> bool,
}

impl Limit {
    pub fn verb(&self) -> &'static str {
        match self.effect {
            Effect::Refuses => "refuses",
            Effect::Misreads => "shows wrong pixels for",
        }
    }
}

const fn refuses(reader: Reader, what: &'static str, applies: fn(&Case) -> bool) -> Limit {
    Limit { reader, effect: Effect::Refuses, what, applies }
}

const fn misreads(reader: Reader, what: &'static str, applies: fn(&Case) -> bool) -> Limit {
    Limit { reader, effect: Effect::Misreads, what, applies }
}

const FLOAT_PREDICTOR: &str = "the floating-point predictor";

/// `docs/readers.md` prints this table, and names the versions.
static LIMITS: [Limit; 15] = [
    misreads(Reader::ImageJ, FLOAT_PREDICTOR, Case::is_float_predicted),
    misreads(Reader::ImageJ, "Deflate with the horizontal predictor", |case| {
        case.is_deflate() && case.is_horizontal()
    }),
    misreads(Reader::ImageJ, "compressed planes of 16-bit colour", |case| {
        case.shape.planar && case.has(16, 3)
    }),
    misreads(Reader::ImageJ, "the horizontal predictor on four 8-bit planes", |case| {
        case.shape.planar && case.has(8, 4) && case.is_horizontal()
    }),
    misreads(
        Reader::ImageJ,
        "compressed pixels of four 16-bit samples without a predictor",
        |case| !case.shape.planar && case.has(16, 4) && !case.is_horizontal(),
    ),
    refuses(Reader::ImageJ, "the horizontal predictor on 16-bit colour", |case| {
        !case.shape.planar && case.has(16, 3) && case.is_horizontal()
    }),
    refuses(Reader::ImageJ, "compressed 1-bit pixels", |case| case.has(1, 1)),
    refuses(Reader::BioFormats, FLOAT_PREDICTOR, Case::is_float_predicted),
    refuses(Reader::Java, FLOAT_PREDICTOR, Case::is_float_predicted),
    refuses(Reader::Java, "the horizontal predictor on samples of more than 8 bits", |case| {
        case.is_horizontal() && case.shape.bits > 8
    }),
    misreads(Reader::GeoTiffJs, "a predictor on big-endian samples of more than 8 bits", |case| {
        case.predictor != predictor::NONE && case.big_endian && case.shape.bits > 8
    }),
    refuses(Reader::GeoTiffJs, "the horizontal predictor on 64-bit samples", |case| {
        case.is_horizontal() && case.shape.bits == 64
    }),
    misreads(
        Reader::Pillow,
        "compressed big-endian grey that is signed or floating-point",
        |case| {
            case.big_endian
                && case.shape.samples == 1
                && matches!(
                    (case.shape.sample_format, case.shape.bits),
                    (sample_format::SIGNED, 16 | 32) | (sample_format::FLOAT, 32)
                )
        },
    ),
    misreads(
        Reader::Pillow,
        "planes of 16-bit colour, but others once they are compressed",
        |case| case.shape.planar && case.has(16, 3),
    ),
    refuses(Reader::OldLibtiff, "the horizontal predictor on 64-bit samples", |case| {
        case.is_horizontal() && case.shape.bits == 64
    }),
];

#[test]
fn the_manual_prints_the_table() {
    let row = |limit: &Limit| {
        format!("| {} | {} | {} |\n", limit.reader.name(), limit.verb(), limit.what)
    };
    let table: String = LIMITS.iter().map(row).collect();
    let manual = include_str!("../../../../docs/readers.md");
    assert!(manual.contains(&format!("--- |\n{table}\n")), "the table should be:\n{table}");
}
