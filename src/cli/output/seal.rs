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
        Seal::ProofOnly => Some("sealed, but cannot be undone"),
        Seal::Broken => Some("seal broken"),
        _ => None,
    }
}

/// What ends the line of a file that was compressed.
pub fn remark_on_compressing(report: &Report) -> Option<&'static str> {
    match report.seal {
        None if is_final(report) => Some("cannot be undone"),
        Some(Seal::Absent) if is_final(report) => Some("not sealed, so cannot be undone"),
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
