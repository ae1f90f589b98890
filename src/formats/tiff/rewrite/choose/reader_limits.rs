//! What common readers cannot read, though they open the same pixels uncompressed.

use std::fmt;

use crate::formats::tiff::structure::{Compression, Shape};
use crate::formats::tiff::tags::{photometric, predictor, sample_format};
use crate::model::readers::TiffReader;
use crate::model::wording::{agreeing, listed};

/// A usual directory takes fewer bytes than this.
const DIRECTORY_BYTES: u64 = 1024;

impl TiffReader {
    /// Whether it can show such pixels at all. If not, compressing them takes nothing away.
    fn opens(self, shape: &Shape) -> bool {
        match self {
            Self::ImageJ | Self::OldImageJ => {
                let knows_pixels = match shape.samples {
                    1 => matches!(shape.bits, 1 | 8 | 10 | 12 | 16 | 32),
                    2 => false,
                    3 | 4 => matches!(shape.bits, 8 | 16),
                    _ => shape.planar && matches!(shape.bits, 8 | 16),
                };
                knows_pixels && shape.tile.is_none() && !shape.is_subsampled()
            }
            Self::Ffmpeg => shape.tile.is_none(),
            Self::Fabio => shape.samples == 1 || shape.samples == 3 && !shape.planar,
            _ => true,
        }
    }

    /// False for an input that it refuses for its compression alone.
    fn decodes(self, compression: Compression) -> bool {
        compression != Compression::Zstd
            || !matches!(self, Self::ImageJ | Self::OldImageJ | Self::Java | Self::Ffmpeg)
    }
}

/// What a reader does with an image that it cannot read. The worse effect compares as greater.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Effect {
    Refuses,
    /// It shows wrong pixels, and says nothing.
    Misreads,
}

/// An image, as far as the limits depend on it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct StoredImage {
    pub shape: Shape,
    pub big_endian: bool,
    /// Whether the file has other images.
    pub stacked: bool,
    /// The size of the file's tag values.
    pub value_bytes: u64,
    pub compression: Compression,
    pub predictor: u16,
}

impl StoredImage {
    fn is_horizontal(&self) -> bool {
        self.predictor == predictor::HORIZONTAL
    }

    fn is_float_predicted(&self) -> bool {
        self.predictor == predictor::FLOAT
    }

    fn is_deflate(&self) -> bool {
        self.compression == Compression::Deflate
    }

    /// Whether a pixel has three or four samples of this many bits.
    fn is_colour(&self, bits: u16) -> bool {
        self.shape.bits == bits && matches!(self.shape.samples, 3 | 4)
    }

    fn has(&self, bits: u16, samples: u16) -> bool {
        self.shape.bits == bits && self.shape.samples == samples
    }

    fn is_ycbcr(&self, bits: u16) -> bool {
        self.shape.photometric == photometric::YCBCR && self.has(bits, 3) && !self.shape.planar
    }

    fn is_signed_or_float_big_endian_grey(&self) -> bool {
        self.big_endian
            && self.shape.samples == 1
            && matches!(
                (self.shape.sample_format, self.shape.bits),
                (sample_format::SIGNED, 16 | 32) | (sample_format::FLOAT, 32)
            )
    }

    /// fabio reads strips of whole bytes itself if they are uncompressed or PackBits. Otherwise it
    /// hands them to Pillow, which knows fewer kinds of sample.
    fn is_handed_to_pillow(&self) -> bool {
        let least_bits = if self.shape.sample_format == sample_format::FLOAT { 32 } else { 8 };
        self.shape.tile.is_none()
            && matches!(self.shape.bits, 8 | 16 | 32 | 64)
            && self.shape.bits >= least_bits
            && self.compression != Compression::PackBits
    }

    fn is_grey_for_pillow(&self, format: u16, bits: u16) -> bool {
        self.is_handed_to_pillow() && self.has(bits, 1) && self.shape.sample_format == format
    }

    /// Whether zero is white, and Pillow inverts the samples or refuses them.
    fn is_inverted_for_pillow(&self) -> bool {
        let is_left_alone = self.is_grey_for_pillow(sample_format::UNSIGNED, 16)
            || self.is_grey_for_pillow(sample_format::FLOAT, 32);
        self.is_handed_to_pillow()
            && self.shape.photometric == photometric::WHITE_IS_ZERO
            && (self.big_endian || !is_left_alone)
    }

    /// ImageJ takes Deflate data of these depths for the pixels themselves. It notices only if
    /// the file ends before the image does.
    fn is_deflate_taken_for_pixels(&self) -> bool {
        let may_end_late =
            self.stacked || self.value_bytes + DIRECTORY_BYTES > self.shape.raster_bytes() / 16;
        self.is_deflate() && matches!(self.shape.bits, 1 | 10 | 12) && may_end_late
    }

