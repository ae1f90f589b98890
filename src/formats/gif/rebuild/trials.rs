//! The files that are tried on the way to a goal. All their sizes are remembered, and so are the bytes
//! of the latest files and of the best, so that a finished file is seldom made again.

use rayon::prelude::*;

use crate::formats::gif::optimize::{self, AllowedLoss, FrameSurvey, Pass, Surveyed};
use crate::formats::gif::read::outline::Outline;
use crate::lzw::Effort;
use crate::model::error::Result;
use crate::model::options::Options;
use crate::model::progress::Progress;
use crate::model::report::Report;
use crate::runtime::sink::{Sink, Spool};
use crate::runtime::source::Source;

/// The trials of an input up to this size stay in memory, and so need no temporary file.
const IN_MEMORY_BYTES: u64 = 16 << 20;

/// What a search needs of the trials. Its tests put a formula in their place.
pub(super) trait LossyTrials {
    /// The size of the file for `loss`. If that is above `stop_above`, any size above it may be given.
    fn size(&mut self, loss: AllowedLoss, stop_above: u64) -> Result<u64>;

    /// How much worse than the original that file looks.
    fn distortion(&mut self, loss: AllowedLoss) -> Result<f32>;

    /// Marks that file as the best so far.
    fn prefer(&mut self, loss: AllowedLoss);

    /// The first of the `losses` that fits `most_bytes`, or else the smallest, with its size.
    fn first_to_fit_or_smallest(
        &mut self,
        losses: &[AllowedLoss],
        most_bytes: u64,
    ) -> Result<(AllowedLoss, u64)> {
        let mut smallest = (losses[0], u64::MAX);
        for &loss in losses {
            let size = self.size(loss, u64::MAX)?;
            if size < smallest.1 {
                smallest = (loss, size);
                self.prefer(loss);
            }
            if size <= most_bytes {
                break;
            }
        }
        Ok(smallest)
    }
}

/// What is known of the file for one loss, or of the exact file.
struct Measure {
    loss: Option<AllowedLoss>,
    /// For a file that was not finished, the size at which it was given up.
    size: u64,
    is_finished: bool,
    distortion: Option<f32>,
}

/// The bytes of a file that was tried.
pub(super) struct Draft {
    loss: Option<AllowedLoss>,
    spool: Spool,
    size: u64,
    is_finished: bool,
    report: Report,
}

impl Draft {
    fn bytes(&self) -> Source<'_> {
        self.spool.source(self.size)
    }

    /// Puts the file in `sink`, in place of what that holds.
    pub fn deliver(&self, sink: &mut Sink) -> Result<Report> {
        sink.truncate(0)?;
        sink.copy(self.bytes(), self.bytes().whole(), 0)?;
        Ok(self.report.clone())
    }
}

pub(super) struct Trials<'a> {
    survey: &'a FrameSurvey<'a>,
    options: &'a Options,
    stays_in_memory: bool,
    measures: Vec<Measure>,
    latest: Vec<Draft>,
    best: Option<Draft>,
    progress: &'a Progress,
    progress_left: f64,
    /// The time that the work is still expected to take, in trials.
    trials_left: f64,
}

impl<'a> Trials<'a> {
    /// The trials for a result that is to go to `sink`.
    pub fn new(
        survey: &'a FrameSurvey<'a>,
        options: &'a Options,
        progress: &'a Progress,
        sink: &Sink,
    ) -> Self {
        let source = survey.source;
        Self {
            survey,
            options,
            stays_in_memory: source.len() <= IN_MEMORY_BYTES || !Spool::needs_disk(source, sink),
            measures: Vec::new(),
            latest: Vec::new(),
            best: None,
            progress,
            progress_left: 1.0,
            trials_left: 1.0,
        }
    }

    /// Spreads the progress that is left over the time of so many `trials`.
    pub fn expect(&mut self, trials: f64) {
        self.trials_left = trials;
    }

    /// Like `size`, for the file without loss.
    pub fn exact_size(&mut self, stop_above: u64) -> Result<u64> {
        Ok(self.measure(Pass { loss: None, most_bytes: stop_above })?.size)
    }

    /// Makes two files at the same time, if there is a core to spare, since they may soon be asked for.
    pub fn prepare(&mut self, passes: [Pass; 2]) -> Result<()> {
        if rayon::current_num_threads() > 1 { self.run(&passes) } else { Ok(()) }
    }

