//! What an operation says about one file.

use crate::lzw::Summary;
use crate::model::drawback::Drawback;
use crate::model::finding::{Finding, Severity};
use crate::model::options::{Options, Predictor};

/// A file format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// TIFF or BigTIFF.
    Tiff,
    /// GIF87a or GIF89a.
    Gif,
    /// Our own `.lzw` archive.
    Archive,
    /// PBM, PGM, PPM or PAM.
    Pnm,
    /// PNG.
    Png,
    /// A Windows bitmap.
    Bmp,
    /// JPEG, which is only converted from.
    Jpeg,
}

impl Format {
    /// The name used in reports.
    pub fn name(self) -> &'static str {
        match self {
            Self::Tiff => "tiff",
            Self::Gif => "gif",
            Self::Archive => "lzw",
            Self::Pnm => "pnm",
            Self::Png => "png",
            Self::Bmp => "bmp",
            Self::Jpeg => "jpeg",
        }
    }
}

/// How an operation ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// The output differs from the input.
    Written,
    /// The output has the input's bytes.
    Unchanged,
    /// The job was not done.
    Failed,
    /// Verified, and nothing is wrong.
    Valid,
    /// Verified: every pixel is there, but the file bends its specification.
    Warnings,
    /// Verified: pixels cannot be recovered, or the structure is broken.
    Invalid,
}

impl Status {
    /// The name used in reports.
    pub fn name(self) -> &'static str {
        match self {
            Self::Written => "written",
            Self::Unchanged => "unchanged",
            Self::Failed => "failed",
            Self::Valid => "valid",
            Self::Warnings => "warnings",
            Self::Invalid => "invalid",
        }
    }

    pub(crate) fn verdict(findings: &[Finding]) -> Self {
        match findings.iter().map(|finding| finding.severity).max() {
            Some(Severity::Error) => Self::Invalid,
            Some(Severity::Warning) => Self::Warnings,
            _ => Self::Valid,
        }
    }
}

/// What a TIFF's seal can do. `docs/seal.md` explains it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Seal {
    /// The file has none.
    Absent,
    /// It shows damage to the pixels, but does not lead back to the original's bytes.
    ProofOnly,
    /// It shows damage, and [`decompress`](crate::decompress) gives the original byte for byte.
    Undoable,
    /// It cannot be read, or the pixels differ from what it says.
    Broken,
}

/// The size of the picture in a file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Dimensions {
    /// Of the first page, or of the GIF's screen.
    pub width: u32,
    /// Of the first page, or of the GIF's screen.
    pub height: u32,
    /// The number of pages or frames.
    pub frames: u64,
    /// Width × height, summed over pages or frames.
    pub pixels: u64,
    /// The size of the decoded samples.
    pub raster_bytes: u64,
}

impl Dimensions {
    pub(crate) fn of_one(width: u32, height: u32, raster_bytes: u64) -> Self {
        Self {
            width,
            height,
            frames: 1,
            pixels: u64::from(width) * u64::from(height),
            raster_bytes,
        }
    }
}

/// One page or frame.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Part {
    /// The page or frame, from 0. A TIFF's sub-images have the number of their page.
    pub index: u64,
    /// Its width in pixels.
    pub width: u32,
    /// Its height in pixels.
    pub height: u32,
    /// How its pixels are stored in the input.
    pub storage: String,
    /// The size of its pixel data in the input.
    pub input_bytes: u64,
    /// The size of its pixel data in the output.
    pub output_bytes: u64,
    /// The size of its LZW data under each predictor that suits it.
    pub predictors: Vec<(Predictor, u64)>,
    /// The size of its pixel data as LZW, for a TIFF page that can be re-encoded.
    pub lzw_bytes: Option<u64>,
    /// The same as Deflate.
    pub deflate_bytes: Option<u64>,
    /// The streams that were made for it, whether or not they were small enough to use.
    pub streams: StreamCounts,
}

/// Totals over some LZW streams.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct StreamCounts {
    /// Codes that yield bytes.
    pub codes: u64,
    /// Clear codes.
    pub clears: u64,
    /// Bytes that the codes yield.
    pub decoded_bytes: u64,
}

impl StreamCounts {
    /// The bytes that a code yields on average.
    pub fn mean_string_length(&self) -> Option<f64> {
        quotient(self.decoded_bytes, self.codes)
    }

