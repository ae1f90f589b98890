//! Decides which frames the output gets when the options allow new ones.
//!
//! `optimize` makes the new frames. Here they are tried with and without loss, or fitted to a size. They
//! are used unless re-encoding the original frames gives a smaller file.

mod bound_search;
mod fit;
mod last_resort;
mod price_search;
mod reencoded_size;

use std::sync::atomic::{AtomicBool, Ordering};

use fit::fit;
use reencoded_size::ReencodedSize;

use super::compare::compare_appearance;
use super::optimize::{self, AllowedLoss, FrameSurvey, Pass, Surveyed};
use super::read::outline::Outline;
use super::streams;
use crate::formats::outcome::Outcome;
use crate::lzw::Effort;
use crate::model::error::Result;
use crate::model::finding::{Finding, FindingCode, Remedy};
use crate::model::options::Options;
use crate::model::progress::Progress;
use crate::model::report::{Fidelity, Report};
use crate::runtime::sink::Sink;
use crate::runtime::source::Source;

/// Above this PSNR, in decibels, a lossy result has lost so little that an exact one may be as small.
const NEARLY_EXACT: f64 = 48.0;
/// The highest effort saves up to a tenth, so it cannot rescue frames that are this many times too large.
const HOPELESS: f64 = 1.15;

const FAR_LARGER: &str = "a quick trial came out far larger";
const NOT_SMALLER: &str = "that would not be smaller";

/// Which frames the output has.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum FrameOrigin {
    /// They are the input's frames, perhaps with new streams.
    Original,
    Rebuilt,
}

enum Frames {
    /// The sink holds the new frames.
    Rebuilt(Box<Report>),
    /// Why the original frames stay, and what would remove that cause.
    Kept(&'static str, Option<Remedy>),
}

struct Rebuild<'a> {
    source: Source<'a>,
    outline: &'a Outline,
    options: &'a Options,
    progress: &'a Progress,
    /// The size that new frames have to beat.
    reencoded: ReencodedSize<'a>,
    /// Whether lossy frames were made within `Options::max_error`, and then rejected.
    is_bound_unused: bool,
}

/// If nothing fits `Options::max_size`, `sink` gets the smallest file, for the caller to refuse.
pub(super) fn rebuild(
    source: Source,
    outline: &Outline,
    options: &Options,
    progress: &Progress,
    sink: &mut Sink,
) -> Result<(Outcome, FrameOrigin)> {
    let reencoded = ReencodedSize::new(source, options, progress)?;
    let mut rebuild =
        Rebuild { source, outline, options, progress, reencoded, is_bound_unused: false };
    let (mut outcome, origin) = match rebuild.write_new_frames(sink)? {
        Frames::Rebuilt(report) => (Outcome::new_file(*report), FrameOrigin::Rebuilt),
        Frames::Kept(cause, remedy) => {
            sink.truncate(0)?;
            let mut outcome =
                streams::reencode(source, rebuild.reencoded.kept, sink, options, progress)?;
            let message = format!("the frames were not rebuilt: {cause}");
            outcome.add([Finding { remedy, ..FindingCode::FramesKept.note(message) }]);
            outcome.report_mut().fidelity = Some(Fidelity { max_error: 0, psnr: None });
            (outcome, FrameOrigin::Original)
        }
    };
    if rebuild.is_bound_unused {
        let bound = options.error_bound();
        let message = format!(
            "errors of up to {bound} saved nothing that was worth them, as on dithered or already lossy frames, so the result is exact"
        );
        outcome.add([FindingCode::BoundUnused.note(message).with(Remedy::MaxSize)]);
    }
    Ok((outcome, origin))
}

impl<'a> Rebuild<'a> {
    /// Tries lossy frames if the options call for them, and then exact ones.
    fn write_new_frames(&mut self, sink: &mut Sink) -> Result<Frames> {
        let Self { source, options, progress, .. } = *self;
        let bound = options.error_bound();
        let (size_to_fit, loss) = match options.max_size {
            _ if bound == 0 => (None, None),
            None => (None, Some(AllowedLoss::of_bound(bound))),
            Some(most) if source.len() > most || options.force_lzw => (Some(most), None),
            Some(_) => (None, None),
        };
        let tries_loss = size_to_fit.is_some() || loss.is_some();
        if size_to_fit.is_none() && self.is_hopeless(loss)? {
            return Ok(Frames::Kept(FAR_LARGER, None));
        }
        let survey = match self.survey_while_counting(tries_loss)? {
            Surveyed::Ready(survey) => survey,
            Surveyed::Refused(cause, remedy) => return Ok(Frames::Kept(cause, remedy)),
        };

        if let Some(most) = size_to_fit
            && let Some((report, loss)) =
                fit(&survey, &mut self.reencoded, most, options, progress, sink)?
        {
            return self.checked(report, loss.bound, sink).map(Frames::Rebuilt);
        }
        if loss.is_some() {
            // The check comes before the choice here, because the choice needs the PSNR.
            let report = survey.write(Pass::whole(loss), options, progress, sink)?;
            let report = self.checked(report, bound, sink)?;
            let exact_wins = self.is_exact_as_small(&survey, &report, sink.len())?;
            self.is_bound_unused = exact_wins || !self.beats_reencoding(sink)?;
            if !self.is_bound_unused {
                return Ok(Frames::Rebuilt(report));
            } else if !exact_wins {
                return Ok(Frames::Kept(NOT_SMALLER, None));
            }
        }

        // Where only exact frames can fit, or be the smallest, even a small chance is taken.
        let needs_frames = match size_to_fit {
            Some(most) => self.reencoded.exceeds(most)?,
            None => false,
        };
        if tries_loss && !needs_frames && self.is_hopeless(None)? {
            return Ok(Frames::Kept(FAR_LARGER, None));
        }
        let report = survey.write(Pass::whole(None), options, progress, sink)?;
        if !self.beats_reencoding(sink)? {
            return Ok(Frames::Kept(NOT_SMALLER, None));
        }
        self.checked(report, 0, sink).map(Frames::Rebuilt)
    }