    fn measure(&mut self, pass: Pass) -> Result<&mut Measure> {
        let answers = |known: &Measure| {
            known.loss == pass.loss && (known.is_finished || known.size > pass.most_bytes)
        };
        if !self.measures.iter().any(answers) {
            self.run(&[pass])?;
        }
        Ok(self.measures.iter_mut().find(|known| answers(known)).expect("it has been tried"))
    }

    /// The finished file for `loss`. It is made again only if a search returns to an old trial.
    pub fn draft(&mut self, loss: Option<AllowedLoss>) -> Result<&Draft> {
        let is_wanted = |draft: &&Draft| draft.loss == loss;
        if !self.best.iter().chain(&self.latest).any(|draft| is_wanted(&draft)) {
            self.run(&[Pass::whole(loss)])?;
        }
        Ok(self.best.iter().chain(&self.latest).find(is_wanted).expect("it has been made"))
    }

    fn run(&mut self, passes: &[Pass]) -> Result<()> {
        let share = self.progress_left / self.trials_left;
        self.progress_left -= share;
        // A search may take longer than was expected, so some progress is always left for it.
        self.trials_left = (self.trials_left - 1.0).max(2.0);
        self.latest.clear();
        let make = |&pass| {
            self.progress.stage(share / passes.len() as f64, |progress| self.make(pass, &progress))
        };
        for draft in passes.par_iter().map(make).collect::<Result<Vec<_>>>()? {
            let Draft { loss, size, is_finished, .. } = draft;
            self.measures.push(Measure { loss, size, is_finished, distortion: None });
            if is_finished {
                self.latest.push(draft);
            }
        }
        Ok(())
    }

    fn make(&self, pass: Pass, progress: &Progress) -> Result<Draft> {
        let draft = self.write(self.survey, pass, self.options, &progress.part(0.9))?;
        if pass.loss.is_none() || !draft.is_finished {
            return Ok(draft);
        }
        Ok(match self.polished(draft.bytes(), &draft.report)? {
            Some(polished) => Draft { loss: pass.loss, ..polished },
            None => draft,
        })
    }

    fn write(
        &self,
        survey: &FrameSurvey,
        pass: Pass,
        options: &Options,
        progress: &Progress,
    ) -> Result<Draft> {
        let mut spool = Spool::new(!self.stays_in_memory)?;
        let mut sink = spool.sink();
        let report = survey.write(pass, options, progress, &mut sink)?;
        sink.flush()?;
        let size = sink.len();
        Ok(Draft { loss: pass.loss, spool, size, is_finished: size <= pass.most_bytes, report })
    }

    /// Rebuilds a `lossy` file exactly, and returns the result if it is smaller. The palette and the
    /// disposals were chosen for the original's pictures, and the lossy ones often allow cheaper ones.
    pub fn polished(&self, lossy: Source, report: &Report) -> Result<Option<Draft>> {
        // The highest effort would take several times as long as the lossy pass.
        let effort =
            if self.options.effort == Effort::Fast { Effort::Fast } else { Effort::Default };
        let options = &Options { effort, ..self.options.clone() };
        let progress = &self.progress.silent();
        let outline = Outline::read(lossy)?;
        let Surveyed::Ready(survey) = optimize::survey(lossy, &outline, false, options, progress)?
        else {
            return Ok(None);
        };
        let pass = Pass { loss: None, most_bytes: lossy.len() - 1 };
        let exact = self.write(&survey, pass, options, progress)?;
        if !exact.is_finished {
            return Ok(None);
        }
        let report = Report { parts: exact.report.parts, ..report.clone() };
        Ok(Some(Draft { report, ..exact }))
    }
}

impl LossyTrials for Trials<'_> {
    fn size(&mut self, loss: AllowedLoss, stop_above: u64) -> Result<u64> {
        Ok(self.measure(Pass { loss: Some(loss), most_bytes: stop_above })?.size)
    }

    fn distortion(&mut self, loss: AllowedLoss) -> Result<f32> {
        let pass = Pass::whole(Some(loss));
        if let Some(known) = self.measure(pass)?.distortion {
            return Ok(known);
        }
        let survey = self.survey;
        let distortion = survey.distortion(self.draft(pass.loss)?.bytes())?;
        self.measure(pass)?.distortion = Some(distortion);
        Ok(distortion)
    }

    fn prefer(&mut self, loss: AllowedLoss) {
        if let Some(place) = self.latest.iter().position(|draft| draft.loss == Some(loss)) {
            self.best = Some(self.latest.swap_remove(place));
        }
    }
}
