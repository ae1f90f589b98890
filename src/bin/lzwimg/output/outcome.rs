//! The lines for a file that was to be written.

use std::path::Path;

use lzwimg::{Finding, FindingCode, Report, Status};

use super::console::{Console, finding_lines};
use super::notes::{FoldedNotes, is_foldable, is_worth_showing};
use super::text::{decimal, grouped, hex, name, saving};
use super::width::headed;

/// `assurance` is said of a file that lost nothing. A batch gives `folded`, to gather its notes.
pub fn show(
    console: &mut Console,
    input: &Path,
    output: &Path,
    report: &Report,
    assurance: &str,
    folded: Option<&mut FoldedNotes>,
) {
    console.record(input, Some(output).filter(|_| report.status != Status::Failed), report);
    let Some((before, after)) = report.input_bytes.zip(report.output_bytes) else {
        return console.note_failure(input, report);
    };
    let names =
        if input == output { name(input) } else { format!("{} -> {}", name(input), name(output)) };
    let quality =
        report.quality().map_or(String::new(), |quality| format!(", quality {quality:.2}"));
    let sizes = format!(
        "{} -> {} bytes, coefficient {}{quality}{}",
        grouped(before),
        grouped(after),
        decimal(report.coefficient(), 3),
        verdict(report, assurance)
    );
    let is_repaired = report.findings.iter().any(|finding| finding.code == FindingCode::Repaired);
    let lead = if is_repaired { "repaired".into() } else { saving(before, after) };
    let mut text = headed(&format!("{names}: {}", lead), ", ", &sizes, console.columns);
    for (side, digest) in [("input ", report.input_sha256), ("output", report.output_sha256)] {
        text.extend(digest.map(|digest| format!("\n  {side} {}", hex(digest))));
    }
    let mut findings = report.findings.clone();
    if !console.printing.verbose {
        findings.retain(|finding| is_worth_showing(finding, report));
        if let Some(folded) = folded {
            folded.add(input, findings.iter().filter(|finding| is_foldable(finding)));
            findings.retain(|finding| !is_foldable(finding));
        }
    }
    console.say(&(text + &finding_lines(&findings)));
}

fn verdict(report: &Report, assurance: &str) -> String {
    let has = |code| report.findings.iter().any(|finding| finding.code == code);
    match loss(report) {
        _ if report.status == Status::Unchanged => " (unchanged)".into(),
        Some(loss) => format!(" ({loss})"),
        None if has(FindingCode::Repaired) => " (valid now)".into(),
        None if has(FindingCode::Rounded) => " (samples rounded)".into(),
        None if report.findings.iter().any(drops_data) => " (same pixels, verified)".into(),
        None => assurance.to_owned(),
    }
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
