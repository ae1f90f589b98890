//! Compressing and decompressing, and the size that compressing would give.

use super::detect::{format_of, wrong_format};
use super::input::Input;
use super::output::{Job, Output};
use super::worth::Operation;
use crate::disk::destination::Destination;
use crate::formats::archive::{self, Header};
use crate::formats::outcome::Outcome;
use crate::formats::{bmp, gif, png, pnm, tiff};
use crate::model::error::{Result, fail};
use crate::model::finding::{Finding, FindingCode, Remedy};
use crate::model::options::{ArchiveDialect, Codec, Hazard, Options, Predictor};
use crate::model::progress::Progress;
use crate::model::report::{Format, Part, Report, Status};
use crate::runtime::sink::Sink;
use crate::runtime::source::Source;

/// Re-encodes the raster of a TIFF or GIF, or with [`Options::archive`] packs any file.
///
/// Every pixel, page, tag and extension survives, and each new stream is decoded and compared
/// with its source first. Without [`Options::force_lzw`], a TIFF or GIF never grows.
/// A rewritten TIFF gets a [`Seal`](crate::Seal).
/// [`Options::optimize_frames`] keeps only what a GIF shows, and [`Options::max_error`] only nearly.
///
/// # Errors
///
/// `unknown-format` for other input; the finding that [`verify`](crate::verify) would give for
/// a damaged file; `limit-exceeded`; `too-large`; `self-check-failed` or `cross-check-failed`. Also
/// `unreadable`, `unwritable` or `output-exists`, as [`Output`] says.
pub fn compress(input: &Input, output: Output, options: &Options) -> Result<Report> {
    if let Some(hazard) = options.hazard(matches!(output, Output::InPlace)) {
        return Err(refusal(hazard).into());
    }
    let source = input.source();
    let write = &|sink: &mut Sink| encode(source, sink, options, &options.progress);
    Job { operation: compressing(options), source, options, write }.deliver(input, output)
}

/// [`compress`] for a file in memory. It does not copy `bytes` and touches no disk, so it also works
/// in WebAssembly. [`Input::from_owner`] does the same for the other operations.
///
/// # Errors
///
/// Those of [`compress`] that concern the input.
pub fn compress_bytes(bytes: &[u8], options: &Options) -> Result<(Vec<u8>, Report)> {
    let mut result = Vec::new();
    let destination = Destination::memory(&mut result);
    let report = compress_to(Source::Memory(bytes), destination, options, &options.progress)?;
    Ok((result, report))
}

/// The report that [`compress`] would give, to the byte, with nothing written.
///
/// # Errors
///
/// Those of [`compress`] that concern the input.
pub fn estimate(input: &Input, options: &Options) -> Result<Report> {
    estimate_with(input, options, &options.progress)
}

/// [`estimate`], as a part of larger work that has its own `progress`.
pub(super) fn estimate_with(
    input: &Input,
    options: &Options,
    progress: &Progress,
) -> Result<Report> {
    let source = input.source();
    let for_real = || {
        // What is in memory already needs no temporary file.
        let mut unused = Vec::new();
        let destination = match source {
            Source::Memory(_) => Destination::memory(&mut unused),
            Source::File(..) => Destination::stream(std::io::sink())?,
        };
        compress_to(source, destination, options, progress)
    };
    if options.rebuilds_frames() && input.format() == Some(Format::Gif) {
        // New frames are checked, and their error measured, from their own bytes.
        return for_real();
    }
    let report = compress_to(source, Destination::Nowhere, options, progress)?;
    // Only its bytes tell whether an output of the input's size differs from it.
    let may_be_same = report.status == Status::Written && report.output_bytes == report.input_bytes;
    if may_be_same { for_real() } else { Ok(report) }
}

/// Gives a sealed TIFF or an archive its original back, byte for byte. Any other TIFF, or one whose
/// seal has no way back, turns into an uncompressed TIFF.
///
/// # Errors
///
/// Those of [`compress`]; `unsupported` for a compression that is not decoded; `special-layout`
/// or `unreferenced-data` where rewriting would lose something.
pub fn decompress(input: &Input, output: Output, options: &Options) -> Result<Report> {
    let source = input.source();
    match format_of(source)? {
        Some(Format::Tiff) if options.remove_input => {
            fail!(Unsupported, "only an archive is removed once it is restored, and this is a TIFF")
        }
        Some(Format::Tiff) => {
            let write =
                &|sink: &mut Sink| tiff::decompress(source, sink, options, &options.progress);
            Job { operation: Operation::Decompress, source, options, write }.deliver(input, output)
        }
        Some(Format::Archive) if matches!(output, Output::InPlace) => fail!(
            Unsupported,
            "a restored file cannot take its archive's name; give it one of its own"
        ),
        Some(Format::Archive) => {
            let write = &|sink: &mut Sink| {
                archive::unpack(source, sink, &options.progress).map(Outcome::new_file)
            };
            Job { operation: Operation::Unpack, source, options, write }.deliver(input, output)
        }
        Some(Format::Gif) => {
            fail!(Unsupported, "GIF has no uncompressed form; convert turns it into TIFF or PNM")
        }
        _ => Err(wrong_format(source, "a TIFF or .lzw archive")),
    }
}

