//! New frames for each goal: exact, within a bound on the error, or within a size.

use std::sync::atomic::{AtomicBool, Ordering};

use super::bound_search;
use super::price_search::{self, HIGHEST_PRICE, far_above};
use super::reencoded_size::ReencodedSize;
use super::trials::{LossyTrials, Trials};
use crate::formats::gif::compare::compare_appearance;
use crate::formats::gif::optimize::{self, AllowedLoss, Pass, Surveyed};
use crate::formats::gif::read::outline::Outline;
use crate::formats::gif::streams::Batch;
use crate::lzw::Effort;
use crate::model::error::Result;
use crate::model::finding::{FindingCode, Remedy};
use crate::model::options::Options;
use crate::model::progress::Progress;
use crate::model::report::{Fidelity, Report};
use crate::runtime::sink::Sink;
use crate::runtime::source::Source;

/// Above this PSNR, in decibels, a lossy result has lost so little that an exact one may be as small.
const NEARLY_EXACT: f64 = 48.0;
/// The highest effort saves up to a tenth, so it cannot rescue frames that are this many times too large.
const HOPELESS: f64 = 1.15;
/// The loosest bound under which a picture still looks good.
const GOOD_BOUND: u8 = 32;
/// From this distortion on, most results score under 50 in SSIMULACRA2, which means plainly worse.
const PLAIN_DISTORTION: f32 = 25.0;

pub(super) enum Frames {
    /// The sink holds the new frames.
    New(Box<Report>),
    Kept(WhyKept),
}

/// Why the original frames stay.
#[derive(Clone, Copy)]
pub(super) enum WhyKept {
    /// A cause in the file, and what would remove it.
    Obstacle(&'static str, Option<Remedy>),
    FarLarger,
    NotSmaller,
}

/// What else came out on the way to a goal. `good_bytes` is the size of a file that looks good.
pub(super) enum Remark {
    /// Lossy frames were made, and were not worth their errors.
    BoundUnused,
    Degraded {
        most_bytes: u64,
        good_bytes: u64,
    },
    NothingFits {
        good_bytes: u64,
    },
}

pub(super) struct Rebuilder<'a> {
    source: Source<'a>,
    outline: &'a Outline,
    options: &'a Options,
    progress: &'a Progress,
    /// The size that new frames have to beat.
    reencoded: ReencodedSize<'a>,
}

impl<'a> Rebuilder<'a> {
    pub fn new(
        source: Source<'a>,
        outline: &'a Outline,
        options: &'a Options,
        progress: &'a Progress,
    ) -> Result<Self> {
        let reencoded = ReencodedSize::new(source, options, progress)?;
        Ok(Self { source, outline, options, progress, reencoded })
    }

    /// The new streams for the first of the original frames, which were made for comparison.
    pub fn into_new_streams(self) -> Batch {
        self.reencoded.kept
    }

    pub fn write_for_goal(&mut self, sink: &mut Sink) -> Result<(Frames, Option<Remark>)> {
        let Options { max_size, force_lzw, .. } = *self.options;
        match (self.options.error_bound(), max_size) {
            (bound @ 1.., None) => self.bounded(AllowedLoss::of_bound(bound), sink),
            (1.., Some(most)) if self.source.len() > most || force_lzw => self.fitted(most, sink),
            _ => Ok((self.exact(sink)?, None)),
        }
    }

    /// Frames that show the very same pictures. There is only one trial, so it goes straight to `sink`.
    fn exact(&mut self, sink: &mut Sink) -> Result<Frames> {
        if self.is_hopeless(None)? {
            return Ok(Frames::Kept(WhyKept::FarLarger));
        }
        let survey = match self.survey_while_counting(false)? {
            Surveyed::Ready(survey) => survey,
            Surveyed::Refused(cause, remedy) => return Ok(obstacle(cause, remedy)),
        };
        // The rest of the time goes to the survey and the check.
        let report =
            survey.write(Pass::whole(None), self.options, &self.progress.part(0.8), sink)?;
        self.unless_reencoding_wins(report, sink)
    }

    /// Frames within `loss`, or exact ones where the loss saves next to nothing.
    fn bounded(&mut self, loss: AllowedLoss, sink: &mut Sink) -> Result<(Frames, Option<Remark>)> {
        if self.is_hopeless(Some(loss))? {
            return Ok((Frames::Kept(WhyKept::FarLarger), None));
        }
        let survey = match self.survey_while_counting(true)? {
            Surveyed::Ready(survey) => survey,
            Surveyed::Refused(cause, remedy) => return Ok((obstacle(cause, remedy), None)),
        };
        let on_the_side = self.progress.silent();
        let mut trials = Trials::new(&survey, self.options, &on_the_side, sink);
        let progress = &self.progress.part(0.8);
        let report = survey.write(Pass::whole(Some(loss)), self.options, progress, sink)?;
        let written = sink.written()?.expect("new frames are written, not counted");
        // The check need not wait for the polish, which seldom gains where the errors are small.
        let (checked, polished) = rayon::join(
            || self.compared(report.clone(), loss.bound, written),
            || trials.polished(written, &report),
        );
        let lossy = match polished? {
            Some(polished) => self.checked(polished.deliver(sink)?, loss.bound, sink)?,
            None => checked?,
        };

        // Exact frames get a more thorough search, so they can match lossy ones that lost little. A
        // saving of under one per cent is not worth any error.
        let is_nearly_exact = |found: Fidelity| found.psnr.is_none_or(|psnr| psnr > NEARLY_EXACT);
        let as_good = sink.len() + sink.len() / 100;
        let frames = if lossy.fidelity.is_some_and(is_nearly_exact)
            && trials.exact_size(as_good)? <= as_good
        {
            let exact = trials.draft(None)?.deliver(sink)?;
            self.unless_reencoding_wins(exact, sink)?
        } else if self.beats_reencoding(sink)? {
            return Ok((Frames::New(lossy), None));
        } else {
            Frames::Kept(WhyKept::NotSmaller)
        };
        Ok((frames, Some(Remark::BoundUnused)))
    }

