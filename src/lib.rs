//! Lossless LZW re-encoding and verification of TIFF and GIF files.
//!
//! ```
//! let original = std::fs::read("fixtures/sample.tif")?;
//! let (smaller, report) = lzwimg::compress_bytes(&original, &lzwimg::Options::default())?;
//! assert!(smaller.len() < original.len() && report.findings.is_empty());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! An [`Input`] and an [`Output`] may be files, which need not fit in memory:
//!
//! ```
//! use lzwimg::{Input, Options, Output, Status};
//!
//! # let folder = tempfile::tempdir().unwrap();
//! # let path = folder.path().join("smaller.tif");
//! let original = Input::open("fixtures/sample.tif")?;
//! let report = lzwimg::compress(&original, Output::File(&path), &Options::default())?;
//! assert!(report.coefficient().unwrap() < 1.0);
//!
//! let check = lzwimg::verify_against(&Input::open(path)?, &original, &Options::default());
//! assert_eq!(check.status, Status::Valid);
//! # Ok::<(), lzwimg::Error>(())
//! ```
//!
//! Set what differs from the defaults, and ask for the size without writing anything:
//!
//! ```
//! use lzwimg::{Input, Options, lzw::Effort};
//!
//! let mut options = Options::default();
//! options.effort = Effort::Fast;
//! let report = lzwimg::estimate(&Input::open("fixtures/sample.gif")?, &options)?;
//! assert!(report.output_bytes <= report.input_bytes);
//! # Ok::<(), lzwimg::Error>(())
//! ```
//!
//! The codec on its own is in [`lzw`], and [`encode_stream`] runs it on all cores. The operations run on the current
//! [rayon](https://docs.rs/rayon) thread pool, and give the same bytes for any number of threads.

#[cfg(feature = "cli")]
extern crate self as lzwimg;

#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod codec;
#[doc(hidden)]
pub mod disk;
mod formats;
#[cfg(feature = "frontend")]
#[doc(hidden)]
pub mod frontend;
pub mod lzw;
mod model;
mod ops;
mod raster;
mod runtime;

/// Runs the guide's examples as tests.
#[cfg(doctest)]
#[doc = include_str!("../docs/guides/programs.md")]
struct Guide;

pub use codec::checked::{encode_stream, most_stream_threads};
pub use disk::destination::save;
pub use disk::staged::{appears_at_once, discard_unfinished_outputs};
#[doc(hidden)]
pub use disk::tree::copy_metadata as take_after;
pub use disk::tree::{copy_file, mirror_folder};
pub use model::drawback::Drawback;
pub use model::error::Error;
pub use model::finding::{FaultKind, Finding, FindingCode, Remedy, Severity};
pub use model::options::{ArchiveDialect, Codec, Options, Predictor};
pub use model::progress::Progress;
pub use model::readers::{GifReader, TiffReader};
pub use model::report::{
    Choice, Dimensions, Fidelity, Format, Part, Report, Seal, Status, StreamCounts, StreamView,
};
pub use model::size::parse_size;
pub use ops::{
    Input, Output, Preview, Target, compare_choices, compress, compress_bytes, convert, decompress,
    estimate, heed_neighbours, preview, repair, streams, verify, verify_against,
};
