//! Holds a file against its seal.

use std::ops::Range;

use super::checksum::Piece;
use super::contents::{Contents, WayBack};
use super::proof::{Proof, checksum_of_all, checksum_outside};
use crate::error::Result;
use crate::finding::{Finding, FindingCode, Remedy};
use crate::formats::tiff::structure::{Page, Role, Tiff};
use crate::formats::tiff::usage::{Coverage, Extents, SealBlock, Unreadable, stated_jpeg_data};
use crate::progress::Progress;
use crate::report::Seal;
use crate::runtime::source::Source;

pub(crate) struct Verdict {
    pub state: Seal,
    /// Those on pixels have their page and rows.
    pub findings: Vec<Finding>,
    /// Only where the state is `Undoable`.
    pub way_back: Option<WayBack>,
}

impl Verdict {
    fn without_way_back(state: Seal, findings: Vec<Finding>) -> Self {
        Self { state, findings, way_back: None }
    }
}

pub(crate) fn examine(
    tiff: &Tiff,
    block: Option<SealBlock>,
    progress: &Progress,
) -> Result<Verdict> {
    let source = tiff.source;
    let Some(block) = block else { return Ok(Verdict::without_way_back(Seal::Absent, Vec::new())) };
    let Contents { proof, way_back } = match Contents::read(source, block)? {
        Ok(contents) => contents,
        Err(cause) => {
            let finding = unreadable(cause).at(block.extent.offset);
            return Ok(Verdict::without_way_back(Seal::Broken, vec![finding]));
        }
    };
    let mut pixels_and_seal = Extents::from_iter([block.extent]);
    let mismatches = mismatches(tiff, &proof, &mut pixels_and_seal, progress)?;
    if !mismatches.is_empty() {
        return Ok(Verdict::without_way_back(Seal::Broken, mismatches));
    }
    if !block.is_in_place
        || checksum_outside(source, pixels_and_seal, progress)? != proof.other_bytes
    {
        let message = "the pixels are as they were sealed, but other bytes changed since. The original cannot be restored";
        return Ok(Verdict::without_way_back(
            Seal::ProofOnly,
            vec![FindingCode::Edited.note(message)],
        ));
    }
    let state = if way_back.is_some() { Seal::Undoable } else { Seal::ProofOnly };
    Ok(Verdict { state, findings: Vec::new(), way_back })
}

/// Whether both files are as they were sealed, and lead back to the same original.
pub(crate) fn share_an_original(one: &Tiff, other: &Tiff) -> Result<bool> {
    let original_of = |tiff: &Tiff| -> Result<_> {
        let verdict = examine(tiff, Coverage::of_readable(tiff)?.seal()?, &Progress::default())?;
        Ok(verdict.way_back.map(|way_back| (way_back.original_len, way_back.original_checksum)))
    };
    let original = original_of(one)?;
    Ok(original.is_some() && original == original_of(other)?)
}

/// Where the pixels of page number `only`, or else of any image, differ from a seal that can be read.
pub(crate) fn pixel_mismatches(
    source: Source,
    only: Option<u64>,
    progress: &Progress,
) -> Result<Vec<Finding>> {
    let tiff = &Tiff::open(source)?;
    let Some(block) = Coverage::of_readable(tiff)?.seal()? else { return Ok(Vec::new()) };
    let Ok(Contents { proof, .. }) = Contents::read(source, block)? else { return Ok(Vec::new()) };
    let Some(only) = only else {
        return mismatches(tiff, &proof, &mut Extents::default(), progress);
    };
    // Only the pages that may share a checksum with the wanted one are read.
    let chunks = sealed_images(tiff, &proof).zip(0u64..).map(|(page, number)| {
        let is_near = number.abs_diff(only) < proof.grain.parts_per_checksum.into();
        let piece = |extent| Piece { extent, checksum: (!is_near).then_some(0) };
        Ok(page.chunks.iter().map(piece).collect())
    });
    let found = proof.grain.checksums(source, chunks, progress)?;
    Ok(places(tiff, &proof, &found, only..only.saturating_add(1)))
}

