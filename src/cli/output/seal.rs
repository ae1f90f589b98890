//! Whether a file is sealed and can be undone, in words.

use lzwimg::{Format, Report, Seal, Status};

/// Whether compressing wrote a file from which `decompress` cannot make the original.
pub fn is_final(report: &Report) -> bool {
    report.status == Status::Written
        && report.format != Some(Format::Archive)
        && report.seal != Some(Seal::Undoable)
}

/// What ends the line of a file that has a seal.
pub fn remark(report: &Report) -> Option<&'static str> {
    match report.seal? {
        Seal::Undoable => Some("sealed, can be undone"),
        Seal::ProofOnly => Some("sealed as proof only"),
        Seal::Broken => Some("seal broken"),
        _ => None,
    }
}

/// What ends the line of a file that was compressed. Where the original is still there, nothing
/// needs undoing.
pub fn remark_on_compressing(report: &Report, replaces_original: bool) -> Option<&'static str> {
    if !is_final(report) {
        return remark(report);
    }
    match (report.seal, replaces_original) {
        (None, true) => Some("cannot be undone"),
        (Some(Seal::Absent), true) => Some("not sealed, so cannot be undone"),
        (Some(Seal::Absent), false) => Some("not sealed"),
        (Some(Seal::ProofOnly), true) => Some("sealed, but cannot be undone"),
        _ => remark(report),
    }
}

/// For a table.
pub fn cell(report: &Report) -> &'static str {
    match report.seal {
        Some(Seal::Undoable) => "undoable",
        Some(Seal::ProofOnly) => "proof only",
        Some(Seal::Broken) => "broken",
        Some(_) => "none",
        None => "-",
    }
}
