//! A valid file from a damaged one.

use super::detect::{format_despite_damage, format_of, head, late_signature, wrong_format};
use super::input::Input;
use super::output::{Job, Output};
use super::worth::Operation;
use crate::formats::losses::Losses;
use crate::formats::outcome::{Outcome, Reason};
use crate::formats::{archive, gif, tiff};
use crate::model::error::{Result, fail};
use crate::model::finding::{Finding, FindingCode, Severity};
use crate::model::options::Options;
use crate::model::progress::Progress;
use crate::model::report::{Format, Report};
use crate::model::wording::{agreeing, counted};
use crate::runtime::sink::Sink;
use crate::runtime::source::{Extent, Source};

/// Writes a TIFF or GIF that [`verify`](crate::verify) finds valid, with every pixel that can be
/// recovered. A valid input is copied as it is, and so is a TIFF with a special layout whose
/// faults are only [quirks](crate::FaultKind::Quirk).
///
/// The findings `rows-lost` and `rows-doubtful` name the rows that are not known to be exact, and
/// `data-dropped` whatever else was left out. `not-checked` names a page that was not looked at. LZW has no checksum, so damage that leaves a stream
/// valid and of the right length is not seen.
///
/// From an archive it writes the file that the archive holds. Zeros stand in for each damaged block,
/// and the finding `bytes-lost` names them.
///
/// # Errors
///
/// `unknown-format` for other input; `unsupported` for [`Output::InPlace`]; `no-image`, `truncated` or
/// `bad-directory-pointer` if nothing describes an image any more; `bad-archive` if no block is sound;
/// `limit-exceeded`. Also
/// `unreadable`, `unwritable` or `output-exists`, as [`Output`] says.
pub fn repair(input: &Input, output: Output, options: &Options) -> Result<Report> {
    if matches!(output, Output::InPlace) {
        fail!(Unsupported, "a repair never replaces its input, which may hold more than it saves");
    }
    let source = input.source();
    let write = &|sink: &mut Sink| {
        if format_despite_damage(source) == Some(Format::Archive) {
            return archive::repair(source, sink, &options.progress).map(Outcome::new_file);
        }
        match late_signature(&head(source)?) {
            Some(start) => repair_from(source, start, sink, options),
            None => repair_to(source, sink, options),
        }
    };
    Job { operation: Operation::Repair, source, options, write }.deliver(input, output)
}

/// Repairs the file that starts at byte `start`.
fn repair_from(
    source: Source,
    start: usize,
    sink: &mut Sink,
    options: &Options,
) -> Result<Outcome> {
    let copy;
    let image = match source {
        Source::Memory(bytes) => Source::Memory(&bytes[start..]),
        Source::File(_, len) => {
            copy = Input::from_reader(source.reader(Extent::between(start as u64, len)))?;
            copy.source()
        }
    };
    let mut report = match repair_to(image, sink, options)? {
        Outcome::New(new) => new.report,
        Outcome::Kept(_, report) => {
            sink.copy(image, image.whole(), 0)?;
            report
        }
    };
    let message = format!(
        "{} before the signature {} left out",
        counted(start, "byte"),
        agreeing(start, "is", "are")
    );
    report.findings.push(FindingCode::DataDropped.warning(message).at(0));
    Ok(Outcome::new_file(report))
}

fn repair_to(source: Source, sink: &mut Sink, options: &Options) -> Result<Outcome> {
    let (mend, verify): (Mend, Verify) = match format_of(source)? {
        Some(Format::Tiff) => (tiff::repair, tiff::verify),
        Some(Format::Gif) => (gif::repair, gif::verify),
        _ => return Err(wrong_format(source, "a TIFF, GIF or .lzw archive")),
    };
    let before = verify(source, &options.progress)?;
    let faults = fault_names(&before);
    if faults.is_empty() {
        let findings = unseen_pages(&before).collect();
        return Ok(Outcome::Kept(Reason::NothingToChange, Report { findings, ..before }));
    }
    if before.format == Some(Format::Tiff)
        && !before
            .findings
            .iter()
            .any(|found| found.is_damage() || found.severity == Severity::Error)
        && let Some(cause) = tiff::special_layout(source)?
    {
        let why = FindingCode::SpecialLayout
            .note(format!("this is {cause}, and no damage was found in it"));
        let quirks = before.findings.iter().filter(|found| found.severity > Severity::Note);
        let findings = quirks.cloned().chain(unseen_pages(&before)).collect();
        return Ok(Outcome::Kept(Reason::Obstacle(why), Report { findings, ..before }));
    }
    let losses = mend(source, sink, options, &options.progress)?;
    let written = sink.written()?.expect("the output is written, not counted");
    let after = verify(written, &options.progress.silent())?;
    if let left @ [_, ..] = &fault_names(&after)[..] {
        fail!(Unsupported, "the file cannot be made valid; what remains is {}", left.join(", "));
    }
    let mut findings = vec![FindingCode::Repaired.note(format!("mended {}", faults.join(", ")))];
    findings.extend(losses.into_vec());
    findings.extend(unseen_pages(&after));
    Ok(Outcome::new_file(Report { findings, ..after }))
}

type Mend = fn(Source, &mut Sink, &Options, &Progress) -> Result<Losses>;
type Verify = fn(Source, &Progress) -> Result<Report>;

fn fault_names(report: &Report) -> Vec<&'static str> {
    let faults = report.findings.iter().filter(|finding| finding.severity > Severity::Note);
    let mut names: Vec<_> = faults.map(|finding| finding.code.name()).collect();
    names.sort_unstable();
    names.dedup();
    names
}

/// A repaired file is taken to be sound, so what was not looked at is worth a warning.
fn unseen_pages(verified: &Report) -> impl Iterator<Item = Finding> {
    let unchecked = verified.findings.iter().filter(|found| found.code == FindingCode::NotChecked);
    unchecked.map(|found| Finding {
        severity: Severity::Warning,
        message: format!("no damage was looked for, because {}", found.message),
        ..found.clone()
    })
}
