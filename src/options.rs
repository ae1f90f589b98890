//! The settings that the operations share.

use std::fmt;
use std::sync::{Arc, Mutex};

use crate::lzw::{Dialect, Effort};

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

/// Which compression a TIFF gets. A GIF or an archive always gets LZW.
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
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// How hard to compress.
    pub effort: Effort,
    /// Which compression a TIFF gets.
    pub codec: Codec,
    /// Which TIFF predictor to write.
    pub predictor: Predictor,
    /// Re-encode even what grows by it.
    pub force_lzw: bool,
    /// Write only what all common readers read. In GIF that means no deferred clear, and the
    /// palette's minimum code size.
    pub careful: bool,
    /// Drop the data that belongs to no known tag or pixel, which is otherwise kept.
    pub drop_unreferenced: bool,
    /// Compress any file into a `.lzw` archive of this dialect.
    pub archive: Option<ArchiveDialect>,
    /// Have the `image` crate give a second opinion.
    pub cross_check: bool,
    /// Replace an existing output file.
    pub overwrite: bool,
    /// Fill in [`Report::parts`](crate::Report::parts). Compressing then takes several times as long.
    pub detail: bool,
    /// Convert only this frame or page, counted from 0.
    pub frame: Option<u64>,
    /// Convert each image of a GIF to a picture of its own, even if it has no delay.
    pub each_image: bool,
    /// Rebuild a GIF's frames and palettes, so that a browser shows the same pixels at every moment.
    pub optimize_frames: bool,
    /// Let each channel of each pixel that a GIF shows be off by up to this much. Any value, 0 too,
    /// implies `optimize_frames`. In a comparison by appearance, the error that passes.
    pub max_error: Option<u8>,
    /// Fail with `too-large` rather than write more than so many bytes. A GIF's frames are rebuilt,
    /// and lose as little as it takes to fit. `max_error` then caps the error, by default at 64.
    pub max_size: Option<u64>,
    /// Drop a GIF's comments, XMP, private extensions and bytes after the trailer.
    pub strip: bool,
    /// Have [`verify_against`](crate::verify_against) compare GIFs only by what a browser shows.
    pub appearance: bool,
    /// Leave a TIFF or GIF as it is if it would shrink by less than this many per cent.
    pub min_saving: Option<f64>,
    /// Put the SHA-256 of input and output in the report.
    #[cfg(feature = "checksum")]
    pub checksum: bool,
    /// Hears how the work goes.
    pub progress: Progress,
}

impl Options {
    pub(crate) fn rebuilds_frames(&self) -> bool {
        self.optimize_frames || self.max_error.is_some() || self.max_size.is_some()
    }

    pub(crate) fn error_bound(&self) -> u8 {
        self.max_error.unwrap_or(if self.max_size.is_some() { USUAL_ERROR_CAP } else { 0 })
    }
}

/// A callback that is given, from any thread, each further share of one file's work that is done.
/// The shares add up to about 1.
#[derive(Clone, Default)]
pub struct Progress(Option<Arc<dyn Fn(f64) + Send + Sync>>);

impl Progress {
    /// Wraps a callback.
    pub fn new(callback: impl Fn(f64) + Send + Sync + 'static) -> Self {
        Self(Some(Arc::new(callback)))
    }

    /// For a part of the work that is so large a `share` of it.
    pub(crate) fn part(&self, share: f64) -> Self {
        let whole = self.clone();
        Self::new(move |done| whole.advance(share * done))
    }

    /// The same for a `task` that may end early. Its whole share is reported by then.
    pub(crate) fn stage<T>(&self, share: f64, task: impl FnOnce(Self) -> T) -> T {
        let left = Arc::new(Mutex::new(1.0f64));
        let part = self.part(share);
        let stage = Self::new(move |done| {
            let mut left = left.lock().expect("no callback runs under the lock");
            let step = done.min(*left);
            *left -= step;
            drop(left);
            part.advance(step);
        });
        let result = task(stage.clone());
        stage.advance(1.0);
        result
    }

    pub(crate) fn advance(&self, share: f64) {
        if let Some(callback) = &self.0 {
            callback(share);
        }
    }
}

/// All are equal, since a callback changes no result.
impl PartialEq for Progress {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl fmt::Debug for Progress {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Progress").finish_non_exhaustive()
    }
}