    /// The limits that it runs into.
    pub fn limits(self) -> impl Iterator<Item = &'static Limit> {
        LIMITS.iter().filter(move |limit| {
            self.compression != Compression::None
                && limit.reader.opens(&self.shape)
                && (limit.applies)(&self)
        })
    }

    /// The worst that `reader` does with it.
    pub fn effect_on(self, reader: TiffReader) -> Option<Effect> {
        if !reader.decodes(self.compression) {
            return Some(Effect::Refuses);
        }
        self.limits().filter(|limit| limit.reader == reader).map(|limit| limit.effect).max()
    }
}

/// A way of storing images that one reader fails on.
pub(crate) struct Limit {
    pub reader: TiffReader,
    pub effect: Effect,
    pub what: &'static str,
    /// Whether it counts only where the user names its reader.
    pub needs_naming: bool,
    applies: fn(&StoredImage) -> bool,
}

impl Limit {
    /// Makes the limit count only if the user names its reader. Otherwise it would be reported for
    /// many files that this reader is never given.
    const fn if_named(self) -> Self {
        Self { needs_naming: true, ..self }
    }

    /// The effect as a verb, in the singular or the plural as the number of `readers` demands.
    fn verb(&self, readers: usize) -> &'static str {
        match self.effect {
            Effect::Refuses => agreeing(readers, "refuses", "refuse"),
            Effect::Misreads => {
                agreeing(readers, "shows wrong pixels for", "show wrong pixels for")
            }
        }
    }
}

/// Puts `limits` of one effect into words. Readers that fail on the same thing share a clause.
pub(crate) fn describe(limits: &[&Limit]) -> String {
    let mut groups: Vec<Vec<&Limit>> = Vec::new();
    for &limit in limits {
        match groups.iter_mut().find(|group| group[0].what == limit.what) {
            Some(group) => group.push(limit),
            None => groups.push(vec![limit]),
        }
    }
    let clause = |group: &Vec<&Limit>| {
        let readers = Vec::from_iter(group.iter().map(|limit| limit.reader.name()));
        format!("{} {} {}", listed(&readers, "and"), group[0].verb(group.len()), group[0].what)
    };
    Vec::from_iter(groups.iter().map(clause)).join("; ")
}

impl fmt::Display for Limit {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{} {} {}", self.reader.name(), self.verb(1), self.what)
    }
}

const fn refuses(
    reader: TiffReader,
    what: &'static str,
    applies: fn(&StoredImage) -> bool,
) -> Limit {
    Limit { reader, effect: Effect::Refuses, what, needs_naming: false, applies }
}

const fn misreads(
    reader: TiffReader,
    what: &'static str,
    applies: fn(&StoredImage) -> bool,
) -> Limit {
    Limit { reader, effect: Effect::Misreads, what, needs_naming: false, applies }
}

const BIG_ENDIAN_GREY: &str = "compressed big-endian grey that is signed or floating-point";
const FAX: &str = "Group 4 and other fax";
const FLOAT_PREDICTOR: &str = "the floating-point predictor";

