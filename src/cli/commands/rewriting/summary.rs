//! What a batch says: a line for each file as it is done, and an ending that says each thing once.

use std::collections::HashSet;
use std::path::Path;

use lzwimg::{FindingCode, Format, Options, Report, Status};

use super::plan::BatchPlan;
use crate::cli::commands::archiving;
use crate::cli::failure::CommandResult;
use crate::cli::files::destinations::{Naming, misnamed};
use crate::cli::files::inputs::Item;
use crate::cli::files::others::CopyCounts;
use crate::cli::flags::Recording;
use crate::cli::output::cause::LeftAlone;
use crate::cli::output::command_line::CommandLine;
use crate::cli::output::console::{self, Console};
use crate::cli::output::csv::ExtraColumns;
use crate::cli::output::file_line::{Headline, is_restored, show};
use crate::cli::output::notes::FoldedNotes;
use crate::cli::output::text::{LITTLE_SAVED, count, percent_saved};
use crate::cli::output::totals::{Activity, Totals};
use crate::cli::output::width::wrapped;

const NOT_THE_SAME_BYTES: &str = "Without a seal that leads back, a decompressed TIFF keeps its pixels and tags, \
    but need not have its original's bytes.";

/// The reasons for leaving a file alone that say nothing of what it could save.
const ON_PURPOSE: [FindingCode; 2] = [FindingCode::HeldByNeighbour, FindingCode::BelowMinSaving];

pub struct BatchSummary<'a> {
    plan: &'a BatchPlan<'a>,
    pub console: Console,
    /// The files in walked folders that failed for what they hold, and can still be copied.
    pub refused: HashSet<&'a Path>,
    totals: Totals,
    notes: FoldedNotes,
    hints: Hints<'a>,
    left_alone: LeftAlone,
    /// The files that stayed as they were, and that an archive may shrink.
    archivable: Vec<&'a Path>,
    /// Whether a TIFF was decompressed without a seal that restores the original bytes.
    has_plain_tiff: bool,
    /// What `--copy-others` did.
    copies: Option<CopyCounts>,
}

impl<'a> BatchSummary<'a> {
    /// Prints what comes before the first file.
    pub fn start(plan: &'a BatchPlan, recording: Recording) -> Self {
        let mut console = Console::new(plan.files.printing, plan.writes_to_stdout());
        if recording.csv {
            console.start_csv(ExtraColumns {
                fidelity: plan.options.rebuilds_frames(),
                written: true,
                checksums: recording.checksum,
                detail: false,
            });
        }
        for (item, output) in &plan.outdated {
            console.warn_of_outdated(&item.path, output);
        }
        let activity = match plan.naming {
            Naming::Compressed | Naming::Archived => {
                Activity::Compressing { in_place: plan.destination.in_place }
            }
            Naming::Decompressed | Naming::Restored => Activity::Decompressing,
            Naming::Repaired => Activity::Repairing,
        };
        let mut totals = Totals::new(activity, plan.skipped, plan.earlier_outputs);
        totals.done_before = plan.done_before;
        totals.outdated = plan.outdated.len() as u64;
        Self {
            plan,
            console,
            refused: HashSet::new(),
            totals,
            notes: FoldedNotes::default(),
            hints: Hints::default(),
            left_alone: LeftAlone::default(),
            archivable: Vec::new(),
            has_plain_tiff: false,
            copies: None,
        }
    }

    pub fn add(&mut self, item: &'a Item, output: &'a Path, report: &Report) {
        let BatchPlan { destination, naming, .. } = *self.plan;
        self.show(&item.path, output, report);
        self.totals.add(report);
        self.hints.add(&item.path, report);
        self.left_alone.add(report);
        // The advice is to archive and remove the output, so it touches an original only under `--in-place`.
        let has_output = destination.in_place || report.status == Status::Unchanged;
        if has_output && archiving::may_help(report) {
            self.archivable.push(output);
        }
        if item.found && is_refused(report) {
            self.refused.insert(&item.path);
        }
        self.has_plain_tiff |= (naming, report.format, report.status)
            == (Naming::Decompressed, Some(Format::Tiff), Status::Written)
            && !is_restored(report);
    }

