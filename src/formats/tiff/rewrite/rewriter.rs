//! Rewrites one file, checks the result, and says what came of it.

use super::collect;
use super::findings::{
    became_big_tiff, findings_on_gaps, kept_for_way_back, no_way_back, not_smaller, note_on, parts,
    report_codings, report_floats, wasted_room, why_not_smaller,
};
use super::layout::Layout;
use super::obstacles::{chosen_plans, for_whole_file};
use super::plan::{self, Goal, Plan};
use super::survey::Survey;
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
use crate::model::report::{Report, Status};
use crate::model::wording::{agreeing, counted};
use crate::runtime::sink::Sink;
use crate::runtime::source::{Extent, Source};

/// From so many on, checking them is worth a second thread.
const MANY_DIRECTORIES: usize = 64;

#[derive(Clone, Copy)]
pub(super) struct Rewriter<'a> {
    pub tiff: &'a Tiff<'a>,
    pub options: &'a Options,
    pub goal: Goal,
    /// Whether the file is to get a seal even if that makes it larger.
    pub needs_seal: bool,
    /// Whether images that are compressed already keep their bytes, so that the file can be undone.
    pub keeps_way_back: bool,
    /// The size above which the output is a BigTIFF.
    pub classic_limit: u64,
}

impl<'a> Rewriter<'a> {
    pub fn new(tiff: &'a Tiff<'a>, options: &'a Options, goal: Goal) -> Self {
        let classic_limit = u32::MAX.into();
        Self { tiff, options, goal, needs_seal: false, keeps_way_back: false, classic_limit }
    }

    /// The answer for a file with a special layout, which is not even surveyed.
    pub fn leave_if_special(&self) -> Result<Option<Outcome>> {
        let leave = |cause| self.leave(FindingCode::SpecialLayout.note(format!("this is {cause}")));
        self.tiff.special_layout.map(leave).transpose()
    }

    pub fn run_unless_special(&self, sink: &mut Sink) -> Result<Outcome> {
        self.leave_if_special()?.map_or_else(|| self.run(Survey::new(self.tiff)?, sink), Ok)
    }

    /// Any seal of the input is left out.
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

    /// `seal` is where the seal was written, and is empty if there is none.
    fn first_fault(&self, written: Source, seal: Extent) -> Result<Option<Finding>> {
        // Each new stream has been read back already.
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
        let (difference, is_confirmed) = match written.nodes.len() {
            ..MANY_DIRECTORIES => (compare(), confirm()),
            _ => rayon::join(compare, confirm),
        };
        if let Some(difference) = difference? {
            return Ok(Some(difference));
        }
        // A reader is not told where the seal is, and has to find this very one.
        let is_right = is_confirmed? && coverage.seal()?.is_some_and(|found| found.extent == seal);
        Ok((!is_right).then(|| FindingCode::BadSeal.error("its seal is wrong")))
    }

