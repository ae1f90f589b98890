//! What the report says of a rewritten file.

use super::collect::Outcome;
use super::plan::{Goal, Plan};
use super::reader_limits::StoredImage;
use super::sealing::NoWayBack;
use super::survey::{Family, Survey, stored_bytes};
use crate::formats::tiff::structure::{Compression, Page, Tiff};
use crate::formats::tiff::tags::sample_format;
use crate::formats::tiff::usage::{Block, Unreferenced};
use crate::model::finding::{Finding, FindingCode, Findings, Remedy, Severity};
use crate::model::options::{Options, Predictor};
use crate::model::report::Part;
use crate::model::tiff_reader::TiffReader;
use crate::model::wording::{agreeing, counted, listed};
use crate::runtime::source::Extent;

const NOTHING_TO_SAVE: &str = "leaves nothing to save";

/// A note whose sentence starts with the family's images.
pub(crate) fn note_on(family: &Family, code: FindingCode, predicate: &str) -> Finding {
    let width = family.shape.width;
    let height = family.shape.height;
    let message = match family.members.len() {
        1 => format!("the {width} x {height} image is {predicate}"),
        count => format!("{count} images of {width} x {height} are {predicate}"),
    };
    code.note(message).on_page(family.first_page)
}

fn pinned_block(extent: Extent, consequence: &str) -> Finding {
    let message = format!(
        "a tag seems to point to a block of {}. Keeping its offset {consequence}",
        counted(extent.len, "byte")
    );
    FindingCode::UnreferencedData.warning(message).at(extent.offset).with(Remedy::Archive)
}

pub(crate) fn no_room_to_save(pinned: Extent) -> Finding {
    pinned_block(pinned, NOTHING_TO_SAVE)
}

/// Names the last thing in the output that had to keep its offset.
fn last_pin(survey: &Survey, outcome: &Outcome, consequence: &str) -> Option<Finding> {
    let block = survey.unreferenced.pinned().max();
    let Some(note) = outcome.last_staying_note.filter(|&note| Some(note) > block) else {
        return block.map(|block| pinned_block(block, consequence));
    };
    let message = format!("the maker note may hold offsets. Keeping its place {consequence}");
    Some(FindingCode::UnreferencedData.warning(message).at(note.offset).with(Remedy::Archive))
}

/// For an output of `len` bytes, if much of it is empty.
pub(crate) fn wasted_room(survey: &Survey, outcome: &Outcome, len: u64) -> Option<Finding> {
    let pin = last_pin(
        survey,
        outcome,
        &format!("leaves {} empty", counted(outcome.left_empty, "byte")),
    )?;
    (outcome.left_empty > (len / 10).max(4096))
        .then_some(Finding { severity: Severity::Note, ..pin })
}

/// What is to blame, if anything, for an output that is so many bytes larger than its input.
pub(crate) fn why_not_smaller(survey: &Survey, outcome: &Outcome, excess: u64) -> Option<Finding> {
    match last_pin(survey, outcome, NOTHING_TO_SAVE) {
        Some(pin) if outcome.left_empty > excess => Some(pin),
        _ if survey.seal.is_none() && outcome.sealed.block.len > excess => {
            let note = FindingCode::NotSmaller.note("it would save less than its seal takes");
            Some(note.with(Remedy::NoSeal))
        }
        _ => None,
    }
}

pub(crate) fn became_big_tiff(options: &Options) -> Finding {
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

pub(crate) fn no_way_back(cause: NoWayBack) -> Finding {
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

pub(crate) fn kept_for_way_back(plan: &Plan) -> Finding {
    let predicate = format!(
        "carried over intact ({}), so that the file can still be undone",
        plan.family.storage.describe()
    );
    note_on(plan.family, FindingCode::CarriedOver, &predicate).with(Remedy::NoSeal)
}

/// What became of the bytes that belong to no tag or pixel.
pub(crate) fn findings_on_gaps(
    kept: &Unreferenced,
    dropped: &[Block],
    outcome: &Outcome,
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
    if let bytes @ 1.. = outcome.kept_surplus.bytes {
        let message = format!(
            "the old strips or tiles hold {} beyond their pixels. They stay in the file, beside the new ones",
            counted(bytes, "byte")
        );
        notes.push(FindingCode::UnreferencedKept.note(message));
    }
    let lost = outcome.surplus + dropped.iter().map(|block| block.extent.len).sum::<u64>();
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

pub(crate) fn report_codings(
    goal: Goal,
    options: &Options,
    outcome: &Outcome,
    findings: &mut Findings,
) {
    let is_named = matches!(options.predictor, Predictor::Horizontal | Predictor::Float);
    for (plan, coding) in &outcome.used {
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
            findings.push(note_on(plan.family, FindingCode::PredictorNotUsed, unsuited));
        }
    }
}

/// Says where the floating-point predictor was passed over.
pub(crate) fn report_floats(
    goal: Goal,
    options: &Options,
    plans: &[&Plan],
    findings: &mut Findings,
) {
    let has_said_who_reads = options.careful || !options.readers.is_empty();
    if goal != Goal::Compress || options.predictor != Predictor::Auto || has_said_who_reads {
        return;
    }
    let passed_over = |plan: &&&Plan| {
        plan.family.shape.sample_format == sample_format::FLOAT && !plan.may_have_predictor()
    };
    let cause = "given no predictor. ImageJ misreads the one for floats, and Bio-Formats and Java refuse it";
    let note = |plan: &&Plan| note_on(plan.family, FindingCode::PredictorNotUsed, cause);
    findings.extend(plans.iter().find(passed_over).map(note));
}

/// The note for a family that re-encoding did not shrink.
pub(crate) fn not_smaller(family: &Family) -> Finding {
    let kept =
        format!("kept as before ({}): re-encoding would not be smaller", family.storage.describe());
    note_on(family, FindingCode::NotSmaller, &kept)
}

/// The pages, if details were asked for.
pub(crate) fn parts(tiff: &Tiff, options: &Options, outcome: &Outcome) -> Vec<Part> {
    let part = |page: Page| {
        let input_bytes = stored_bytes(&page);
        let attempt = outcome.attempts.get(&page.number);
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
                .filter(|attempt| attempt.used && outcome.changed)
                .map_or(input_bytes, |attempt| attempt.bytes),
            predictors: Vec::from_iter(tried),
            lzw_bytes: under(Compression::Lzw).map(|attempt| attempt.bytes),
            deflate_bytes: under(Compression::Deflate).map(|attempt| attempt.bytes),
            streams: attempt.map(|attempt| attempt.streams).unwrap_or_default(),
        }
    };
    if options.detail { tiff.images().flatten().map(part).collect() } else { Vec::new() }
}
