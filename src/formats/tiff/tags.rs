//! The numbers of tags, field types and tag values.

pub const NEW_SUBFILE_TYPE: u16 = 254;
pub const SUBFILE_TYPE: u16 = 255;
pub const WIDTH: u16 = 256;
pub const HEIGHT: u16 = 257;
pub const BITS_PER_SAMPLE: u16 = 258;
pub const COMPRESSION: u16 = 259;
pub const PHOTOMETRIC: u16 = 262;
pub const FILL_ORDER: u16 = 266;
pub const DOCUMENT_NAME: u16 = 269;
pub const DESCRIPTION: u16 = 270;
pub const MAKE: u16 = 271;
pub const MODEL: u16 = 272;
pub const STRIP_OFFSETS: u16 = 273;
pub const ORIENTATION: u16 = 274;
pub const SAMPLES_PER_PIXEL: u16 = 277;
pub const ROWS_PER_STRIP: u16 = 278;
pub const STRIP_BYTE_COUNTS: u16 = 279;
pub const MIN_SAMPLE_VALUE: u16 = 280;
pub const MAX_SAMPLE_VALUE: u16 = 281;
pub const X_RESOLUTION: u16 = 282;
pub const Y_RESOLUTION: u16 = 283;
pub const PLANAR_CONFIGURATION: u16 = 284;
pub const PAGE_NAME: u16 = 285;
pub const FREE_OFFSETS: u16 = 288;
pub const FREE_BYTE_COUNTS: u16 = 289;
pub const GROUP3_OPTIONS: u16 = 292;
pub const GROUP4_OPTIONS: u16 = 293;
pub const RESOLUTION_UNIT: u16 = 296;
pub const PAGE_NUMBER: u16 = 297;
pub const SOFTWARE: u16 = 305;
pub const DATE_TIME: u16 = 306;
pub const ARTIST: u16 = 315;
pub const HOST_COMPUTER: u16 = 316;
pub const PREDICTOR: u16 = 317;
pub const WHITE_POINT: u16 = 318;
pub const COLOR_MAP: u16 = 320;
pub const TILE_WIDTH: u16 = 322;
pub const TILE_LENGTH: u16 = 323;
pub const TILE_OFFSETS: u16 = 324;
pub const TILE_BYTE_COUNTS: u16 = 325;
pub const SUB_IFDS: u16 = 330;
pub const INK_SET: u16 = 332;
pub const EXTRA_SAMPLES: u16 = 338;
pub const SAMPLE_FORMAT: u16 = 339;
pub const JPEG_TABLES: u16 = 347;
pub const GLOBAL_PARAMETERS: u16 = 400;
pub const JPEG_PROCESS: u16 = 512;
pub const JPEG_STREAM: u16 = 513;
pub const JPEG_STREAM_LENGTH: u16 = 514;
pub const JPEG_RESTART_INTERVAL: u16 = 515;
pub const JPEG_Q_TABLES: u16 = 519;
pub const JPEG_DC_TABLES: u16 = 520;
pub const JPEG_AC_TABLES: u16 = 521;
pub const YCBCR_COEFFICIENTS: u16 = 529;
pub const YCBCR_SUBSAMPLING: u16 = 530;
pub const YCBCR_POSITIONING: u16 = 531;
pub const REFERENCE_BLACK_WHITE: u16 = 532;
pub const XMP: u16 = 700;
pub const IMAGE_DEPTH: u16 = 32997;
pub const TILE_DEPTH: u16 = 32998;
pub const KODAK_DIRECTORY: u16 = 33424;
pub const COPYRIGHT: u16 = 33432;
pub const EXPOSURE_TIME: u16 = 33434;
pub const OLYMPUS_INI: u16 = 33471;
pub const PIXEL_SCALE: u16 = 33550;
pub const OLYMPUS_SIS: u16 = 33560;
pub const METAMORPH_UIC1: u16 = 33628;
pub const METAMORPH_UIC2: u16 = 33629;
pub const IPTC: u16 = 33723;
pub const TIE_POINTS: u16 = 33922;
pub const IPLAB_SLICES: u16 = 34122;
pub const TRANSFORMATION: u16 = 34264;
pub const LEAF_DATA: u16 = 34310;
pub const FLUOVIEW_HEADER: u16 = 34361;
pub const PHOTOSHOP: u16 = 34377;
pub const ZEISS_LSM: u16 = 34412;
pub const EXIF: u16 = 34665;
pub const ICC_PROFILE: u16 = 34675;
pub const MARCCD_HEADER: u16 = 34710;
pub const GEO_KEYS: u16 = 34735;
pub const GEO_DOUBLES: u16 = 34736;
pub const GEO_TEXT: u16 = 34737;
pub const GPS: u16 = 34853;
pub const TIFF_EP_VERSION: u16 = 37398;
pub const MAKER_NOTE: u16 = 37500;
pub const TVIPS_HEADER: u16 = 37706;
pub const PHOTOSHOP_LAYERS: u16 = 37724;
pub const INTEROPERABILITY: u16 = 40965;
pub const GDAL_METADATA: u16 = 42112;
pub const GDAL_NO_DATA: u16 = 42113;
pub const GAMMA: u16 = 42240;
pub const NIH_IMAGE_HEADER: u16 = 43314;
pub const LERC_PARAMETERS: u16 = 50674;
pub const DNG_VERSION: u16 = 50706;
pub const RAW_PRIVATE_DATA: u16 = 50740;
pub const IMAGEJ_BYTE_COUNTS: u16 = 50838;
pub const C2PA: u16 = 52545;
pub const FUJIFILM_DIRECTORY: u16 = 61440;
pub const FLEX_XML: u16 = 65200;
pub const NDPI_FORMAT: u16 = 65420;
pub const NDPI_LENS: u16 = 65421;

