//! Compressing a whole GIF: by new streams alone, or by new frames where that is smaller.

use std::sync::atomic::{AtomicBool, Ordering};

use super::plain_size::PlainSize;
use super::read::outline::{AFTER_TRAILER, Outline};
use super::{appearance, optimize, streams};
use crate::error::{Error, Result};
use crate::finding::{Finding, FindingCode, Remedy};
use crate::lzw::Effort;
use crate::options::{Options, Progress};
use crate::report::{Fidelity, Report, Status};
use crate::runtime::sink::Sink;
use crate::runtime::source::Source;

/// In decibels of PSNR.
const NEARLY_EXACT: f64 = 48.0;

/// The highest effort gains up to a tenth on new frames, so it cannot make up for this much.
const HOPELESS: f64 = 1.15;

/// With status `Unchanged`, what is in `sink` is of no use. Rebuilt frames are checked only if
/// `sink` can be read.
pub(crate) fn compress(source: Source, sink: &mut Sink, options: &Options) -> Result<Report> {
    let outline = Outline::read(source)?;
    if let Some(cause) = outline.untouchable {
        let note = FindingCode::SpecialLayout.note(format!("left as it is: this is {cause}"));
        return Ok(Report { findings: vec![note], ..outline.report(Status::Unchanged) });
    }
    let mut report = if options.rebuilds_frames() && outline.first.is_some() {
        smaller_of_both(source, &outline, sink, options)?
    } else {
        let mut report = streams::reencode(source, sink, options)?;
        report.findings.extend(whole_frames(&outline));
        report
    };
    report.findings.extend(stripped(&outline).filter(|_| options.strip));
    Ok(report)
}

fn smaller_of_both(
    source: Source,
    outline: &Outline,
    sink: &mut Sink,
    options: &Options,
) -> Result<Report> {
    if options.effort == Effort::Max && is_hopeless(source, outline, options)? {
        return keeping_frames(source, sink, options, "a quick trial came out far larger");
    }
    let mut plain = PlainSize::new(source, options)?;
    // The survey keeps only one thread busy.
    let is_surveyed = AtomicBool::new(false);
    let (survey, counted) = rayon::join(
        || {
            let survey = optimize::survey(source, outline, options);
            is_surveyed.store(true, Ordering::Relaxed);
            survey
        },
        || plain.count_until(&is_surveyed),
    );
    let cause = match survey? {
        Err(cause) => cause,
        Ok(survey) => {
            let hidden_bytes = survey.hidden_bytes;
            let parts = optimize::write(source, outline, survey, options, sink)?;
            let size = sink.len();
            let written = sink.written()?;
            let (fidelity, is_smaller) = rayon::join(
                || written.map(|written| check(written, source, options)).transpose(),
                || counted.and_then(|()| plain.exceeds(size)),
            );
            let fidelity = fidelity?;
            if let Some(lossless) = lossless_rival(source, outline, size, fidelity, options)? {
                sink.truncate(0)?;
                return smaller_of_both(source, outline, sink, &lossless);
            }
            if is_smaller? {
                let findings = Vec::from_iter(
                    (hidden_bytes > 0).then(|| streams::hidden_data(hidden_bytes, true)),
                );
                return Ok(Report { parts, fidelity, findings, ..outline.report(Status::Written) });
            }
            sink.truncate(0)?;
            "that would not be smaller"
        }
    };
    keeping_frames(source, sink, options, cause)
}

/// As after a lossy encoder, whose pixels suit only its own streams.
fn is_hopeless(source: Source, outline: &Outline, options: &Options) -> Result<bool> {
    let quick = Options { effort: Effort::Default, ..options.clone() };
    let Some(size) = rebuilt_size(source, outline, &quick)? else { return Ok(false) };
    Ok(!PlainSize::new(source, &quick)?.exceeds((size as f64 / HOPELESS) as u64)?)
}

fn rebuilt_size(source: Source, outline: &Outline, options: &Options) -> Result<Option<u64>> {
    let options = Options { detail: false, progress: Progress::default(), ..options.clone() };
    let Ok(survey) = optimize::survey(source, outline, &options)? else { return Ok(None) };
    let mut sink = Sink::counting();
    optimize::write(source, outline, survey, &options, &mut sink)?;
    Ok(Some(sink.len()))
}

fn keeping_frames(
    source: Source,
    sink: &mut Sink,
    options: &Options,
    cause: &str,
) -> Result<Report> {
    let mut report = streams::reencode(source, sink, options)?;
    report
        .findings
        .push(FindingCode::FramesKept.note(format!("the frames were not rebuilt: {cause}")));
    report.fidelity = Some(Fidelity { max_error: 0, psnr: None });
    Ok(report)
}

/// The options for a lossless result, if that is no larger than a lossy one of `size` bytes.
/// The lossless search is the more thorough, so it can win where the bound bought little.
fn lossless_rival(
    source: Source,
    outline: &Outline,
    size: u64,
    fidelity: Option<Fidelity>,
    options: &Options,
) -> Result<Option<Options>> {
    let is_nearly_exact =
        fidelity.is_some_and(|fidelity| fidelity.psnr.is_none_or(|psnr| psnr > NEARLY_EXACT));
    if options.error_bound() == 0 || !is_nearly_exact {
        return Ok(None);
    }
    let lossless = Options { max_error: Some(0), progress: Progress::default(), ..options.clone() };
    let is_no_larger = rebuilt_size(source, outline, &lossless)?.is_some_and(|rival| rival <= size);
    Ok(is_no_larger.then_some(lossless))
}

fn check(written: Source, original: Source, options: &Options) -> Result<Fidelity> {
    let compared = appearance::compare(written, original, options.error_bound());
    match compared {
        Ok(Ok(fidelity)) => Ok(fidelity),
        Err(error)
            if matches!(error.code(), FindingCode::LimitExceeded | FindingCode::Unreadable) =>
        {
            Err(error)
        }
        Ok(Err(fault)) => Err(self_check_failed(&fault)),
        Err(error) => Err(self_check_failed(error.finding())),
    }
}

fn self_check_failed(fault: &Finding) -> Error {
    let message = format!(
        "the rebuilt file does not look like the original ({fault}); this is a bug, please report it"
    );
    FindingCode::SelfCheckFailed.error(message).into()
}

fn whole_frames(outline: &Outline) -> Option<Finding> {
    let note = FindingCode::WholeFrames.note("the animation stores whole frames");
    (outline.whole_frames > 0 && 2 * outline.whole_frames >= outline.dimensions.frames)
        .then(|| note.with(Remedy::OptimizeFrames))
}

fn stripped(outline: &Outline) -> Option<Finding> {
    let extensions = outline.extensions.iter().filter(|purpose| purpose.is_stripped());
    let mut names: Vec<_> = extensions.map(|purpose| purpose.name()).collect();
    names.extend(outline.has_data_after_trailer.then_some(AFTER_TRAILER));
    (!names.is_empty())
        .then(|| FindingCode::Stripped.note(format!("dropped: {}", names.join(", "))))
}
