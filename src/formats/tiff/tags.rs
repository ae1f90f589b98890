//! The numbers of tags, field types and tag values.

pub const WIDTH: u16 = 256;
pub const HEIGHT: u16 = 257;
pub const BITS_PER_SAMPLE: u16 = 258;
pub const COMPRESSION: u16 = 259;
pub const PHOTOMETRIC: u16 = 262;
pub const FILL_ORDER: u16 = 266;
pub const DESCRIPTION: u16 = 270;
pub const MAKE: u16 = 271;
pub const STRIP_OFFSETS: u16 = 273;
pub const SAMPLES_PER_PIXEL: u16 = 277;
pub const ROWS_PER_STRIP: u16 = 278;
pub const STRIP_BYTE_COUNTS: u16 = 279;
pub const PLANAR_CONFIGURATION: u16 = 284;
pub const FREE_OFFSETS: u16 = 288;
pub const FREE_BYTE_COUNTS: u16 = 289;
pub const PREDICTOR: u16 = 317;
pub const COLOR_MAP: u16 = 320;
pub const TILE_WIDTH: u16 = 322;
pub const TILE_LENGTH: u16 = 323;
pub const TILE_OFFSETS: u16 = 324;
pub const TILE_BYTE_COUNTS: u16 = 325;
pub const SUB_IFDS: u16 = 330;
pub const EXTRA_SAMPLES: u16 = 338;
pub const SAMPLE_FORMAT: u16 = 339;
pub const JPEG_STREAM: u16 = 513;
pub const JPEG_STREAM_LENGTH: u16 = 514;
pub const JPEG_Q_TABLES: u16 = 519;
pub const JPEG_DC_TABLES: u16 = 520;
pub const JPEG_AC_TABLES: u16 = 521;
pub const YCBCR_SUBSAMPLING: u16 = 530;
pub const IMAGE_DEPTH: u16 = 32997;
pub const SOFTWARE: u16 = 305;
pub const IPTC: u16 = 33723;
pub const PHOTOSHOP: u16 = 34377;
pub const GEO_KEYS: u16 = 34735;
pub const MAKER_NOTE: u16 = 37500;
pub const IMAGEJ_BYTE_COUNTS: u16 = 50838;

/// GeoTIFF's pixel scale, tie points, transformation and keys.
pub const GEOREFERENCING: [u16; 4] = [33550, 33922, 34264, GEO_KEYS];
pub const FIRST_PRIVATE: u16 = 32768;
/// The numbers that the EXIF standard gives to the tags of its directory.
pub const EXIF_RANGE: std::ops::RangeInclusive<u16> = 33434..=42240;
/// Private tags of integers whose meaning is public.
pub const KNOWN_WITHOUT_OFFSETS: [u16; 4] = [IPTC, PHOTOSHOP, GEO_KEYS, IMAGEJ_BYTE_COUNTS];

/// SubIFDs, GlobalParametersIFD, and the EXIF, GPS and interoperability directories.
pub const POINTERS: [u16; 5] = [SUB_IFDS, 400, 34665, 34853, 40965];
/// The offsets and byte counts of chunks.
pub const CHUNK_TABLES: [(u16, u16); 2] =
    [(STRIP_OFFSETS, STRIP_BYTE_COUNTS), (TILE_OFFSETS, TILE_BYTE_COUNTS)];
/// Offsets of old-style JPEG data.
pub const JPEG_POINTERS: [u16; 4] = [JPEG_STREAM, JPEG_Q_TABLES, JPEG_DC_TABLES, JPEG_AC_TABLES];

/// Tags that hold offsets or lengths of other data, and so are written afresh.
pub fn is_table(tag: u16) -> bool {
    matches!(
        tag,
        STRIP_OFFSETS
            | STRIP_BYTE_COUNTS
            | TILE_OFFSETS
            | TILE_BYTE_COUNTS
            | FREE_OFFSETS
            | FREE_BYTE_COUNTS
    ) || JPEG_POINTERS.contains(&tag)
}

/// Tags that say where and how the pixels are stored, not what they are.
pub fn is_storage(tag: u16) -> bool {
    is_table(tag) || matches!(tag, COMPRESSION | FILL_ORDER | ROWS_PER_STRIP | PREDICTOR)
}

pub mod kind {
    pub const ASCII: u16 = 2;
    pub const SHORT: u16 = 3;
    pub const LONG: u16 = 4;
    pub const RATIONAL: u16 = 5;
    pub const SRATIONAL: u16 = 10;
    pub const IFD: u16 = 13;
    pub const LONG8: u16 = 16;
    pub const IFD8: u16 = 18;

    /// The bytes in one value of a field type.
    pub fn size(kind: u16) -> Option<usize> {
        match kind {
            1 | 2 | 6 | 7 => Some(1),
            3 | 8 => Some(2),
            4 | 9 | 11 | 13 => Some(4),
            5 | 10 | 12 | 16..=18 => Some(8),
            _ => None,
        }
    }

    pub fn is_integer(kind: u16) -> bool {
        matches!(kind, 1 | 3 | 4 | 6 | 8 | 9 | 13 | 16..=18)
    }
}

pub mod compression {
    pub const NONE: u16 = 1;
    pub const LZW: u16 = 5;
    pub const OLD_JPEG: u16 = 6;
    pub const DEFLATE: u16 = 8;
    pub const PACKBITS: u16 = 32773;
    pub const OLD_DEFLATE: u16 = 32946;

    pub fn is_deflate(compression: u16) -> bool {
        matches!(compression, DEFLATE | OLD_DEFLATE)
    }

    pub fn name(compression: u16) -> String {
        let name = match compression {
            NONE => "uncompressed",
            2..=4 | 32771 => "CCITT fax",
            LZW => "LZW",
            OLD_JPEG => "old-style JPEG",
            7 | 34892 => "JPEG",
            DEFLATE | OLD_DEFLATE => "Deflate",
            PACKBITS => "PackBits",
            33003..=33005 | 34712 => "JPEG 2000",
            34661 => "JBIG",
            34676 | 34677 => "SGI Log",
            34887 => "LERC",
            34925 => "LZMA",
            50000 => "zstd",
            50001 => "WebP",
            50002 | 52546 => "JPEG XL",
            other => return format!("compression {other}"),
        };
        name.into()
    }
}

pub mod predictor {
    pub const NONE: u16 = 1;
    pub const HORIZONTAL: u16 = 2;
    pub const FLOAT: u16 = 3;
}

pub mod photometric {
    pub const WHITE_IS_ZERO: u16 = 0;
    pub const BLACK_IS_ZERO: u16 = 1;
    pub const RGB: u16 = 2;
    pub const PALETTE: u16 = 3;
    pub const CMYK: u16 = 5;
    pub const YCBCR: u16 = 6;
}

pub mod sample_format {
    pub const UNSIGNED: u16 = 1;
    pub const SIGNED: u16 = 2;
    pub const FLOAT: u16 = 3;
    pub const UNDEFINED: u16 = 4;
}
