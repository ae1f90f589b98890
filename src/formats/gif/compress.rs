//! Compressing a whole GIF: by new streams alone, or by new frames where that is smaller.

use super::read::outline::{AFTER_TRAILER, Outline};
use super::rebuild::Rebuild;
use super::streams::{self, Batch};
use crate::error::Result;
use crate::finding::{Finding, FindingCode, Remedy};
use crate::options::Options;
use crate::report::{Report, Status};
use crate::runtime::sink::Sink;
use crate::runtime::source::Source;

/// With status `Unchanged`, what is in `sink` is of no use. Rebuilt frames are checked only if
/// `sink` can be read.
pub(crate) fn compress(source: Source, sink: &mut Sink, options: &Options) -> Result<Report> {
    let outline = Outline::read(source)?;
    if let Some(cause) = outline.untouchable {
        let note = FindingCode::SpecialLayout.note(format!("left as it is: this is {cause}"));
        return Ok(Report { findings: vec![note], ..outline.report(Status::Unchanged) });
    }
    let mut report = if options.rebuilds_frames() && outline.first.is_some() {
        Rebuild { source, outline: &outline, options }.smaller_of_both(sink)?
    } else {
        let mut report = streams::reencode(source, Batch::default(), sink, options)?;
        report.findings.extend(whole_frames(&outline));
        report
    };
    report.findings.extend(stripped(&outline).filter(|_| options.strip));
    Ok(report)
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
