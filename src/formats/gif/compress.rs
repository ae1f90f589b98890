//! Compressing a whole GIF: by new streams alone, or by new frames where that is smaller.

use super::read::outline::{AFTER_TRAILER, Outline};
use super::rebuild::rebuild;
use super::streams::{self, Batch};
use crate::formats::outcome::{NewFile, Outcome, Reason};
use crate::model::error::Result;
use crate::model::finding::{Finding, FindingCode, Remedy};
use crate::model::options::Options;
use crate::model::progress::Progress;
use crate::model::report::Status;
use crate::model::wording::counted;
use crate::runtime::sink::Sink;
use crate::runtime::source::Source;

/// Metadata of fewer bytes than this gets no note, however small the file.
const LEAST_STRIPPABLE: u64 = 64;

/// Writes the smaller GIF to `sink`. Rebuilt frames are compared with the original only if `sink` can
/// be read back.
pub(crate) fn compress(
    source: Source,
    sink: &mut Sink,
    options: &Options,
    progress: &Progress,
) -> Result<Outcome> {
    let outline = Outline::read(source)?;
    if let Some(cause) = outline.untouchable {
        let obstacle = FindingCode::SpecialLayout.note(format!("this is {cause}"));
        return Ok(Outcome::Kept(Reason::Obstacle(obstacle), outline.report(Status::Unchanged)));
    }
    let (mut outcome, has_new_frames) = if options.rebuilds_frames() && outline.first.is_some() {
        let rebuilt = rebuild(source, &outline, options, progress, sink)?;
        let mut outcome = rebuilt.outcome.held_back_by(rebuilt.why_too_large);
        outcome.add(rebuilt.notes);
        (outcome, rebuilt.has_new_frames)
    } else {
        let mut outcome = streams::reencode(source, Batch::default(), sink, options, progress)?;
        outcome.report_mut().findings.extend(whole_frames_note(&outline));
        (outcome, false)
    };
    if !options.strip {
        outcome.add_if_kept(metadata_note(&outline, source.len()));
    }
    if let Outcome::New(NewFile { report, .. }) = &mut outcome {
        let note = if options.strip {
            stripped_note(&outline, has_new_frames)
        } else {
            metadata_note(&outline, sink.len())
        };
        report.findings.extend(note);
    }
    Ok(outcome)
}

/// Suggests rebuilding if at least half of the frames draw the whole screen afresh.
fn whole_frames_note(outline: &Outline) -> Option<Finding> {
    if outline.whole_frames == 0 || 2 * outline.whole_frames < outline.dimensions.frames {
        return None;
    }
    let note = FindingCode::WholeFrames.note("the animation stores whole frames");
    Some(note.with(Remedy::OptimizeFrames))
}

/// Suggests stripping if metadata takes more than a twentieth of a file of this `size`.
fn metadata_note(outline: &Outline, size: u64) -> Option<Finding> {
    let bytes = outline.strippable_bytes;
    if bytes < LEAST_STRIPPABLE || 20 * bytes <= size {
        return None;
    }
    let share = 100 * bytes / size;
    let message = format!(
        "comments and other metadata take {}, {share}% of the file",
        counted(bytes, "byte")
    );
    Some(FindingCode::NotPixels.note(message).with(Remedy::Strip))
}

/// Names what stripping has dropped.
fn stripped_note(outline: &Outline, has_new_frames: bool) -> Option<Finding> {
    let extensions = outline.extensions.iter().filter(|purpose| purpose.is_stripped());
    let mut names: Vec<_> = extensions.map(|purpose| purpose.name()).collect();
    if outline.has_data_after_trailer {
        names.push(AFTER_TRAILER);
    }
    if outline.has_stray_bytes {
        names.push("stray bytes");
    }
    if outline.waits_for_input && has_new_frames {
        names.push("waiting for the user's input");
    }
    if names.is_empty() {
        return None;
    }
    Some(FindingCode::Stripped.note(format!("dropped: {}", names.join(", "))))
}
