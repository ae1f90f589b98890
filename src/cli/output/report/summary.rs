//! What follows the table of a report. It ends in what matters most, because that stays on the screen.

use std::cmp::Reverse;
use std::path::Path;

use lzwimg::disk::{Change, is_guarded};
use lzwimg::{Drawback, Finding, FindingCode, Options, Remedy, Report, Status};

use super::choices;
use super::recommendation::{Recommendation, lost_readers};
use super::rows::{Row, assurance};
use crate::cli::flags::{ManyFiles, spelled};
use crate::cli::output::cause::{LeftAlone, only_gives_cause};
use crate::cli::output::command_line::CommandLine;
use crate::cli::output::console::finding_lines;
use crate::cli::output::file_line;
use crate::cli::output::notes::{FoldedNotes, is_worth_showing};
use crate::cli::output::text::{count, decimal, name, percent_saved, size};
use crate::cli::output::totals::Totals;
use crate::cli::output::width::{shortened, wrapped};

/// How many of the largest savings are named.
const LARGEST: usize = 5;
/// A table of up to this many rows is still on the screen, so its largest savings are not repeated.
const SHORT_TABLE: usize = 8;

pub struct ReportSummary<'a> {
    pub rows: &'a [Row<'a>],
    pub totals: &'a Totals,
    pub batch: &'a ManyFiles,
    pub options: &'a Options,
    pub columns: usize,
}

