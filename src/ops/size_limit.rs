//! Refusing a result that is larger than was asked for.

use crate::error::Result;
use crate::finding::{Finding, FindingCode, Remedy};
use crate::options::Options;
use crate::report::Report;
use crate::wording::counted;

/// Passes on the `report` of an output of `size` bytes, if that is within `Options::max_size`.
pub(super) fn enforce(
    mut report: Report,
    size: u64,
    is_gif: bool,
    options: &Options,
) -> Result<Report> {
    let Some(most) = options.max_size.filter(|&most| size > most) else { return Ok(report) };
    let (cause, remedy) = match is_gif {
        true => gif_cause(&report.findings, options.error_bound()),
        false => ("Only a GIF is made lossy to fit".to_owned(), None),
    };
    let message = format!(
        "does not fit in {}. With these settings, the smallest that can be had is {}. {cause}",
        counted(most, "byte"),
        counted(size, "byte")
    );
    if !options.keep_too_large {
        return Err(Finding { remedy, ..FindingCode::TooLarge.error(message) }.into());
    }
    report.findings.push(Finding { remedy, ..FindingCode::TooLarge.warning(message) });
    Ok(report)
}

/// Why a GIF with these `findings` gets no smaller, and what else would help.
fn gif_cause(findings: &[Finding], cap: u8) -> (String, Option<Remedy>) {
    const FRAMES: &str = "fewer or smaller frames will do";
    let find = |code| findings.iter().find(|finding| finding.code == code);
    let obstacle = find(FindingCode::SpecialLayout).or(find(FindingCode::FramesKept));
    let cause = match obstacle {
        Some(Finding { message, remedy: remedy @ Some(_), .. }) => {
            return (format!("The cause is that {message}"), *remedy);
        }
        Some(obstacle) => format!("The cause is that {}. Only {FRAMES}", obstacle.message),
        None => format!("With errors of at most {cap}, only {FRAMES}"),
    };
    match findings.iter().find(|finding| finding.remedy == Some(Remedy::Strip)) {
        Some(metadata) => {
            (format!("{cause}. So might less metadata: {}", metadata.message), metadata.remedy)
        }
        None => (cause, None),
    }
}
