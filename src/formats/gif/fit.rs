//! The best-looking GIF of at most a given size.

use super::optimize::{AllowedLoss, Pass, Survey};
use super::price_search::{self, FAR};
use super::reencoded_size::ReencodedSize;
use crate::error::Result;
use crate::options::Options;
use crate::report::Report;
use crate::runtime::sink::Sink;

/// The number of passes is not known ahead, so each reports this share of the remaining progress.
const PASS_SHARE: f64 = 0.35;

/// Writes the lossy frames that look best within `most_bytes`. If none fit, it writes the smallest
/// ones, for the caller to refuse.
///
/// Returns `None` if a file without loss fits too, or is no larger than the smallest lossy one.
pub(super) fn fit(
    survey: &Survey,
    reencoded: &mut ReencodedSize,
    most_bytes: u64,
    options: &Options,
    sink: &mut Sink,
) -> Result<Option<(Report, AllowedLoss)>> {
    let mut progress_left = 1.0;
    let mut write = |pass: Pass, sink: &mut Sink| {
        let share = PASS_SHARE * progress_left;
        progress_left -= share;
        options.progress.stage(share, |progress| {
            let report = survey.write(pass, &Options { progress, ..options.clone() }, sink)?;
            Result::<_>::Ok((report, sink.len()))
        })
    };
    let exact_up_to = |most_bytes| Pass { loss: None, most_bytes };
    let far_too_large = most_bytes.saturating_add((FAR * most_bytes as f32) as u64);
    let (_, mut exact_bytes) = write(exact_up_to(far_too_large), &mut Sink::counting())?;
    if exact_bytes <= most_bytes || !reencoded.exceeds(most_bytes)? {
        return Ok(None);
    }

    // Each attempt overwrites the last, so the search takes the memory of only one.
    let mut last = None;
    let best = price_search::find(most_bytes, exact_bytes, options.error_bound(), &mut |loss| {
        let (report, size) = write(Pass::whole(Some(loss)), sink)?;
        last = Some((report, loss));
        Ok(size)
    })?;
    let (report, size) = match last {
        Some((report, loss)) if loss == best => (report, sink.len()),
        _ => write(Pass::whole(Some(best)), sink)?,
    };

    // The first count has to be repeated only if it stopped before it got to this size.
    if far_too_large < exact_bytes && exact_bytes <= size {
        (_, exact_bytes) = write(exact_up_to(size), &mut Sink::counting())?;
    }
    let is_worth_the_loss = size <= most_bytes || size < exact_bytes && reencoded.exceeds(size)?;
    Ok(is_worth_the_loss.then_some((report, best)))
}
