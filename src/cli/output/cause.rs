//! Why a file failed or stays as it is, in a few words.

use std::collections::BTreeMap;

use lzwimg::{Finding, FindingCode, Remedy, Report, Severity, Status};

use super::text::count;
use super::width::wrapped;

/// Why a file stays as it is. One with several causes counts under the first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Cause {
    Neighbour,
    OtherFormat,
    Layout,
    UnreferencedData,
    MinSaving,
    Readers,
    Compression,
    NotSmaller,
}

impl Cause {
    pub fn in_finding(finding: &Finding) -> Option<Self> {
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

    pub fn of(report: &Report) -> Option<Self> {
        let cause = report.findings.iter().filter_map(Self::in_finding).min()?;
        (report.status == Status::Unchanged || cause == Self::OtherFormat).then_some(cause)
    }

    pub fn words(self) -> &'static str {
        match self {
            Self::Neighbour => "held by a manifest, label or store",
            Self::OtherFormat => "no TIFF or GIF",
            Self::Layout => "a special layout",
            Self::UnreferencedData => "data that no tag explains",
            Self::MinSaving => "below --min-saving",
            Self::Readers => "kept for a reader's sake",
            Self::Compression => "its compression is kept",
            Self::NotSmaller => "would not shrink",
        }
    }

    /// The cause in words that can follow a count of files.
    pub fn of_files(self) -> &'static str {
        match self {
            Self::Neighbour | Self::MinSaving | Self::Readers => self.words(),
            Self::OtherFormat => "in neither TIFF nor GIF",
            Self::Layout => "with a special layout",
            Self::UnreferencedData => "with data that no tag explains",
            Self::Compression => "whose compression is kept",
            Self::NotSmaller => "that would not shrink",
        }
    }
}

/// Whether a finding says no more than the cause for which its file stays as it is.
pub fn only_gives_cause(finding: &Finding, report: &Report) -> bool {
    match (Cause::in_finding(finding), Cause::of(report)) {
        (Some(own), Some(cause)) => {
            finding.remedy.is_none() && (own == cause || own == Cause::NotSmaller)
        }
        _ => false,
    }
}

/// The finding that made a file fail, if it did.
pub fn failure(report: &Report) -> Option<&Finding> {
    if report.status == Status::Failed { report.findings.first() } else { None }
}

/// Why a file failed or stays unchanged, such as `failed: cut short`.
pub fn remark(report: &Report) -> Option<String> {
    let first_fault = || report.findings.first().map(|finding| fault_words(finding.code));
    let words = match report.status {
        Status::Failed => first_fault(),
        Status::Unchanged => Cause::of(report).map(|cause| cause.words().into()).or_else(|| {
            let is_obstacle = |finding: &&Finding| finding.severity > Severity::Note;
            report.findings.iter().find(is_obstacle).map(|finding| fault_words(finding.code))
        }),
        _ => return None,
    };
    let words = words.unwrap_or(Cause::NotSmaller.words().into());
    Some(format!("{}: {words}", report.status.name()))
}

fn fault_words(code: FindingCode) -> String {
    use FindingCode as Code;
    let words = match code {
        Code::Truncated | Code::ChunkOutsideFile => "cut short",
        Code::InvalidCode | Code::BadChunkData | Code::BadCodeSize => "damaged pixel data",
        Code::TooFewPixels => "pixels are missing",
        Code::BadDirectoryPointer | Code::DirectoryLoop => "a damaged directory",
        Code::BadTag | Code::TagOutsideFile | Code::ZeroedOffsets => "a damaged tag",
        Code::SealMismatch => "differs from its seal",
        Code::UnknownFormat => "no TIFF or GIF",
        Code::Unreadable => "cannot be read",
        Code::TooLarge => "does not fit --max-size",
        _ => return code.name().replace('-', " "),
    };
    words.into()
}

/// For each cause, how many files and bytes it left.
#[derive(Default)]
pub struct LeftAlone(BTreeMap<Cause, (u64, u64)>);

impl LeftAlone {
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
