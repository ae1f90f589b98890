//! The programs whose limits lzwimg knows. `docs/readers.md` and `docs/animations.md` list those limits.

/// A program that reads GIF files.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum GifReader {
    /// Web browsers, which take every valid GIF.
    Browsers,
    /// stb_image, which many games use.
    StbImage,
    /// gifdec, on which LVGL's player is based.
    Gifdec,
}

/// A program that reads TIFF files.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum TiffReader {
    /// ImageJ and Fiji.
    ImageJ,
    /// ImageJ before 1.53v, of October 2022.
    OldImageJ,
    /// Bio-Formats.
    BioFormats,
    /// Java's ImageIO.
    Java,
    /// geotiff.js.
    GeoTiffJs,
    /// Pillow.
    Pillow,
    /// ffmpeg.
    Ffmpeg,
    /// A libtiff that has no predictor for 64-bit samples.
    OldLibtiff,
    /// GDAL, and with it QGIS and rasterio.
    Gdal,
    /// libtiff 4.4 or later.
    Libtiff,
    /// tifffile, with imagecodecs.
    Tifffile,
    /// tifffile, without imagecodecs.
    BareTifffile,
    /// fabio, and with it pyFAI.
    Fabio,
}

impl TiffReader {
    /// The name used in reports.
    pub fn name(self) -> &'static str {
        match self {
            Self::ImageJ => "ImageJ",
            Self::OldImageJ => "ImageJ before 1.53v",
            Self::BioFormats => "Bio-Formats",
            Self::Java => "Java ImageIO",
            Self::GeoTiffJs => "geotiff.js",
            Self::Pillow => "Pillow",
            Self::Ffmpeg => "ffmpeg",
            Self::OldLibtiff => "old libtiff",
            Self::Gdal => "GDAL",
            Self::Libtiff => "libtiff",
            Self::Tifffile => "tifffile",
            Self::BareTifffile => "tifffile without imagecodecs",
            Self::Fabio => "fabio",
        }
    }

    /// Whether the limits that are listed for `other` hold for this reader too.
    pub(crate) fn has_limits_of(self, other: Self) -> bool {
        self == other || (self, other) == (Self::OldImageJ, Self::ImageJ)
    }
}
