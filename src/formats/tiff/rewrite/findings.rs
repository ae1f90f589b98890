//! What the report says of a rewritten file.

use super::choose::obstacles::{NOTHING_TO_SAVE, pinned_block};
use super::choose::plan::{Goal, Plan};
use super::choose::reader_limits::StoredImage;
use super::choose::survey::{Family, Survey, stored_bytes};
use super::layout::{Attempt, FinishedFile, NoWayBack, Recoded};
use crate::formats::tiff::structure::{Compression, Page, Tiff};
use crate::formats::tiff::tags::sample_format;
use crate::formats::tiff::usage::{Block, Unreferenced};
use crate::model::finding::{Finding, FindingCode, Findings, Remedy, Severity};
use crate::model::options::{Options, Predictor};
use crate::model::readers::TiffReader;
use crate::model::report::Part;
use crate::model::wording::{agreeing, counted, listed};

/// Names the last thing in the output that had to keep its offset.
fn last_pin(survey: &Survey, file: &FinishedFile, consequence: &str) -> Option<Finding> {
    let block = survey.unreferenced.pinned().max();
    let Some(note) = file.last_staying_note.filter(|&note| Some(note) > block) else {
        return block.map(|block| pinned_block(block, consequence));
    };
    let message = format!("the maker note may hold offsets. Keeping its place {consequence}");
    Some(FindingCode::UnreferencedData.warning(message).at(note.offset).with(Remedy::Archive))
}

/// The note for a file of which much is empty, because something had to keep its offset.
pub(super) fn wasted_room(survey: &Survey, file: &FinishedFile) -> Option<Finding> {
    if file.left_empty <= (file.len / 10).max(4096) {
        return None;
    }
    let consequence = format!("leaves {} empty", counted(file.left_empty, "byte"));
    Some(Finding { severity: Severity::Note, ..last_pin(survey, file, &consequence)? })
}

/// What is to blame, if we know, where the new `file` is no smaller than the input.
pub(super) fn why_not_smaller(
    survey: &Survey,
    file: &FinishedFile,
    input_len: u64,
) -> Option<Finding> {
    let excess = file.len.checked_sub(input_len)?;
    if file.left_empty > excess
        && let Some(pin) = last_pin(survey, file, NOTHING_TO_SAVE)
    {
        return Some(pin);
    }
    if survey.seal.is_none() && file.sealed.block.len > excess {
        let note = FindingCode::NotSmaller.note("it would save less than its seal takes");
        return Some(note.with(Remedy::NoSeal));
    }
    None
}

pub(super) fn became_big_tiff(options: &Options) -> Finding {
    let refusers = [TiffReader::ImageJ, TiffReader::Java].into_iter();
    let refusers =
        Vec::from_iter(refusers.filter(|&it| options.must_support(it)).map(TiffReader::name));
    let mut message = String::from("the output is a BigTIFF, because it passes 4 GiB");
    if !refusers.is_empty() {
        let verb = agreeing(refusers.len(), "refuses", "refuse");
        message += &format!(". {} {verb} those", listed(&refusers, "and"));
    }
    FindingCode::BigTiff.note(message)
}

pub(super) fn no_way_back(cause: NoWayBack) -> Finding {
    let cause = match cause {
        NoWayBack::Compressed(storage) => {
            format!("the input was compressed already ({})", storage.compression.name())
        }
        NoWayBack::Dropped => "data was dropped on request".into(),
        NoWayBack::SealedBefore => {
            "the input was edited since it was sealed, or had no way back".into()
        }
        NoWayBack::OverLimit => "the input shrinks further than a seal may claim".into(),
        NoWayBack::EndlessJpeg => {
            "old-style JPEG data of no known length leaves no place for a seal".into()
        }
    };
    FindingCode::NoWayBack.note(format!("cannot be undone byte for byte: {cause}"))
}

pub(super) fn kept_for_way_back(plan: &Plan) -> Finding {
    let predicate = format!(
        "carried over intact ({}), so that the file can still be undone",
        plan.family.storage.describe()
    );
    plan.family.note(FindingCode::CarriedOver, &predicate).with(Remedy::NoSeal)
}

