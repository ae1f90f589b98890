//! Compressing and decompressing a whole file: whether to, in what order, and what to say of it.

use std::collections::HashMap;

use super::compare::{Depth, first_difference};
use super::extents::{Extents, Relocation, Space};
use super::flavor::Flavor;
use super::inspect;
use super::maker_note::Note;
use super::page::Page;
use super::plan::{self, Goal, Plan};
use super::rebuild::Placement;
use super::recode::{Outcome, Recoder};
use super::survey::{Survey, stored_bytes};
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
/// A maker note this close to the start stays where it is, at the cost of the gap before it.
const CHEAP_GAP: u64 = 4096;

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
    let report = Rewriter { tiff: &Tiff::open(source)?, options, goal, classic_limit }.run(sink)?;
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

struct Rewriter<'a> {
    tiff: &'a Tiff<'a>,
    options: &'a Options,
    goal: Goal,
    classic_limit: u64,
}

impl Rewriter<'_> {
    fn run(&self, sink: &mut Sink) -> Result<Report> {
        let Self { tiff, options, goal, .. } = *self;
        if let Some(cause) = tiff.special_layout {
            return self
                .leave(FindingCode::SpecialLayout.note(format!("left as it is: this is {cause}")));
        }
        let mut survey = Survey::new(tiff)?;
        if let Some(obstacle) = self.obstacle(&survey)? {
            return self.leave(obstacle);
        }
        let mut findings = std::mem::take(&mut survey.findings);
        findings.extend(tiff.findings.iter().cloned());
        let (plans, mut wanted) = (plan::plans(&survey, goal), Vec::new());
        for (plan, family) in plans.iter().zip(&survey.families) {
            match plan {
                _ if goal == Goal::Decompress
                    && family.storage.compression == compression::NONE => {}
                Ok(plan) => wanted.push(plan),
                Err(reason) if goal == Goal::Decompress => {
                    return Err(FindingCode::Unsupported
                        .error(format!("cannot be decompressed: {reason}"))
                        .on_page(family.first_page)
                        .into());
                }
                Err(reason) => findings.push(
                    FindingCode::CarriedOver
                        .note(format!("{} carried over intact: {reason}", family.subject()))
                        .on_page(family.first_page),
                ),
            }
        }
        let (outcome, mut changed) =
            self.write_in_some_flavor(&survey, &wanted, &mut findings, sink)?;
        let kept = outcome.not_smaller.iter().map(|plan| {
            let message = format!(
                "{} kept as before ({}): re-encoding would not be smaller",
                plan.family.subject(),
                plan.family.storage.describe()
            );
            FindingCode::NotSmaller.note(message).on_page(plan.family.first_page)
        });
        findings.extend(kept);
        if changed
            && goal == Goal::Compress
            && !options.force_lzw
            && sink.len() >= tiff.source.len()
        {
            findings.push(
                FindingCode::NotSmaller
                    .note("left as it is: the file as a whole would not be smaller"),
            );
            changed = false;
        }
        if changed
            && goal == Goal::Compress
            && matches!(options.predictor, Predictor::Horizontal | Predictor::Float)
        {
            findings.extend(outcome.without_wanted_predictor.iter().map(|plan| {
                let message = format!("{} not given the chosen predictor, which libtiff does not read with such samples", plan.family.subject());
                FindingCode::PredictorNotUsed.note(message).on_page(plan.family.first_page)
            }));
        }
        if changed && survey.dead_bytes > 0 {
            let message = format!(
                "{} bytes that no tag points to were dropped, {} of them not zero",
                survey.dead_bytes, survey.unexplained_bytes
            );
            findings.push(FindingCode::DeadSpace.note(message));
        }
        let status = if changed { Status::Written } else { Status::Unchanged };
        Ok(Report {
            findings: findings.into_vec(),
            parts: self.parts(&outcome, changed)?,
            ..survey.tally.report(status)
        })
    }

    /// Why rewriting could lose something.
    fn obstacle(&self, survey: &Survey) -> Result<Option<Finding>> {
        let (tiff, options) = (self.tiff, self.options);
        if survey.families.is_empty() && survey.jpeg_data.is_empty() {
            fail!(NoImage, "the file holds no image");
        }
        if survey.unexplained_bytes > MAX_UNREFERENCED && !options.drop_unreferenced {
            let message = format!(
                "left as it is: {} non-zero bytes belong to no tag and may matter; --drop-unreferenced drops them",
                survey.unexplained_bytes
            );
            return Ok(Some(FindingCode::UnreferencedData.warning(message)));
        }
        if tiff.broken_chain && self.goal == Goal::Compress && !options.force_lzw {
            let cause = tiff.findings.first().map_or("", |finding| &finding.message);
            let message = format!(
                "left as it is: {cause}, so images may be missing; --force-lzw rewrites what is there"
            );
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
                    FindingCode::SpecialLayout
                        .note("left as it is: an image has both strips and tiles"),
                ));
            }
        }
        Ok(None)
    }

    /// The answer for a file that must not be touched.
    fn leave(&self, why: Finding) -> Result<Report> {
        let is_plain = |page: Result<Page>| {
            page.is_ok_and(|page| page.storage.compression == compression::NONE)
        };
        if self.goal == Goal::Decompress && !self.tiff.images().all(is_plain) {
            return Err(why
                .code
                .error(why.message.replace("left as it is", "cannot be decompressed"))
                .into());
        }
        Ok(Report {
            findings: vec![why],
            parts: self.parts(&Outcome::default(), false)?,
            ..inspect::summarize(self.tiff)
        })
    }

    /// Writes classic TIFF if the input is and the output fits.
    fn write_in_some_flavor<'p>(
        &'p self,
        survey: &Survey,
        plans: &[&'p Plan<'p>],
        findings: &mut Findings,
        sink: &mut Sink,
    ) -> Result<(Outcome<'p>, bool)> {
        let decoded_bytes = plans.iter().map(|plan| plan.family.decoded_bytes).sum();
        let recoder = Recoder { tiff: self.tiff, options: self.options, decoded_bytes };
        let flavor = self.tiff.flavor;
        if flavor.big || self.goal == Goal::Compress || decoded_bytes <= self.classic_limit {
            let result = self.write(&recoder, survey, plans, flavor, sink)?;
            let useless = self.goal == Goal::Compress
                && !self.options.force_lzw
                && sink.len() >= self.tiff.source.len();
            if flavor.big || sink.len() <= self.classic_limit || useless {
                return Ok(result);
            }
            sink.truncate(0)?;
        }
        findings
            .push(FindingCode::BigTiff.note("the output is a BigTIFF, because it passes 4 GiB"));
        self.write(&recoder, survey, plans, Flavor { big: true, ..flavor }, sink)
    }

    /// Returns false, and stops early, if no page ends up re-encoded.
    fn write<'p>(
        &self,
        recoder: &Recoder<'p>,
        survey: &Survey,
        plans: &[&'p Plan<'p>],
        flavor: Flavor,
        sink: &mut Sink,
    ) -> Result<(Outcome<'p>, bool)> {
        let (tiff, source) = (self.tiff, self.tiff.source);
        let ghost = survey.front.as_ref().map_or(&[][..], |front| &front.ghost);
        let start = flavor.header_len() + ghost.len() as u64;
        let can_move =
            |note: &&Note| note.offsets.is_some() && note.extent.offset > CHEAP_GAP && !flavor.big;
        let (moved, staying): (Vec<_>, Vec<_>) = survey.notes.iter().partition(can_move);
        let pinned = staying
            .iter()
            .flat_map(|note| note.pins.iter().copied())
            .collect::<Extents>()
            .into_sorted();
        if pinned.first().is_some_and(|pin| pin.offset < start) {
            fail!(
                Unsupported,
                "a maker note must stay at byte {}, where the new header goes",
                pinned[0].offset
            );
        }
        let mut placement = Placement::new(tiff, &pinned);
        let mut space = Space::new(start, &pinned);
        // With directories in front, new chunks wait beyond anything that the final file can reach.
        let growth = if self.goal == Goal::Decompress || self.options.force_lzw {
            recoder.decoded_bytes * 8 / 5
        } else {
            0
        };
        let staging_start = source.len() + growth + 32 * tiff.claimed + 1024;
        let mut staging = Space::new(staging_start, &[]);
        let outcome = recoder.run(
            plans,
            &mut placement,
            if survey.front.is_some() { &mut staging } else { &mut space },
            sink,
        )?;
        if placement.pages.iter().all(Option::is_none) {
            return Ok((outcome, false));
        }
        let mut carried: Extents = survey.jpeg_data.iter().copied().collect();
        let members = survey
            .families
            .iter()
            .flat_map(|family| &family.members)
            .map(|&member| member as usize);
        for number in
            members.filter(|&number| survey.front.is_none() && placement.pages[number].is_none())
        {
            carried.extend(tiff.page(number)?.chunks.into_iter().filter(|chunk| chunk.offset > 0));
        }
        let carried = carried.into_sorted();
        let values = survey
            .values
            .iter()
            .copied()
            .chain(moved.iter().map(|note| note.extent))
            .collect::<Extents>()
            .into_sorted();
        if let Some(front) = &survey.front {
            placement.place_metadata(tiff, flavor, &values, &mut space, sink)?;
            placement.carried = Relocation::copy(source, &carried, &mut space, 1, sink)?;
            front.arrange(tiff, &mut placement, &mut space, sink)?;
            if space.next > staging_start {
                fail!(
                    Unsupported,
                    "the tiles overlap so much that the file cannot be laid out again"
                );
            }
            sink.truncate(space.next)?;
            sink.write_at(flavor.header_len(), ghost)?;
        } else {
            placement.carried = Relocation::copy(source, &carried, &mut space, 1, sink)?;
            placement.place_metadata(tiff, flavor, &values, &mut space, sink)?;
        }
        for note in moved.into_iter().filter(|note| !placement.is_pinned(note.extent)) {
            let target = placement.values.target(note.extent.offset);
            note.patches(target)
                .try_for_each(|(place, bytes)| sink.write_at(target + place, &bytes))?;
        }
        pinned.iter().try_for_each(|&pin| sink.copy(source, pin, pin.offset))?;
        placement.write_directories(tiff, flavor, sink)?;
        Ok((outcome, true))
    }

    fn parts(&self, outcome: &Outcome, changed: bool) -> Result<Vec<Part>> {
        if !self.options.detail {
            return Ok(Vec::new());
        }
        let mut details: HashMap<_, _> =
            outcome.details.iter().map(|detail| (detail.0, (detail, changed))).collect();
        for &member in outcome.not_smaller.iter().flat_map(|plan| &plan.family.members) {
            details.entry(member as usize).and_modify(|(_, used)| *used = false);
        }
        let part = |page: Page| {
            let input_bytes = stored_bytes(&page);
            let (index, storage) = (page.index.into(), page.storage.describe());
            let mut part = Part {
                index,
                width: page.shape.width,
                height: page.shape.height,
                storage,
                input_bytes,
                output_bytes: input_bytes,
                ..Part::default()
            };
            if let Some(&(&(_, predictor, bytes, streams), used)) = details.get(&page.number) {
                let predictor = [Predictor::None, Predictor::Horizontal, Predictor::Float]
                    .get(usize::from(predictor) - 1);
                part.predictors.extend(predictor.map(|&predictor| (predictor, bytes)));
                (part.streams, part.output_bytes) =
                    (streams, if used { bytes } else { input_bytes });
            }
            part
        };
        Ok(self.tiff.images().flatten().map(part).collect())
    }
}