impl ReportSummary<'_> {
    /// `archive_advice` tells what archives would save on the files that stay as they are.
    pub fn of_report(&self, archive_advice: &str) -> String {
        let plain = Recommendation::plain(self.rows, self.options);
        let mut left = LeftAlone::default();
        if self.totals.is_of_a_batch() {
            self.rows.iter().for_each(|(_, report)| left.add(report));
        }
        paragraphs([
            self.notes(),
            left.text(self.columns) + archive_advice,
            self.largest_savings(&plain),
            self.total(),
            self.finding_damage() + &self.comparing() + &self.compressing(&plain),
        ])
    }

    /// `measure` gives the size of each file under other options.
    pub fn of_comparison(&self, measure: impl FnOnce(&Options) -> Vec<Option<u64>>) -> String {
        let best = Recommendation::best(self.rows, self.options);
        let careful = best.made_careful(self.rows, measure);
        let (cheap_care, costly_care) = match &careful {
            Some(careful) if careful.saves_nearly_as_much_as(&best, self.totals.input_bytes) => {
                (Some(careful), None)
            }
            careful => (None, careful.as_ref()),
        };
        let recommended = cheap_care.unwrap_or(&best);
        paragraphs([
            self.notes() + &self.finding_damage(),
            self.line("Without any other flag:") + &self.total(),
            choices::text(self.rows, &best, cheap_care, self.columns),
            self.largest_savings(recommended),
            self.recommending(recommended, costly_care),
        ])
    }

    fn line(&self, text: &str) -> String {
        wrapped(text, self.columns) + "\n"
    }

    fn paths_where(&self, is_wanted: impl Fn(&Report) -> bool) -> Vec<&Path> {
        self.rows.iter().filter(|(_, report)| is_wanted(report)).map(|(path, _)| *path).collect()
    }

    fn notes(&self) -> String {
        let mut notes = FoldedNotes::default();
        let mut text = String::new();
        // If there is only one file, its failure has been printed in full on standard error.
        let is_untold = |(_, report): &&Row| self.rows.len() > 1 || report.status != Status::Failed;
        for (path, report) in self.rows.iter().filter(is_untold) {
            text.extend(file_line::loss(report).map(|loss| format!("{}: {loss}\n", name(path))));
            if !self.batch.printing.verbose {
                let is_news = |finding: &&Finding| self.is_news(finding, report);
                notes.add(path, report.findings.iter().filter(is_news));
            } else if !report.findings.is_empty() {
                text += &format!("{}{}\n", name(path), finding_lines(&report.findings));
            }
        }
        text.extend(notes.lines().map(|line| line + "\n"));
        wrapped(&text, self.columns)
    }

    /// Whether a note would say more than the file's row and the total do. A file alone gets its cause in full.
    fn is_news(&self, finding: &Finding, report: &Report) -> bool {
        if report.status == Status::Failed {
            return !is_damage(finding);
        }
        let is_in_row = self.totals.is_of_a_batch() && only_gives_cause(finding, report);
        let is_in_total = finding.code == FindingCode::NoWayBack;
        is_worth_showing(finding, report) && !is_in_row && !is_in_total
    }

    fn total(&self) -> String {
        let mut text = self.line(&self.totals.line(self.columns));
        if let Some(assurance) = assurance(self.rows) {
            text += &self.line(assurance);
            text += &self.line("Quality is a size formula, not a measure of fidelity.");
        }
        text
    }

    /// The files that the command for `plan` would change, each with its size before and after.
    fn changes(&self, plan: &Recommendation) -> Vec<(&Path, u64, u64)> {
        let is_in_place = self.is_in_place(plan);
        let sized = self.rows.iter().zip(&plan.output_bytes);
        let changes = sized.filter_map(|((path, report), &after)| {
            let (before, after) = report.input_bytes.zip(after)?;
            (report.status == Status::Written || after != before).then_some((*path, before, after))
        });
        changes.filter(|(path, ..)| !(is_in_place && is_guarded(Change::Replace, path))).collect()
    }

    /// The size of all files after those `changes`.
    fn bytes_after(&self, changes: &[(&Path, u64, u64)]) -> u64 {
        let total = self.totals.input_bytes;
        changes.iter().fold(total, |total, (_, before, after)| total + after - before)
    }

    fn largest_savings(&self, plan: &Recommendation) -> String {
        let mut savings = self.changes(plan);
        savings.retain(|(_, before, after)| after < before);
        if savings.is_empty() || self.rows.len() <= SHORT_TABLE {
            return String::new();
        }
        savings.sort_by_key(|(_, before, after)| Reverse(before - after));
        let figures = |&(_, before, after): &(&Path, u64, u64)| {
            let percent = decimal(percent_saved(before, after), 1);
            format!("{:>10} {percent:>5}%  ", size(before - after))
        };
        let names: Vec<_> = savings.iter().map(|(path, ..)| name(path)).collect();
        let names = shortened(&names, self.columns.saturating_sub(figures(&savings[0]).len()));
        let lines = savings.iter().zip(names).map(|(saving, name)| figures(saving) + &name + "\n");
        let is_plain = spelled(&plan.options) == spelled(self.options);
        let condition = if is_plain { "" } else { ", with the command below" };
        format!("Largest savings{condition}:\n{}", String::from_iter(lines.take(LARGEST)))
    }

    fn step(&self, aim: &str, command: CommandLine, paths: &[&Path]) -> String {
        if paths.is_empty() {
            return String::new();
        }
        self.line(aim) + &command.on_part_of(self.batch, paths).text(self.columns)
    }

    fn finding_damage(&self) -> String {
        let paths = self.paths_where(|report| report.findings.iter().any(is_damage));
        let aim =
            format!("To see what is wrong with {}:", count(paths.len() as u64, "damaged file"));
        self.step(&aim, CommandLine::new("verify -q", &Options::default()), &paths)
    }

    fn comparing(&self) -> String {
        let paths = self.paths_where(|report| report.status != Status::Failed);
        let command = CommandLine::new("report --compare", self.options);
        self.step("To see what other flags would save:", command, &paths)
    }

    fn is_lossless(&self) -> bool {
        self.rows.iter().all(|(_, report)| file_line::is_lossless(report))
    }

    /// Whether the command that we suggest for `plan` uses `--in-place`. It does only if nothing is
    /// lost and no archive is made.
    fn is_in_place(&self, plan: &Recommendation) -> bool {
        self.is_lossless() && plan.options.archive.is_none() && plan.options.error_bound() == 0
    }

    /// The command for `plan`, and where it writes.
    fn command_for(&self, plan: &Recommendation) -> (CommandLine, &'static str) {
        let options = &plan.options;
        if self.is_in_place(plan) {
            (CommandLine::in_place(options), "in place")
        } else {
            (CommandLine::new("compress", options), "into new files beside the old")
        }
    }

    fn compressing(&self, plan: &Recommendation) -> String {
        let paths: Vec<_> = self.changes(plan).into_iter().map(|(path, ..)| path).collect();
        let (command, place) = self.command_for(plan);
        let aim = format!("To compress {} {place}:", count(paths.len() as u64, "file"));
        self.step(&aim, command, &paths)
    }

    /// `careful` is the same plan with `--careful`. It is given where that saves too little to be `best`.
    fn recommending(&self, best: &Recommendation, careful: Option<&Recommendation>) -> String {
        let changes = self.changes(best);
        let before = self.totals.input_bytes;
        let after = self.bytes_after(&changes);
        if before == 0 {
            return String::new();
        } else if after >= before && best.total_bytes() < before {
            let cause = "Other files rely on the bytes of those that would shrink.";
            return self.line(&format!("Recommended: change nothing. {cause}"));
        } else if after >= before {
            return self.line("Recommended: change nothing. No flag gains without a loss.");
        }
        let keeps_readers = best.options.careful || lost_readers(self.rows).is_empty();
        let loss = match (self.is_lossless(), keeps_readers) {
            (true, true) => "loses nothing",
            (true, false) => "loses no data",
            (false, _) => "loses only what the notes say",
        };
        let mut text = format!("Recommended: this saves {}, and {loss}.", saved(before, after));
        if !keeps_readers {
            let readers = choices::readers_given_up(self.rows);
            text += &format!("\nIt gives up {readers}. To keep that, add --careful");
            if let Some(careful) = careful {
                let after = self.bytes_after(&self.changes(careful));
                text += &format!("; it then saves {}", saved(before, after));
            }
            text.push('.');
        }
        if best.costs.contains(&Drawback::OtherFrames) {
            text += "\nWith -O a GIF looks the same, but an editor sees other frames and palettes.";
        }
        let paths: Vec<_> = changes.into_iter().map(|(path, ..)| path).collect();
        self.step(&text, self.command_for(best).0, &paths)
    }
}

/// `1,200 bytes (12.0%)`, or `nothing`.
fn saved(before: u64, after: u64) -> String {
    if after >= before {
        return "nothing".into();
    }
    format!("{} ({}%)", count(before - after, "byte"), decimal(percent_saved(before, after), 1))
}

fn is_damage(finding: &Finding) -> bool {
    finding.remedy == Some(Remedy::Repair)
}

/// Each text that is not empty, after a blank line.
fn paragraphs<const N: usize>(texts: [String; N]) -> String {
    texts.iter().filter(|text| !text.is_empty()).flat_map(|text| ["\n", text]).collect()
}