/// What became of the bytes that belong to no tag or pixel.
pub(super) fn findings_on_gaps(
    kept: &Unreferenced,
    dropped: &[Block],
    recoded: &Recoded,
) -> Vec<Finding> {
    let mut notes = Vec::new();
    if kept.zero_bytes > 0 {
        let message = format!(
            "{} that no tag points to {} dropped",
            counted(kept.zero_bytes, "zero byte"),
            agreeing(kept.zero_bytes, "was", "were")
        );
        notes.push(FindingCode::DeadSpace.note(message));
    }
    if kept.bytes() > 0 {
        let message = format!(
            "{} that no known tag points to {} kept",
            counted(kept.bytes(), "byte"),
            agreeing(kept.bytes(), "was", "were")
        );
        notes.push(FindingCode::UnreferencedKept.note(message));
    }
    if recoded.kept_surplus.bytes > 0 {
        let message = format!(
            "the old strips or tiles hold {} beyond their pixels. They stay in the file, beside the new ones",
            counted(recoded.kept_surplus.bytes, "byte")
        );
        notes.push(FindingCode::UnreferencedKept.note(message));
    }
    let lost = recoded.dropped_surplus + dropped.iter().map(|block| block.extent.len).sum::<u64>();
    if lost > 0 {
        let trailer = dropped.iter().find(|block| block.is_trailer);
        let with_trailer = trailer.map_or(String::new(), |block| {
            format!(", with a trailer of {}", counted(block.extent.len, "byte"))
        });
        let message = format!(
            "{} of data that {} to no known tag or pixel {} dropped{with_trailer}",
            counted(lost, "byte"),
            agreeing(lost, "belongs", "belong"),
            agreeing(lost, "was", "were")
        );
        notes.push(FindingCode::DataDropped.warning(message));
    }
    notes
}

/// Adds the readers that fail on the new codings, and the images that lack the predictor asked for.
pub(super) fn report_codings(
    goal: Goal,
    options: &Options,
    recoded: &Recoded,
    findings: &mut Findings,
) {
    let is_named = matches!(options.predictor, Predictor::Horizontal | Predictor::Float);
    for (plan, coding) in &recoded.used {
        let new = StoredImage {
            compression: coding.compression,
            predictor: coding.predictor,
            ..plan.rules.old
        };
        findings
            .extend(plan.rules.findings(new).map(|limit| limit.on_page(plan.family.first_page)));
        if goal == Goal::Compress && is_named && coding.filter.is_none() {
            let unsuited =
                "not given the chosen predictor, which readers do not take with such samples";
            findings.push(plan.family.note(FindingCode::PredictorNotUsed, unsuited));
        }
    }
}

/// The note on the first family of floats that was not allowed the floating-point predictor.
pub(super) fn floats_without_predictor(
    goal: Goal,
    options: &Options,
    plans: &[&Plan],
) -> Option<Finding> {
    let has_said_who_reads = options.careful || !options.readers.is_empty();
    if goal != Goal::Compress || options.predictor != Predictor::Auto || has_said_who_reads {
        return None;
    }
    let passed_over = plans.iter().find(|plan| {
        plan.family.shape.sample_format == sample_format::FLOAT && !plan.may_have_predictor()
    })?;
    let cause = "given no predictor. ImageJ misreads the one for floats, and Bio-Formats and Java refuse it";
    Some(passed_over.family.note(FindingCode::PredictorNotUsed, cause))
}

/// The warning for a family that keeps its chunks, because they hold `bytes` beyond their pixels.
pub(super) fn kept_for_surplus(family: &Family, bytes: u64) -> Finding {
    let predicate = format!(
        "kept as before: {} in the strips or tiles {} to no pixel",
        counted(bytes, "byte"),
        agreeing(bytes, "belongs", "belong")
    );
    let note = family.note(FindingCode::UnreferencedData, &predicate);
    Finding { severity: Severity::Warning, ..note.with(Remedy::DropUnreferenced) }
}

/// The note for a family that re-encoding did not shrink.
pub(super) fn not_smaller(family: &Family) -> Finding {
    let kept =
        format!("kept as before ({}): re-encoding would not be smaller", family.storage.describe());
    family.note(FindingCode::NotSmaller, &kept)
}

/// What became of each page, if details were asked for.
pub(super) fn parts(tiff: &Tiff, options: &Options, recoded: &Recoded) -> Vec<Part> {
    if !options.detail {
        return Vec::new();
    }
    tiff.images().flatten().map(|page| part(&page, recoded.attempts.get(&page.number))).collect()
}

fn part(page: &Page, attempt: Option<&Attempt>) -> Part {
    let input_bytes = stored_bytes(page);
    let by_tag = [Predictor::None, Predictor::Horizontal, Predictor::Float];
    let under = |compression| attempt.filter(|attempt| attempt.compression == compression);
    let tried = under(Compression::Lzw).and_then(|attempt| {
        Some((*by_tag.get(usize::from(attempt.predictor) - 1)?, attempt.bytes))
    });
    Part {
        index: page.index.into(),
        width: page.shape.width,
        height: page.shape.height,
        storage: page.storage.describe(),
        input_bytes,
        output_bytes: attempt
            .filter(|attempt| attempt.used)
            .map_or(input_bytes, |attempt| attempt.bytes),
        predictors: Vec::from_iter(tried),
        lzw_bytes: under(Compression::Lzw).map(|attempt| attempt.bytes),
        deflate_bytes: under(Compression::Deflate).map(|attempt| attempt.bytes),
        streams: attempt.map(|attempt| attempt.streams).unwrap_or_default(),
    }
}
