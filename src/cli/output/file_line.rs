//! The line that tells what became of one file: its sizes, what it lost, and its seal.

use std::collections::HashSet;
use std::path::Path;

use lzwimg::frontend::hex;
use lzwimg::{Finding, FindingCode, Format, Report, Seal, Status};

use super::cause::only_gives_cause;
use super::console::{Console, finding_lines};
use super::notes::{FoldedNotes, is_foldable, is_worth_showing};
use super::text::{count, decimal, frames_or_pages, grouped, name, saving};
use super::width::{headed, wrapped};
use crate::cli::stdio::is_dash;

/// What the line for a file is about.
#[derive(Clone, Copy)]
pub enum Headline {
    /// The bytes saved. `assurance` is said of a file that lost nothing.
    Saving { assurance: &'static str },
    /// The bytes saved, and whether that can be undone.
    Compression,
    /// The frames or pages that a repair brought back.
    Recovery,
}

/// Prints the line for one file, with its findings. A batch passes `folded`, which collects the
/// notes that many files may share, so that they are printed once at the end.
pub fn show(
    console: &mut Console,
    input: &Path,
    output: &Path,
    report: &Report,
    headline: Headline,
    folded: Option<&mut FoldedNotes>,
) {
    let written = if report.status == Status::Failed { None } else { Some(output) };
    console.record(input, written, report);
    let Some((before, after)) = report.input_bytes.zip(report.output_bytes) else {
        return console.note_failure(input, report);
    };
    let names =
        if input == output { name(input) } else { format!("{} -> {}", name(input), name(output)) };
    let (lead, remarks) = match headline {
        Headline::Saving { assurance } => {
            (saving(before, after, false), figures(report) + &verdict(report, assurance))
        }
        Headline::Compression => (
            saving(before, after, false),
            figures(report) + &verdict(report, " (lossless, verified)"),
        ),
        Headline::Recovery if report.format == Some(Format::Archive) => {
            (archive_recovery(report), verdict(report, ""))
        }
        Headline::Recovery => (recovery(report), repair_verdict(report)),
    };
    let sizes = format!("{} -> {}{remarks}", grouped(before), count(after, "byte"));
    let mut text = headed(&format!("{names}: {lead}"), ", ", &sizes, console.columns);
    let is_compression = matches!(headline, Headline::Compression);
    let replaces_original = input == output && !is_dash(input);
    if is_compression && let Some(remark) = seal_remark_on_compressing(report, replaces_original) {
        text = headed(&text, ", ", remark, console.columns);
    }
    if report.findings.iter().any(|finding| finding.code == FindingCode::InputRemoved) {
        text = headed(&text, ", ", "input removed", console.columns);
    }
    for (side, digest) in [("input ", report.input_sha256), ("output", report.output_sha256)] {
        text.extend(digest.map(|digest| format!("\n  {side} {}", hex(digest))));
    }
    let mut findings = report.findings.clone();
    if !console.printing.verbose {
        findings.retain(|finding| is_worth_showing(finding, report));
        // That a file cannot be undone matters only if its original is gone. In a batch, the total says it.
        if is_compression && (folded.is_some() || !replaces_original) {
            findings.retain(|finding| finding.code != FindingCode::NoWayBack);
        }
        if let Some(folded) = folded {
            // A batch that compresses ends with the causes for leaving files alone, so no note repeats them.
            let is_news = |finding| !(is_compression && only_gives_cause(finding, report));
            folded.add(
                input,
                findings.iter().filter(|finding| is_foldable(finding) && is_news(finding)),
            );
            findings.retain(|finding| !is_foldable(finding));
        }
    }
    // Wrapping would spoil the command that comes with a scale.
    let (with_command, others): (Vec<_>, Vec<_>) =
        findings.into_iter().partition(|finding| finding.scale_percent.is_some());
    let text = wrapped(&(text + &finding_lines(&others)), console.columns);
    console.say_unwrapped(&(text + &finding_lines(&with_command) + "\n"));
}

fn figures(report: &Report) -> String {
    let quality =
        report.quality().map_or(String::new(), |quality| format!(", quality {quality:.2}"));
    format!(", coefficient {}{quality}", decimal(report.coefficient(), 3))
}

/// `repaired, 3 frames came back, 1 with lost or doubtful rows`.
fn recovery(report: &Report) -> String {
    let all = frames_or_pages(report);
    if report.status == Status::Unchanged {
        let part = if report.pages_not_checked > 0 { "the structure of " } else { "" };
        let has_quirks = report.findings.iter().any(|finding| finding.fault().is_some());
        let fault = if has_quirks { "damage" } else { "fault" };
        return format!("no {fault} found in {part}{all}");
    }
    let with_rows = report.findings.iter().filter(|finding| finding.rows.is_some());
    let damaged: HashSet<_> = with_rows.map(|finding| (finding.page, finding.frame)).collect();
    match damaged.len() as u64 {
        0 => format!("repaired, {all} came back"),
        damaged => {
            format!("repaired, {all} came back, {} with lost or doubtful rows", grouped(damaged))
        }
    }
}

/// `restored, with 1,048,576 bytes lost`.
fn archive_recovery(report: &Report) -> String {
    match report.findings.iter().filter_map(|finding| finding.bytes).sum() {
        0 => "restored".into(),
        lost => format!("restored, with {} lost", count(lost, "byte")),
    }
}

fn repair_verdict(report: &Report) -> String {
    match (report.status, report.pages_not_checked) {
        (Status::Unchanged, 0) => " (unchanged)".into(),
        (Status::Unchanged, pages) => format!(" (unchanged, {} not checked)", count(pages, "page")),
        (_, 0) => " (valid now)".into(),
        (_, pages) => format!(" (structure valid now, {} not checked)", count(pages, "page")),
    }
}

fn verdict(report: &Report, assurance: &str) -> String {
    let has = |code| report.findings.iter().any(|finding| finding.code == code);
    if report.status == Status::Unchanged {
        " (unchanged)".into()
    } else if is_restored(report) {
        " (the original, byte for byte)".into()
    } else if let Some(loss) = loss(report) {
        format!(" ({loss})")
    } else if has(FindingCode::Rounded) {
        " (samples rounded)".into()
    } else if report.findings.iter().any(drops_data) {
        " (same pixels, verified)".into()
    } else {
        assurance.to_owned()
    }
}

pub fn is_restored(report: &Report) -> bool {
    report.findings.iter().any(|finding| finding.code == FindingCode::Restored)
}

fn drops_data(finding: &Finding) -> bool {
    matches!(finding.code, FindingCode::DataDropped | FindingCode::Stripped)
}

/// Whether nothing at all was given up.
pub fn is_lossless(report: &Report) -> bool {
    loss(report).is_none() && !report.findings.iter().any(drops_data)
}

/// How far the pixels are off, if they are.
pub fn loss(report: &Report) -> Option<String> {
    let fidelity = report.fidelity?;
    Some(format!("lossy: off by at most {}, PSNR {:.1} dB", fidelity.max_error, fidelity.psnr?))
}

/// Whether compressing wrote a file from which `decompress` cannot make the original.
pub fn cannot_be_undone(report: &Report) -> bool {
    report.status == Status::Written
        && report.format != Some(Format::Archive)
        && report.seal != Some(Seal::Undoable)
}

/// What ends the line of a file that has a seal.
pub fn seal_remark(report: &Report) -> Option<&'static str> {
    match report.seal? {
        Seal::Undoable => Some("sealed, can be undone"),
        Seal::ProofOnly => Some("sealed as proof only"),
        Seal::Broken => Some("seal broken"),
        _ => None,
    }
}

/// What ends the line of a file that was compressed. Where the original is still there, nothing
/// needs undoing.
pub fn seal_remark_on_compressing(
    report: &Report,
    replaces_original: bool,
) -> Option<&'static str> {
    if !cannot_be_undone(report) {
        return seal_remark(report);
    }
    match (report.seal, replaces_original) {
        (None, true) => Some("cannot be undone"),
        (Some(Seal::Absent), true) => Some("not sealed, so cannot be undone"),
        (Some(Seal::Absent), false) => Some("not sealed"),
        (Some(Seal::ProofOnly), true) => Some("sealed, but cannot be undone"),
        _ => seal_remark(report),
    }
}
