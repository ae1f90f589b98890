//! Which findings people are shown, and the notes of a batch folded together.

use std::path::Path;

use lzwimg::{Finding, FindingCode, Format, Remedy, Report, Severity, Status};

use super::text::{count, harmless, name};

/// Whether someone may want to act on a finding, or has asked for it.
pub fn is_worth_showing(finding: &Finding, report: &Report) -> bool {
    match finding.code {
        FindingCode::DeadSpace
        | FindingCode::UnreferencedKept
        | FindingCode::Restored
        | FindingCode::InputRemoved => false,
        FindingCode::NotSmaller if report.status == Status::Written => {
            finding.remedy == Some(Remedy::ForceLzw) || report.format == Some(Format::Archive)
        }
        _ => true,
    }
}

/// Whether many files of a batch may share it.
pub fn is_foldable(finding: &Finding) -> bool {
    let is_note = finding.severity == Severity::Note && finding.code != FindingCode::Repaired;
    is_note || finding.code == FindingCode::ReaderLimit
}

struct Kind {
    example: Finding,
    first_file: String,
    files: u64,
}

#[derive(Default)]
pub struct FoldedNotes(Vec<Kind>);

impl FoldedNotes {
    pub fn add<'a>(&mut self, path: &Path, findings: impl Iterator<Item = &'a Finding>) {
        let key =
            |found: &Finding| (found.code, found.severity, found.remedy, found.readers.clone());
        let mut counted = Vec::new();
        for finding in findings {
            if counted.contains(&key(finding)) {
                continue;
            }
            counted.push(key(finding));
            match self.0.iter_mut().find(|kind| key(&kind.example) == key(finding)) {
                Some(kind) => kind.files += 1,
                None => {
                    self.0.push(Kind { example: finding.clone(), first_file: name(path), files: 1 })
                }
            }
        }
    }

    /// A line for each kind.
    pub fn lines(&self) -> impl Iterator<Item = String> {
        self.0.iter().map(|Kind { example, first_file, files }| {
            let place = match files {
                1 => first_file.clone(),
                _ => format!("{}, such as {first_file}", count(*files, "file")),
            };
            let message = harmless(&example.message);
            format!("{} [{}] {place}: {message}", example.severity.name(), example.code.name())
        })
    }
}
