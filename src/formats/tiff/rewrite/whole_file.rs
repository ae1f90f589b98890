//! Compressing and decompressing a whole file, as far as its seal decides what that means.

use super::plan::Goal;
use super::rewriter::Rewriter;
use super::survey::Survey;
use crate::error::Result;
use crate::finding::{Finding, FindingCode, Remedy, Severity};
use crate::formats::outcome::{NewFile, Outcome, Reason};
use crate::formats::tiff::seal::{self, Verdict, WayBack};
use crate::formats::tiff::structure::Tiff;
use crate::formats::tiff::tally::summarize;
use crate::formats::tiff::usage::Coverage;
use crate::options::Options;
use crate::report::{Report, Seal};
use crate::runtime::sink::Sink;
use crate::runtime::source::Source;
use crate::runtime::spool::Spool;

pub(crate) fn compress(source: Source, sink: &mut Sink, options: &Options) -> Result<Outcome> {
    let tiff = &Tiff::open(source)?;
    let rewriter = Rewriter::new(tiff, options, Goal::Compress);
    if let Some(kept) = rewriter.leave_if_special()? {
        return Ok(kept);
    }
    let survey = Survey::new(tiff)?;
    let Verdict { state, mut findings, way_back } =
        seal::examine(tiff, survey.seal, &options.progress)?;
    let mut outcome = match way_back {
        _ if options.no_seal => rewriter.run(survey, sink)?,
        Some(way_back) => compress_again(rewriter, survey, &way_back, sink)?,
        // Damage must not get a fresh seal, and a later release may still read this one.
        None if state == Seal::Broken => rewriter.leave(findings.remove(0).with(Remedy::NoSeal))?,
        None => rewriter.run(survey, sink)?,
    };
    match &mut outcome {
        Outcome::New(new) => new.input_seal = Some(state),
        Outcome::Kept(_, report) => report.seal = Some(state),
    }
    // Damage is always reported, but an edit only if the old seal stays in the file.
    if state == Seal::Broken {
        outcome.add(findings);
    } else {
        outcome.add_if_kept(findings);
    }
    Ok(outcome)
}

/// A new way back must lead to the first original, so that is what gets compressed. Most second
/// runs gain nothing, and a trial on the sealed file spares them the room for the original.
fn compress_again(
    rewriter: Rewriter,
    survey: Survey,
    way_back: &WayBack,
    sink: &mut Sink,
) -> Result<Outcome> {
    let Rewriter { tiff, options, goal, .. } = rewriter;
    let with_progress = |progress| Options { progress, ..options.clone() };
    let mut counted = Sink::counting();
    let trial = options.progress.stage(0.5, |progress| {
        Rewriter::new(tiff, &with_progress(progress), goal).run(survey, &mut counted)
    })?;
    let trial = match trial {
        Outcome::New(new) => new.unless_no_smaller(tiff.source.len(), counted.len(), options),
        trial => trial,
    };
    let Outcome::New(trial) = trial else {
        options.progress.advance(0.5);
        return Ok(trial);
    };
    let mut spool = Spool::between(tiff.source, sink)?;
    let mut original = spool.sink();
    seal::restore(tiff, way_back, &mut original, &options.progress.part(0.1))?;
    let original = original.written()?.expect("a spool keeps its bytes");
    let original = &Tiff::open(original)?;
    let last_options = &with_progress(options.progress.part(0.4));
    let last = Rewriter::new(original, last_options, goal);
    let Outcome::New(NewFile { mut report, .. }) = last.run_unless_special(sink)? else {
        return Ok(rewriter.keep(Reason::NotSmaller(None)));
    };
    // The report tells what the input is like, and not the original.
    for (part, old) in report.parts.iter_mut().zip(trial.report.parts) {
        (part.storage, part.input_bytes) = (old.storage, old.input_bytes);
    }
    Ok(Outcome::new_file(Report { storage: trial.report.storage, ..report }))
}

pub(crate) fn decompress(source: Source, sink: &mut Sink, options: &Options) -> Result<Outcome> {
    let tiff = &Tiff::open(source)?;
    let block = Coverage::of_readable(tiff)?.seal()?;
    let Verdict { state, mut findings, way_back } = seal::examine(tiff, block, &options.progress)?;
    // The original has all that the user asked to drop.
    if let Some(way_back) = way_back.filter(|_| !options.drop_unreferenced) {
        match seal::restore(tiff, &way_back, sink, &options.progress) {
            Ok(()) => {
                let findings =
                    vec![FindingCode::Restored.note("this is the original, byte for byte")];
                return Ok(Outcome::new_file(Report { findings, ..summarize(tiff) }));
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
    let mut outcome = Rewriter::new(tiff, options, Goal::Decompress).run_unless_special(sink)?;
    outcome.add(findings);
    Ok(outcome)
}
