//! Findings as people read them: which are shown, what advice they get, and how a batch groups them.

use std::path::Path;

use lzwimg::frontend::listed;
use lzwimg::{Drawback, Finding, FindingCode, Format, Remedy, Report, Severity, Status};

use super::text::{count, name, printable, shell_word};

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

/// Whether a batch prints this finding once for all files that have it.
pub fn is_foldable(finding: &Finding) -> bool {
    let is_note = finding.severity == Severity::Note && finding.code != FindingCode::Repaired;
    is_note || finding.code == FindingCode::ReaderLimit
}

/// Whether a finding says that some program cannot read the output. The same code is also used for
/// a page that was left unchanged so that a program still can.
fn loses_readers(finding: &Finding) -> bool {
    !Drawback::for_readers_in(finding).is_empty()
}

/// The findings of one code and severity, from all files of a batch.
struct NoteGroup {
    example: Finding,
    first_file: String,
    files: u64,
    /// The remedy, if all findings have the same.
    remedy: Option<Remedy>,
    /// The readers that any of them names.
    readers: Vec<&'static str>,
}

/// The notes of a batch, with those of one kind folded into one line.
#[derive(Default)]
pub struct FoldedNotes(Vec<NoteGroup>);

impl FoldedNotes {
    pub fn add<'a>(&mut self, path: &Path, findings: impl Iterator<Item = &'a Finding>) {
        let key = |found: &Finding| (found.code, found.severity, loses_readers(found));
        let mut counted = Vec::new();
        for finding in findings {
            let known = self.0.iter().position(|kind| key(&kind.example) == key(finding));
            let place = known.unwrap_or_else(|| {
                self.0.push(NoteGroup::new(path, finding));
                self.0.len() - 1
            });
            let kind = &mut self.0[place];
            if !counted.contains(&place) {
                counted.push(place);
                kind.files += 1;
            }
            kind.remedy = kind.remedy.filter(|&remedy| finding.remedy == Some(remedy));
            kind.readers.extend(finding.readers.iter().map(|reader| reader.name()));
            kind.readers.sort_unstable();
            kind.readers.dedup();
        }
    }

    /// A line for each kind, the gravest last.
    pub fn lines(&self) -> impl Iterator<Item = String> {
        let mut kinds = Vec::from_iter(&self.0);
        kinds.sort_by_key(|kind| kind.example.severity);
        kinds.into_iter().map(|kind| {
            let NoteGroup { example, first_file, files, .. } = kind;
            let message = printable(&example.message);
            let subject = count(*files, "file");
            let sentence = if *files == 1 {
                format!("{first_file}: {message}")
            } else if let Some(predicate) = kind.of_many_files() {
                format!("{subject} {predicate}")
            } else {
                format!("{subject}, such as {first_file}: {message}")
            };
            format!("{} [{}] {sentence}", example.severity.name(), example.code.name())
        })
    }
}

impl NoteGroup {
    fn new(path: &Path, example: &Finding) -> Self {
        Self {
            example: example.clone(),
            first_file: name(path),
            files: 0,
            remedy: example.remedy,
            readers: Vec::new(),
        }
    }

