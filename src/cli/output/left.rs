//! The lines after a total that say how many bytes stayed as they were, why, and what gets them.

use std::collections::BTreeMap;
use std::path::Path;

use lzwimg::{Finding, FindingCode, Remedy, Report, Status};

use super::text::{count, shell_word};
use crate::cli::files::lists::is_dash;
use crate::cli::flags::ManyFiles;

/// The most names that a command spells out.
const MOST_NAMES: usize = 3;

/// A file with several causes counts under the first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Cause {
    Neighbour,
    MinSaving,
    OtherFormat,
    Layout,
    UnreferencedData,
    Readers,
    Compression,
    NotSmaller,
}

impl Cause {
    fn of(finding: &Finding) -> Option<Self> {
        Some(match (finding.code, finding.remedy) {
            (FindingCode::HeldByNeighbour, _) => Self::Neighbour,
            (FindingCode::BelowMinSaving, _) => Self::MinSaving,
            (FindingCode::UnknownFormat, Some(Remedy::Archive | Remedy::Convert)) => {
                Self::OtherFormat
            }
            (FindingCode::SpecialLayout, _) => Self::Layout,
            (FindingCode::UnreferencedData, _) => Self::UnreferencedData,
            (FindingCode::ReaderLimit, _) => Self::Readers,
            (FindingCode::CarriedOver, _) => Self::Compression,
            (FindingCode::NotSmaller, _) => Self::NotSmaller,
            _ => return None,
        })
    }

    /// The cause in words, what a command does about it, and that command. An archive takes any
    /// file and harms none. Where the pixels are packed already, only measuring tells what gains.
    fn wording(self) -> (&'static str, &'static str, &'static str) {
        let pack = |cause| (cause, "pack", "compress --archive");
        let measure = |cause| (cause, "measure other choices", "report --compare");
        match self {
            Self::Neighbour => pack("held by a manifest or label"),
            Self::MinSaving => measure("below --min-saving"),
            Self::OtherFormat => pack("no TIFF or GIF"),
            Self::Layout => pack("a special layout"),
            Self::UnreferencedData => pack("data that no tag explains"),
            Self::Readers => measure("kept for a reader's sake"),
            Self::Compression => measure("in a compression that is kept"),
            Self::NotSmaller => measure("would not shrink"),
        }
    }
}

/// For each cause, its bytes and files.
#[derive(Default)]
pub struct Left<'a>(BTreeMap<Cause, (u64, Vec<&'a Path>)>);

impl<'a> Left<'a> {
    pub fn add(&mut self, path: &'a Path, report: &Report) {
        let cause = report.findings.iter().filter_map(Cause::of).min();
        let is_left = report.status == Status::Unchanged || cause == Some(Cause::OtherFormat);
        if let (true, Some(cause), Some(size)) = (is_left, cause, report.input_bytes) {
            let (bytes, paths) = self.0.entry(cause).or_default();
            *bytes += size;
            paths.push(path);
        }
    }

    /// Two lines for each cause. `batch` is what the command was given.
    pub fn lines(&self, batch: &ManyFiles) -> impl Iterator<Item = String> {
        self.0.iter().flat_map(|(cause, (bytes, paths))| {
            let (cause, aim, command) = cause.wording();
            let (bytes, files) = (count(*bytes, "byte"), count(paths.len() as u64, "file"));
            [
                format!("left: {bytes} in {files}: {cause}"),
                format!("  to {aim}: lzwimg {command} {}", arguments(paths, batch)),
            ]
        })
    }
}

/// The files by name if they are few, or else the whole batch if that is short to say.
fn arguments(paths: &[&Path], batch: &ManyFiles) -> String {
    let spelled = |paths: &[&Path]| {
        let can_be_typed = paths.len() <= MOST_NAMES && !paths.iter().any(|path| is_dash(path));
        can_be_typed.then(|| Vec::from_iter(paths.iter().map(|path| shell_word(path))).join(" "))
    };
    let whole_batch = || {
        let inputs = Vec::from_iter(batch.inputs.iter().map(AsRef::as_ref));
        spelled(&inputs).filter(|_| batch.files_from.is_none()).map(|names| format!("-r {names}"))
    };
    spelled(paths).or_else(whole_batch).unwrap_or_else(|| "FILE...".into())
}
