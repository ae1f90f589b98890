//! Where compressing and decompressing a TIFF start. The seal that the input has, if any, decides
//! what is done: the file is rewritten, restored to its original, or refused as damaged.

use super::choose::plan::Goal;
use super::choose::survey::Survey;
use super::rewriter::Rewriter;
use crate::formats::outcome::{NewFile, Outcome, Reason};
use crate::formats::tiff::seal::{self, Verdict, WayBack};
use crate::formats::tiff::structure::Tiff;
use crate::formats::tiff::tally::summarize;
use crate::formats::tiff::usage::Coverage;
use crate::formats::tiff::verify::verify;
use crate::model::error::Result;
use crate::model::finding::{Finding, FindingCode, Remedy, Severity};
use crate::model::options::Options;
use crate::model::progress::Progress;
use crate::model::report::{Report, Seal};
use crate::runtime::sink::{Sink, Spool};
use crate::runtime::source::Source;

/// Writes the compressed file to `sink`. The caller decides whether it is worth having.
pub(crate) fn compress(
    source: Source,
    sink: &mut Sink,
    options: &Options,
    progress: &Progress,
) -> Result<Outcome> {
    let tiff = &Tiff::open(source)?;
    let mut rewriter = Rewriter::new(tiff, options, progress, Goal::Compress);
    if let Some(kept) = rewriter.leave_if_special()? {
        return Ok(kept);
    }
    let survey = Survey::new(tiff)?;
    let verdict = seal::examine(tiff, survey.seal, progress)?;
    let has_fresh_seal = matches!(verdict, Verdict::Intact { is_of_latest_version: true, .. });
    rewriter.needs_seal = options.reseal && !options.no_seal && !has_fresh_seal;
    let mut outcome = match &verdict {
        _ if options.no_seal => rewriter.run(survey, sink)?,
        Verdict::Intact { way_back: Some(way_back), .. } => {
            compress_again(rewriter, survey, way_back, sink)?
        }
        // A fresh seal would hide the damage, so the user has to ask for one.
        Verdict::Differs(mismatches) if !options.reseal => {
            return Err(mismatches[0].clone().into());
        }
        // The file may be damaged, or a later release may be able to read its seal.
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
    report_old_seal(&mut outcome, &verdict, source, progress)?;
    Ok(outcome)
}

/// Adds to `outcome` what the input's seal said.
fn report_old_seal(
    outcome: &mut Outcome,
    verdict: &Verdict,
    source: Source,
    progress: &Progress,
) -> Result<()> {
    let on_old_seal = verdict.findings().iter().cloned().map(as_warning_at_most);
    outcome.add_if_kept(on_old_seal.clone());
    match outcome {
        Outcome::Kept(_, report) => report.seal = Some(verdict.state()),
        Outcome::New(new) => {
            new.input_seal = Some(verdict.state());
            if new.is_wanted_for_its_seal {
                new.report.findings.extend(findings_on_resealing(verdict, source, progress)?);
            } else if verdict.state() == Seal::Broken {
                new.report.findings.extend(on_old_seal);
            }
        }
    }
    Ok(())
}

/// Turns a finding on the old seal into a warning at most, and takes away its remedy, since the work
/// goes on in spite of it.
fn as_warning_at_most(finding: Finding) -> Finding {
    Finding { severity: finding.severity.min(Severity::Warning), remedy: None, ..finding }
}

/// Tells the user which damage a fresh seal accepts, where the old one gave this `verdict`. The whole
/// file is verified for that, because pages that are only copied have not been decoded yet.
fn findings_on_resealing(
    verdict: &Verdict,
    source: Source,
    progress: &Progress,
) -> Result<Vec<Finding>> {
    let mut doubts = verify(source, &progress.silent())?.findings;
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
        ..as_warning_at_most(found)
    };
    Ok(doubts.into_iter().map(accept).collect())
}

