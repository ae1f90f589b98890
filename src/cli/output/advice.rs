//! The library's remedies, worded as flags. None promises what was not measured.

use std::path::Path;

use lzwimg::{FindingCode, Format, Remedy, Report};

use super::text::shell_word;

/// Ends each finding's message with a sentence on what its user could do about the file at `path`.
pub fn add(path: &Path, mut report: Report) -> Report {
    let format = report.format;
    for finding in &mut report.findings {
        if let Some(advice) =
            finding.remedy.and_then(|remedy| wording(remedy, finding.code, path, format))
        {
            finding.message = format!("{}. {advice}", finding.message);
        }
    }
    report
}

fn wording(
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
