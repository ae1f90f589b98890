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
    let (cause, remedy) = match is_gif {
        true => gif_cause(&report.findings, options.error_bound()),
        false => ("only a GIF is made lossy to fit".to_owned(), None),
    };
    let message = format!(
        "does not fit in {most} bytes: with these settings, the smallest that can be had is {size} bytes; {cause}"
    );
    Err(Finding { remedy, ..FindingCode::TooLarge.error(message) }.into())
}

/// Why a GIF with these `findings` gets no smaller, and what else would help.
fn gif_cause(findings: &[Finding], cap: u8) -> (String, Option<Remedy>) {
    const FRAMES: &str = "only fewer or smaller frames will do";
    let find = |code| findings.iter().find(|finding| finding.code == code);
    let obstacle = find(FindingCode::SpecialLayout).or(find(FindingCode::FramesKept));
    let cause = match obstacle {
        Some(Finding { message, remedy: remedy @ Some(_), .. }) => {
            return (message.clone(), *remedy);
        }
        Some(obstacle) => format!("{}, so {FRAMES}", obstacle.message),
        None => format!("with errors of at most {cap}, {FRAMES}"),
    };
    match findings.iter().find(|finding| finding.remedy == Some(Remedy::Strip)) {
        Some(metadata) => {
            (format!("{cause}, or less metadata: {}", metadata.message), metadata.remedy)
        }
        None => (cause, None),
    }
}
