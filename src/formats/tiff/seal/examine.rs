//! Checks a file against its seal.

use super::contents::{Contents, WayBack};
use super::mismatches::{self, Comparison};
use super::proof::checksum_outside;
use crate::formats::tiff::structure::Tiff;
use crate::formats::tiff::usage::{Coverage, SealBlock, Unreadable};
use crate::model::error::Result;
use crate::model::finding::{Finding, FindingCode, Remedy};
use crate::model::progress::Progress;
use crate::model::report::Seal;
use crate::model::wording::{agreeing, counted};
use crate::runtime::source::Source;

/// What a seal says of its file.
pub(crate) enum Verdict {
    Absent,
    /// Every byte is as it was sealed.
    Intact {
        way_back: Option<WayBack>,
        is_of_latest_version: bool,
    },
    /// What the seal proves still holds, but other bytes have changed. The finding is a note.
    Edited(Finding),
    /// The seal cannot tell whether the picture is the same. The finding is a warning.
    Unproven(Finding),
    /// The picture has changed. The findings are errors, and those on pixels have their page and rows.
    Differs(Vec<Finding>),
}

impl Verdict {
    pub fn state(&self) -> Seal {
        match self {
            Self::Absent => Seal::Absent,
            Self::Intact { way_back: Some(_), .. } => Seal::Undoable,
            Self::Intact { way_back: None, .. } | Self::Edited(_) => Seal::ProofOnly,
            Self::Unproven(_) | Self::Differs(_) => Seal::Broken,
        }
    }

    pub fn findings(&self) -> &[Finding] {
        match self {
            Self::Absent | Self::Intact { .. } => &[],
            Self::Edited(finding) | Self::Unproven(finding) => std::slice::from_ref(finding),
            Self::Differs(findings) => findings,
        }
    }
}

pub(crate) fn examine(
    tiff: &Tiff,
    block: Option<SealBlock>,
    progress: &Progress,
) -> Result<Verdict> {
    let source = tiff.source;
    let Some(block) = block else { return Ok(Verdict::Absent) };
    let Contents { proof, way_back } = match Contents::read(source, block)? {
        Ok(contents) => contents,
        Err(cause) => return Ok(Verdict::Unproven(unreadable(cause).at(block.extent.offset))),
    };
    let Comparison { mut mismatches, images_gone, mut chunks } =
        mismatches::compare(tiff, &proof, block, progress)?;
    if let Some(first) = mismatches.first_mut() {
        first.remedy = Some(Remedy::Reseal);
        return Ok(Verdict::Differs(mismatches));
    }
    if images_gone > 0 {
        return Ok(Verdict::Unproven(maybe_overviews(images_gone)));
    }
    chunks.add(block.extent);
    let is_of_latest_version = proof.pictures.is_some();
    if block.is_in_place && checksum_outside(source, chunks, progress)? == proof.other_bytes {
        return Ok(Verdict::Intact { way_back, is_of_latest_version });
    }
    let message = if is_of_latest_version {
        "the picture is as it was sealed, but other bytes changed since. The original cannot be restored"
    } else {
        "the stored pixel data is as it was sealed, but other bytes changed since. A seal of version 1 cannot tell whether the tags that decode it did. The original cannot be restored"
    };
    Ok(Verdict::Edited(FindingCode::Edited.note(message)))
}

/// Whether the file has a seal, sound or not.
pub(crate) fn is_sealed(source: Source) -> Result<bool> {
    Ok(Coverage::of_readable(&Tiff::open_for_checking(source)?)?.seal()?.is_some())
}

/// Whether both files are as they were sealed, and lead back to the same original.
pub(crate) fn share_an_original(one: &Tiff, other: &Tiff) -> Result<bool> {
    let original_of = |tiff: &Tiff| -> Result<_> {
        let verdict = examine(tiff, Coverage::of_readable(tiff)?.seal()?, &Progress::default())?;
        let Verdict::Intact { way_back: Some(way_back), .. } = verdict else { return Ok(None) };
        Ok(Some((way_back.original_len, way_back.original_checksum)))
    };
    let original = original_of(one)?;
    Ok(original.is_some() && original == original_of(other)?)
}

/// Where the picture differs from the seal, on `only` one page or on all. The list is empty if the
/// file has no seal that can be read.
pub(crate) fn picture_mismatches(
    source: Source,
    only: Option<u64>,
    progress: &Progress,
) -> Result<Vec<Finding>> {
    let tiff = &Tiff::open(source)?;
    let Some(block) = Coverage::of_readable(tiff)?.seal()? else { return Ok(Vec::new()) };
    let Ok(Contents { proof, .. }) = Contents::read(source, block)? else { return Ok(Vec::new()) };
    match only {
        Some(page) => mismatches::of_page(tiff, &proof, block, page, progress),
        None => Ok(mismatches::compare(tiff, &proof, block, progress)?.mismatches),
    }
}

fn unreadable(cause: Unreadable) -> Finding {
    match cause {
        Unreadable::Damaged => FindingCode::BadSeal
            .warning("the seal is damaged, so it proves nothing")
            .with(Remedy::Reseal),
        Unreadable::OtherVersion(version) => FindingCode::BadSeal
            .warning(format!(
                "the seal is of version {version}, which needs a later release of lzwimg"
            ))
            .with(Remedy::LaterRelease),
    }
}

fn maybe_overviews(images: u64) -> Finding {
    let message = format!(
        "{} {} gone, and a seal of version 1 cannot tell whether that was only an overview",
        counted(images, "sealed image"),
        agreeing(images, "is", "are")
    );
    FindingCode::SealMismatch.warning(message).with(Remedy::Reseal)
}
