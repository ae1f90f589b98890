//! Compressing and decompressing a whole file: whether to, and what to say of it.

use super::collect::Outcome;
use super::compare::{Depth, first_difference};
use super::inspect;
use super::layout::Layout;
use super::page::Page;
use super::plan::{self, Goal, Plan};
use super::survey::{Family, Survey, stored_bytes};
use super::tags::{self, compression};
use super::tree::Tiff;
use crate::error::{Result, fail};
use crate::finding::{Finding, FindingCode, Findings};
use crate::limits::MAX_UNREFERENCED;
use crate::options::{Options, Predictor};
use crate::report::{Part, Report, Status};
use crate::sink::Sink;
use crate::source::Source;

/// The size that classic TIFF's offsets can reach.
const CLASSIC_LIMIT: u64 = u32::MAX as u64;

/// With status `Unchanged`, what is in `sink` is of no use.
pub(crate) fn compress(source: Source, sink: &mut Sink, options: &Options) -> Result<Report> {
    rewrite(source, sink, options, Goal::Compress, CLASSIC_LIMIT)
}

/// With status `Unchanged`, what is in `sink` is of no use.
pub(crate) fn decompress(source: Source, sink: &mut Sink, options: &Options) -> Result<Report> {
    rewrite(source, sink, options, Goal::Decompress, CLASSIC_LIMIT)
}

fn rewrite(
    source: Source,
    sink: &mut Sink,
    options: &Options,
    goal: Goal,
    classic_limit: u64,
) -> Result<Report> {
    let report = Rewriter { tiff: &Tiff::open(source)?, options, goal }.run(classic_limit, sink)?;
    if report.status == Status::Written
        && let Some(written) = sink.written()?
        && let Some(fault) = first_difference(written, source, Depth::Structure)
            .unwrap_or_else(|error| Some(error.into_finding()))
    {
        fail!(
            SelfCheckFailed,
            "the rewritten file does not read back as the original ({fault}); this is a bug, please report it"
        );
    }
    Ok(report)
}

/// A note whose sentence starts with the family's images.
fn note_on(family: &Family, code: FindingCode, predicate: &str) -> Finding {
    let (width, height) = (family.shape.width, family.shape.height);
    let message = match family.members.len() {
        1 => format!("the {width} x {height} image is {predicate}"),
        count => format!("{count} images of {width} x {height} are {predicate}"),
    };
    code.note(message).on_page(family.first_page)
}

struct Rewriter<'a> {
    tiff: &'a Tiff<'a>,
    options: &'a Options,
    goal: Goal,
}

