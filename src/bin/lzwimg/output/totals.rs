//! Sums over the files of a batch.

use lzwimg::{Report, Status};

use super::text::{count, decimal, grouped, quotient};

#[derive(Default)]
pub struct Totals {
    pub files: u64,
    /// In the order first met.
    statuses: Vec<(Status, u64)>,
    /// Of the files that have an output.
    pub input_bytes: u64,
    pub output_bytes: u64,
    pages_not_checked: u64,
}

impl Totals {
    pub fn add(&mut self, report: &Report) {
        self.files += 1;
        self.pages_not_checked += report.pages_not_checked;
        match self.statuses.iter_mut().find(|(status, _)| *status == report.status) {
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

    pub fn coefficient(&self) -> Option<f64> {
        quotient(self.output_bytes, self.input_bytes)
    }

    /// `total: 3 files (2 written, 1 failed)`, then the sizes if there are any.
    pub fn line(&self) -> String {
        let statuses: Vec<_> = self
            .statuses
            .iter()
            .map(|(status, count)| format!("{} {}", grouped(*count), status.name()))
            .collect();
        let mut line = format!("total: {}", count(self.files, "file"));
        if self.files > 0 {
            line += &format!(" ({})", statuses.join(", "));
        }
        if self.pages_not_checked > 0 {
            line += &format!(", {} not checked", count(self.pages_not_checked, "page"));
        }
        if self.input_bytes > 0 {
            line += &format!(
                ", {} -> {} bytes, coefficient {}",
                grouped(self.input_bytes),
                grouped(self.output_bytes),
                decimal(self.coefficient(), 3)
            );
        }
        line
    }
}