    /// Whether new frames would be so large that the highest effort is wasted on them. That happens
    /// after a lossy encoder, whose pixels suit only its own streams.
    ///
    /// The trial has the default effort, which takes a thirtieth of the time. It needs a survey of
    /// its own, because that effort picks other disposals.
    fn is_hopeless(&self, loss: Option<AllowedLoss>) -> Result<bool> {
        if self.options.effort != Effort::Max {
            return Ok(false);
        }
        let options = &Options { effort: Effort::Default, ..self.options.clone() };
        let surveyed =
            optimize::survey(self.source, self.outline, loss.is_some(), options, self.progress)?;
        let Surveyed::Ready(survey) = surveyed else { return Ok(false) };
        let best_case = survey.size(Pass::whole(loss), options, self.progress)? as f64 / HOPELESS;
        Ok(!ReencodedSize::new(self.source, options, self.progress)?.exceeds(best_case as u64)?)
    }

    /// The survey keeps only one thread busy, so another starts to count the re-encoded size.
    fn survey_while_counting(&mut self, tries_loss: bool) -> Result<Surveyed<'a>> {
        let is_surveyed = AtomicBool::new(false);
        let (survey, counted) = rayon::join(
            || {
                let survey = optimize::survey(
                    self.source,
                    self.outline,
                    tries_loss,
                    self.options,
                    self.progress,
                );
                is_surveyed.store(true, Ordering::Relaxed);
                survey
            },
            || self.reencoded.count_until(&is_surveyed),
        );
        let survey = survey?;
        counted?;
        Ok(survey)
    }

    /// Whether the new frames in `sink` are a better result than the original ones with new streams.
    fn beats_reencoding(&mut self, sink: &mut Sink) -> Result<bool> {
        let size = sink.len();
        // Re-encoding may save a byte or two on a file that we rebuilt before. We leave such a file
        // as it is, or else every further run would change it again. A size limit may need those bytes.
        if let Some(written) = sink.written()?
            && self.fits(size)
            && written.equals(self.source)?
        {
            return Ok(true);
        }
        // New frames win a tie, unless neither way shrinks the file.
        let to_exceed = if size < self.source.len() { size - 1 } else { size };
        self.reencoded.exceeds(to_exceed)
    }

    fn fits(&self, size: u64) -> bool {
        self.options.max_size.is_none_or(|most| size <= most)
    }

    /// Exact frames get a more thorough search, so they can match lossy ones that lost little.
    fn is_exact_as_small(&self, survey: &FrameSurvey, lossy: &Report, size: u64) -> Result<bool> {
        let is_nearly_exact = |found: Fidelity| found.psnr.is_none_or(|psnr| psnr > NEARLY_EXACT);
        // A saving of under one per cent is not worth any error.
        Ok(lossy.fidelity.is_some_and(is_nearly_exact)
            && survey.size(Pass::whole(None), self.options, self.progress)? <= size + size / 100)
    }

    /// Compares the frames in `sink` with the original, and adds the errors found to their `report`.
    /// A file above `Options::max_size` is not checked if the caller refuses it.
    fn checked(&self, mut report: Report, bound: u8, sink: &mut Sink) -> Result<Box<Report>> {
        let is_wanted = self.fits(sink.len()) || self.options.keep_too_large;
        let written = match sink.written()? {
            Some(written) if is_wanted => written,
            _ => return Ok(report.into()),
        };
        let fault = match compare_appearance(written, self.source, bound) {
            Ok(Ok(fidelity)) => {
                report.fidelity = Some(fidelity);
                return Ok(report.into());
            }
            Ok(Err(difference)) => difference,
            Err(error) => match error.code() {
                FindingCode::LimitExceeded | FindingCode::Unreadable => return Err(error),
                _ => error.into_finding(),
            },
        };
        let message = format!(
            "the rebuilt file does not look like the original ({fault}); this is a bug, please report it"
        );
        Err(FindingCode::SelfCheckFailed.error(message).into())
    }
}