/// GeoTIFF's pixel scale, tie points, transformation and keys.
pub const GEOREFERENCING: [u16; 4] = [PIXEL_SCALE, TIE_POINTS, TRANSFORMATION, GEO_KEYS];
/// Tags whose values may lie outside their entries, and without which readers show other pixels.
pub const GIVING_MEANING: [u16; 5] =
    [EXTRA_SAMPLES, SAMPLE_FORMAT, JPEG_TABLES, YCBCR_COEFFICIENTS, REFERENCE_BLACK_WHITE];
pub const FIRST_PRIVATE: u16 = 32768;
/// The highest number that the EXIF standard gives to a tag of the GPS directory.
pub const LAST_OF_GPS: u16 = 31;
/// The numbers that the EXIF standard gives to the tags of its directory.
pub const EXIF_RANGE: std::ops::RangeInclusive<u16> = EXPOSURE_TIME..=GAMMA;
/// Private tags of integers whose meaning is public.
pub const KNOWN_WITHOUT_OFFSETS: [u16; 4] = [IPTC, PHOTOSHOP, GEO_KEYS, IMAGEJ_BYTE_COUNTS];

/// The offsets and byte counts of chunks.
pub const CHUNK_TABLES: [(u16, u16); 2] =
    [(STRIP_OFFSETS, STRIP_BYTE_COUNTS), (TILE_OFFSETS, TILE_BYTE_COUNTS)];
/// Tags that mean something only under one compression.
pub const CODEC_SETTINGS: [u16; 3] = [GROUP3_OPTIONS, GROUP4_OPTIONS, JPEG_TABLES];
/// Offsets of old-style JPEG data.
pub const JPEG_POINTERS: [u16; 4] = [JPEG_STREAM, JPEG_Q_TABLES, JPEG_DC_TABLES, JPEG_AC_TABLES];

/// Tags that hold the offsets of other directories.
pub fn is_pointer(tag: u16) -> bool {
    matches!(tag, SUB_IFDS | GLOBAL_PARAMETERS | EXIF | GPS | INTEROPERABILITY)
}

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
            | JPEG_STREAM
            | JPEG_Q_TABLES
            | JPEG_DC_TABLES
            | JPEG_AC_TABLES
    )
}

/// Tags that say where and how the pixels are stored, not what they are.
pub fn is_storage(tag: u16) -> bool {
    is_table(tag)
        || CODEC_SETTINGS.contains(&tag)
        || matches!(tag, COMPRESSION | FILL_ORDER | ROWS_PER_STRIP | PREDICTOR)
}

pub mod kind {
    pub const BYTE: u16 = 1;
    pub const ASCII: u16 = 2;
    pub const SHORT: u16 = 3;
    pub const LONG: u16 = 4;
    pub const RATIONAL: u16 = 5;
    pub const SBYTE: u16 = 6;
    pub const UNDEFINED: u16 = 7;
    pub const SSHORT: u16 = 8;
    pub const SLONG: u16 = 9;
    pub const SRATIONAL: u16 = 10;
    pub const FLOAT: u16 = 11;
    pub const DOUBLE: u16 = 12;
    pub const IFD: u16 = 13;
    pub const LONG8: u16 = 16;
    pub const SLONG8: u16 = 17;
    pub const IFD8: u16 = 18;

    /// The bytes in one value of a field type.
    pub fn size(kind: u16) -> Option<usize> {
        match kind {
            BYTE | ASCII | SBYTE | UNDEFINED => Some(1),
            SHORT | SSHORT => Some(2),
            LONG | SLONG | FLOAT | IFD => Some(4),
            RATIONAL | SRATIONAL | DOUBLE | LONG8 | SLONG8 | IFD8 => Some(8),
            _ => None,
        }
    }

    pub fn is_integer(kind: u16) -> bool {
        matches!(kind, BYTE | SHORT | LONG | SBYTE | SSHORT | SLONG | IFD | LONG8 | SLONG8 | IFD8)
    }
}

pub mod extra_sample {
    pub const UNSPECIFIED: u64 = 0;
    pub const PREMULTIPLIED_ALPHA: u64 = 1;
    pub const ALPHA: u64 = 2;
    /// Corel Draw's number for alpha, which libtiff reads and writes back as `ALPHA`.
    pub const COREL_ALPHA: u64 = 999;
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
    pub const LAB: u16 = 8;
    pub const COLOUR_FILTER_ARRAY: u16 = 32803;
    pub const LINEAR_RAW: u16 = 34892;
}

pub mod sample_format {
    pub const UNSIGNED: u16 = 1;
    pub const SIGNED: u16 = 2;
    pub const FLOAT: u16 = 3;
    pub const UNDEFINED: u16 = 4;
    pub const COMPLEX_SIGNED: u16 = 5;
    pub const COMPLEX_FLOAT: u16 = 6;
}