fn unreadable(cause: Unreadable) -> Finding {
    match cause {
        Unreadable::Damaged => {
            FindingCode::BadSeal.warning("the seal is damaged, so it proves nothing")
        }
        Unreadable::OtherVersion(version) => FindingCode::BadSeal
            .warning(format!(
                "the seal is of version {version}, which needs a later release of lzwimg"
            ))
            .with(Remedy::LaterRelease),
    }
}

/// The images that the proof covers, up to the first that is damaged or missing.
fn sealed_images<'a>(tiff: &'a Tiff, proof: &'a Proof) -> impl Iterator<Item = Page> + 'a {
    let (mut pages, mut sub_images) = (0, 0);
    tiff.images().map_while(Result::ok).filter(move |page| {
        if page.role == Role::Page {
            pages += 1;
            pages <= proof.pages
        } else {
            sub_images += 1;
            pages >= proof.pages && sub_images <= proof.sub_images
        }
    })
}

/// Also adds the chunks that it checks to `pixels`.
fn mismatches(
    tiff: &Tiff,
    proof: &Proof,
    pixels: &mut Extents,
    progress: &Progress,
) -> Result<Vec<Finding>> {
    let mut images = 0;
    let chunks = sealed_images(tiff, proof).map(|page| {
        images += 1;
        pixels.extend(page.chunks.held().iter().copied());
        Ok(page.chunks.iter().map(Piece::unread).collect())
    });
    let found = proof.grain.checksums(tiff.source, chunks, progress)?;
    let mut findings = Vec::new();
    if found != proof.pixels {
        findings = places(tiff, proof, &found, 0..u64::MAX);
    }
    let sealed = u64::from(proof.pages) + u64::from(proof.sub_images);
    if images < sealed || findings.is_empty() && found != proof.pixels {
        findings.push(mismatch("some of the sealed pixel data is missing"));
    }
    // The checksum of no bytes is zero. A thumbnail that was added later is not the seal's concern.
    let old_jpeg = if proof.old_jpeg == 0 { Extents::default() } else { stated_jpeg_data(tiff)? };
    if checksum_of_all(tiff.source, old_jpeg, progress)? != proof.old_jpeg {
        findings.push(mismatch("a thumbnail or other old-style JPEG data differs from the seal"));
    }
    Ok(findings)
}

fn mismatch(what: &str) -> Finding {
    FindingCode::SealMismatch.warning(format!("{what}, so the file was damaged or edited"))
}

/// For the `images` of these numbers, a finding for each run of chunks whose checksums are not those
/// in the proof.
fn places(tiff: &Tiff, proof: &Proof, found: &[u32], images: Range<u64>) -> Vec<Finding> {
    let sharing = proof.grain.parts_per_checksum as usize;
    let mut are_wrong =
        (0..).map(|part| found.get(part / sharing) != proof.pixels.get(part / sharing));
    let mut findings = Vec::new();
    for (page, number) in sealed_images(tiff, proof).zip(0..) {
        let parts = Vec::from_iter(proof.grain.parts(page.chunks.len()).zip(&mut are_wrong));
        for run in
            parts.chunk_by(|a, b| a.1 == b.1).filter(|run| run[0].1 && images.contains(&number))
        {
            let chunks = run[0].0.start..run[run.len() - 1].0.end;
            let rows = rows_of(&page, chunks.clone());
            let what = match sharing {
                1 => format!("pixel data from here to row {} differs from the seal", rows.end - 1),
                _ => format!(
                    "pixel data differs from the seal in this image or one of {} near it",
                    sharing - 1
                ),
            };
            let finding = page.place(chunks.start, mismatch(&what)).in_row(rows.start);
            findings.push(Finding { rows: Some(rows.end - rows.start), ..finding });
        }
    }
    findings
}

fn rows_of(page: &Page, chunks: Range<usize>) -> Range<u64> {
    let height = u64::from(page.shape.height);
    let Ok(grid) = page.grid else { return 0..height };
    let (_, top, first_plane) = page.shape.place(grid, grid.lines_of(chunks.start).start);
    let (_, bottom, last_plane) = page.shape.place(grid, grid.lines_of(chunks.end - 1).end - 1);
    let end = height.min(bottom + u64::from(page.shape.rows_per_line()));
    if first_plane == last_plane { top..end } else { 0..height }
}
