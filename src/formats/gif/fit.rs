//! The best-looking GIF of at most a given size.

use super::licence_search::{self, FAR};
use super::optimize::{Licence, Pass, Survey, Surveyed};
use super::plain_size::PlainSize;
use super::rebuild::Rebuild;
use crate::error::Result;
use crate::options::Options;
use crate::report::Report;
use crate::runtime::sink::Sink;

/// The share of the progress that is left which each pass reports. Their number is not known ahead.
const PASS_SHARE: f64 = 0.35;

/// If nothing fits, `sink` gets the smallest file that can be had, for the caller to refuse.
pub(super) fn fit(rebuild: Rebuild, most_bytes: u64, sink: &mut Sink) -> Result<Report> {
    let progress = &rebuild.options.progress;
    let exactly = |share: f64, sink: &mut Sink| {
        sink.truncate(0)?;
        progress.stage(share, |progress| {
            let options = &Options { progress, ..rebuild.lossless() };
            Rebuild { options, ..rebuild }.smaller_of_both(sink)
        })
    };
    let cap = rebuild.options.error_bound();
    if cap == 0 || rebuild.source.len() <= most_bytes && !rebuild.options.force_lzw {
        return exactly(1.0, sink);
    }
    let mut plain = PlainSize::new(rebuild.source, rebuild.options)?;
    let Surveyed::Ready(survey) = rebuild.survey_while_counting(&mut plain)? else {
        return exactly(1.0, sink);
    };
    let mut passes = Passes { rebuild, survey: &survey, progress_left: 1.0 };
    let mut fits_exactly = |exact_bytes: u64, most_bytes: u64| -> Result<bool> {
        Ok(exact_bytes <= most_bytes || !plain.exceeds(most_bytes)?)
    };
    let far_too_large = most_bytes.saturating_add((FAR * most_bytes as f32) as u64);
    let exact_bytes = passes.count_exactly(far_too_large)?;
    if fits_exactly(exact_bytes, most_bytes)? {
        return exactly(passes.progress_left, sink);
    }
    let (mut report, licence) = passes.search(most_bytes, exact_bytes, cap, sink)?;
    if sink.len() > most_bytes && fits_exactly(passes.count_exactly(sink.len())?, sink.len())? {
        return exactly(passes.progress_left, sink);
    }
    report.fidelity =
        sink.written()?.map(|written| rebuild.check(written, licence.bound)).transpose()?;
    progress.advance(passes.progress_left);
    Ok(report)
}

struct Passes<'a> {
    rebuild: Rebuild<'a>,
    survey: &'a Survey,
    progress_left: f64,
}

impl Passes<'_> {
    fn write(&mut self, pass: Pass, sink: &mut Sink) -> Result<Report> {
        let share = PASS_SHARE * self.progress_left;
        self.progress_left -= share;
        sink.truncate(0)?;
        self.rebuild.options.progress.stage(share, |progress| {
            let options = &Options { progress, ..self.rebuild.options.clone() };
            Rebuild { options, ..self.rebuild }.write(self.survey, pass, sink)
        })
    }

    /// The size of the exact frames. The count stops once it is above `most_bytes`.
    fn count_exactly(&mut self, most_bytes: u64) -> Result<u64> {
        let mut counted = Sink::counting();
        self.write(Pass { licence: None, most_bytes }, &mut counted)?;
        Ok(counted.len())
    }

    /// Writes each attempt over the last, so that it takes the memory of one.
    fn search(
        &mut self,
        most_bytes: u64,
        exact_bytes: u64,
        cap: u8,
        sink: &mut Sink,
    ) -> Result<(Report, Licence)> {
        let mut write = |licence: Licence| {
            let report = self.write(Pass { licence: Some(licence), most_bytes: u64::MAX }, sink)?;
            Ok((report, sink.len()))
        };
        let mut last = None;
        let best = licence_search::find(most_bytes, exact_bytes, cap, &mut |licence| {
            let (report, size) = write(licence)?;
            last = Some((report, licence));
            Ok(size)
        })?;
        match last.filter(|&(_, licence)| licence == best) {
            Some(written) => Ok(written),
            None => write(best).map(|(report, _)| (report, best)),
        }
    }
}
