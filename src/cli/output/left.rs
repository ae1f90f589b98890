//! The lines that say how many bytes stayed as they were, why, and what gets them.

use std::collections::BTreeMap;
use std::path::Path;

use lzwimg::{ArchiveDialect, Options, Report};

use super::cause::Cause;
use super::command_line::CommandLine;
use super::text::count;
use super::width::wrapped;
use crate::cli::flags::ManyFiles;

/// For each cause, its bytes and files.
#[derive(Default)]
pub struct Left<'a>(BTreeMap<Cause, (u64, Vec<&'a Path>)>);

impl<'a> Left<'a> {
    pub fn add(&mut self, path: &'a Path, report: &Report) {
        if let Some((cause, size)) = Cause::of(report).zip(report.input_bytes) {
            let (bytes, paths) = self.0.entry(cause).or_default();
            *bytes += size;
            paths.push(path);
        }
    }

    /// A line for each cause, and a command where an archive helps. The command was given `batch`.
    pub fn causes(&self, batch: &ManyFiles, options: &Options, columns: usize) -> String {
        // An archive takes none of the flags for images.
        let mut packing = Options::default();
        packing.archive = Some(ArchiveDialect::default());
        packing.effort = options.effort;
        let mut text = String::new();
        for (cause, (bytes, paths)) in &self.0 {
            let (bytes, files) = (count(*bytes, "byte"), count(paths.len() as u64, "file"));
            text +=
                &wrapped(&format!("left alone: {files} ({bytes}) {}\n", cause.of_files()), columns);
            if cause.calls_for_archive() {
                let command = CommandLine::new("compress", &packing).on_part_of(batch, paths);
                text += &command.after("  to pack: ", columns);
            }
        }
        text
    }

    /// `causes`, and one command that measures the files which an archive may not help.
    pub fn text(&self, batch: &ManyFiles, options: &Options, columns: usize) -> String {
        let others = self.0.iter().filter(|(cause, _)| !cause.calls_for_archive());
        let paths: Vec<_> = others.flat_map(|(_, (_, paths))| paths.iter().copied()).collect();
        let mut text = self.causes(batch, options, columns);
        if !paths.is_empty() {
            let command = CommandLine::new("report --compare", options).on_part_of(batch, &paths);
            text += &command.after("  to measure other choices: ", columns);
        }
        text
    }
}
