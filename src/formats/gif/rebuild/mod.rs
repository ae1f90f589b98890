//! Decides which frames the output gets when the options allow new ones.
//!
//! `optimize` makes the new frames. Here they are made for one of three goals: exact, within a bound on
//! the error, or within a size. They are used unless re-encoding the original frames gives a smaller file.

mod bound_search;
mod goals;
mod price_search;
mod reencoded_size;
mod scaling;
#[cfg(test)]
mod tests;
mod trials;

use goals::{Frames, Rebuilder, Remark, WhyKept};
use scaling::Shortfall;

use super::read::outline::Outline;
use super::streams;
use crate::formats::outcome::Outcome;
use crate::model::error::Result;
use crate::model::finding::{Finding, FindingCode, Remedy};
use crate::model::options::Options;
use crate::model::progress::Progress;
use crate::model::report::Fidelity;
use crate::runtime::sink::Sink;
use crate::runtime::source::Source;

pub(crate) struct Rebuilt {
    pub outcome: Outcome,
    /// If not, they are the input's frames, perhaps with new streams.
    pub has_new_frames: bool,
    /// What to say of the frames, whichever file stays. The `outcome` does not have these yet.
    pub notes: Vec<Finding>,
    /// Why the result is above `Options::max_size`, if it is.
    pub why_too_large: Option<Finding>,
}

/// If nothing fits `Options::max_size`, `sink` gets the smallest file, for the caller to refuse.
pub(crate) fn rebuild(
    source: Source,
    outline: &Outline,
    options: &Options,
    progress: &Progress,
    sink: &mut Sink,
) -> Result<Rebuilt> {
    // The number of passes varies, and the stage makes their progress add up to 1.
    progress.stage(1.0, |progress| {
        let mut rebuilder = Rebuilder::new(source, outline, options, &progress)?;
        let (frames, remark) = rebuilder.write_for_goal(sink)?;
        let (outcome, why_kept) = match frames {
            Frames::New(report) => (Outcome::new_file(*report), None),
            Frames::Kept(why) => {
                sink.truncate(0)?;
                let encoded = rebuilder.into_new_streams();
                let mut outcome = streams::reencode(source, encoded, sink, options, &progress)?;
                outcome.report_mut().fidelity = Some(Fidelity { max_error: 0, psnr: None });
                (outcome, Some(why))
            }
        };
        let size = if outcome.is_new() { sink.len() } else { source.len() };
        let shortfall = |most_bytes, good_bytes| Shortfall {
            outline,
            options,
            most_bytes,
            reached_bytes: size,
            good_bytes,
        };
        let mut notes = Vec::from_iter(why_kept.map(kept_note));
        let mut good_bytes = size;
        match remark {
            None => {}
            Some(Remark::BoundUnused) => notes.push(bound_unused_note(options.error_bound())),
            Some(Remark::Degraded { most_bytes, good_bytes }) => {
                notes.push(shortfall(most_bytes, good_bytes).warning());
            }
            Some(Remark::NothingFits { good_bytes: measured }) => good_bytes = measured,
        }
        let why_too_large = match options.max_size {
            Some(most) if size > most => Some(shortfall(most, good_bytes).cause(why_kept)),
            _ => None,
        };
        Ok(Rebuilt { outcome, has_new_frames: why_kept.is_none(), notes, why_too_large })
    })
}

fn kept_note(why: WhyKept) -> Finding {
    let (cause, remedy) = match why {
        WhyKept::Obstacle(cause, remedy) => (cause, remedy),
        WhyKept::FarLarger => ("a quick trial came out far larger", None),
        WhyKept::NotSmaller => ("that would not be smaller", None),
    };
    let message = format!("the frames were not rebuilt: {cause}");
    Finding { remedy, ..FindingCode::FramesKept.note(message) }
}

fn bound_unused_note(bound: u8) -> Finding {
    let message = format!(
        "errors of up to {bound} saved nothing that was worth them, as on dithered or already lossy frames, so the result is exact"
    );
    FindingCode::BoundUnused.note(message).with(Remedy::MaxSize)
}
