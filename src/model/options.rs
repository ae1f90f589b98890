//! The settings that the operations share.

use crate::lzw::{Dialect, Effort};
use crate::model::progress::Progress;
use crate::model::readers::{GifReader, TiffReader};

/// The largest error that fitting a size may bring, unless another is named.
const USUAL_ERROR_CAP: u8 = 64;

/// Which TIFF predictor to write.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Predictor {
    /// The one that does best in a trial, among those that the file's readers take.
    #[default]
    Auto,
    /// No differencing.
    None,
    /// Differences between neighbours, for samples of 8, 16, 32 or 64 bits.
    Horizontal,
    /// The floating-point predictor, for floating-point samples.
    Float,
}

/// Which compression a TIFF or an archive gets. A GIF always gets LZW.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Codec {
    /// LZW: the fastest, and read by the most programs.
    #[default]
    Lzw,
    /// Deflate: slower, and smaller on most photos and noisy data.
    Deflate,
    /// The one that does best in a trial, for each stack of pages.
    Smallest,
    /// Group 4 fax for pages of black and white, and LZW for others. It needs the `fax` feature.
    Group4,
}

/// How a `.lzw` archive packs its codes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum ArchiveDialect {
    /// TIFF's LZW.
    #[default]
    Tiff,
    /// GIF's LZW, which may also defer its clear codes.
    Gif,
}

impl ArchiveDialect {
    pub(crate) fn lzw(self) -> Dialect {
        match self {
            Self::Tiff => Dialect::TIFF,
            Self::Gif => Dialect::gif(8).expect("8 is a valid code size"),
        }
    }
}

/// Settings for the operations. Start from `Options::default()` and set what differs.
///
/// Each field names the operations that read it. *Compressing* is [`compress`](crate::compress),
/// [`compress_bytes`](crate::compress_bytes), [`estimate`](crate::estimate) and
/// [`compare_choices`](crate::compare_choices). *Verifying* is [`verify`](crate::verify) and
/// [`verify_against`](crate::verify_against).
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// How hard to compress. For compressing, `convert`, `repair` and `encode_stream`.
    pub effort: Effort,
    /// Which compression a TIFF gets. For compressing.
    pub codec: Codec,
    /// Which TIFF predictor to write. For compressing, `convert` and `preview`.
    pub predictor: Predictor,
    /// Re-encode even what grows by it. For compressing.
    pub force_lzw: bool,
    /// Write only what all common readers read. In GIF that means no deferred clear, and the
    /// palette's minimum code size. For compressing and `convert`.
    pub careful: bool,
    /// The only programs that have to open a TIFF. It gets the smallest coding that they all read,
    /// and no finding speaks of others. If there are none, the file's tags suggest who reads it.
    /// For compressing and `convert`.
    pub readers: Vec<TiffReader>,
    /// The only programs that have to open a GIF. If there are none, all that [`GifReader`] names
    /// have to. For compressing and `convert`.
    pub gif_readers: Vec<GifReader>,
    /// Drop the data that belongs to no known tag or pixel, which is otherwise kept. For
    /// compressing and `decompress`.
    pub drop_unreferenced: bool,
    /// Write no seal into a TIFF, and remove one that is there. The file then cannot show damage to
    /// its pixels, nor be restored byte for byte. For compressing.
    pub no_seal: bool,
    /// Accept a TIFF as it is now, and give it a fresh seal, even if it differs from its old one or
    /// does not shrink. For compressing.
    pub reseal: bool,
    /// Leave a TIFF without a seal as it is. For `decompress`. It is for the command, and no stable API.
    #[doc(hidden)]
    pub sealed_only: bool,
    /// Pack any file into a `.lzw` archive of this dialect. For compressing.
    pub archive: Option<ArchiveDialect>,
    /// Have the `image` crate give a second opinion. For `compress`, `compress_bytes`,
    /// `decompress` and verifying.
    pub cross_check: bool,
    /// Replace an existing [`Output::File`](crate::Output::File), and replace or remove an input that
    /// another file relies on. It includes `accept_loss`. For `compress`, `decompress`, `convert` and
    /// `repair`.
    pub overwrite: bool,
    /// Replace an output file that is empty, as a loss of power can leave one. It is for the command,
    /// and no stable API.
    #[doc(hidden)]
    pub overwrite_empty: bool,
    /// Let a lossy result take its original's place. For `compress`.
    pub accept_loss: bool,
    /// Remove the input once its [`Output::File`](crate::Output::File) is read back and on the disk,
    /// with the input's times and permissions. If only that last step fails, both files stay. For
    /// `compress` with `archive`, and `decompress` of an archive.
    pub remove_input: bool,
    /// Fill in [`Report::parts`](crate::Report::parts), which takes several times as long. For
    /// compressing and `decompress`.
    pub detail: bool,
    /// Take only this frame or page, counted from 0. For `convert`.
    pub frame: Option<u64>,
    /// Make each image of a GIF a picture of its own, even if it has no delay. For `convert`.
    pub each_image: bool,
    /// Rebuild a GIF's frames and palettes, so that a browser shows the same pixels at every
    /// moment. For compressing and `convert`.
    pub optimize_frames: bool,
    /// Keep equal frames apart when they are rebuilt, for programs that count them. For compressing
    /// and `convert`.
    pub keep_frames: bool,
    /// Let each channel of each pixel that a GIF shows be off by up to this much. Any value, 0 too,
    /// implies `optimize_frames`. For compressing and `convert`; for `verify_against` with
    /// `appearance`, it is the error that passes.
    pub max_error: Option<u8>,
    /// Fail with `too-large` rather than write more than so many bytes. A GIF's frames are rebuilt,
    /// and lose as little as it takes to fit. `max_error` then caps the error, by default at 64.
    /// For compressing and `convert`.
    pub max_size: Option<u64>,
    /// Where nothing fits `max_size`, write the smallest file all the same, and make `too-large` a
    /// warning. It is for the page, and no stable API.
    #[doc(hidden)]
    pub keep_too_large: bool,
    /// Drop a GIF's comments, XMP, private extensions and bytes after the trailer. For compressing.
    pub strip: bool,
    /// Compare GIFs only by what a browser shows. For `verify_against`.
    pub appearance: bool,
    /// Leave a TIFF or GIF as it is if it would shrink by less than this many per cent. For
    /// compressing.
    pub min_saving: Option<f64>,
    /// Like `min_saving`, but in bytes.
    pub min_saving_bytes: Option<u64>,
    /// Put the SHA-256 of input and output in the report. For compressing, `decompress`, `convert`
    /// and `repair`.
    #[cfg(feature = "checksum")]
    pub checksum: bool,
    /// Hears how the work goes, and can end it. For all of the above but `preview`.
    pub progress: Progress,
}

