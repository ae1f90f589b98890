//! The best-looking GIF of at most a given size.

use super::bound_search::{self, Trial};
use super::last_resort;
use super::price_search::{self, FAR};
use super::reencoded_size::ReencodedSize;
use crate::formats::gif::optimize::{AllowedLoss, FrameSurvey, Pass};
use crate::model::error::Result;
use crate::model::options::Options;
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
    sink: &mut Sink,
) -> Result<Option<(Report, AllowedLoss)>> {
    let mut passes = Passes { survey, options, progress_left: 1.0 };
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
        best =
            passes.stage(|options| last_resort::find(survey, most_bytes, found.size, options))?;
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
    Ok(output.held.filter(|_| is_worth_the_loss))
}

struct Passes<'a> {
    survey: &'a FrameSurvey<'a>,
    options: &'a Options,
    progress_left: f64,
}

impl Passes<'_> {
    /// Runs a `task` with options that report its share of the progress.
    fn stage<T>(&mut self, task: impl FnOnce(&Options) -> T) -> T {
        let Self { options, progress_left, .. } = *self;
        let share = PASS_SHARE * progress_left;
        self.progress_left -= share;
        options.progress.stage(share, |progress| task(&Options { progress, ..options.clone() }))
    }

    /// Returns the size too.
    fn write(&mut self, pass: Pass, sink: &mut Sink) -> Result<(Report, u64)> {
        let survey = self.survey;
        self.stage(|options| Ok((survey.write(pass, options, sink)?, sink.len())))
    }

    /// Writes a file in memory, up to `most_bytes`, to see how it looks.
    fn trial(&mut self, loss: AllowedLoss, most_bytes: u64) -> Result<Trial> {
        let mut bytes = Vec::new();
        let (_, size) =
            self.write(Pass { loss: Some(loss), most_bytes }, &mut Sink::memory(&mut bytes))?;
        let distortion =
            (size <= most_bytes).then(|| self.survey.distortion(Source::Memory(&bytes)));
        Ok(Trial { size, distortion: distortion.transpose()? })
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
            self.held = Some((passes.write(Pass::whole(Some(loss)), self.sink)?.0, loss));
        }
        Ok(self.sink.len())
    }
}