    pub(crate) fn add(&mut self, other: Self) {
        self.codes += other.codes;
        self.clears += other.clears;
        self.decoded_bytes += other.decoded_bytes;
    }

    pub(crate) fn of(stream: Summary) -> Self {
        Self { codes: stream.codes, clears: stream.clears, decoded_bytes: stream.decoded }
    }
}

/// How far what a GIF shows is from its original.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Fidelity {
    /// The largest error in one channel of any pixel, at any moment.
    pub max_error: u8,
    /// The peak signal-to-noise ratio over the whole running time, in decibels; `None` without error.
    pub psnr: Option<f64>,
}

/// Other settings that give a smaller file.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Choice {
    /// What to give [`compress`](crate::compress).
    pub options: Options,
    /// The size that it then writes.
    pub output_bytes: u64,
    /// What that costs, the worst first.
    pub drawbacks: Vec<Drawback>,
    /// The same in words.
    pub gives_up: String,
}

/// What an operation says about one file.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Report {
    /// How it ended.
    pub status: Status,
    /// The input's format, or `Archive` where one is written.
    pub format: Option<Format>,
    /// How the input's pixels are stored, in words.
    pub storage: Option<String>,
    /// `None` for a file that is no image.
    pub dimensions: Option<Dimensions>,
    /// The size of the input.
    pub input_bytes: Option<u64>,
    /// The size of the output, where there is one.
    pub output_bytes: Option<u64>,
    /// Everything worth saying.
    pub findings: Vec<Finding>,
    /// The pages or frames, if [`Options::detail`](crate::Options::detail) asked for them.
    pub parts: Vec<Part>,
    /// Measured where frames were rebuilt, or compared by their appearance.
    pub fidelity: Option<Fidelity>,
    /// From [`compare_choices`](crate::compare_choices), the smallest last.
    pub choices: Option<Vec<Choice>>,
    /// The pages whose pixels a verification did not decode.
    pub pages_not_checked: u64,
    /// With the `checksum` feature and option.
    pub input_sha256: Option<[u8; 32]>,
    /// Likewise, where an output was written.
    pub output_sha256: Option<[u8; 32]>,
    /// Of a TIFF that was verified, or of the result of compressing one. `None` where no seal was
    /// looked for.
    pub seal: Option<Seal>,
}

impl Report {
    /// A report that knows only how the operation ended.
    #[doc(hidden)]
    pub fn new(status: Status) -> Self {
        Self {
            status,
            format: None,
            storage: None,
            dimensions: None,
            input_bytes: None,
            output_bytes: None,
            findings: Vec::new(),
            parts: Vec::new(),
            fidelity: None,
            choices: None,
            pages_not_checked: 0,
            input_sha256: None,
            output_sha256: None,
            seal: None,
        }
    }

    /// Output size over input size: lower is better.
    pub fn coefficient(&self) -> Option<f64> {
        quotient(self.output_bytes?, self.input_bytes?)
    }

    /// The Saratov lab program's figure: 101 − pixels × 3 / output size. It is no measure of
    /// fidelity: it falls as compression improves, and can be negative.
    pub fn quality(&self) -> Option<f64> {
        Some(101.0 - 3.0 * quotient(self.dimensions?.pixels, self.output_bytes?)?)
    }

    /// Decoded size over output size.
    pub fn ratio(&self) -> Option<f64> {
        quotient(self.dimensions?.raster_bytes, self.output_bytes?)
    }

    /// Decoded size over input size.
    pub fn input_ratio(&self) -> Option<f64> {
        quotient(self.dimensions?.raster_bytes, self.input_bytes?)
    }

    /// Bits of output for each pixel.
    pub fn bits_per_pixel(&self) -> Option<f64> {
        Some(8.0 * quotient(self.output_bytes?, self.dimensions?.pixels)?)
    }
}

fn quotient(dividend: u64, divisor: u64) -> Option<f64> {
    (divisor > 0).then(|| dividend as f64 / divisor as f64)
}

/// One LZW stream of a file.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct StreamView<'a> {
    /// Its page or frame, from 0.
    pub index: u64,
    /// Its strip or tile, in a TIFF.
    pub chunk: Option<u64>,
    /// How to read it.
    pub dialect: crate::lzw::Dialect,
    /// The stream, out of any sub-blocks.
    pub bytes: &'a [u8],
}