/// A mixture of options that is refused, because it would harm the input. The library and the
/// command each word it in their own terms.
#[derive(Clone, Copy)]
pub(crate) enum Hazard {
    ArchiveInPlace,
    LossInPlace,
    RemovalWithoutArchive,
}

impl Options {
    /// Whether a GIF's frames are rebuilt, which `max_error` and `max_size` imply.
    pub(crate) fn rebuilds_frames(&self) -> bool {
        self.optimize_frames || self.max_error.is_some() || self.max_size.is_some()
    }

    pub(crate) fn names(&self, reader: TiffReader) -> bool {
        self.readers.iter().any(|named| named.has_limits_of(reader))
    }

    /// Whether the limits of `reader` count.
    pub(crate) fn must_support(&self, reader: TiffReader) -> bool {
        self.names(reader) || self.readers.is_empty() || self.careful
    }

    /// The first reason why compressing with these options would harm the input, which is to be
    /// replaced if `in_place` is set.
    pub(crate) fn hazard(&self, in_place: bool) -> Option<Hazard> {
        let accepts_loss = self.accept_loss || self.overwrite;
        if in_place && self.archive.is_some() {
            Some(Hazard::ArchiveInPlace)
        } else if in_place && self.error_bound() > 0 && !accepts_loss {
            Some(Hazard::LossInPlace)
        } else if self.remove_input && self.archive.is_none() {
            Some(Hazard::RemovalWithoutArchive)
        } else {
            None
        }
    }

    pub(crate) fn error_bound(&self) -> u8 {
        self.max_error.unwrap_or(if self.max_size.is_some() { USUAL_ERROR_CAP } else { 0 })
    }
}
