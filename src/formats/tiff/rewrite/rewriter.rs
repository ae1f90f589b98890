//! Takes one file through the stages, checks the result, and says what came of it.

use super::choose::obstacles;
use super::choose::plan::{self, Goal, Plan};
use super::choose::survey::Survey;
use super::choose::trial::choose_codings;
use super::findings::{
    became_big_tiff, findings_on_gaps, floats_without_predictor, kept_for_surplus,
    kept_for_way_back, no_way_back, not_smaller, parts, report_codings, wasted_room,
    why_not_smaller,
};
use super::layout::{self, FinishedFile, Layout, Recoded, Written};
use crate::formats::outcome::{NewFile, Outcome, Reason};
use crate::formats::tiff::compare::compare;
use crate::formats::tiff::compare_pixels::Scope;
use crate::formats::tiff::seal;
use crate::formats::tiff::structure::{Compression, Page, Tiff};
use crate::formats::tiff::tally::summarize;
use crate::formats::tiff::usage::{Block, Coverage, SealBlock};
use crate::model::error::{Result, fail};
use crate::model::finding::{Finding, FindingCode, Findings, Remedy, Severity};
use crate::model::options::Options;
use crate::model::progress::Progress;
use crate::model::report::{Report, Status};
use crate::runtime::sink::Sink;
use crate::runtime::source::{Extent, Source};

/// Checking a file with at least this many directories is worth a second thread.
const MANY_DIRECTORIES: usize = 64;

#[derive(Clone, Copy)]
pub(super) struct Rewriter<'a> {
    pub tiff: &'a Tiff<'a>,
    pub options: &'a Options,
    pub progress: &'a Progress,
    pub goal: Goal,
    /// Whether the file is to get a seal even if that makes it larger.
    pub needs_seal: bool,
    /// Whether images that are compressed already keep their bytes, so that the file can be undone.
    pub keeps_way_back: bool,
    /// The size above which the output is a BigTIFF.
    pub classic_limit: u64,
}

impl<'a> Rewriter<'a> {
    pub fn new(
        tiff: &'a Tiff<'a>,
        options: &'a Options,
        progress: &'a Progress,
        goal: Goal,
    ) -> Self {
        let classic_limit = u32::MAX.into();
        Self {
            tiff,
            options,
            progress,
            goal,
            needs_seal: false,
            keeps_way_back: false,
            classic_limit,
        }
    }

    /// The answer for a file with a special layout, which is not even surveyed.
    pub fn leave_if_special(&self) -> Result<Option<Outcome>> {
        let Some(cause) = self.tiff.special_layout else { return Ok(None) };
        self.leave(FindingCode::SpecialLayout.note(format!("this is {cause}"))).map(Some)
    }

    pub fn run_unless_special(&self, sink: &mut Sink) -> Result<Outcome> {
        match self.leave_if_special()? {
            Some(kept) => Ok(kept),
            None => self.run(Survey::new(self.tiff)?, sink),
        }
    }

    /// Writes the new file, and reads it back to compare it with the input. A seal that the input
    /// has is never copied.
    pub fn run(&self, survey: Survey, sink: &mut Sink) -> Result<Outcome> {
        let (outcome, seal) = self.write(survey, sink)?;
        if outcome.is_new()
            && let Some(written) = sink.written()?
            && let Some(fault) =
                self.first_fault(written, seal).unwrap_or_else(|error| Some(error.into_finding()))
        {
            fail!(
                SelfCheckFailed,
                "the rewritten file does not read back as the original ({fault}). This is a bug, please report it"
            );
        }
        Ok(outcome)
    }

