//! Where the picture in a file differs from the proof in its seal.

use std::collections::HashMap;

use super::checksum::Piece;
use super::decoding_values::{decoding_checksum, is_overview};
use super::proof::{Proof, Units, checksum_of_all, overview_checksums};
use crate::formats::tiff::structure::{Directory, Page, Role, Tiff};
use crate::formats::tiff::tags::{CHUNK_TABLES, kind};
use crate::formats::tiff::usage::{Extents, SealBlock, stated_jpeg_data};
use crate::model::error::Result;
use crate::model::finding::{Finding, FindingCode, Findings};
use crate::model::progress::Progress;

pub(super) struct Comparison {
    pub mismatches: Vec<Finding>,
    /// How many images are missing at the end of the file, if its seal is of version 1. Such a seal
    /// cannot tell whether they were only overviews.
    pub images_gone: u64,
    /// The strips and tiles that were compared.
    pub chunks: Extents,
}

pub(super) fn compare(
    tiff: &Tiff,
    proof: &Proof,
    block: SealBlock,
    progress: &Progress,
) -> Result<Comparison> {
    let mut findings = Findings::default();
    let mut chunks = Extents::default();
    let mut overviews = Vec::new();
    let mut decodings = proof.decoding_checksums();
    let mut images = 0;
    let pieces = sealed_images(tiff, proof, |number| overviews.push(number)).map(|image| {
        let (directory, page) = image?;
        images += 1;
        findings.extend(decoding_mismatch(&directory, &page, decodings.next())?);
        chunks.extend(page.chunks.held().iter().copied());
        units(tiff, proof, &page).pieces()
    });
    let found = proof.grain.checksums(tiff.source, pieces, progress)?;
    if found != proof.pixels {
        findings.extend(pixel_mismatches(tiff, proof, &found, None)?);
    }
    findings.extend(overview_mismatches(tiff, proof, block, &overviews, &mut chunks, progress)?);
    // The checksum of no bytes is zero. A thumbnail that was added later is not the seal's concern.
    let old_jpeg = if proof.old_jpeg == 0 { Extents::default() } else { stated_jpeg_data(tiff)? };
    if checksum_of_all(tiff.source, old_jpeg, progress)? != proof.old_jpeg {
        findings.push(mismatch("a thumbnail or other old-style JPEG data differs from the seal"));
    }
    let mut mismatches = findings.into_vec();
    let mut images_gone = u64::from(proof.pages) + u64::from(proof.sub_images) - images;
    let is_data_missing = if images_gone > 0 {
        proof.pictures.is_some() || images == 0
    } else {
        // The checksums differ, though none of the data that is there does.
        mismatches.is_empty() && found != proof.pixels
    };
    if tiff.broken_chain {
        // A file is sealed only with whole chains.
        mismatches.push(mismatch("the chain of images breaks off, which it did not when sealed"));
    } else if is_data_missing {
        mismatches.push(mismatch("some of the sealed pixel data is missing"));
        images_gone = 0;
    }
    Ok(Comparison { mismatches, images_gone, chunks })
}

/// The mismatches of one page. It reads only the pages that may share a checksum with that one.
pub(super) fn of_page(
    tiff: &Tiff,
    proof: &Proof,
    block: SealBlock,
    wanted: u64,
    progress: &Progress,
) -> Result<Vec<Finding>> {
    let mut overviews = Vec::new();
    let mut findings = Vec::new();
    let mut decodings = proof.decoding_checksums();
    let images = sealed_images(tiff, proof, |number| overviews.push(number));
    let pieces = images.map(|image| {
        let (directory, page) = image?;
        let is_wanted = wanted == u64::from(page.index);
        let sealed = decodings.next();
        if is_wanted {
            findings.extend(decoding_mismatch(&directory, &page, sealed)?);
        }
        let units = units(tiff, proof, &page);
        if is_wanted || proof.grain.parts_per_checksum > 1 {
            return units.pieces();
        }
        Ok((0..units.count()).map(|_| Piece::default()).collect())
    });
    let found = proof.grain.checksums(tiff.source, pieces, progress)?;
    findings.extend(pixel_mismatches(tiff, proof, &found, Some(wanted))?);
    if overviews.contains(&(wanted as usize)) {
        let chunks = &mut Extents::default();
        let all = overview_mismatches(tiff, proof, block, &overviews, chunks, progress)?;
        findings.extend(all.into_iter().filter(|finding| finding.page == Some(wanted)));
    }
    Ok(findings)
}