fn refusal(hazard: Hazard) -> Finding {
    match hazard {
        Hazard::ArchiveInPlace => FindingCode::Unsupported
            .error("an archive cannot take its original's name; give it one of its own"),
        Hazard::LossInPlace => FindingCode::OutputExists
            .error("a lossy result would take the original's place, and each run would add to the error")
            .with(Remedy::AcceptLoss),
        Hazard::RemovalWithoutArchive => FindingCode::Unsupported
            .error("an input is removed only for an archive")
            .with(Remedy::Archive),
    }
}

fn compressing(options: &Options) -> Operation {
    if options.archive.is_some() { Operation::Pack } else { Operation::Compress }
}

/// Compresses into a `destination` that replaces no file, and so needs no guard.
fn compress_to(
    source: Source,
    destination: Destination,
    options: &Options,
    progress: &Progress,
) -> Result<Report> {
    let write = &|sink: &mut Sink| encode(source, sink, options, progress);
    Job { operation: compressing(options), source, options, write }.run(destination)
}

/// The format's part of compressing.
fn encode(
    source: Source,
    sink: &mut Sink,
    options: &Options,
    progress: &Progress,
) -> Result<Outcome> {
    match (options.archive, format_of(source)?) {
        (Some(dialect), _) => pack(source, dialect, sink, options, progress).map(Outcome::new_file),
        (None, Some(Format::Tiff)) => {
            let mut outcome = tiff::compress(source, sink, options, progress)?;
            if options.detail {
                add_codec_sizes(source, options, outcome.report_mut())?;
                add_predictor_sizes(source, options, outcome.report_mut())?;
            }
            if options.max_error.is_some() || options.strip {
                outcome.add([FindingCode::GifOnly.note("a TIFF is never stripped or made lossy")]);
            }
            Ok(outcome)
        }
        (None, Some(Format::Gif)) => gif::compress(source, sink, options, progress),
        (None, Some(Format::Archive)) => {
            fail!(Unsupported, "this is a .lzw archive already; decompress restores its file")
        }
        (None, format) => {
            let remedy = if format.is_some() { Remedy::Convert } else { Remedy::Archive };
            let advise =
                |finding: Finding| Finding { remedy: finding.remedy.or(Some(remedy)), ..finding };
            Err(wrong_format(source, "a TIFF or GIF").placed(advise))
        }
    }
}

/// A file that does not parse as an image is archived all the same, as plain bytes. That hides no
/// read error: `archive::pack` reads every byte again, and fails if it cannot.
fn pack(
    source: Source,
    dialect: ArchiveDialect,
    sink: &mut Sink,
    options: &Options,
    progress: &Progress,
) -> Result<Report> {
    let format = format_of(source)?;
    let (described, rows) = match format {
        Some(Format::Tiff) => tiff::describe_for_archive(source),
        Some(Format::Gif) => (gif::describe(source).ok(), Vec::new()),
        Some(Format::Bmp) => (None, Vec::from_iter(bmp::rows(source))),
        Some(Format::Pnm) => (None, Vec::from_iter(pnm::rows(source))),
        _ => (None, Vec::new()),
    };
    let image = described.as_ref().and_then(|report| report.format.zip(report.dimensions));
    let header = Header::new(dialect, source.len(), image);
    let report = archive::pack(source, header, rows, sink, options, progress)?;
    // The archive's header has room only for the size of a TIFF or GIF.
    let dimensions = match format {
        Some(Format::Png) => png::dimensions(source).ok(),
        Some(Format::Bmp) => bmp::dimensions(source).ok(),
        Some(Format::Pnm) => pnm::dimensions(source),
        _ => report.dimensions,
    };
    Ok(Report { dimensions, storage: described.and_then(|report| report.storage), ..report })
}

/// What each page of a TIFF comes to with other `options`. It reports no progress.
fn parts_with(source: Source, options: Options) -> Result<Vec<Part>> {
    let progress = options.progress.silent();
    Ok(tiff::compress(source, &mut Sink::counting(), &options, &progress)?.into_report().parts)
}

/// Compresses again with each codec that some page has not been measured under.
fn add_codec_sizes(source: Source, options: &Options, report: &mut Report) -> Result<()> {
    for codec in [Codec::Lzw, Codec::Deflate].into_iter().filter(|&codec| codec != options.codec) {
        let tried = parts_with(source, Options { codec, ..options.clone() })?;
        for (part, tried) in report.parts.iter_mut().zip(tried) {
            part.lzw_bytes = part.lzw_bytes.or(tried.lzw_bytes);
            part.deflate_bytes = part.deflate_bytes.or(tried.deflate_bytes);
        }
    }
    Ok(())
}

/// Compresses again with each predictor that suits a page and has not been measured on it.
fn add_predictor_sizes(source: Source, options: &Options, report: &mut Report) -> Result<()> {
    let suited = tiff::suited_predictors(source)?;
    for predictor in [Predictor::None, Predictor::Horizontal, Predictor::Float] {
        let lacks = |part: &Part| part.predictors.iter().all(|&(known, _)| known != predictor);
        let mut pages = report.parts.iter().zip(&suited);
        if !pages.any(|(part, suited)| suited.contains(&predictor) && lacks(part)) {
            continue;
        }
        let forced = Options { careful: false, force_lzw: true, ..options.clone() };
        let tried = parts_with(source, Options { codec: Codec::Lzw, predictor, ..forced })?;
        for (part, tried) in report.parts.iter_mut().zip(tried).filter(|(part, _)| lacks(part)) {
            part.predictors
                .extend(tried.predictors.into_iter().filter(|&(used, _)| used == predictor));
            part.predictors.sort_by_key(|&(predictor, _)| predictor as u8);
        }
    }
    Ok(())
}
