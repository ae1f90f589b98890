//! What a batch says: a line for each file as it is done, and an ending that says each thing once.

use std::collections::HashSet;
use std::path::Path;

use lzwimg::{FindingCode, Format, Report, Status};

use super::plan::Plan;
use crate::cli::commands::packing;
use crate::cli::failure::Outcome;
use crate::cli::files::destinations::Naming;
use crate::cli::files::inputs::Item;
use crate::cli::files::others::Counts;
use crate::cli::files::slips;
use crate::cli::flags::Recording;
use crate::cli::output::console::{self, Console};
use crate::cli::output::csv::Extras;
use crate::cli::output::hints::Hints;
use crate::cli::output::left::Left;
use crate::cli::output::notes::FoldedNotes;
use crate::cli::output::outcome::{Headline, is_restored, show};
use crate::cli::output::totals::Totals;

const NOT_THE_SAME_BYTES: &str = "Without a seal that leads back, a decompressed TIFF keeps its pixels and tags, \
    but need not have its original's bytes.";

pub struct BatchSummary<'a> {
    plan: &'a Plan<'a>,
    pub console: Console,
    /// The files in walked folders that failed for what they hold, and can still be copied.
    pub refused: HashSet<&'a Path>,
    totals: Totals,
    notes: FoldedNotes,
    hints: Hints<'a>,
    left: Left,
    /// The files that stayed as they were, and that an archive may shrink.
    packable: Vec<&'a Path>,
    /// Whether a TIFF was decompressed without a seal that leads back.
    has_plain_tiff: bool,
    /// What `--copy-others` did.
    copies: Option<Counts>,
}

impl<'a> BatchSummary<'a> {
    /// Prints what comes before the first file.
    pub fn start(plan: &'a Plan, recording: Recording) -> Self {
        let mut console = Console::new(plan.files.printing, plan.writes_to_stdout());
        if recording.csv {
            console.start_csv(Extras {
                fidelity: plan.options.rebuilds_frames(),
                written: true,
                checksums: recording.checksum,
                detail: false,
            });
        }
        for (item, output) in &plan.outdated {
            console.warn_of_outdated(&item.path, output);
        }
        let mut totals = Totals::after_skipping(plan.skipped, plan.earlier_outputs);
        totals.done_before = plan.done_before;
        totals.outdated = plan.outdated.len() as u64;
        totals.omits_sizes = plan.naming == Naming::Repaired;
        totals.is_of_compressing = matches!(plan.naming, Naming::Compressed | Naming::Archived);
        totals.is_in_place = plan.destination.in_place;
        Self {
            plan,
            console,
            refused: HashSet::new(),
            totals,
            notes: FoldedNotes::default(),
            hints: Hints::default(),
            left: Left::default(),
            packable: Vec::new(),
            has_plain_tiff: false,
            copies: None,
        }
    }

    pub fn add(&mut self, item: &'a Item, output: &'a Path, report: &Report) {
        let Plan { destination, naming, .. } = *self.plan;
        self.show(&item.path, output, report);
        self.totals.add(report);
        self.hints.add(&item.path, report);
        self.left.add(report);
        // The output is the original only under `--in-place`, so no other run is advised to remove one.
        let has_output = destination.in_place || report.status == Status::Unchanged;
        if has_output && packing::may_help(report) {
            self.packable.push(output);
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
        let folded = (plan.jobs.len() > 1).then_some(&mut self.notes);
        show(&mut self.console, input, shown_output, report, headline, folded);
        if plan.destination.output.is_some()
            && let Some(hint) = slips::misnamed(output, report)
        {
            console::hint(&hint);
        }
    }

    pub fn add_copies(&mut self, counts: Counts) {
        self.totals.skipped = 0;
        self.totals.copied = counts.copied;
        self.copies = Some(counts);
    }

    pub fn finish(mut self) -> Outcome {
        // The advice takes measuring and may write a list, which is wasted where nobody reads it.
        if self.console.is_for_people() {
            self.say_ending();
        }
        let has_all_copies = self.copies.is_none_or(|copies| copies.failed == 0);
        self.console.finish(self.totals.with(Status::Failed) == 0 && has_all_copies)
    }

    fn say_ending(&mut self) {
        let Plan { destination, options, naming, .. } = *self.plan;
        let columns = self.console.columns;
        if self.totals.is_of_a_batch() {
            self.console.say(&self.totals.line(columns));
            if self.totals.is_of_compressing {
                self.console.say_as_it_is(&self.left.text(columns));
                let packing = packing::measure(&self.packable, options);
                self.console.say_as_it_is(&packing.text(!destination.in_place, columns));
            }
        }
        self.notes.lines().for_each(|line| self.console.say(&line));
        if naming == Naming::Compressed {
            self.console.say_as_it_is(&self.hints.text(options, columns));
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
