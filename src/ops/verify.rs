//! Checking a file, alone or against its original.

use super::cross_check;
use super::detect::wrong_format;
use super::files::input::Input;
use crate::error::{Error, Result};
use crate::finding::{Finding, FindingCode, Remedy, Severity};
use crate::formats::tiff::{self, Scope};
use crate::formats::{archive, gif};
use crate::options::Options;
use crate::report::{Fidelity, Format, Report, Status, StreamView};

/// Reads the whole structure and every stream of a TIFF, GIF or archive, and lists all that it finds.
/// The status is `Failed` only if it was [cancelled](crate::Progress::cancel).
pub fn verify(input: &Input, options: &Options) -> Report {
    let source = input.source();
    let format = input.format();
    let checked = match format {
        Some(Format::Tiff) => tiff::verify(source, &options.progress),
        Some(Format::Gif) => gif::verify(source, &options.progress),
        Some(Format::Archive) => archive::verify(source, &options.progress),
        _ => Err(wrong_format(source, "a TIFF, GIF or .lzw archive")),
    };
    let mut report = checked.unwrap_or_else(|error| Report {
        format,
        findings: vec![error.into_finding()],
        ..Report::new(Status::Invalid)
    });
    if let Err(cancelled) = options.progress.check() {
        let findings = vec![cancelled.into_finding()];
        return Report { format, findings, ..Report::new(Status::Failed) };
    }
    report.status = Status::verdict(&report.findings);
    let has_image = report.dimensions.is_some_and(|size| size.frames > 0);
    let worst = report.findings.iter_mut().rev().max_by_key(|finding| finding.severity);
    if let Some(finding) = worst.filter(|_| has_image && format != Some(Format::Archive))
        && finding.severity > Severity::Note
        && !matches!(finding.code, FindingCode::LimitExceeded | FindingCode::Unreadable)
    {
        finding.remedy = Some(Remedy::Repair);
    }
    if let Some(format) = format.filter(|_| options.cross_check) {
        report.findings.push(cross_check::opinion(format, source));
    }
    Report { input_bytes: Some(source.len()), ..report }
}

/// [`verify`], and whether `input` holds the same pixels and metadata as `original`. The first
/// difference makes it invalid. An archive must hold the very bytes of the other file.
///
/// With [`Options::appearance`], two GIFs need only show the same pixels at every moment.
pub fn verify_against(input: &Input, original: &Input, options: &Options) -> Report {
    let mut report = verify(input, options);
    if report.status == Status::Failed {
        return report;
    }
    let cannot = |error: Error| {
        FindingCode::Differs.error(format!("cannot be compared with the original: {error}"))
    };
    let same = || FindingCode::Same.note("holds the same pixels and metadata as the original");
    let are_gifs = [input, original].iter().all(|file| file.format() == Some(Format::Gif));
    let finding = match first_difference(input, original) {
        Ok(None) => same(),
        _ if options.appearance && are_gifs => {
            match gif::compare_appearance(
                input.source(),
                original.source(),
                options.max_error.unwrap_or(0),
            ) {
                Ok(Ok(fidelity)) => {
                    report.fidelity = Some(fidelity);
                    looks_alike(fidelity)
                }
                Ok(Err(difference)) => difference,
                Err(error) => cannot(error),
            }
        }
        Ok(Some(difference)) if are_gifs && look_the_same(input, original) => {
            difference.with(Remedy::Appearance)
        }
        Ok(Some(difference)) => difference,
        Err(error) => cannot(error),
    };
    report.findings.push(finding);
    Report { status: Status::verdict(&report.findings), ..report }
}

fn look_the_same(input: &Input, original: &Input) -> bool {
    matches!(gif::compare_appearance(input.source(), original.source(), 0), Ok(Ok(_)))
}

fn looks_alike(fidelity: Fidelity) -> Finding {
    FindingCode::Same.note(match fidelity.psnr {
        None => "shows the same pixels as the original at every moment".into(),
        Some(psnr) => format!(
            "shows the original's pixels to within {}, at a PSNR of {psnr:.1} dB",
            fidelity.max_error
        ),
    })
}

fn first_difference(input: &Input, original: &Input) -> Result<Option<Finding>> {
    let ours = input.source();
    let theirs = original.source();
    if ours.equals(theirs)? {
        return Ok(None);
    }
    match (input.format(), original.format()) {
        (Some(Format::Tiff), Some(Format::Tiff)) => {
            tiff::first_difference(ours, theirs, Scope::EVERYTHING)
        }
        (Some(Format::Gif), Some(Format::Gif)) => gif::first_difference(ours, theirs),
        (Some(Format::Archive), _) => archive::first_difference(ours, theirs),
        (_, Some(Format::Archive)) => archive::first_difference(theirs, ours),
        _ => Ok(Some(FindingCode::Differs.error("the original is of another format"))),
    }
}

/// Gives `visit` each LZW stream of a TIFF or GIF, in order, until it returns false.
///
/// # Errors
///
/// `unknown-format` for other input, `unreadable`, or the finding for a broken structure.
pub fn streams(input: &Input, visit: impl FnMut(StreamView) -> bool) -> Result<()> {
    match input.format() {
        Some(Format::Tiff) => tiff::streams(input.source(), visit),
        Some(Format::Gif) => gif::streams(input.source(), visit),
        _ => Err(wrong_format(input.source(), "a TIFF or GIF")),
    }
}
