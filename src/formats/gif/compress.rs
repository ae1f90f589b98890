//! Compressing a whole GIF: by new streams alone, or by new frames where that is smaller.

use super::read::outline::{AFTER_TRAILER, Outline};
use super::rebuild::rebuild;
use super::streams::{self, Batch};
use crate::formats::outcome::{NewFile, Outcome, Reason};
use crate::model::error::Result;
use crate::model::finding::{Finding, FindingCode, Remedy};
use crate::model::options::Options;
use crate::model::report::Status;
use crate::model::wording::counted;
use crate::runtime::sink::Sink;
use crate::runtime::source::Source;

/// Metadata of fewer bytes than this gets no note, however small the file.
const LEAST_STRIPPABLE: u64 = 64;

/// Rebuilt frames are checked only if `sink` can be read.
pub(crate) fn compress(source: Source, sink: &mut Sink, options: &Options) -> Result<Outcome> {
    let outline = Outline::read(source)?;
    if let Some(cause) = outline.untouchable {
        let obstacle = FindingCode::SpecialLayout.note(format!("this is {cause}"));
        return Ok(Outcome::Kept(Reason::Obstacle(obstacle), outline.report(Status::Unchanged)));
    }
    let mut outcome = if options.rebuilds_frames() && outline.first.is_some() {
        // The number of passes varies, and the stage makes their progress add up to 1.
        options.progress.stage(1.0, |progress| {
            rebuild(source, &outline, &Options { progress, ..options.clone() }, sink)
        })?
    } else {
        let mut outcome = streams::reencode(source, Batch::default(), sink, options)?;
        outcome.report_mut().findings.extend(whole_frames(&outline));
        outcome
    };
    if !options.strip {
        outcome.add_if_kept(strippable(&outline, source.len()));
    }
    if let Outcome::New(NewFile { report, .. }) = &mut outcome {
        let is_rebuilt = options.rebuilds_frames()
            && report.findings.iter().all(|finding| finding.code != FindingCode::FramesKept);
        report.findings.extend(match options.strip {
            true => stripped(&outline, is_rebuilt),
            false => strippable(&outline, sink.len()),
        });
    }
    Ok(outcome)
}

fn whole_frames(outline: &Outline) -> Option<Finding> {
    let note = FindingCode::WholeFrames.note("the animation stores whole frames");
    (outline.whole_frames > 0 && 2 * outline.whole_frames >= outline.dimensions.frames)
        .then(|| note.with(Remedy::OptimizeFrames))
}

fn strippable(outline: &Outline, size: u64) -> Option<Finding> {
    let bytes = outline.strippable_bytes;
    let share = 100 * bytes / size;
    let message = format!(
        "comments and other metadata take {}, {share}% of the file",
        counted(bytes, "byte")
    );
    (bytes >= LEAST_STRIPPABLE && 20 * bytes > size)
        .then(|| FindingCode::NotPixels.note(message).with(Remedy::Strip))
}

fn stripped(outline: &Outline, is_rebuilt: bool) -> Option<Finding> {
    let extensions = outline.extensions.iter().filter(|purpose| purpose.is_stripped());
    let mut names: Vec<_> = extensions.map(|purpose| purpose.name()).collect();
    names.extend(outline.has_data_after_trailer.then_some(AFTER_TRAILER));
    names.extend(outline.has_stray_bytes.then_some("stray bytes"));
    names.extend((outline.waits_for_input && is_rebuilt).then_some("waiting for the user's input"));
    (!names.is_empty())
        .then(|| FindingCode::Stripped.note(format!("dropped: {}", names.join(", "))))
}
