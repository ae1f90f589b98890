//! The lines that say how many bytes stayed as they were, why, and what frees them.

use std::collections::BTreeMap;
use std::path::Path;

use lzwimg::{Options, Report};

use super::cause::Cause;
use super::command_line::CommandLine;
use super::text::count;
use super::width::wrapped;

/// For each cause, how many files and bytes it left.
#[derive(Default)]
pub struct Left(BTreeMap<Cause, (u64, u64)>);

impl Left {
    pub fn add(&mut self, report: &Report) {
        if let Some((cause, size)) = Cause::of(report).zip(report.input_bytes) {
            let (files, bytes) = self.0.entry(cause).or_default();
            *files += 1;
            *bytes += size;
        }
    }

    /// A line for each cause.
    pub fn text(&self, columns: usize) -> String {
        let mut text = String::new();
        for (cause, &(files, bytes)) in &self.0 {
            let (files, bytes) = (count(files, "file"), count(bytes, "byte"));
            text += &format!("left alone: {files} ({bytes}) {}\n", cause.of_files());
        }
        wrapped(&text, columns)
    }
}

/// Files that were left alone, and the bytes that archives with these options would save.
pub struct Packing<'a> {
    pub options: Options,
    pub paths: Vec<&'a Path>,
    pub saved: u64,
}

impl Packing<'_> {
    /// The command that replaces the files with archives. They are originals, or copies that a batch made.
    pub fn text(&self, are_copies: bool, columns: usize) -> String {
        if self.paths.is_empty() {
            return String::new();
        }
        let files =
            count(self.paths.len() as u64, if are_copies { "unchanged output" } else { "file" });
        let aim = format!(
            "Archiving {files} would free {}. An archive opens in no other program until \
            decompress --rm restores it. To archive and remove:\n",
            count(self.saved, "byte")
        );
        let command = CommandLine::new("compress", &self.options).with_flag("--rm");
        wrapped(&aim, columns) + &command.on_files(&self.paths).text(columns)
    }
}
