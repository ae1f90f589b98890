//! Compressing and decompressing a whole file, as far as its seal decides what that means.

use super::plan::Goal;
use super::rewriter::Rewriter;
use super::survey::Survey;
use crate::error::Result;
use crate::finding::{Finding, FindingCode, Remedy, Severity};
use crate::formats::tiff::seal::{self, Verdict, WayBack};
use crate::formats::tiff::structure::Tiff;
use crate::formats::tiff::tally::summarize;
use crate::formats::tiff::usage::Coverage;
use crate::options::Options;
use crate::report::{Report, Seal, Status};
use crate::runtime::sink::Sink;
use crate::runtime::source::Source;
use crate::runtime::spool::Spool;

/// With status `Unchanged`, what is in `sink` is of no use.
pub(crate) fn compress(source: Source, sink: &mut Sink, options: &Options) -> Result<Report> {
    let tiff = &Tiff::open(source)?;
    let rewriter = Rewriter::new(tiff, options, Goal::Compress);
    if let Some(report) = rewriter.leave_if_special()? {
        return Ok(report);
    }
    let survey = Survey::new(tiff)?;
    let Verdict { state, mut findings, way_back } =
        seal::examine(tiff, survey.seal, &options.progress)?;
    let mut report = match way_back {
        _ if options.no_seal => rewriter.run(survey, sink)?,
        Some(way_back) => compress_again(rewriter, survey, &way_back, sink)?,
        // Damage must not get a fresh seal, and a later release may still read this one.
        None if state == Seal::Broken => rewriter.leave(findings.remove(0).with(Remedy::NoSeal))?,
        None => rewriter.run(survey, sink)?,
    };
    // An edit is no news of a file that has a fresh seal, or none.
    if report.status == Status::Unchanged || state == Seal::Broken {
        report.findings.extend(findings);
    }
    Ok(Report { seal: report.seal.or(Some(state)), ..report })
}

/// A new way back must lead to the first original, so that is what gets compressed. Most second
/// runs gain nothing, and a trial on the sealed file spares them the room for the original.
fn compress_again(
    rewriter: Rewriter,
    survey: Survey,
    way_back: &WayBack,
    sink: &mut Sink,
) -> Result<Report> {
    let Rewriter { tiff, options, goal, .. } = rewriter;
    let with_progress = |progress| Options { progress, ..options.clone() };
    let mut trial = options.progress.stage(0.5, |progress| {
        Rewriter::new(tiff, &with_progress(progress), goal).run(survey, &mut Sink::counting())
    })?;
    if trial.status == Status::Unchanged {
        options.progress.advance(0.5);
        return Ok(trial);
    }
    let mut spool = Spool::between(tiff.source, sink)?;
    let mut original = spool.sink();
    seal::restore(tiff, way_back, &mut original, &options.progress.part(0.1))?;
    let original = original.written()?.expect("a spool keeps its bytes");
    let original = &Tiff::open(original)?;
    let last_options = &with_progress(options.progress.part(0.4));
    let last = Rewriter::new(original, last_options, goal);
    let mut report = last.run_unless_special(sink)?;
    if report.status == Status::Unchanged
        || sink.len() >= tiff.source.len() && !goal.may_grow(options)
    {
        return rewriter
            .leave(FindingCode::NotSmaller.note("the file as a whole would not be smaller"));
    }
    // The report tells what the input is like, and not the original.
    for (part, old) in report.parts.iter_mut().zip(trial.parts.drain(..)) {
        (part.storage, part.input_bytes) = (old.storage, old.input_bytes);
    }
    Ok(Report { storage: trial.storage, ..report })
}

/// With status `Unchanged`, what is in `sink` is of no use.
pub(crate) fn decompress(source: Source, sink: &mut Sink, options: &Options) -> Result<Report> {
    let tiff = &Tiff::open(source)?;
    let block = Coverage::of_readable(tiff)?.seal()?;
    let Verdict { state, mut findings, way_back } = seal::examine(tiff, block, &options.progress)?;
    // The original has all that the user asked to drop.
    if let Some(way_back) = way_back.filter(|_| !options.drop_unreferenced) {
        match seal::restore(tiff, &way_back, sink, &options.progress) {
            Ok(()) => {
                let findings =
                    vec![FindingCode::Restored.note("this is the original, byte for byte")];
                return Ok(Report { status: Status::Written, findings, ..summarize(tiff) });
            }
            Err(error) if error.code() == FindingCode::BadSeal => {
                findings.push(Finding { severity: Severity::Warning, ..error.into_finding() });
                sink.truncate(0)?;
            }
            Err(error) => return Err(error),
        }
    } else if state != Seal::Absent && findings.is_empty() {
        let cause = match state {
            Seal::Undoable => "unreferenced data was to be dropped",
            _ => "the seal has no way back",
        };
        findings.push(FindingCode::NoWayBack.note(format!("not restored byte for byte: {cause}")));
    }
    let mut report = Rewriter::new(tiff, options, Goal::Decompress).run_unless_special(sink)?;
    report.findings.extend(findings);
    Ok(report)
}