    fn show(&mut self, input: &Path, output: &Path, report: &Report) {
        let plan = self.plan;
        let headline = match plan.naming {
            Naming::Repaired => Headline::Recovery,
            Naming::Decompressed | Naming::Restored => Headline::Saving { assurance: "" },
            Naming::Compressed | Naming::Archived => Headline::Compression,
        };
        // An input that `--rm` has to leave gets no output.
        let has_stayed = plan.options.remove_input && report.status == Status::Unchanged;
        let shown_output = if has_stayed { input } else { output };
        let folded = if plan.jobs.len() > 1 { Some(&mut self.notes) } else { None };
        show(&mut self.console, input, shown_output, report, headline, folded);
        if plan.destination.output.is_some()
            && let Some(hint) = misnamed(output, report)
        {
            console::hint(&hint);
        }
    }

    pub fn add_copies(&mut self, counts: CopyCounts) {
        self.totals.skipped = 0;
        self.totals.copied = counts.copied;
        self.copies = Some(counts);
    }

    pub fn finish(mut self) -> CommandResult {
        // The ending measures archives and may save a list of files, which is wasted if it is not printed.
        if self.console.is_for_people() {
            self.say_ending();
        }
        let has_all_copies = self.copies.is_none_or(|copies| copies.failed == 0);
        self.console.finish(self.totals.with(Status::Failed) == 0 && has_all_copies)
    }

    fn say_ending(&mut self) {
        let BatchPlan { destination, options, naming, .. } = *self.plan;
        let columns = self.console.columns;
        if self.totals.is_of_a_batch() {
            self.console.say(&self.totals.line(columns));
            if matches!(naming, Naming::Compressed | Naming::Archived) {
                self.console.say_unwrapped(&self.left_alone.text(columns));
                let archives = archiving::measure(&self.archivable, options);
                self.console.say_unwrapped(&archives.text(!destination.in_place, columns));
            }
        }
        self.notes.lines().for_each(|line| self.console.say(&line));
        if naming == Naming::Compressed {
            self.console.say_unwrapped(&self.hints.text(options, columns));
        }
        if destination.out_dir.is_some()
            && let Some(lack) = self.lack_of_out_dir()
        {
            self.console.say(&format!("The output folder is no full copy: it lacks {lack}."));
        }
        if self.has_plain_tiff {
            self.console.say(NOT_THE_SAME_BYTES);
        }
    }

    /// What the output folder lacks to be a full copy of the inputs.
    fn lack_of_out_dir(&self) -> Option<&'static str> {
        let failed = self.totals.with(Status::Failed);
        let failed_without_copy = match &self.copies {
            Some(copies) => failed - self.refused.len() as u64 + copies.failed,
            None => failed,
        };
        match (self.totals.skipped, failed_without_copy) {
            (0, 0) => None,
            (0, _) => Some("what failed"),
            (_, 0) => Some("what was skipped; --copy-others makes it one"),
            _ => Some("what failed or was skipped; --copy-others makes it one"),
        }
    }
}

/// Whether a job failed for what its file holds, so that a plain copy can still be made.
fn is_refused(report: &Report) -> bool {
    use FindingCode::{OutputExists, Unreadable, Unwritable};
    let mut codes = report.findings.iter().map(|finding| finding.code);
    report.status == Status::Failed
        && !codes.any(|code| matches!(code, OutputExists | Unreadable | Unwritable))
}

/// The hints after `compress` that point to what was not tried.
#[derive(Default)]
struct Hints<'a> {
    files: u64,
    /// The files that saved little.
    poor: Vec<&'a Path>,
    has_animation: bool,
    /// Whether a note has mentioned `-O` already.
    has_frames_note: bool,
}

impl<'a> Hints<'a> {
    fn add(&mut self, path: &'a Path, report: &Report) {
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

    fn text(&self, options: &Options, columns: usize) -> String {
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
