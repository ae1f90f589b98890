//! The lines after `compress` that point to what was not tried.

use std::path::Path;

use lzwimg::{FindingCode, Format, Options, Report, Status};

use super::command_line::CommandLine;
use super::text::{LITTLE_SAVED, count, percent_saved};
use super::width::wrapped;

/// The reasons for leaving a file alone that say nothing of what it could save.
const ON_PURPOSE: [FindingCode; 2] = [FindingCode::HeldByNeighbour, FindingCode::BelowMinSaving];

#[derive(Default)]
pub struct Hints<'a> {
    files: u64,
    /// The files that saved little.
    poor: Vec<&'a Path>,
    has_animation: bool,
    /// Whether a note has mentioned `-O` already.
    has_frames_note: bool,
}

impl<'a> Hints<'a> {
    pub fn add(&mut self, path: &'a Path, report: &Report) {
        let Some((before, after)) = report.input_bytes.zip(report.output_bytes) else { return };
        let has = |code| report.findings.iter().any(|finding| finding.code == code);
        self.files += 1;
        if report.status == Status::Unchanged && ON_PURPOSE.into_iter().any(has) {
            return;
        }
        let is_gif = report.format == Some(Format::Gif);
        if percent_saved(before, after) < Some(LITTLE_SAVED) {
            self.poor.push(path);
        }
        self.has_frames_note |= has(FindingCode::WholeFrames);
        self.has_animation |= is_gif && report.dimensions.is_some_and(|size| size.frames > 1);
    }

    pub fn text(&self, options: &Options, columns: usize) -> String {
        let mut text = String::new();
        if self.has_animation && !self.has_frames_note && !options.rebuilds_frames() {
            text +=
                &wrapped("-O also rebuilds an animation's frames, and is never larger.\n", columns);
        }
        if !self.poor.is_empty() && options.max_size.is_none() {
            let subject =
                if self.files == 1 { "That".into() } else { count(self.poor.len() as u64, "file") };
            let aim =
                format!("{subject} saved under {LITTLE_SAVED}%. To measure the other choices:\n");
            text += &wrapped(&aim, columns);
            text +=
                &CommandLine::new("report --compare", options).on_files(&self.poor).text(columns);
        }
        text
    }
}
