//! Why a file, or a family of its images, keeps its bytes.

use super::plan::{Goal, Obstacle, Plan};
use super::survey::{Family, Survey};
use crate::formats::tiff::pixels::first_damage;
use crate::formats::tiff::structure::{Compression, Tiff, by_raw_reader};
use crate::formats::tiff::tags;
use crate::formats::untouchable::FixedTrailer;
use crate::model::error::{Result, fail};
use crate::model::finding::{Finding, FindingCode, Findings, Remedy, Severity};
use crate::model::options::Options;
use crate::model::wording::counted;
use crate::runtime::limits::most_composed_pixels;
use crate::runtime::source::Extent;

pub(crate) const NOTHING_TO_SAVE: &str = "leaves nothing to save";

/// The plans to carry out. `findings` gets the reason for each of the others.
pub(crate) fn chosen_plans<'p>(
    tiff: &Tiff,
    survey: &Survey,
    plans: &'p [Result<Plan<'p>, Obstacle>],
    goal: Goal,
    findings: &mut Findings,
) -> Result<Vec<&'p Plan<'p>>> {
    let mut chosen = Vec::new();
    for (plan, family) in plans.iter().zip(&survey.families) {
        match (plan, goal) {
            (_, Goal::Decompress) if family.storage.compression == Compression::None => {}
            (Ok(plan), _) => match decoding_fault(tiff, family)? {
                None => chosen.push(plan),
                Some(fault) if goal == Goal::Decompress => return Err(fault.into()),
                Some(fault) => {
                    let predicate = format!("carried over intact: {}", fault.message);
                    let note = family.note(FindingCode::CarriedOver, &predicate);
                    findings.push(Finding { severity: Severity::Warning, ..note });
                }
            },
            (Err(Obstacle::Reader(limit)), _) => {
                let note =
                    family.note(FindingCode::ReaderLimit, &format!("kept as before: {limit}"));
                findings.push(Finding { readers: vec![limit.reader], ..note });
            }
            (Err(Obstacle::WouldTurnNegative), _) => {
                let predicate = "kept as fax. Without a photometric interpretation (tag 262), any other compression shows a negative";
                findings
                    .push(family.note(FindingCode::CarriedOver, predicate).with(Remedy::Repair));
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
                findings.push(family.note(FindingCode::CarriedOver, &predicate));
            }
        }
    }
    Ok(chosen)
}

/// Why a family of fax or zstd cannot be decoded. We look ahead for this, because faxes with a bad
/// row are common and readers show them, so one must not stop the other pages.
fn decoding_fault(tiff: &Tiff, family: &Family) -> Result<Option<Finding>> {
    let source = tiff.source;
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
        let page = tiff.page(member as usize)?;
        if let Some(fault) = first_damage(source, &page)? {
            return Ok(Some(fault));
        }
    }
    Ok(None)
}

/// Why the whole file has to stay as it is, if rewriting it could lose something or cannot gain.
pub(crate) fn for_whole_file(
    tiff: &Tiff,
    survey: &Survey,
    goal: Goal,
    needs_seal: bool,
    options: &Options,
) -> Result<Option<Finding>> {
    if survey.families.is_empty() && survey.jpeg_data.is_empty() {
        fail!(NoImage, "the file holds no image");
    }
    if goal == Goal::Compress
        && let Some(cause) = by_raw_reader(&tiff.directory(0)?, options)?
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
        && !needs_seal
    {
        return Ok(Some(pinned_block(trailer.extent, NOTHING_TO_SAVE)));
    }
    if tiff.broken_chain && goal == Goal::Compress && !options.force_lzw {
        let message = "a chain of directories breaks off, so images may be missing";
        return Ok(Some(FindingCode::BadDirectoryPointer.warning(message).with(Remedy::ForceLzw)));
    }
    if let Some(page) = survey.disputed_page
        && !goal.may_grow(options)
    {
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

/// The warning on a block that is *pinned*: it has to keep its offset, with this `consequence`.
pub(crate) fn pinned_block(extent: Extent, consequence: &str) -> Finding {
    let message = format!(
        "a tag seems to point to a block of {}. Keeping its offset {consequence}",
        counted(extent.len, "byte")
    );
    FindingCode::UnreferencedData.warning(message).at(extent.offset).with(Remedy::Archive)
}