impl Rewriter<'_> {
    fn run(&self, classic_limit: u64, sink: &mut Sink) -> Result<Report> {
        let Self { tiff, options, goal } = *self;
        if let Some(cause) = tiff.special_layout {
            return self.leave(FindingCode::SpecialLayout.note(format!("this is {cause}")));
        }
        let mut survey = Survey::new(tiff)?;
        if let Some(obstacle) = self.obstacle(&survey)? {
            return self.leave(obstacle);
        }
        let mut findings = std::mem::take(&mut survey.findings);
        findings.extend(tiff.findings.iter().cloned());
        let plans = plan::plans(&survey, goal);
        let layout = Layout {
            tiff,
            survey: &survey,
            plans: &self.choose(&survey, &plans, &mut findings)?,
            options,
            goal,
        };
        let (mut outcome, turned_big) = layout.write(classic_limit, sink)?;
        if let Some(obstacle) = self.unexplained(survey.gaps.unexplained_bytes + outcome.surplus) {
            return self.leave(obstacle);
        }
        for plan in &outcome.not_smaller {
            let kept = format!(
                "kept as before ({}): re-encoding would not be smaller",
                plan.family.storage.describe()
            );
            findings.push(note_on(plan.family, FindingCode::NotSmaller, &kept));
        }
        if outcome.changed && !layout.may_grow() && sink.len() >= tiff.source.len() {
            findings.push(
                FindingCode::NotSmaller
                    .note("left as it is: the file as a whole would not be smaller"),
            );
            outcome.changed = false;
        }
        if outcome.changed {
            findings.extend(turned_big.then(|| {
                FindingCode::BigTiff.note("the output is a BigTIFF, because it passes 4 GiB")
            }));
            self.note_changes(&survey, &outcome, &mut findings);
        }
        let status = if outcome.changed { Status::Written } else { Status::Unchanged };
        Ok(Report {
            findings: findings.into_vec(),
            parts: self.parts(&outcome),
            ..survey.tally.report(status)
        })
    }

    /// The plans to carry out.
    fn choose<'p>(
        &self,
        survey: &Survey,
        plans: &'p [Result<Plan<'p>, String>],
        findings: &mut Findings,
    ) -> Result<Vec<&'p Plan<'p>>> {
        let mut chosen = Vec::new();
        for (plan, family) in plans.iter().zip(&survey.families) {
            match (plan, self.goal) {
                (_, Goal::Decompress) if family.storage.compression == compression::NONE => {}
                (Ok(plan), _) => chosen.push(plan),
                (Err(reason), Goal::Decompress) => {
                    let message = format!("cannot be decompressed: {reason}");
                    return Err(FindingCode::Unsupported
                        .error(message)
                        .on_page(family.first_page)
                        .into());
                }
                (Err(reason), Goal::Compress) => findings.push(note_on(
                    family,
                    FindingCode::CarriedOver,
                    &format!("carried over intact: {reason}"),
                )),
            }
        }
        Ok(chosen)
    }

    fn note_changes(&self, survey: &Survey, outcome: &Outcome, findings: &mut Findings) {
        if self.goal == Goal::Compress
            && matches!(self.options.predictor, Predictor::Horizontal | Predictor::Float)
        {
            let unsuited =
                "not given the chosen predictor, which libtiff does not read with such samples";
            findings.extend(
                outcome
                    .without_predictor
                    .iter()
                    .map(|plan| note_on(plan.family, FindingCode::PredictorNotUsed, unsuited)),
            );
        }
        if survey.gaps.dead_bytes > 0 {
            let message = format!(
                "{} bytes that no tag points to were dropped, {} of them not zero",
                survey.gaps.dead_bytes, survey.gaps.unexplained_bytes
            );
            findings.push(FindingCode::DeadSpace.note(message));
        }
    }

    /// Why rewriting could lose something.
    fn obstacle(&self, survey: &Survey) -> Result<Option<Finding>> {
        let Self { tiff, options, goal } = *self;
        if survey.families.is_empty() && survey.jpeg_data.is_empty() {
            fail!(NoImage, "the file holds no image");
        }
        if let Some(obstacle) = self.unexplained(survey.gaps.unexplained_bytes) {
            return Ok(Some(obstacle));
        }
        if tiff.broken_chain && goal == Goal::Compress && !options.force_lzw {
            let message = "a chain of directories breaks off, so images may be missing; --force-lzw rewrites what is there";
            return Ok(Some(FindingCode::BadDirectoryPointer.warning(message)));
        }
        for number in survey
            .families
            .iter()
            .filter(|family| family.grid.is_err())
            .flat_map(|family| &family.members)
        {
            let directory = tiff.directory(*number as usize)?;
            let [strips, tiles] =
                tags::CHUNK_TABLES.map(|(offsets, _)| directory.integers(offsets, u64::MAX));
            if let (strips @ [_, ..], tiles @ [_, ..]) = (&strips?[..], &tiles?[..])
                && strips != tiles
            {
                return Ok(Some(
                    FindingCode::SpecialLayout.note("an image has both strips and tiles"),
                ));
            }
        }
        Ok(None)
    }

    fn unexplained(&self, bytes: u64) -> Option<Finding> {
        let message = format!(
            "{bytes} non-zero bytes belong to no tag or pixel and may matter; --drop-unreferenced drops them"
        );
        (bytes > MAX_UNREFERENCED && !self.options.drop_unreferenced)
            .then(|| FindingCode::UnreferencedData.warning(message))
    }

    /// The answer for a file that must not be touched.
    fn leave(&self, why: Finding) -> Result<Report> {
        let is_plain = |page: Result<Page>| {
            page.is_ok_and(|page| page.storage.compression == compression::NONE)
        };
        if self.goal == Goal::Decompress && !self.tiff.images().all(is_plain) {
            return Err(why.code.error(format!("cannot be decompressed: {}", why.message)).into());
        }
        let findings = vec![Finding { message: format!("left as it is: {}", why.message), ..why }];
        Ok(Report {
            findings,
            parts: self.parts(&Outcome::default()),
            ..inspect::summarize(self.tiff)
        })
    }

    fn parts(&self, outcome: &Outcome) -> Vec<Part> {
        let part = |page: Page| {
            let (input_bytes, attempt) = (stored_bytes(&page), outcome.attempts.get(&page.number));
            let by_tag = [Predictor::None, Predictor::Horizontal, Predictor::Float];
            let tried = attempt.and_then(|attempt| {
                Some((*by_tag.get(usize::from(attempt.predictor) - 1)?, attempt.bytes))
            });
            Part {
                index: page.index.into(),
                width: page.shape.width,
                height: page.shape.height,
                storage: page.storage.describe(),
                input_bytes,
                output_bytes: attempt
                    .filter(|attempt| attempt.used && outcome.changed)
                    .map_or(input_bytes, |attempt| attempt.bytes),
                predictors: Vec::from_iter(tried),
                streams: attempt.map(|attempt| attempt.streams).unwrap_or_default(),
            }
        };
        if self.options.detail {
            self.tiff.images().flatten().map(part).collect()
        } else {
            Vec::new()
        }
    }
}

#[test]
fn output_past_the_classic_limit_turns_to_bigtiff() {
    let original = Source::Memory(include_bytes!("../../fixtures/stack.tif"));
    let run = |source, goal, limit| {
        let mut bytes = Vec::new();
        let report =
            rewrite(source, &mut Sink::memory(&mut bytes), &Options::default(), goal, limit)
                .unwrap();
        assert_eq!(
            first_difference(Source::Memory(&bytes), original, Depth::Pixels).unwrap(),
            None
        );
        assert_eq!(
            report.findings.iter().any(|finding| finding.code == FindingCode::BigTiff),
            bytes[2] == 43
        );
        bytes
    };
    let small = run(original, Goal::Compress, CLASSIC_LIMIT);
    let plain_len = run(Source::Memory(&small), Goal::Decompress, CLASSIC_LIMIT).len() as u64;
    // Known at once from the pixels alone, found only at the end, and just within the limit.
    for (limit, version) in [(1000, 43), (plain_len - 1, 43), (plain_len, 42)] {
        assert_eq!(run(Source::Memory(&small), Goal::Decompress, limit)[2], version);
    }
    assert_eq!(run(original, Goal::Compress, 1000)[2], 43);
}
