//! Sums over the files of a batch.

use lzwimg::{Report, Status};

use super::file_line::cannot_be_undone;
use super::text::{count, decimal, grouped, quotient, saving};
use super::width::{continued, headed};

#[derive(Default)]
pub struct Totals {
    pub files: u64,
    /// In the order first met.
    statuses: Vec<(Status, u64)>,
    /// Files without a fault in what was checked, but with pages that were not. They are not in `statuses`.
    not_fully_checked: u64,
    /// Of the files that have an output.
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
    /// Set where it matters whether the written files can be undone.
    pub is_of_compressing: bool,
    /// The written files that cannot.
    final_files: u64,
    /// Set where the written files replace their originals.
    pub is_in_place: bool,
    /// Set where nothing is really written.
    pub is_forecast: bool,
    /// Set where the sizes are beside the point.
    pub omits_sizes: bool,
}

impl Totals {
    pub fn after_skipping(skipped: u64, earlier_outputs: u64) -> Self {
        Self { skipped, earlier_outputs, ..Self::default() }
    }

    /// Whether it says more than the line of a single file.
    pub fn is_of_a_batch(&self) -> bool {
        let passed_over = self.skipped + self.earlier_outputs + self.done_before + self.outdated;
        self.files != 1 || passed_over + self.copied > 0
    }

    pub fn add(&mut self, report: &Report) {
        self.files += 1;
        self.final_files += u64::from(self.is_of_compressing && cannot_be_undone(report));
        self.pages_not_checked += report.pages_not_checked;
        match self.statuses.iter_mut().find(|(status, _)| *status == report.status) {
            _ if report.status == Status::Valid && report.pages_not_checked > 0 => {
                self.not_fully_checked += 1
            }
            Some((_, count)) => *count += 1,
            None => self.statuses.push((report.status, 1)),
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
        if self.is_forecast && status == Status::Written { "would change" } else { status.name() }
    }

    pub fn coefficient(&self) -> Option<f64> {
        quotient(self.output_bytes, self.input_bytes)
    }

    /// Whether the written files can be undone. That some cannot matters only where they replace
    /// their originals.
    fn undoing(&self) -> Option<String> {
        if !self.is_of_compressing || self.with(Status::Written) == 0 {
            return None;
        }
        let files = count(self.final_files, "file");
        match self.final_files {
            0 => Some("all can be undone".into()),
            _ if self.is_in_place => Some(format!("{files} cannot be undone")),
            _ if self.is_forecast => Some(format!("{files} could not be undone after --in-place")),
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
        let has_sizes = self.input_bytes > 0 && !self.omits_sizes;
        let (before, after) = (self.input_bytes, self.output_bytes);
        let mut head = count(self.files, "file");
        if has_sizes {
            head = format!("{} in {head}", saving(before, after, self.is_forecast));
        }
        let text = match format!("total: {head} ({statuses})") {
            _ if self.files == 0 => format!("total: {head}"),
            line if line.len() <= columns => line,
            _ => format!("total: {head}\n  {statuses}"),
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
