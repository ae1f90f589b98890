//! Checking a file, alone or against its original.

use super::cross_check;
use super::detect::{format_despite_damage, format_of, wrong_format};
use super::input::Input;
use crate::formats::tiff::{self, Scope};
use crate::formats::{archive, gif};
use crate::model::error::Result;
use crate::model::finding::{Finding, FindingCode, Remedy};
use crate::model::options::Options;
use crate::model::report::{Fidelity, Format, Report, Status, StreamView};
use crate::runtime::source::Source;

/// Reads the whole structure and every stream of a TIFF, GIF or archive, and lists all that it finds.
/// The status is `Failed` only if it was [cancelled](crate::Progress::cancel).
pub fn verify(input: &Input, options: &Options) -> Report {
    let source = input.source();
    let format = format_despite_damage(source);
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
    advise_repair(source, &mut report.findings);
    if options.cross_check
        && let Some(format) = format
    {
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
    let compared = compare(input, original, options, &mut report.fidelity);
    report.findings.push(compared.unwrap_or_else(|error| {
        // A file that could not be read is not known to differ.
        let is_unread = error.code() == FindingCode::Unreadable;
        let code = if is_unread { error.code() } else { FindingCode::Differs };
        code.error(format!("cannot be compared with the original: {error}"))
    }));
    Report { status: Status::verdict(&report.findings), ..report }
}

/// The finding `same`, or the first difference. A comparison by appearance also sets `fidelity`.
fn compare(
    input: &Input,
    original: &Input,
    options: &Options,
    fidelity: &mut Option<Fidelity>,
) -> Result<Finding> {
    let are_gifs = [input, original].iter().all(|file| file.format() == Some(Format::Gif));
    let by_looks = |bound| gif::compare_appearance(input.source(), original.source(), bound);
    Ok(match first_difference(input, original) {
        Ok(None) => FindingCode::Same.note("holds the same pixels and metadata as the original"),
        _ if options.appearance && are_gifs => match by_looks(options.max_error.unwrap_or(0))? {
            Ok(measured) => looks_alike(*fidelity.insert(measured)),
            Err(difference) => difference,
        },
        Ok(Some(difference)) if are_gifs && matches!(by_looks(0), Ok(Ok(_))) => {
            difference.with(Remedy::Appearance)
        }
        Ok(Some(difference)) => difference,
        Err(error) => return Err(error),
    })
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
    match (format_of(ours)?, format_of(theirs)?) {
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

/// Gives the remedy `Repair` to the worst damage that has no other, if there is something to save.
pub(super) fn advise_repair(source: Source, findings: &mut [Finding]) {
    // A seal only tells that pixels differ, and a repair cannot bring the old ones back.
    let is_mendable =
        |found: &Finding| found.is_damage() && found.code != FindingCode::SealMismatch;
    let damage = findings.iter_mut().filter(|found| is_mendable(found) && found.remedy.is_none());
    let Some(worst) = damage.rev().max_by_key(|found| found.severity) else { return };
    let can_repair = match format_despite_damage(source) {
        Some(Format::Tiff) => tiff::can_repair(source),
        Some(Format::Gif) => gif::can_repair(source),
        Some(Format::Archive) => archive::can_repair(source),
        _ => false,
    };
    if can_repair {
        worst.remedy = Some(Remedy::Repair);
    }
}
