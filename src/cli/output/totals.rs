//! Sums over the files of a batch.

use lzwimg::{Report, Status};

use super::file_line::cannot_be_undone;
use super::text::{count, decimal, grouped, quotient, saving};
use super::width::{continued, headed};

/// What a batch does, which decides what its total mentions.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Activity {
    #[default]
    Verifying,
    /// It measures what compressing would give, and writes nothing.
    Forecasting,
    Compressing {
        in_place: bool,
    },
    Decompressing,
    Repairing,
}

#[derive(Default)]
pub struct Totals {
    activity: Activity,
    pub files: u64,
    /// How many files have each status, in the order in which the statuses first came up.
    statuses: Vec<(Status, u64)>,
    /// Files without a fault in what was checked, but with pages that were not. They are not in `statuses`.
    not_fully_checked: u64,
    /// This and `output_bytes` count only the files that have an output.
    pub input_bytes: u64,
    pub output_bytes: u64,
    pages_not_checked: u64,
    /// Files in the walked folders that were not taken.
    pub skipped: u64,
    /// Files that an earlier run wrote, and that were left out for that.
    pub earlier_outputs: u64,
    /// Files that were passed over because their outputs exist.
    pub done_before: u64,
    /// Files that were passed over although they are newer than their outputs.
    pub outdated: u64,
    /// Files and links that `--copy-others` copied as they are.
    pub copied: u64,
    /// Files that stand for images which Git LFS has not fetched.
    pub lfs_pointers: u64,
    /// The verified files that have no seal.
    pub unsealed: u64,
    /// The written files from which `decompress` cannot make the original.
    irreversible: u64,
}

impl Totals {
    pub fn new(activity: Activity, skipped: u64, earlier_outputs: u64) -> Self {
        Self { activity, skipped, earlier_outputs, ..Self::default() }
    }

    /// Whether the total says more than the line of a single file.
    pub fn is_of_a_batch(&self) -> bool {
        let passed_over = self.skipped + self.earlier_outputs + self.done_before + self.outdated;
        self.files != 1 || passed_over + self.copied > 0
    }

    fn is_forecast(&self) -> bool {
        self.activity == Activity::Forecasting
    }

    pub fn add(&mut self, report: &Report) {
        self.files += 1;
        if cannot_be_undone(report) {
            self.irreversible += 1;
        }
        self.pages_not_checked += report.pages_not_checked;
        if report.status == Status::Valid && report.pages_not_checked > 0 {
            self.not_fully_checked += 1;
        } else {
            match self.statuses.iter_mut().find(|(status, _)| *status == report.status) {
                Some((_, count)) => *count += 1,
                None => self.statuses.push((report.status, 1)),
            }
        }
        if let Some((input, output)) = report.input_bytes.zip(report.output_bytes) {
            self.input_bytes += input;
            self.output_bytes += output;
        }
    }

    pub fn with(&self, wanted: Status) -> u64 {
        self.statuses.iter().find(|(status, _)| *status == wanted).map_or(0, |(_, count)| *count)
    }

    fn word_for(&self, status: Status) -> &'static str {
        if self.is_forecast() && status == Status::Written { "would change" } else { status.name() }
    }

    pub fn coefficient(&self) -> Option<f64> {
        quotient(self.output_bytes, self.input_bytes)
    }

    /// Whether the written files can be undone. That some cannot matters only where they replace
    /// their originals.
    fn undoing(&self) -> Option<String> {
        let compresses =
            matches!(self.activity, Activity::Compressing { .. } | Activity::Forecasting);
        if !compresses || self.with(Status::Written) == 0 {
            return None;
        }
        if self.irreversible == 0 {
            return Some("all can be undone".into());
        }
        let files = count(self.irreversible, "file");
        match self.activity {
            Activity::Compressing { in_place: true } => Some(format!("{files} cannot be undone")),
            Activity::Forecasting => Some(format!("{files} could not be undone after --in-place")),
            _ => None,
        }
    }

    /// What was saved, if anything was written, then `3 files (2 written, 1 failed)`.
    pub fn line(&self, columns: usize) -> String {
        let statuses: Vec<_> = self
            .statuses
            .iter()
            .map(|&(status, count)| (count, self.word_for(status)))
            .chain([(self.not_fully_checked, "not fully checked")])
            .filter(|&(count, _)| count > 0)
            .map(|(count, word)| format!("{} {word}", grouped(count)))
            .collect();
        let statuses = statuses.join(", ");
        let others = [
            (self.pages_not_checked, "page", "not checked"),
            (self.unsealed, "file", "with no seal, where damage may not be seen"),
            (self.skipped, "other file", "skipped"),
            (self.earlier_outputs, "earlier output", "left out"),
            (self.done_before, "file", "done before"),
            (self.outdated, "newer file", "not redone"),
            (self.copied, "file", "copied"),
        ];
        let others = others.into_iter().filter(|(number, ..)| *number > 0);
        let mut others: Vec<_> = others
            .map(|(number, noun, state)| format!("{} {state}", count(number, noun)))
            .collect();
        others.extend(self.undoing());
        let has_sizes = self.input_bytes > 0 && self.activity != Activity::Repairing;
        let (before, after) = (self.input_bytes, self.output_bytes);
        let mut head = count(self.files, "file");
        if has_sizes {
            head = format!("{} in {head}", saving(before, after, self.is_forecast()));
        }
        let one_line = format!("total: {head} ({statuses})");
        let text = if self.files == 0 {
            format!("total: {head}")
        } else if one_line.len() <= columns {
            one_line
        } else {
            format!("total: {head}\n  {statuses}")
        };
        let text = others.iter().fold(text, |text, other| continued(&text, other, columns));
        if !has_sizes {
            return text;
        }
        let coefficient = decimal(self.coefficient(), 3);
        let sizes =
            format!("{} -> {}, coefficient {coefficient}", grouped(before), count(after, "byte"));
        headed(&text, ", ", &sizes, columns)
    }
}
