//! Refusing a result that is larger than was asked for.

use crate::error::Result;
use crate::finding::{Finding, FindingCode, Remedy};
use crate::options::Options;
use crate::report::Report;

/// Passes on the `report` of an output of `size` bytes, if that is within `Options::max_size`.
pub(super) fn enforce(
    report: Report,
    size: u64,
    is_gif: bool,
    options: &Options,
) -> Result<Report> {
    let Some(most) = options.max_size.filter(|&most| size > most) else { return Ok(report) };
    let find = |code| report.findings.iter().find(|finding| finding.code == code);
    let obstacle = find(FindingCode::SpecialLayout).or(find(FindingCode::FramesKept));
    let cap = options.error_bound();
    let cause = match obstacle {
        _ if !is_gif => "only a GIF is made lossy to fit".to_owned(),
        Some(obstacle) => format!("{}, so only fewer or smaller frames will do", obstacle.message),
        None => format!("with errors of at most {cap}, only fewer or smaller frames will do"),
    };
    let message = format!(
        "does not fit in {most} bytes: the smallest that can be had is {size} bytes; {cause}"
    );
    let is_strip = |remedy: &Remedy| matches!(remedy, Remedy::Strip | Remedy::StripToRebuild);
    let remedy = report.findings.iter().filter_map(|finding| finding.remedy).find(is_strip);
    Err(Finding { remedy, ..FindingCode::TooLarge.error(message) }.into())
}