/// The images that the proof covers in their order, up to the first that is damaged or missing. From
/// version 2 on, overviews are not among them, and go to `note_overview` by their numbers.
fn sealed_images<'a>(
    tiff: &'a Tiff,
    proof: &'a Proof,
    mut note_overview: impl FnMut(usize) + 'a,
) -> impl Iterator<Item = Result<(Directory<'a>, Page)>> + 'a {
    let mut pages = 0;
    let mut sub_images = 0;
    let mut is_covered = move |directory: &Directory, page: &Page| {
        if proof.pictures.is_some() && is_overview(directory, page.number)? {
            note_overview(page.number);
            Ok(false)
        } else if page.role == Role::Page {
            pages += 1;
            Ok(pages <= proof.pages)
        } else {
            sub_images += 1;
            Ok(pages >= proof.pages && sub_images <= proof.sub_images)
        }
    };
    tiff.contents().map_while(Result::ok).filter_map(move |(directory, page)| {
        let page = page?;
        match is_covered(&directory, &page) {
            Ok(true) => Some(Ok((directory, page))),
            Ok(false) => None,
            Err(error) => Some(Err(error)),
        }
    })
}

fn units<'a>(tiff: &Tiff<'a>, proof: &Proof, page: &'a Page) -> Units<'a> {
    match proof.pictures {
        Some(_) => Units::of(tiff.source, page),
        None => Units::in_version_1(tiff.source, page),
    }
}

fn mismatch(what: &str) -> Finding {
    FindingCode::SealMismatch.error(format!("{what}, so the file was damaged or edited"))
}

/// The mismatch of something that all rows of an image depend on.
fn in_all_rows(page: &Page, offset: u64, what: &str) -> Finding {
    let finding = mismatch(what).on_page(page.index).at(offset).in_row(0);
    Finding { rows: Some(page.shape.height.into()), ..finding }
}

fn decoding_mismatch(
    directory: &Directory,
    page: &Page,
    sealed: Option<u32>,
) -> Result<Option<Finding>> {
    let Some(sealed) = sealed else { return Ok(None) };
    if decoding_checksum(directory, page.role, None)? == sealed && has_plain_tables(directory, page)
    {
        return Ok(None);
    }
    let what = "a tag that decodes the image, such as its size, predictor, palette or orientation, differs from the seal";
    Ok(Some(in_all_rows(page, directory.extent.offset, what)))
}

/// A file is sealed with one offset and one byte count for each chunk, in the usual types. We can
/// find the chunks in other tables too, but not every reader finds the same ones.
fn has_plain_tables(directory: &Directory, page: &Page) -> bool {
    let is_plain = |tag| {
        directory.get(tag).is_some_and(|table| {
            matches!(table.kind, kind::SHORT | kind::LONG | kind::LONG8)
                && table.count == page.chunks.len() as u64
        })
    };
    let mut used =
        CHUNK_TABLES.into_iter().filter(|&(offsets, _)| directory.get(offsets).is_some());
    // ExifTool gives each sparse tile an offset, which leaves it as empty as it was.
    let has_guessed_count = page.has_zeroed_count && page.chunks.iter().all(|chunk| chunk.len > 0);
    used.all(|(offsets, counts)| is_plain(offsets) && is_plain(counts))
        && !directory.has_trimmed_table
        && !has_guessed_count
}

/// Programs remove and add overviews at will, so neither is a mismatch. But if a sealed overview is
/// gone and an unknown one stands before the seal's end, we take that for the sealed one, damaged.
fn overview_mismatches(
    tiff: &Tiff,
    proof: &Proof,
    block: SealBlock,
    overviews: &[usize],
    chunks: &mut Extents,
    progress: &Progress,
) -> Result<Vec<Finding>> {
    let sealed = proof.pictures.as_ref().map_or(&[][..], |pictures| &pictures.overviews);
    if sealed.is_empty() {
        return Ok(Vec::new());
    }
    let images = overviews.iter().map(|&number| {
        let page = tiff.page(number)?;
        chunks.extend(page.chunks.held().iter().copied());
        let decoding = decoding_checksum(&tiff.directory(number)?, page.role, None)?;
        Ok((decoding, Units::of(tiff.source, &page).pieces()?))
    });
    let found = overview_checksums(tiff.source, images, progress)?;
    let mut unmatched = HashMap::<u32, usize>::new();
    for &checksum in sealed {
        *unmatched.entry(checksum).or_default() += 1;
    }
    let mut unknown = Vec::new();
    for (&number, checksum) in overviews.iter().zip(found) {
        match unmatched.get_mut(&checksum) {
            Some(count @ 1..) => *count -= 1,
            _ => unknown.push(tiff.page(number)?),
        }
    }
    let is_appended = |page: &Page| {
        page.chunks.held().iter().all(|chunk| chunk.len == 0 || chunk.offset >= block.extent.end())
    };
    let damaged = unknown.iter().filter(|page| !is_appended(page)).take(unmatched.values().sum());
    let what = "an overview differs from the seal";
    Ok(damaged.map(|page| in_all_rows(page, tiff.nodes[page.number].offset, what)).collect())
}

/// A finding for each run of chunks whose checksums are not those in the proof, on `only` one page
/// or on all.
fn pixel_mismatches(
    tiff: &Tiff,
    proof: &Proof,
    found: &[u32],
    only: Option<u64>,
) -> Result<Vec<Finding>> {
    let sharing = proof.grain.parts_per_checksum as usize;
    let mut are_wrong =
        (0..).map(|part| found.get(part / sharing) != proof.pixels.get(part / sharing));
    let mut findings = Vec::new();
    for image in sealed_images(tiff, proof, drop) {
        let (_, page) = image?;
        let units = units(tiff, proof, &page);
        let parts = Vec::from_iter(proof.grain.parts(units.count()).zip(&mut are_wrong));
        if only.is_some_and(|wanted| wanted != u64::from(page.index)) {
            continue;
        }
        for run in parts.chunk_by(|(_, one), (_, next)| one == next) {
            let (first, is_wrong) = &run[0];
            if !is_wrong {
                continue;
            }
            let (last, _) = &run[run.len() - 1];
            let (chunk, rows) = units.place(first.start..last.end);
            let what = match sharing {
                1 => format!("pixel data from here to row {} differs from the seal", rows.end - 1),
                _ => format!(
                    "pixel data differs from the seal in this image or one of {} near it",
                    sharing - 1
                ),
            };
            let finding = page.place(chunk, mismatch(&what)).in_row(rows.start);
            findings.push(Finding { rows: Some(rows.end - rows.start), ..finding });
        }
    }
    Ok(findings)
}
