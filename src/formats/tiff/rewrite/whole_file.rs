//! Compressing and decompressing a whole file, as far as its seal decides what that means.

use super::plan::Goal;
use super::rewriter::Rewriter;
use super::survey::Survey;
use crate::formats::outcome::{NewFile, Outcome, Reason};
use crate::formats::tiff::seal::{self, Verdict, WayBack};
use crate::formats::tiff::structure::Tiff;
use crate::formats::tiff::tally::summarize;
use crate::formats::tiff::usage::Coverage;
use crate::formats::tiff::verify::verify;
use crate::model::error::Result;
use crate::model::finding::{Finding, FindingCode, Remedy, Severity};
use crate::model::options::Options;
use crate::model::report::{Report, Seal};
use crate::runtime::sink::Sink;
use crate::runtime::source::Source;
use crate::runtime::spool::Spool;

pub(crate) fn compress(source: Source, sink: &mut Sink, options: &Options) -> Result<Outcome> {
    let tiff = &Tiff::open(source)?;
    let mut rewriter = Rewriter::new(tiff, options, Goal::Compress);
    if let Some(kept) = rewriter.leave_if_special()? {
        return Ok(kept);
    }
    let survey = Survey::new(tiff)?;
    let verdict = seal::examine(tiff, survey.seal, &options.progress)?;
    let has_fresh_seal = matches!(verdict, Verdict::Intact { is_of_latest_version: true, .. });
    rewriter.needs_seal = options.reseal && !options.no_seal && !has_fresh_seal;
    let mut outcome = match &verdict {
        _ if options.no_seal => rewriter.run(survey, sink)?,
        Verdict::Intact { way_back: Some(way_back), .. } => {
            compress_again(rewriter, survey, way_back, sink)?
        }
        // Damage must not get a fresh seal unasked, and a later release may still read this one.
        Verdict::Differs(mismatches) if !options.reseal => {
            return Err(mismatches[0].clone().into());
        }
        Verdict::Unproven(doubt) if !options.reseal => {
            let mut kept = rewriter.leave(doubt.clone())?;
            kept.report_mut().seal = Some(Seal::Broken);
            return Ok(kept);
        }
        _ => rewriter.run(survey, sink)?,
    };
    // Whoever asked for a fresh seal must not be left to think that the file now has one.
    if let (Verdict::Differs(_), Outcome::Kept(Reason::Obstacle(obstacle), _)) =
        (&verdict, &outcome)
    {
        let message =
            format!("differs from its seal, and cannot be rewritten: {}", obstacle.message);
        return Err(Finding { severity: Severity::Error, message, ..obstacle.clone() }.into());
    }
    let on_old_seal = verdict.findings().iter().cloned().map(without_blame);
    outcome.add_if_kept(on_old_seal.clone());
    match &mut outcome {
        Outcome::Kept(_, report) => report.seal = Some(verdict.state()),
        Outcome::New(new) => {
            new.input_seal = Some(verdict.state());
            if new.is_wanted_for_its_seal {
                new.report.findings.extend(accepted(&verdict, source, options)?);
            } else if verdict.state() == Seal::Broken {
                new.report.findings.extend(on_old_seal);
            }
        }
    }
    Ok(outcome)
}

/// A finding on the old seal, for a job that was asked to go on in spite of it.
fn without_blame(finding: Finding) -> Finding {
    Finding { severity: finding.severity.min(Severity::Warning), remedy: None, ..finding }
}

/// What a fresh seal vouches for, where the old one gave this `verdict`. Pages that are only copied
/// have not been decoded yet, and may be damaged too.
fn accepted(verdict: &Verdict, source: Source, options: &Options) -> Result<Vec<Finding>> {
    let mut doubts = verify(source, &options.progress.silent())?.findings;
    doubts.retain(|found| found.is_damage() || verdict.findings().contains(found));
    if doubts.is_empty() {
        let message = match verdict {
            Verdict::Absent => "accepted as it is now: without a seal, earlier damage may not show",
            _ => "the seal was sound, and is of the latest version now",
        };
        return Ok(vec![FindingCode::Resealed.note(message)]);
    }
    let accept = |found: Finding| Finding {
        code: FindingCode::Resealed,
        message: format!("accepted as it is now: {}", found.message),
        ..without_blame(found)
    };
    Ok(doubts.into_iter().map(accept).collect())
}

