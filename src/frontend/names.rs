//! The names by which users choose an effort, a codec, a predictor, a dialect or a reader.

use crate::lzw::Effort;
use crate::model::options::{ArchiveDialect, Codec, Predictor};
use crate::model::readers::{GifReader, TiffReader};

/// An enum whose values are chosen by name.
pub trait Named: Copy + Send + Sync + 'static {
    /// Each value in the order of `--help`, with its line there if it has one.
    const ALL: &[(Self, Option<&str>)];

    /// The name in flags, keywords and records.
    fn name(self) -> &'static str;
}

/// The `match` makes the compiler refuse a list that lacks a value. An enum of another crate needs
/// a last arm, which follows a semicolon.
macro_rules! names {
    ($kind:ident: $($value:ident $name:literal $help:expr,)* $(; _ => $other:expr)?) => {
        impl Named for $kind {
            const ALL: &[(Self, Option<&str>)] = &[$((Self::$value, $help)),*];

            fn name(self) -> &'static str {
                match self { $(Self::$value => $name,)* $(_ => $other)? }
            }
        }
    };
}

names! { Effort:
    Fast "fast" Some("Greedy parsing and fixed clear codes"),
    Default "default" Some("Clear codes placed as the data suggests"),
    Max "max" Some("The smallest files; takes up to 1 s of one core for each MB, or 30 s with -O"),
    ; _ => "unknown"
}

names! { Codec:
    Lzw "lzw" Some("The fastest, and read by the most programs"),
    Deflate "deflate" Some("Slower, and smaller on most photos and noisy data"),
    Group4 "group4" Some("For black and white scans; other pages get LZW"),
    Smallest "smallest" Some("Whichever does best in a trial"),
}

names! { Predictor:
    Auto "auto" None, None "none" None, Horizontal "horizontal" None, Float "float" None,
}

names! { ArchiveDialect: Gif "gif" None, Tiff "tiff" None, }

names! { GifReader: Browsers "browsers" None, StbImage "stb_image" None, Gifdec "gifdec" None, }
names! { TiffReader:
    Gdal "gdal" None, Libtiff "libtiff" None, Tifffile "tifffile" None, ImageJ "imagej" None,
    BioFormats "bio-formats" None, Java "java" None, GeoTiffJs "geotiff.js" None,
    Pillow "pillow" None, Ffmpeg "ffmpeg" None, OldImageJ "old-imagej" None,
    OldLibtiff "old-libtiff" None, BareTifffile "bare-tifffile" None, Fabio "fabio" None,
}