    /// What holds for all of its files, as the rest of a sentence that begins with their count.
    fn of_many_files(&self) -> Option<String> {
        use FindingCode as Code;
        let predicate = match (self.example.code, self.remedy) {
            (Code::ReaderLimit, _) if loses_readers(&self.example) => {
                let is_refusal = self.example.severity == Severity::Note;
                let effect = if is_refusal { "will not open" } else { "will show wrong pixels" };
                let readers = listed(&self.readers, "or");
                let advice = "unless you give --careful; --readers says which ones matter to you";
                return Some(format!("{effect} in {readers}, {advice}"));
            }
            (Code::ReaderLimit, _) => "keep pages as they are, so that readers still open them",
            (Code::NotSmaller, Some(Remedy::NoSeal)) => {
                "would shrink a little, but only with --no-seal"
            }
            (Code::NotSmaller, _) => "keep data that re-encoding does not shrink",
            (Code::WholeFrames, _) => "store whole frames, which -O crops to what changes",
            (Code::PredictorNotUsed, _) => "get no predictor, because readers could not follow it",
            (Code::NotPixels, Some(Remedy::Strip)) => "hold much metadata, which --strip drops",
            (Code::NotPixels, _) => "hold much that is not pixels, such as metadata",
            (Code::NotSealed, _) => {
                "have no seal, and are left as they are; name one to decompress it"
            }
            (Code::Resealed, _) => "are accepted as they are now, and have a fresh seal",
            (Code::CarriedOver, _) => "have pages that keep their compression",
            (Code::SpecialLayout, Some(Remedy::DropUnreferenced)) => {
                "hold data that --drop-unreferenced drops"
            }
            (Code::SpecialLayout, _) => "have a layout that rewriting would break",
            (Code::BelowMinSaving, _) => "would save less than --min-saving asks",
            (Code::Stripped, _) => "lose comments or other metadata, as asked",
            (Code::DataDropped, _) => "lose data that belongs to no known tag or pixel",
            (Code::GifOnly, _) => "are TIFFs, which are never stripped or made lossy",
            (Code::BoundUnused, _) => "stay exact, because errors would save too little",
            _ => return None,
        };
        Some(predicate.into())
    }
}

/// Ends each finding's message with a sentence on what its user could do about the file at `path`.
pub fn add_advice(path: &Path, mut report: Report) -> Report {
    let format = report.format;
    for finding in &mut report.findings {
        if let Some(advice) =
            finding.remedy.and_then(|remedy| advice_for(remedy, finding.code, path, format))
        {
            finding.message = format!("{}. {advice}", finding.message);
        }
    }
    report
}

/// Words a remedy of the library as flags. No sentence promises what was not measured.
fn advice_for(
    remedy: Remedy,
    code: FindingCode,
    path: &Path,
    format: Option<Format>,
) -> Option<String> {
    let text = match remedy {
        Remedy::Overwrite if code == FindingCode::HeldByNeighbour => "--overwrite goes on anyway",
        Remedy::Overwrite => "--overwrite replaces it",
        Remedy::InPlace => "--in-place replaces a file",
        Remedy::Archive => "--archive packs any file, and restores it byte for byte",
        Remedy::DropUnreferenced => "--drop-unreferenced drops that data",
        Remedy::ForceLzw => "--force-lzw rewrites it all the same",
        Remedy::Careful => "--careful avoids that",
        Remedy::CarefulWithoutCompression => {
            "--careful avoids that, by not compressing these pixels"
        }
        Remedy::OneFrame => "--frame takes one page",
        Remedy::OptimizeFrames => "-O rebuilds the frames, and is never larger",
        Remedy::Repair if format == Some(Format::Archive) => {
            "lzwimg repair restores every sound block"
        }
        Remedy::Repair => "lzwimg repair writes a valid copy with all that can be saved",
        Remedy::MaxSize => "--max-size finds the error that a size takes",
        Remedy::ScaleDown | Remedy::ScaleDownAndStrip => "gifsicle can scale it",
        Remedy::Strip => "--strip drops the metadata",
        Remedy::StripToRebuild => "--strip removes that obstacle",
        Remedy::Appearance => {
            "Both show the same pictures, which is all that --appearance compares"
        }
        Remedy::Reseal => "If the picture is right, compress --reseal accepts it as it is now",
        Remedy::NoSeal => "--no-seal goes on without a seal",
        Remedy::Convert if matches!(format, Some(Format::Bmp | Format::Pnm)) => {
            let packing = format!("To pack it: lzwimg compress --archive {}", shell_word(path));
            return Some(format!("{packing} ; {}", conversion(path)));
        }
        Remedy::Convert => return Some(conversion(path)),
        _ => return None,
    };
    Some(text.into())
}

fn conversion(path: &Path) -> String {
    let beside = path.with_extension("tif");
    let output = if beside == path { path.with_extension("lzw.tif") } else { beside };
    let output = if path == "-" { Path::new("out.tif") } else { &output };
    format!(
        "To convert it to an LZW TIFF: lzwimg convert {} {}",
        shell_word(path),
        shell_word(output)
    )
}