/// `docs/readers.md` prints this table, and names the versions. `tests/readers/run` checks it.
static LIMITS: &[Limit] = &[
    misreads(TiffReader::ImageJ, FLOAT_PREDICTOR, StoredImage::is_float_predicted),
    misreads(
        TiffReader::ImageJ,
        "the horizontal predictor on 32-bit samples with large values",
        |image| image.shape.bits == 32 && image.is_horizontal(),
    ),
    misreads(TiffReader::ImageJ, "compressed planes of 16-bit colour", |image| {
        image.shape.planar && image.is_colour(16)
    }),
    misreads(TiffReader::ImageJ, "the horizontal predictor on four 8-bit planes", |image| {
        image.shape.planar && image.has(8, 4) && image.is_horizontal()
    }),
    misreads(TiffReader::ImageJ, "compressed stacks with five or more 8-bit planes", |image| {
        image.stacked && image.shape.bits == 8 && image.shape.samples >= 5
    }),
    misreads(
        TiffReader::ImageJ,
        "compressed pixels of four 16-bit samples without a predictor",
        |image| !image.shape.planar && image.has(16, 4) && !image.is_horizontal(),
    ),
    misreads(
        TiffReader::ImageJ,
        "Deflate on 1, 10 or 12 bits, in a stack or where tags fill much of the file",
        StoredImage::is_deflate_taken_for_pixels,
    ),
    refuses(TiffReader::ImageJ, "the horizontal predictor on 16-bit colour", |image| {
        !image.shape.planar && image.is_colour(16) && image.is_horizontal()
    }),
    refuses(TiffReader::ImageJ, "compressed 1-bit pixels", |image| {
        image.shape.bits == 1 && !image.is_deflate_taken_for_pixels()
    }),
    refuses(TiffReader::ImageJ, "compressed 10- and 12-bit pixels", |image| {
        matches!(image.shape.bits, 10 | 12) && !image.is_deflate_taken_for_pixels()
    }),
    misreads(TiffReader::OldImageJ, "Deflate with the horizontal predictor", |image| {
        image.is_deflate() && image.is_horizontal()
    }),
    misreads(TiffReader::BioFormats, "the horizontal predictor on 64-bit samples", |image| {
        image.is_horizontal() && image.shape.bits == 64
    }),
    refuses(TiffReader::BioFormats, FLOAT_PREDICTOR, StoredImage::is_float_predicted),
    refuses(TiffReader::BioFormats, FAX, |image| image.compression.is_fax()),
    refuses(TiffReader::Java, FLOAT_PREDICTOR, StoredImage::is_float_predicted),
    refuses(TiffReader::Java, "the horizontal predictor on samples of more than 8 bits", |image| {
        image.is_horizontal() && image.shape.bits > 8
    }),
    refuses(TiffReader::Java, "compressed 16-bit YCbCr", |image| image.is_ycbcr(16)),
    misreads(
        TiffReader::GeoTiffJs,
        "a predictor on big-endian samples of more than 8 bits",
        |image| image.predictor != predictor::NONE && image.big_endian && image.shape.bits > 8,
    ),
    refuses(TiffReader::GeoTiffJs, FAX, |image| image.compression.is_fax()),
    refuses(TiffReader::GeoTiffJs, "the horizontal predictor on 64-bit samples", |image| {
        image.is_horizontal() && image.shape.bits == 64
    }),
    misreads(TiffReader::Pillow, BIG_ENDIAN_GREY, StoredImage::is_signed_or_float_big_endian_grey),
    misreads(
        TiffReader::Pillow,
        "planes of 16-bit colour, but others once they are compressed",
        |image| image.shape.planar && image.is_colour(16),
    ),
    misreads(
        TiffReader::Pillow,
        "compressed YCbCr, in that it turns the samples into RGB",
        |image| image.is_ycbcr(8) && !image.shape.is_subsampled(),
    ),
    misreads(TiffReader::Ffmpeg, "the floating-point predictor on 16-bit samples", |image| {
        image.is_float_predicted() && image.shape.bits == 16
    }),
    misreads(TiffReader::Ffmpeg, "Deflate on 12-bit grey", |image| {
        image.is_deflate() && image.has(12, 1) && image.shape.photometric != photometric::PALETTE
    }),
    refuses(TiffReader::Ffmpeg, "the horizontal predictor on YCbCr", |image| {
        image.is_ycbcr(8) && image.is_horizontal()
    }),
    misreads(
        TiffReader::Fabio,
        "compressed unsigned 32-bit grey with values of 2^31 or more",
        |image| {
            image.is_grey_for_pillow(sample_format::UNSIGNED, 32)
                && !image.big_endian
                && !image.is_inverted_for_pillow()
        },
    ),
    misreads(TiffReader::Fabio, "compressed signed 8-bit grey", |image| {
        image.is_grey_for_pillow(sample_format::SIGNED, 8)
    })
    .if_named(),
    misreads(TiffReader::Fabio, BIG_ENDIAN_GREY, StoredImage::is_signed_or_float_big_endian_grey)
        .if_named(),
    misreads(
        TiffReader::Fabio,
        "most compressed grey of 8 bits or more in which zero is white",
        StoredImage::is_inverted_for_pillow,
    )
    .if_named(),
    misreads(
        TiffReader::Fabio,
        "compressed colour, in that it turns the samples into grey",
        |image| image.is_handed_to_pillow() && image.shape.samples == 3,
    )
    .if_named(),
    refuses(TiffReader::Fabio, "compressed big-endian unsigned 32-bit grey", |image| {
        image.is_grey_for_pillow(sample_format::UNSIGNED, 32) && image.big_endian
    })
    .if_named(),
    refuses(
        TiffReader::Fabio,
        "compressed samples of 64 bits or of an undefined format, and 16-bit indices",
        |image| {
            let Shape { bits, sample_format, photometric, .. } = image.shape;
            let has_wide_indices = photometric == photometric::PALETTE && bits > 8;
            image.is_handed_to_pillow()
                && (bits == 64 || sample_format > sample_format::FLOAT || has_wide_indices)
        },
    )
    .if_named(),
    refuses(TiffReader::Fabio, "all frames of a compressed stack but the first", |image| {
        image.is_handed_to_pillow() && image.stacked
    })
    .if_named(),
    refuses(TiffReader::Tifffile, "the floating-point predictor on 24-bit samples", |image| {
        image.is_float_predicted() && image.shape.bits == 24
    })
    .if_named(),
    refuses(TiffReader::BareTifffile, "LZW", |image| image.compression == Compression::Lzw)
        .if_named(),
    refuses(TiffReader::BareTifffile, FAX, |image| image.compression.is_fax()).if_named(),
    refuses(TiffReader::BareTifffile, FLOAT_PREDICTOR, StoredImage::is_float_predicted).if_named(),
    refuses(TiffReader::OldLibtiff, "the horizontal predictor on 64-bit samples", |image| {
        image.is_horizontal() && image.shape.bits == 64
    }),
];

#[test]
fn the_manual_prints_the_table() {
    let row = |limit: &Limit| {
        format!("| {} | {} | {} |\n", limit.reader.name(), limit.verb(1), limit.what)
    };
    let table: String = LIMITS.iter().map(row).collect();
    let manual = include_str!("../../../../../docs/readers.md");
    assert!(manual.contains(&format!("--- |\n{table}\n")), "the table should be:\n{table}");
}