    /// Also returns where the seal was written, which is an empty extent if there is none.
    fn write(&self, mut survey: Survey, sink: &mut Sink) -> Result<(Outcome, Extent)> {
        let Self { tiff, options, progress, goal, needs_seal, .. } = *self;
        let dropped = if options.drop_unreferenced {
            std::mem::take(&mut survey.unreferenced.blocks)
        } else {
            Vec::new()
        };
        if let Some(obstacle) = obstacles::for_whole_file(tiff, &survey, goal, needs_seal, options)?
        {
            let mut kept = self.leave(obstacle)?;
            kept.add(self.not_pixels_in_input(&survey, &dropped));
            return Ok((kept, Extent::default()));
        }
        let mut findings = std::mem::take(&mut survey.findings);
        findings.extend(tiff.findings.iter().cloned());

        // Choose the images to re-encode, and a coding for each.
        let plans = plan::plans(&survey, goal, options);
        let mut chosen = obstacles::chosen_plans(tiff, &survey, &plans, goal, &mut findings)?;
        if self.keeps_way_back {
            let is_compressed =
                |plan: &mut &Plan| plan.family.storage.compression != Compression::None;
            findings.extend(chosen.extract_if(.., is_compressed).map(kept_for_way_back));
        }
        let stacks = choose_codings(&chosen, tiff, options, progress)?;

        // Encode them, and write the file.
        let layout = Layout {
            tiff,
            survey: &survey,
            plans: &chosen,
            options,
            progress,
            goal,
            is_wanted_anyway: self.is_wanted_anyway(&survey, &dropped),
            has_dropped: !dropped.is_empty(),
        };
        let written = layout::write(&layout, &stacks, self.classic_limit, sink)?;

        let recoded = &written.recoded;
        for &(plan, bytes) in &recoded.with_surplus {
            findings.push(kept_for_surplus(plan.family, bytes));
        }
        findings.extend(recoded.not_smaller.iter().map(|plan| not_smaller(plan.family)));
        findings.extend(floats_without_predictor(goal, options, &chosen));
        let outcome = self.outcome(&survey, &dropped, &written, findings.into_vec());
        Ok((outcome, written.file.map_or(Extent::default(), |file| file.sealed.block)))
    }

    /// Whether the user asked for something that takes a new file, even if no image is re-encoded.
    fn is_wanted_anyway(&self, survey: &Survey, dropped: &[Block]) -> bool {
        let Self { options, goal, needs_seal, .. } = *self;
        let removes_seal = survey.seal.is_some() && (options.no_seal || goal == Goal::Decompress);
        let has_bytes_to_drop = !dropped.is_empty() || survey.unreferenced.zero_bytes > 0;
        needs_seal || removes_seal || options.drop_unreferenced && has_bytes_to_drop
    }

    /// The report on what was `written`. The `findings` hold whether the new file or the input stays.
    fn outcome(
        &self,
        survey: &Survey,
        dropped: &[Block],
        written: &Written,
        findings: Vec<Finding>,
    ) -> Outcome {
        let Self { tiff, options, goal, needs_seal, .. } = *self;
        let mut input_findings = findings.clone();
        if goal == Goal::Compress {
            input_findings.extend(self.not_pixels_in_input(survey, dropped));
        }
        let parts = parts(tiff, options, &written.recoded);
        let mut report = Report { findings, parts, ..survey.tally.report(Status::Written) };
        let Some(file) = &written.file else {
            report.findings = input_findings;
            return Outcome::Kept(Reason::NothingToChange, report);
        };
        report.findings.extend(self.findings_on_new_file(survey, dropped, &written.recoded, file));
        if goal == Goal::Compress {
            report.seal = Some(file.sealed.state());
        }
        Outcome::New(NewFile {
            report,
            input_findings,
            input_seal: None,
            why_not_smaller: why_not_smaller(survey, file, tiff.source.len()),
            is_wanted_for_its_seal: needs_seal && file.sealed.block.len > 0,
        })
    }

    /// The findings that hold only if the new `file` is kept.
    fn findings_on_new_file(
        &self,
        survey: &Survey,
        dropped: &[Block],
        recoded: &Recoded,
        file: &FinishedFile,
    ) -> Vec<Finding> {
        let Self { tiff, options, goal, .. } = *self;
        let mut findings = Findings::default();
        if file.flavor.big && !tiff.flavor.big {
            findings.push(became_big_tiff(options));
        }
        report_codings(goal, options, recoded, &mut findings);
        findings.extend(findings_on_gaps(&survey.unreferenced, dropped, recoded));
        if goal == Goal::Compress {
            findings.extend(wasted_room(survey, file));
            findings.extend(file.sealed.no_way_back.map(no_way_back));
            findings.extend(survey.value_sizes.not_pixels(
                &survey.unreferenced.blocks,
                0,
                file.len,
            ));
        }
        findings.into_vec()
    }

