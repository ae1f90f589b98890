//! The library's remedies, worded as flags.

use lzwimg::{Remedy, Report};

/// Ends each finding's message with what its user could do.
pub fn add(mut report: Report) -> Report {
    for finding in &mut report.findings {
        if let Some(advice) = finding.remedy.and_then(wording) {
            finding.message = format!("{}; {advice}", finding.message);
        }
    }
    report
}

fn wording(remedy: Remedy) -> Option<&'static str> {
    Some(match remedy {
        Remedy::Overwrite => "--overwrite replaces it",
        Remedy::InPlace => "--in-place replaces a file",
        Remedy::Archive => "--archive shrinks any file, and restores it byte for byte",
        Remedy::DropUnreferenced => "--drop-unreferenced drops them",
        Remedy::ForceLzw => "--force-lzw rewrites it all the same",
        Remedy::Careful => "--careful avoids that",
        Remedy::FloatPredictor => {
            "for libtiff, GDAL and tifffile, --predictor float often saves far more"
        }
        Remedy::OneFrame => "--frame takes one page",
        Remedy::OptimizeFrames => "-O would likely shrink it further",
        Remedy::Repair => "lzwimg repair writes a valid copy with all that can be saved",
        Remedy::OtherCodec => "--codec smallest also tries Deflate",
        Remedy::HorizontalPredictor => "for other readers, --predictor horizontal often saves more",
        _ => return None,
    })
}
