//! The lines after `compress` that point to what was not tried.

use lzwimg::{FindingCode, Format, Options, Report, Status};

use super::text::{count, percent_saved};

/// In per cent.
const LITTLE_SAVED: f64 = 10.0;

/// The reasons for leaving a file alone that say nothing of what it could save.
const ON_PURPOSE: [FindingCode; 2] = [FindingCode::HeldByNeighbour, FindingCode::BelowMinSaving];

#[derive(Default)]
pub struct Hints {
    files: u64,
    /// The files that saved little.
    poor: u64,
    has_animation: bool,
    /// Whether a note has mentioned `-O` already.
    has_frames_note: bool,
}

impl Hints {
    pub fn add(&mut self, report: &Report) {
        let Some((before, after)) = report.input_bytes.zip(report.output_bytes) else { return };
        let has = |code| report.findings.iter().any(|finding| finding.code == code);
        self.files += 1;
        if report.status == Status::Unchanged && ON_PURPOSE.into_iter().any(has) {
            return;
        }
        let is_gif = report.format == Some(Format::Gif);
        self.poor += u64::from(percent_saved(before, after) < Some(LITTLE_SAVED));
        self.has_frames_note |= has(FindingCode::WholeFrames);
        self.has_animation |= is_gif && report.dimensions.is_some_and(|size| size.frames > 1);
    }

    pub fn lines(&self, options: &Options) -> impl Iterator<Item = String> {
        let frames = (self.has_animation && !self.has_frames_note && !options.rebuilds_frames())
            .then(|| "-O also rebuilds an animation's frames, and is never larger.".to_owned());
        let subject = if self.files == 1 { "That".into() } else { count(self.poor, "file") };
        let compare = (self.poor > 0 && options.max_size.is_none()).then(|| {
            format!(
                "{subject} saved under 10%; lzwimg report --compare measures the other choices."
            )
        });
        frames.into_iter().chain(compare)
    }
}