/// Compresses a file whose seal has a way back. The new seal has to lead to the same original, so
/// we restore that original and compress it.
///
/// Most second runs gain nothing. A dry run on the sealed file finds that out first, without the
/// room that the original would take.
fn compress_again(
    rewriter: Rewriter,
    survey: Survey,
    way_back: &WayBack,
    sink: &mut Sink,
) -> Result<Outcome> {
    let Rewriter { tiff, options, progress, .. } = rewriter;
    let mut counted = Sink::counting();
    let dry_run = progress
        .stage(0.5, |stage| Rewriter { progress: &stage, ..rewriter }.run(survey, &mut counted))?;
    let dry_run = match dry_run {
        Outcome::New(new) => new.unless_no_smaller(tiff.source.len(), counted.len(), options),
        kept => kept,
    };
    let Outcome::New(dry_run) = dry_run else {
        progress.advance(0.5);
        return Ok(dry_run);
    };
    let mut spool = Spool::new(Spool::needs_disk(tiff.source, sink))?;
    let mut original = spool.sink();
    seal::restore(tiff, way_back, &mut original, &progress.part(0.1))?;
    let original = original.written()?.expect("a spool keeps its bytes");
    let original = &Tiff::open(original)?;
    let keeps_way_back = !options.force_lzw && !options.drop_unreferenced;
    let last_part = progress.part(0.4);
    let of_original = Rewriter { tiff: original, progress: &last_part, keeps_way_back, ..rewriter };
    let Outcome::New(mut new) = of_original.run_unless_special(sink)? else {
        return Ok(rewriter.keep(Reason::NotSmaller(None)));
    };
    if keeps_way_back && new.report.seal != Some(Seal::Undoable) {
        let cause = FindingCode::NoWayBack.note("a smaller file could no longer be undone");
        return rewriter.leave(cause.with(Remedy::NoSeal));
    }
    // The report has to describe the file that the user gave us, and not its original.
    for (part, old) in new.report.parts.iter_mut().zip(dry_run.report.parts) {
        part.storage = old.storage;
        part.input_bytes = old.input_bytes;
    }
    new.report.storage = dry_run.report.storage;
    Ok(Outcome::New(NewFile {
        input_findings: dry_run.input_findings,
        why_not_smaller: None,
        ..new
    }))
}

/// Writes the original to `sink` if the seal leads back to it, and otherwise the same images
/// without compression.
pub(crate) fn decompress(
    source: Source,
    sink: &mut Sink,
    options: &Options,
    progress: &Progress,
) -> Result<Outcome> {
    let tiff = &Tiff::open(source)?;
    let rewriter = Rewriter::new(tiff, options, progress, Goal::Decompress);
    let block = Coverage::of_readable(tiff)?.seal()?;
    let not_restored =
        |cause| Some(FindingCode::NoWayBack.note(format!("not restored byte for byte: {cause}")));
    let finding = match seal::examine(tiff, block, progress)? {
        Verdict::Absent if options.sealed_only => {
            let cause = FindingCode::NotSealed.note("it has no seal; name it to decompress it");
            return Ok(rewriter.keep(Reason::Obstacle(cause)));
        }
        Verdict::Absent => None,
        // The wrong pixels would come out, and the evidence would be gone.
        Verdict::Differs(mut mismatches) => return Err(mismatches.remove(0).into()),
        Verdict::Edited(finding) | Verdict::Unproven(finding) => Some(as_warning_at_most(finding)),
        Verdict::Intact { way_back: None, .. } => not_restored("the seal has no way back"),
        // The original has all that the user asked to drop.
        Verdict::Intact { .. } if options.drop_unreferenced => {
            not_restored("unreferenced data was to be dropped")
        }
        Verdict::Intact { way_back: Some(way_back), .. } => {
            match seal::restore(tiff, &way_back, sink, progress) {
                Ok(()) => return Ok(restored(tiff)),
                Err(error) if error.code() == FindingCode::BadSeal => {
                    sink.truncate(0)?;
                    Some(as_warning_at_most(error.into_finding()))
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