    /// The frames that look best within `most_bytes`, or the smallest ones if none fit.
    fn fitted(&mut self, most_bytes: u64, sink: &mut Sink) -> Result<(Frames, Option<Remark>)> {
        let survey = match self.survey_while_counting(true)? {
            Surveyed::Ready(survey) => survey,
            Surveyed::Refused(cause, remedy) => return Ok((obstacle(cause, remedy), None)),
        };
        let mut trials = Trials::new(&survey, self.options, self.progress, sink);
        trials.expect(16.0);
        let exact_bytes = trials.exact_size(far_above(most_bytes))?;
        if exact_bytes <= most_bytes {
            let exact = trials.draft(None)?.deliver(sink)?;
            return Ok((self.unless_reencoding_wins(exact, sink)?, None));
        }
        if !self.reencoded.exceeds(most_bytes)? {
            return Ok((Frames::Kept(WhyKept::NotSmaller), None));
        }

        let cap = self.options.error_bound();
        let good = AllowedLoss::of_bound(cap.min(GOOD_BOUND));
        // Near the smallest size, more loss does not always give fewer bytes, so there are several
        // last resorts. They do not depend on the size limit, so the smallest of them is always accepted.
        let hardest = AllowedLoss::of_price(HIGHEST_PRICE, cap);
        let resorts = [hardest, AllowedLoss::of_bound(cap), good];
        trials.expect(4.0);
        let guess = price_search::first_guess(most_bytes, exact_bytes, cap);
        let guess = Pass { loss: Some(guess), most_bytes: most_bytes.saturating_mul(4) };
        trials.prepare([Pass::whole(Some(hardest)), guess])?;
        let (resort, size) = trials.first_to_fit_or_smallest(&resorts, most_bytes)?;
        if size > most_bytes {
            let good_bytes = trials.size(good, u64::MAX)?;
            let frames = self.smallest(&mut trials, resort, size, sink)?;
            return Ok((frames, Some(Remark::NothingFits { good_bytes })));
        }

        trials.expect(4.0);
        let mut best = resort;
        if resort == hardest {
            best = price_search::find(most_bytes, exact_bytes, cap, &mut trials)?;
        }
        let mut remark = None;
        if bound_search::is_worthwhile(best) {
            best = bound_search::find(most_bytes, best, &mut trials)?;
            if trials.distortion(best)? >= PLAIN_DISTORTION {
                let good_bytes = trials.size(good, u64::MAX)?;
                remark = Some(Remark::Degraded { most_bytes, good_bytes });
            }
        }
        let report = trials.draft(Some(best))?.deliver(sink)?;
        Ok((Frames::New(self.checked(report, best.bound, sink)?), remark))
    }

    /// The frames of this `loss` and `size`, unless a file without loss is as small.
    fn smallest(
        &mut self,
        trials: &mut Trials,
        loss: AllowedLoss,
        size: u64,
        sink: &mut Sink,
    ) -> Result<Frames> {
        if trials.exact_size(size)? <= size {
            let exact = trials.draft(None)?.deliver(sink)?;
            return self.unless_reencoding_wins(exact, sink);
        }
        if !self.reencoded.exceeds(size)? {
            return Ok(Frames::Kept(WhyKept::NotSmaller));
        }
        let report = trials.draft(Some(loss))?.deliver(sink)?;
        self.checked(report, loss.bound, sink).map(Frames::New)
    }

    /// The exact frames in `sink`, once they are checked, or the original ones if those are smaller.
    fn unless_reencoding_wins(&mut self, report: Report, sink: &mut Sink) -> Result<Frames> {
        if !self.beats_reencoding(sink)? {
            return Ok(Frames::Kept(WhyKept::NotSmaller));
        }
        self.checked(report, 0, sink).map(Frames::New)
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
    fn survey_while_counting(&mut self, for_loss: bool) -> Result<Surveyed<'a>> {
        let is_surveyed = AtomicBool::new(false);
        let (survey, counted) = rayon::join(
            || {
                let survey = optimize::survey(
                    self.source,
                    self.outline,
                    for_loss,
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

    /// Like `compared`, for the frames in `sink`. A file above `Options::max_size` is not checked if the
    /// caller refuses it.
    fn checked(&self, report: Report, bound: u8, sink: &mut Sink) -> Result<Box<Report>> {
        let is_wanted = self.fits(sink.len()) || self.options.keep_too_large;
        match sink.written()? {
            Some(written) if is_wanted => self.compared(report, bound, written),
            _ => Ok(report.into()),
        }
    }

    /// Compares the `written` frames with the original, and adds the errors found to their `report`.
    fn compared(&self, mut report: Report, bound: u8, written: Source) -> Result<Box<Report>> {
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

fn obstacle(cause: &'static str, remedy: Option<Remedy>) -> Frames {
    Frames::Kept(WhyKept::Obstacle(cause, remedy))
}