/// A new way back must lead to the first original, so that is what gets compressed. Most second
/// runs gain nothing, and a trial on the sealed file spares them the room for the original.
fn compress_again(
    rewriter: Rewriter,
    survey: Survey,
    way_back: &WayBack,
    sink: &mut Sink,
) -> Result<Outcome> {
    let Rewriter { tiff, options, .. } = rewriter;
    let with_progress = |progress| Options { progress, ..options.clone() };
    let mut counted = Sink::counting();
    let trial = options.progress.stage(0.5, |progress| {
        Rewriter { options: &with_progress(progress), ..rewriter }.run(survey, &mut counted)
    })?;
    let trial = match trial {
        Outcome::New(new) => new.unless_no_smaller(tiff.source.len(), counted.len(), options),
        kept => kept,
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
    let keeps_way_back = !options.force_lzw && !options.drop_unreferenced;
    let last_options = &with_progress(options.progress.part(0.4));
    let last = Rewriter { tiff: original, options: last_options, keeps_way_back, ..rewriter };
    let Outcome::New(mut new) = last.run_unless_special(sink)? else {
        return Ok(rewriter.keep(Reason::NotSmaller(None)));
    };
    if keeps_way_back && new.report.seal != Some(Seal::Undoable) {
        let cause = FindingCode::NoWayBack.note("a smaller file could no longer be undone");
        return rewriter.leave(cause.with(Remedy::NoSeal));
    }
    // The report tells what the input is like, and not the original.
    for (part, old) in new.report.parts.iter_mut().zip(trial.report.parts) {
        (part.storage, part.input_bytes) = (old.storage, old.input_bytes);
    }
    new.report.storage = trial.report.storage;
    Ok(Outcome::New(NewFile { input_findings: trial.input_findings, why_not_smaller: None, ..new }))
}

pub(crate) fn decompress(source: Source, sink: &mut Sink, options: &Options) -> Result<Outcome> {
    let tiff = &Tiff::open(source)?;
    let rewriter = Rewriter::new(tiff, options, Goal::Decompress);
    let block = Coverage::of_readable(tiff)?.seal()?;
    let not_restored =
        |cause| Some(FindingCode::NoWayBack.note(format!("not restored byte for byte: {cause}")));
    let finding = match seal::examine(tiff, block, &options.progress)? {
        Verdict::Absent if options.sealed_only => {
            let cause = FindingCode::NotSealed.note("it has no seal; name it to decompress it");
            return Ok(rewriter.keep(Reason::Obstacle(cause)));
        }
        Verdict::Absent => None,
        // The wrong pixels would come out, and the evidence would be gone.
        Verdict::Differs(mut mismatches) => return Err(mismatches.remove(0).into()),
        Verdict::Edited(finding) | Verdict::Unproven(finding) => Some(without_blame(finding)),
        Verdict::Intact { way_back: None, .. } => not_restored("the seal has no way back"),
        // The original has all that the user asked to drop.
        Verdict::Intact { .. } if options.drop_unreferenced => {
            not_restored("unreferenced data was to be dropped")
        }
        Verdict::Intact { way_back: Some(way_back), .. } => {
            match seal::restore(tiff, &way_back, sink, &options.progress) {
                Ok(()) => return Ok(restored(tiff)),
                Err(error) if error.code() == FindingCode::BadSeal => {
                    sink.truncate(0)?;
                    Some(without_blame(error.into_finding()))
                }
                Err(error) => return Err(error),
            }
        }
    };
    let mut outcome = rewriter.run_unless_special(sink)?;
    outcome.add(finding);
    Ok(outcome)
}

fn restored(tiff: &Tiff) -> Outcome {
    let findings = vec![FindingCode::Restored.note("this is the original, byte for byte")];
    Outcome::new_file(Report { findings, ..summarize(tiff) })
}
