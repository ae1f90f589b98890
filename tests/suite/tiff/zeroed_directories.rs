//! Zeros in a TIFF's directories, tables and palette are damage, and no end of a chain or sparse image.

use lzwimg::{FindingCode, Options, Status};

use crate::build::tiff::{CLASSIC, Ifd};
use crate::build::{grey, texture, tiled};
use crate::support::*;

fn stack() -> Vec<u8> {
    CLASSIC.file(&[grey(64, 32), grey(64, 32), grey(64, 32)])
}

/// Zeroes some of the long values of a tag on page 1.
fn zero_values(file: &mut [u8], tag: usize, values: std::ops::Range<usize>) {
    let start = number(file, Directory::page(file, 1).entries[&tag] + 8, 4);
    file[start + 4 * values.start..start + 4 * values.end].fill(0);
}

/// The code, the page and the number of rows.
type Loss = (&'static str, Option<u64>, Option<u64>);

/// The repaired file, and each loss that the repair names.
fn repair(file: &[u8]) -> (Vec<u8>, Vec<Loss>) {
    let (repaired, report) = attempt(lzwimg::repair, file, &Options::default()).unwrap();
    assert_eq!(verify(&repaired).findings, []);
    let losses = report.findings.iter().filter(|found| found.code.name().starts_with("rows-"));
    (repaired, losses.map(|found| (found.code.name(), found.page, found.rows)).collect())
}

#[test]
fn a_zeroed_directory_breaks_the_chain() {
    let whole = stack();
    let second = Directory::page(&whole, 1);
    for start in [second.offset, second.entries[&279] + 12 - 24] {
        let mut file = whole.clone();
        file[start..second.next_pointer() + 4].fill(0);
        assert!(codes(&verify(&file)).contains(&"bad-directory-pointer"));
        assert_eq!(compress(&file, &Options::default()).1.status, Status::Unchanged);
        assert!(repair(&file).1.contains(&("rows-lost", None, None)));
    }
}

#[test]
fn an_empty_exif_directory_is_sound_and_a_zeroed_one_is_not() {
    let with_exif = |exif| CLASSIC.file(&[Ifd { children: vec![(34665, exif)], ..grey(8, 8) }]);
    assert_eq!(verify(&with_exif(Ifd::default())).findings, []);
    let mut file = with_exif(Ifd::default().short(34855, 100).short(37383, 1).short(37384, 1));
    let exif = Directory::page(&file, 0).values(34665)[0];
    file[exif..exif + 42].fill(0);
    assert_eq!(codes(&verify(&file)), ["bad-directory-pointer"]);
}

#[test]
fn zeroed_offsets_are_lost_rows() {
    let mut some = stack();
    zero_values(&mut some, 273, 2..4);
    let mut all = stack();
    [273, 279].into_iter().for_each(|tag| zero_values(&mut all, tag, 0..4));
    for (file, rows) in [(some, 16), (all, 32)] {
        assert_eq!(verify(&file).findings[0].code, FindingCode::ZeroedOffsets);
        let refusal = attempt(lzwimg::compress, &file, &forced()).unwrap_err();
        assert_eq!(refusal.code(), FindingCode::ZeroedOffsets);
        assert_eq!(repair(&file).1, [("rows-lost", Some(1), Some(rows))]);
    }
}

#[test]
fn an_image_that_is_all_sparse_is_valid_even_beside_an_old_directory() {
    let empty = Ifd { chunks: vec![Vec::new(); 4], ..tiled(32, 32) };
    let mut file = CLASSIC.file(&[empty.clone().text(305, "a program's name"), empty]);
    assert_eq!(codes(&verify(&file)), ["empty-chunks"; 2]);
    let old = Directory::page(&file, 0).offset..Directory::page(&file, 0).next_pointer() + 4;
    let single = CLASSIC.file(&[Ifd { chunks: vec![Vec::new(); 4], ..tiled(32, 32) }]);
    file = [&single, &file[old]].concat();
    assert_eq!(codes(&verify(&file)), ["empty-chunks"]);
}

#[test]
fn one_note_counts_the_empty_tiles_of_a_page() {
    let mut page = tiled(64, 32);
    [1, 6].into_iter().for_each(|tile| page.chunks[tile].clear());
    let file = CLASSIC.file(&[page]);
    let report = verify(&file);
    assert_eq!((report.status, codes(&report)), (Status::Valid, vec!["empty-chunks"]));
    assert!(report.findings[0].message.starts_with("2 of 8 tiles are empty"));
    let repaired = attempt(lzwimg::repair, &file, &Options::default()).unwrap().0;
    assert!(repaired == file);
}

#[test]
fn a_count_of_zero_beside_an_offset_keeps_its_pixels() {
    let mut file = stack();
    zero_values(&mut file, 279, 3..4);
    assert_eq!(codes(&verify(&file)), ["bad-byte-counts"]);
    assert_eq!(compress(&file, &Options::default()).1.status, Status::Unchanged);
    let (repaired, losses) = repair(&file);
    assert_eq!(losses, []);
    for mended in [repaired, decompress(&compress(&file, &unsealed(forced())).0)] {
        assert_eq!(Directory::page(&mended, 1).strips(), texture(64 * 32));
    }
}

#[test]
fn a_lost_palette_makes_every_row_doubtful() {
    let indexed = Ifd::image(8, 6, 1, 4, 6, &texture(24)).short(262, 3);
    for page in
        [indexed.clone(), indexed.clone().tag(320, 3, [9; 47]), indexed.tag(320, 3, [0; 48])]
    {
        let file = CLASSIC.file(&[page]);
        assert_eq!(codes(&verify(&file)), ["no-palette"]);
        let (repaired, losses) = repair(&file);
        assert_eq!(losses, [("rows-doubtful", Some(0), Some(6))]);
        assert_eq!(Directory::page(&repaired, 0).values(320)[14..17], [0xEEEE, 0xFFFF, 0]);
    }
}

#[test]
fn a_layout_value_that_libtiff_refuses_is_named_and_replaced() {
    let page = Ifd::image(8, 6, 1, 8, 6, &texture(48));
    for (tag, wrong, right) in [(278, 0, 6), (284, 0, 1), (284, 7, 1), (339, 0, 1)] {
        let file = CLASSIC.file(&[page.clone().short(tag, wrong)]);
        assert_eq!(codes(&verify(&file)), ["bad-tag"]);
        let (repaired, losses) = repair(&file);
        assert_eq!(losses, [("rows-doubtful", Some(0), Some(6))]);
        assert_eq!(Directory::page(&repaired, 0).values(tag.into()), [right]);
    }
}

#[test]
fn empty_strips_whose_pixels_are_still_there_are_no_sparse_ones() {
    for strips in [0..1, 1..3, 2..4] {
        let mut file = stack();
        zero_values(&mut file, 273, strips.clone());
        zero_values(&mut file, 279, strips.clone());
        let found = verify(&file).findings;
        assert_eq!(found.len(), 1, "{strips:?}");
        assert_eq!(
            (found[0].code.name(), found[0].chunk),
            ("zeroed-offsets", Some(strips.start as u64))
        );
        assert_eq!(repair(&file).1, [("rows-lost", Some(1), Some(8 * strips.len() as u64))]);
    }
}

#[test]
fn wrong_sample_sizes_do_not_cut_a_strip() {
    for sizes in [[8, 8, 0], [8, 8, 24]] {
        let page = Ifd::image(8, 6, 3, 8, 6, &texture(144)).tag(258, 3, sizes);
        let file = CLASSIC.file(&[grey(64, 32), page]);
        assert_eq!(repair(&file).1, [("rows-lost", Some(1), None)]);
    }
}

#[test]
fn tables_of_the_wrong_length_cost_no_row_that_they_reach() {
    let whole = CLASSIC.file(&[grey(64, 32)]);
    let entry = |tag| Directory::page(&whole, 0).entries[&tag];
    let cases = [(entry(273) + 4, Status::Warnings), (entry(257) + 8, Status::Invalid)];
    for (place, status) in cases {
        let mut file = whole.clone();
        patch(&mut file, place, 70_000);
        assert_eq!(verify(&file).status, status);
        assert_eq!(Directory::page(&repair(&file).0, 0).strips(), texture(64 * 32));
    }
}
