//! The best-looking GIF of at most a given size.

use super::bound_search::{self, Trial};
use super::last_resort;
use super::price_search::{self, FAR};
use super::reencoded_size::ReencodedSize;
use crate::formats::gif::optimize::{AllowedLoss, FrameSurvey, Pass};
use crate::model::error::Result;
use crate::model::options::Options;
use crate::model::progress::Progress;
use crate::model::report::Report;
use crate::runtime::sink::Sink;
use crate::runtime::source::Source;

/// The number of passes is not known ahead, so each reports this share of the remaining progress.
const PASS_SHARE: f64 = 0.35;

/// Writes the lossy frames that look best within `most_bytes`. If none fit, it writes the smallest
/// ones, for the caller to refuse.
///
/// Returns `None` if a file without loss fits too, or is no larger than the smallest lossy one.
pub(super) fn fit(
    survey: &FrameSurvey,
    reencoded: &mut ReencodedSize,
    most_bytes: u64,
    options: &Options,
    progress: &Progress,
    sink: &mut Sink,
) -> Result<Option<(Report, AllowedLoss)>> {
    let mut passes = Passes { survey, options, progress, progress_left: 1.0 };
    let exact_up_to = |most_bytes| Pass { loss: None, most_bytes };
    let far_too_large = most_bytes.saturating_add((FAR * most_bytes as f32) as u64);
    let (_, mut exact_bytes) = passes.write(exact_up_to(far_too_large), &mut Sink::counting())?;
    if exact_bytes <= most_bytes || !reencoded.exceeds(most_bytes)? {
        return Ok(None);
    }

    let mut output = LossyOutput { sink, held: None };
    let mut size_with = |loss| output.hold(loss, &mut passes);
    let found = price_search::find(most_bytes, exact_bytes, options.error_bound(), &mut size_with)?;
    let mut best = found.loss;
    if found.size > most_bytes {
        best = passes.stage(|progress| {
            last_resort::find(survey, most_bytes, found.size, options, progress)
        })?;
    }
    if output.hold(best, &mut passes)? <= most_bytes && bound_search::is_worthwhile(best) {
        let distortion = match output.sink.written()? {
            Some(written) => survey.distortion(written)?,
            None => passes.trial(best, most_bytes)?.distortion.expect("this loss fits"),
        };
        let mut try_loss = |loss| passes.trial(loss, far_too_large);
        best = bound_search::find(most_bytes, best, output.sink.len(), distortion, &mut try_loss)?;
    }
    let size = output.hold(best, &mut passes)?;

    // The first count has to be repeated only if it stopped before it got to this size.
    if far_too_large < exact_bytes && exact_bytes <= size {
        (_, exact_bytes) = passes.write(exact_up_to(size), &mut Sink::counting())?;
    }
    let is_worth_the_loss = size <= most_bytes || size < exact_bytes && reencoded.exceeds(size)?;
    Ok(if is_worth_the_loss { output.held } else { None })
}

/// Runs passes over the frames, each with a part of the progress that is left.
struct Passes<'a> {
    survey: &'a FrameSurvey<'a>,
    options: &'a Options,
    progress: &'a Progress,
    progress_left: f64,
}

impl Passes<'_> {
    /// Runs a `task` that reports its share of the progress.
    fn stage<T>(&mut self, task: impl FnOnce(&Progress) -> T) -> T {
        let share = PASS_SHARE * self.progress_left;
        self.progress_left -= share;
        self.progress.stage(share, |progress| task(&progress))
    }

    /// Returns the report and the size of what was written.
    fn write(&mut self, pass: Pass, sink: &mut Sink) -> Result<(Report, u64)> {
        let Self { survey, options, .. } = *self;
        let report = self.stage(|progress| survey.write(pass, options, progress, sink))?;
        Ok((report, sink.len()))
    }

    /// Writes a file in memory, up to `most_bytes`, to see how it looks.
    fn trial(&mut self, loss: AllowedLoss, most_bytes: u64) -> Result<Trial> {
        let mut bytes = Vec::new();
        let (_, size) =
            self.write(Pass { loss: Some(loss), most_bytes }, &mut Sink::memory(&mut bytes))?;
        if size > most_bytes {
            return Ok(Trial { size, distortion: None });
        }
        let distortion = self.survey.distortion(Source::Memory(&bytes))?;
        Ok(Trial { size, distortion: Some(distortion) })
    }
}

/// The output, in which each attempt overwrites the last.
struct LossyOutput<'a, 's> {
    sink: &'a mut Sink<'s>,
    held: Option<(Report, AllowedLoss)>,
}

impl LossyOutput<'_, '_> {
    /// Writes the frames for `loss`, unless they are there already. Returns the size.
    fn hold(&mut self, loss: AllowedLoss, passes: &mut Passes) -> Result<u64> {
        if self.held.as_ref().is_none_or(|(_, held)| *held != loss) {
            let (report, _) = passes.write(Pass::whole(Some(loss)), self.sink)?;
            self.held = Some((report, loss));
        }
        Ok(self.sink.len())
    }
}
