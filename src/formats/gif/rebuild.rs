//! New frames, where they come out smaller than new streams alone.

use std::sync::atomic::{AtomicBool, Ordering};

use super::optimize::{self, Licence, Pass, Survey, Surveyed};
use super::plain_size::PlainSize;
use super::read::outline::Outline;
use super::{appearance, streams};
use crate::error::{Error, Result};
use crate::finding::{Finding, FindingCode, Remedy};
use crate::lzw::Effort;
use crate::options::Options;
use crate::report::{Fidelity, Report, Status};
use crate::runtime::sink::Sink;
use crate::runtime::source::Source;

/// In decibels of PSNR.
const NEARLY_EXACT: f64 = 48.0;
/// The highest effort gains up to a tenth on new frames, so it cannot make up for this much.
const HOPELESS: f64 = 1.15;

#[derive(Clone, Copy)]
pub(super) struct Rebuild<'a> {
    pub source: Source<'a>,
    pub outline: &'a Outline,
    pub options: &'a Options,
}

impl Rebuild<'_> {
    pub fn smaller_of_both(self, sink: &mut Sink) -> Result<Report> {
        let mut plain = PlainSize::new(self.source, self.options)?;
        if self.options.effort == Effort::Max && self.is_hopeless()? {
            return self.keep_frames(plain, kept("a quick trial came out far larger"), sink);
        }
        let survey = match self.survey_while_counting(&mut plain)? {
            Surveyed::Ready(survey) => survey,
            Surveyed::Refused(cause, remedy) => {
                return self.keep_frames(plain, Finding { remedy, ..kept(cause) }, sink);
            }
        };
        let mut report = self.write(&survey, self.whole_pass(), sink)?;
        let size = sink.len();
        let written = sink.written()?;
        // New streams might gain a byte or two on our own frames, and no second run would be the last.
        let is_repeat = written.map_or(Ok(false), |written| written.equals(self.source))?;
        // The frames that were asked for win a tie, unless neither way shrinks the file.
        let to_exceed = size - u64::from(size < self.source.len());
        let (fidelity, is_smaller) = rayon::join(
            || written.map(|written| self.check(written, self.options.error_bound())).transpose(),
            || plain.exceeds(to_exceed),
        );
        report.fidelity = fidelity?;
        if self.loses_to_lossless(size, report.fidelity)? {
            sink.truncate(0)?;
            let report = Rebuild { options: &self.lossless(), ..self }.smaller_of_both(sink)?;
            return Ok(self.with_idle_bound(report));
        }
        if !is_smaller? && !is_repeat {
            let report = self.keep_frames(plain, kept("that would not be smaller"), sink)?;
            return Ok(self.with_idle_bound(report));
        }
        Ok(report)
    }

    /// As after a lossy encoder, whose pixels suit only its own streams. The default effort takes a
    /// thirtieth of the time of the highest, so it goes first.
    fn is_hopeless(self) -> Result<bool> {
        let options = &Options { effort: Effort::Default, ..self.options.clone() };
        let Some(size) = Rebuild { options, ..self }.size()? else { return Ok(false) };
        Ok(!PlainSize::new(self.source, options)?.exceeds((size as f64 / HOPELESS) as u64)?)
    }

    /// The survey keeps only one thread busy, so another gets on with the size to beat.
    pub fn survey_while_counting(self, plain: &mut PlainSize) -> Result<Surveyed> {
        let is_surveyed = AtomicBool::new(false);
        let (survey, counted) = rayon::join(
            || {
                let survey = optimize::survey(self.source, self.outline, self.options);
                is_surveyed.store(true, Ordering::Relaxed);
                survey
            },
            || plain.count_until(&is_surveyed),
        );
        survey.and_then(|survey| counted.map(|()| survey))
    }

    fn whole_pass(self) -> Pass {
        let bound = self.options.error_bound();
        Pass { licence: (bound > 0).then(|| Licence::of_bound(bound)), most_bytes: u64::MAX }
    }

    pub fn write(self, survey: &Survey, pass: Pass, sink: &mut Sink) -> Result<Report> {
        let parts = optimize::write(self.source, self.outline, survey, pass, self.options, sink)?;
        let hidden = survey.hidden_bytes;
        let findings = Vec::from_iter((hidden > 0).then(|| streams::hidden_data(hidden, true)));
        Ok(Report { parts, findings, ..self.outline.report(Status::Written) })
    }

    /// Of the new frames, with nothing written. `None` if they cannot be made.
    fn size(self) -> Result<Option<u64>> {
        let options = &Options {
            detail: false,
            progress: self.options.progress.silent(),
            ..self.options.clone()
        };
        let Surveyed::Ready(survey) = optimize::survey(self.source, self.outline, options)? else {
            return Ok(None);
        };
        let mut sink = Sink::counting();
        Rebuild { options, ..self }.write(&survey, self.whole_pass(), &mut sink)?;
        Ok(Some(sink.len()))
    }

    pub fn check(self, written: Source, bound: u8) -> Result<Fidelity> {
        match appearance::compare(written, self.source, bound) {
            Ok(Ok(fidelity)) => Ok(fidelity),
            Err(error)
                if matches!(error.code(), FindingCode::LimitExceeded | FindingCode::Unreadable) =>
            {
                Err(error)
            }
            Ok(Err(fault)) => Err(self_check_failed(&fault)),
            Err(error) => Err(self_check_failed(error.finding())),
        }
    }

    pub fn lossless(self) -> Options {
        Options {
            max_error: Some(0),
            max_size: None,
            progress: self.options.progress.silent(),
            ..self.options.clone()
        }
    }

    /// The lossless search is the more thorough, so it can win where the bound bought little.
    fn loses_to_lossless(self, size: u64, fidelity: Option<Fidelity>) -> Result<bool> {
        let is_nearly_exact =
            fidelity.is_some_and(|fidelity| fidelity.psnr.is_none_or(|psnr| psnr > NEARLY_EXACT));
        if self.options.error_bound() == 0 || !is_nearly_exact {
            return Ok(false);
        }
        let rival = Rebuild { options: &self.lossless(), ..self }.size()?;
        // No pixel is given up for under a per cent.
        Ok(rival.is_some_and(|rival| rival <= size + size / 100))
    }

    /// Says of an exact result that it was not for want of a bound.
    fn with_idle_bound(self, mut report: Report) -> Report {
        let bound = self.options.error_bound();
        let message = format!(
            "errors of up to {bound} saved nothing that was worth them, as on dithered or already lossy frames, so the result is exact"
        );
        report.findings.extend(
            (bound > 0).then(|| FindingCode::BoundUnused.note(message).with(Remedy::MaxSize)),
        );
        report
    }

    fn keep_frames(self, plain: PlainSize, why: Finding, sink: &mut Sink) -> Result<Report> {
        sink.truncate(0)?;
        let mut report = streams::reencode(self.source, plain.kept, sink, self.options)?;
        report.findings.push(why);
        report.fidelity = Some(Fidelity { max_error: 0, psnr: None });
        Ok(report)
    }
}

fn kept(cause: &str) -> Finding {
    FindingCode::FramesKept.note(format!("the frames were not rebuilt: {cause}"))
}

fn self_check_failed(fault: &Finding) -> Error {
    let message = format!(
        "the rebuilt file does not look like the original ({fault}); this is a bug, please report it"
    );
    FindingCode::SelfCheckFailed.error(message).into()
}
