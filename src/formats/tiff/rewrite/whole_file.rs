//! Compressing and decompressing a whole file: whether to, and what to say of it.

use super::collect::Outcome;
use super::findings::{
    findings_on_gaps, left_as_it_is, no_room_to_save, not_smaller, note_on, parts, report_codings,
    report_floats,
};
use super::layout::Layout;
use super::plan::{self, Goal, Obstacle, Plan};
use super::survey::{Family, Survey};
use crate::error::{Result, fail};
use crate::finding::{Finding, FindingCode, Findings, Remedy, Severity};
use crate::formats::tiff::compare::first_difference;
use crate::formats::tiff::compare_pixels::Scope;
use crate::formats::tiff::pixels::first_damage;
use crate::formats::tiff::structure::{Compression, Page, Tiff, by_raw_reader};
use crate::formats::tiff::tags::{self};
use crate::formats::tiff::tally::summarize;
use crate::formats::tiff::usage::Block;
use crate::formats::untouchable::FixedTrailer;
use crate::options::Options;
use crate::report::{Report, Status};
use crate::runtime::limits::most_composed_pixels;
use crate::runtime::sink::Sink;
use crate::runtime::source::Source;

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
    // Each new stream has been read back already.
    let scope = Scope { pixels: false, unreferenced: !options.drop_unreferenced };
    if report.status == Status::Written
        && let Some(written) = sink.written()?
        && let Some(fault) = first_difference(written, source, scope)
            .unwrap_or_else(|error| Some(error.into_finding()))
    {
        fail!(
            SelfCheckFailed,
            "the rewritten file does not read back as the original ({fault}); this is a bug, please report it"
        );
    }
    Ok(report)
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
        let dropped = match options.drop_unreferenced {
            true => std::mem::take(&mut survey.unreferenced.blocks),
            false => Vec::new(),
        };
        if let Some(obstacle) = self.obstacle(&survey)? {
            let mut report = self.leave(obstacle)?;
            report.findings.extend(self.not_pixels_in_input(&survey, &dropped));
            return Ok(report);
        }
        let mut findings = std::mem::take(&mut survey.findings);
        findings.extend(tiff.findings.iter().cloned());
        let plans = plan::plans(&survey, goal, options);
        let layout = Layout {
            tiff,
            survey: &survey,
            plans: &self.choose(&survey, &plans, &mut findings)?,
            options,
            goal,
            reclaims_space: options.drop_unreferenced
                && (!dropped.is_empty() || survey.unreferenced.zero_bytes > 0),
        };
        let (mut outcome, turned_big) = layout.write(classic_limit, sink)?;
        for &(plan, bytes) in &outcome.with_surplus {
            let cause = format!("{bytes} bytes in the strips or tiles belong to no pixel");
            if goal == Goal::Decompress {
                return self.leave(
                    FindingCode::UnreferencedData.warning(cause).with(Remedy::DropUnreferenced),
                );
            }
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
        if outcome.changed && !layout.may_grow() && sink.len() >= tiff.source.len() {
            findings.push(match survey.unreferenced.pinned().last() {
                Some(block) => left_as_it_is(no_room_to_save(block)),
                None => left_as_it_is(
                    FindingCode::NotSmaller.note("the file as a whole would not be smaller"),
                ),
            });
            outcome.changed = false;
        }
        if outcome.changed {
            findings.extend(turned_big.then(|| {
                FindingCode::BigTiff.note("the output is a BigTIFF, because it passes 4 GiB; ImageJ and Java ImageIO refuse those")
            }));
            report_codings(goal, options, &outcome, &mut findings);
            findings.extend(findings_on_gaps(&survey.unreferenced, &dropped, outcome.surplus));
        }
        report_floats(goal, options, layout.plans, &mut findings);
        if goal == Goal::Compress {
            findings.extend(match outcome.changed {
                true => survey.value_sizes.not_pixels(&survey.unreferenced.blocks, 0, sink.len()),
                false => self.not_pixels_in_input(&survey, &dropped),
            });
        }
        let status = if outcome.changed { Status::Written } else { Status::Unchanged };
        Ok(Report {
            findings: findings.into_vec(),
            parts: parts(self.tiff, self.options, &outcome),
            ..survey.tally.report(status)
        })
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

    /// The plans to carry out.
    fn choose<'p>(
        &self,
        survey: &Survey,
        plans: &'p [Result<Plan<'p>, Obstacle>],
        findings: &mut Findings,
    ) -> Result<Vec<&'p Plan<'p>>> {
        let mut chosen = Vec::new();
        for (plan, family) in plans.iter().zip(&survey.families) {
            match (plan, self.goal) {
                (_, Goal::Decompress) if family.storage.compression == Compression::None => {}
                (Ok(plan), _) => match self.decoding_fault(family)? {
                    None => chosen.push(plan),
                    Some(fault) if self.goal == Goal::Decompress => return Err(fault.into()),
                    Some(fault) => {
                        let predicate = format!("carried over intact: {}", fault.message);
                        let note = note_on(family, FindingCode::CarriedOver, &predicate);
                        findings.push(Finding { severity: Severity::Warning, ..note });
                    }
                },
                (Err(Obstacle::Reader(limit)), _) => {
                    let note = note_on(
                        family,
                        FindingCode::ReaderLimit,
                        &format!("kept as before: {limit}"),
                    );
                    findings.push(Finding { readers: vec![limit.reader], ..note });
                }
                (Err(Obstacle::Undecodable(reason)), Goal::Decompress) => {
                    let message = format!("cannot be decompressed: {reason}");
                    return Err(FindingCode::Unsupported
                        .error(message)
                        .on_page(family.first_page)
                        .into());
                }
                (Err(Obstacle::Undecodable(reason)), _) => {
                    let predicate = format!("carried over intact: {reason}");
                    findings.push(note_on(family, FindingCode::CarriedOver, &predicate));
                }
            }
        }
        Ok(chosen)
    }

    /// Why a family of fax or zstd cannot be decoded. Faxes with a bad row are common, and readers
    /// show them, so one must not stop the other pages.
    fn decoding_fault(&self, family: &Family) -> Result<Option<Finding>> {
        let source = self.tiff.source;
        if family.storage.compression.expansion().is_some() {
            return Ok(None);
        }
        let most = most_composed_pixels(source.len());
        if family.decoded_bytes > most {
            let message = format!(
                "the pixels take more than the {most} bytes that a file of this size may stand for"
            );
            return Ok(Some(FindingCode::LimitExceeded.error(message).on_page(family.first_page)));
        }
        for &member in &family.members {
            let page = self.tiff.page(member as usize)?;
            if let Some(fault) = first_damage(source, &page)? {
                return Ok(Some(fault));
            }
        }
        Ok(None)
    }

    /// Why rewriting could lose something.
    fn obstacle(&self, survey: &Survey) -> Result<Option<Finding>> {
        let Self { tiff, options, goal } = *self;
        if survey.families.is_empty() && survey.jpeg_data.is_empty() {
            fail!(NoImage, "the file holds no image");
        }
        if goal == Goal::Compress
            && let Some(cause) = by_raw_reader(&tiff.directory(0)?)?
        {
            return Ok(Some(FindingCode::SpecialLayout.note(format!("this is {cause}"))));
        }
        if let Some(FixedTrailer { cause, is_known }) = survey.unreferenced.fixed_trailer {
            let note = FindingCode::SpecialLayout.note(format!("this is {cause}"));
            if is_known {
                return Ok(Some(note));
            } else if !options.drop_unreferenced {
                return Ok(Some(note.with(Remedy::DropUnreferenced)));
            }
        }
        if let Some(trailer) = survey.unreferenced.trailer()
            && trailer.pinned
            && goal == Goal::Compress
            && !options.force_lzw
        {
            return Ok(Some(no_room_to_save(trailer.extent)));
        }
        if tiff.broken_chain && goal == Goal::Compress && !options.force_lzw {
            let message = "a chain of directories breaks off, so images may be missing";
            return Ok(Some(
                FindingCode::BadDirectoryPointer.warning(message).with(Remedy::ForceLzw),
            ));
        }
        if let Some(page) = survey.disputed_page.filter(|_| !goal.may_grow(options)) {
            let message =
                "readers disagree on a strip or tile that has an offset and a byte count of zero";
            let finding = FindingCode::BadByteCounts.warning(message).on_page(page);
            return Ok(Some(finding.with(Remedy::ForceLzw)));
        }
        let undecoded = survey.families.iter().filter(|family| family.grid.is_err());
        for number in undecoded.flat_map(|family| &family.members) {
            let directory = tiff.directory(*number as usize)?;
            let [strips, tiles] =
                tags::CHUNK_TABLES.map(|(offsets, _)| directory.integers(offsets, u64::MAX));
            if let (strips @ [_, ..], tiles @ [_, ..]) = (&strips?[..], &tiles?[..])
                && strips != tiles
            {
                let message = "an image has both strips and tiles";
                return Ok(Some(FindingCode::SpecialLayout.note(message)));
            }
        }
        Ok(None)
    }

    /// The answer for a file that must not be touched.
    fn leave(&self, why: Finding) -> Result<Report> {
        let is_plain = |page: Result<Page>| {
            page.is_ok_and(|page| page.storage.compression == Compression::None)
        };
        if self.goal == Goal::Decompress && !self.tiff.images().all(is_plain) {
            let message = format!("cannot be decompressed: {}", why.message);
            let remedy = why.remedy.filter(|&remedy| remedy == Remedy::DropUnreferenced);
            return Err(Finding { severity: Severity::Error, message, remedy, ..why }.into());
        }
        let findings = vec![left_as_it_is(why)];
        Ok(Report {
            findings,
            parts: parts(self.tiff, self.options, &Outcome::default()),
            ..summarize(self.tiff)
        })
    }
}

#[test]
fn output_past_the_classic_limit_turns_to_bigtiff() {
    let original = Source::Memory(include_bytes!("../../../../fixtures/stack.tif"));
    let run = |source, goal, limit| {
        let mut bytes = Vec::new();
        let report =
            rewrite(source, &mut Sink::memory(&mut bytes), &Options::default(), goal, limit)
                .unwrap();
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
    let small = run(original, Goal::Compress, CLASSIC_LIMIT);
    let plain_len = run(Source::Memory(&small), Goal::Decompress, CLASSIC_LIMIT).len() as u64;
    // Known at once from the pixels alone, found only at the end, and just within the limit.
    for (limit, version) in [(1000, 43), (plain_len - 1, 43), (plain_len, 42)] {
        assert_eq!(run(Source::Memory(&small), Goal::Decompress, limit)[2], version);
    }
    assert_eq!(run(original, Goal::Compress, 1000)[2], 43);
}