    /// Also returns where the seal is.
    fn write(&self, mut survey: Survey, sink: &mut Sink) -> Result<(Outcome, Extent)> {
        let Self { tiff, options, goal, needs_seal, keeps_way_back, classic_limit } = *self;
        let dropped = match options.drop_unreferenced {
            true => std::mem::take(&mut survey.unreferenced.blocks),
            false => Vec::new(),
        };
        if let Some(obstacle) = for_whole_file(tiff, &survey, goal, needs_seal, options)? {
            let mut kept = self.leave(obstacle)?;
            kept.add(self.not_pixels_in_input(&survey, &dropped));
            return Ok((kept, Extent::default()));
        }
        let mut findings = std::mem::take(&mut survey.findings);
        findings.extend(tiff.findings.iter().cloned());
        let plans = plan::plans(&survey, goal, options);
        let removes_seal = survey.seal.is_some() && (options.no_seal || goal == Goal::Decompress);
        let mut chosen = chosen_plans(tiff, &survey, &plans, goal, &mut findings)?;
        if keeps_way_back {
            let is_compressed =
                |plan: &mut &Plan| plan.family.storage.compression != Compression::None;
            findings.extend(chosen.extract_if(.., is_compressed).map(kept_for_way_back));
        }
        let layout = Layout {
            tiff,
            survey: &survey,
            plans: &chosen,
            options,
            goal,
            is_wanted_anyway: needs_seal
                || removes_seal
                || options.drop_unreferenced
                    && (!dropped.is_empty() || survey.unreferenced.zero_bytes > 0),
            has_dropped: !dropped.is_empty(),
        };
        let (outcome, turned_big) = layout.write(classic_limit, sink)?;
        for &(plan, bytes) in &outcome.with_surplus {
            let cause = format!(
                "{} in the strips or tiles {} to no pixel",
                counted(bytes, "byte"),
                agreeing(bytes, "belongs", "belong")
            );
            let note = note_on(
                plan.family,
                FindingCode::UnreferencedData,
                &format!("kept as before: {cause}"),
            );
            findings.push(Finding {
                severity: Severity::Warning,
                ..note.with(Remedy::DropUnreferenced)
            });
        }
        findings.extend(outcome.not_smaller.iter().map(|plan| not_smaller(plan.family)));
        report_floats(goal, options, layout.plans, &mut findings);
        let findings = findings.into_vec();
        let mut input_findings = findings.clone();
        if goal == Goal::Compress {
            input_findings.extend(self.not_pixels_in_input(&survey, &dropped));
        }
        let parts = parts(tiff, options, &outcome);
        let mut report = Report { findings, parts, ..survey.tally.report(Status::Written) };
        if !outcome.changed {
            report.findings = input_findings;
            return Ok((Outcome::Kept(Reason::NothingToChange, report), Extent::default()));
        }
        let mut news = Findings::default();
        news.extend(turned_big.then(|| became_big_tiff(options)));
        report_codings(goal, options, &outcome, &mut news);
        news.extend(findings_on_gaps(&survey.unreferenced, &dropped, &outcome));
        if goal == Goal::Compress {
            news.extend(wasted_room(&survey, &outcome, sink.len()));
            news.extend(outcome.sealed.no_way_back.map(no_way_back));
            news.extend(survey.value_sizes.not_pixels(&survey.unreferenced.blocks, 0, sink.len()));
            report.seal = Some(outcome.sealed.state());
        }
        report.findings.extend(news.into_vec());
        let excess = sink.len().checked_sub(tiff.source.len());
        let why_not_smaller = excess.and_then(|excess| why_not_smaller(&survey, &outcome, excess));
        let new = NewFile {
            report,
            input_findings,
            input_seal: None,
            why_not_smaller,
            is_wanted_for_its_seal: needs_seal && outcome.sealed.block.len > 0,
        };
        Ok((Outcome::New(new), outcome.sealed.block))
    }

    /// The note on a file that stays as it is, with the blocks that were to be `dropped`.
    fn not_pixels_in_input(&self, survey: &Survey, dropped: &[Block]) -> Option<Finding> {
        let blocks = [&survey.unreferenced.blocks, dropped].concat();
        survey.value_sizes.not_pixels(
            &blocks,
            survey.unreferenced.zero_bytes,
            self.tiff.source.len(),
        )
    }

    /// The answer for a file that must not be touched.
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
        let parts = parts(self.tiff, self.options, &collect::Outcome::default());
        Outcome::Kept(reason, Report { parts, ..summarize(self.tiff) })
    }
}

#[test]
fn output_past_the_classic_limit_turns_to_bigtiff() {
    use crate::formats::tiff::first_difference;

    let original = Source::Memory(include_bytes!("../../../../fixtures/stack.tif"));
    let run = |source, goal, limit| {
        let mut bytes = Vec::new();
        let (tiff, options) = (Tiff::open(source).unwrap(), Options::default());
        let rewriter = Rewriter { classic_limit: limit, ..Rewriter::new(&tiff, &options, goal) };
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