    /// The first way in which the `written` file differs from the input, or in which its seal is
    /// wrong. `seal` is where the seal was written, and is empty if there is none.
    fn first_fault(&self, written: Source, seal: Extent) -> Result<Option<Finding>> {
        // Pixels are left out, because the encoder has read back each new stream already.
        let scope = Scope { pixels: false, unreferenced: !self.options.drop_unreferenced };
        let written = &Tiff::open(written)?;
        let mut coverage = Coverage::new(written)?;
        let mut compare = || compare(written, &mut coverage, self.tiff, scope);
        if seal.len == 0 {
            return compare();
        }
        let confirm = || {
            let block = SealBlock::find(written.source, &[seal])?;
            block.map_or(Ok(false), |block| seal::confirm(written, block, self.tiff))
        };
        let (difference, is_confirmed) = if written.nodes.len() < MANY_DIRECTORIES {
            (compare(), confirm())
        } else {
            rayon::join(compare, confirm)
        };
        if let Some(difference) = difference? {
            return Ok(Some(difference));
        }
        // A reader is not told where the seal is, and has to find this very one.
        if is_confirmed? && coverage.seal()?.is_some_and(|found| found.extent == seal) {
            return Ok(None);
        }
        Ok(Some(FindingCode::BadSeal.error("its seal is wrong")))
    }

    /// The note on how much of the input is not pixels. It is told only if the input stays, and so
    /// it counts the blocks that were to be `dropped` too.
    fn not_pixels_in_input(&self, survey: &Survey, dropped: &[Block]) -> Option<Finding> {
        let blocks = [&survey.unreferenced.blocks, dropped].concat();
        survey.value_sizes.not_pixels(
            &blocks,
            survey.unreferenced.zero_bytes,
            self.tiff.source.len(),
        )
    }

    /// The answer for a file that must not be touched. It is an error if the user wanted the file
    /// decompressed, and some image in it is compressed.
    pub fn leave(&self, why: Finding) -> Result<Outcome> {
        let is_plain = |page: Result<Page>| {
            page.is_ok_and(|page| page.storage.compression == Compression::None)
        };
        if self.goal == Goal::Decompress && !self.tiff.images().all(is_plain) {
            let message = format!("cannot be decompressed: {}", why.message);
            let remedy = why.remedy.filter(|&remedy| remedy == Remedy::DropUnreferenced);
            return Err(Finding { severity: Severity::Error, message, remedy, ..why }.into());
        }
        Ok(self.keep(Reason::Obstacle(why)))
    }

    pub fn keep(&self, reason: Reason) -> Outcome {
        let parts = parts(self.tiff, self.options, &Recoded::default());
        Outcome::Kept(reason, Report { parts, ..summarize(self.tiff) })
    }
}

#[test]
fn output_past_the_classic_limit_turns_to_bigtiff() {
    use crate::formats::tiff::first_difference;

    let original = Source::Memory(include_bytes!("../../../../fixtures/stack.tif"));
    let run = |source, goal, limit| {
        let mut bytes = Vec::new();
        let tiff = Tiff::open(source).unwrap();
        let options = Options::default();
        let progress = Progress::default();
        let rewriter =
            Rewriter { classic_limit: limit, ..Rewriter::new(&tiff, &options, &progress, goal) };
        let report = rewriter
            .run(Survey::new(&tiff).unwrap(), &mut Sink::memory(&mut bytes))
            .unwrap()
            .into_report();
        assert_eq!(
            first_difference(Source::Memory(&bytes), original, Scope::EVERYTHING).unwrap(),
            None
        );
        assert_eq!(
            report.findings.iter().any(|finding| finding.code == FindingCode::BigTiff),
            bytes[2] == 43
        );
        bytes
    };
    let small = run(original, Goal::Compress, u64::MAX);
    let plain_len = run(Source::Memory(&small), Goal::Decompress, u64::MAX).len() as u64;
    // Known at once from the pixels alone, found only at the end, and just within the limit.
    for (limit, version) in [(1000, 43), (plain_len - 1, 43), (plain_len, 42)] {
        assert_eq!(run(Source::Memory(&small), Goal::Decompress, limit)[2], version);
    }
    assert_eq!(run(original, Goal::Compress, 1000)[2], 43);
}
