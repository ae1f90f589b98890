//! A TIFF whose header does not point to its first directory.

use lzwimg::{FindingCode, Options, Remedy, Status};

use crate::build::tiff::{CLASSIC, Flavor, Ifd};
use crate::build::{grey, grey_tiff, noise};
use crate::support::*;

fn with_pointer(flavor: Flavor, file: &[u8], pointer: u64) -> Vec<u8> {
    let word = if flavor.big { 8 } else { 4 };
    [&file[..word], &flavor.number(pointer, word), &file[2 * word..]].concat()
}

fn assert_is_refused(file: &[u8]) {
    let report = verify(file);
    assert_eq!((codes(&report), report.findings[0].remedy), (vec!["bad-directory-pointer"], None));
    assert!(report.findings[0].message.contains("found no usable directory"));
    let refusal = attempt(lzwimg::repair, file, &Options::default()).unwrap_err();
    assert_eq!(refusal.code(), FindingCode::BadDirectoryPointer);
}

#[test]
fn the_first_directory_is_found_wherever_the_header_points() {
    let exif = Ifd::default().text(36867, "2020:01:01 00:00:00");
    let embedded = grey_tiff(8, 8).into_iter().map(u64::from);
    let first = Ifd { children: vec![(330, grey(8, 8)), (34665, exif)], ..grey(60, 50) };
    let pages = [first.tag(254, 4, [2]).tag(65000, 7, embedded), grey(40, 30), grey(70, 70)];
    for (big_endian, big) in [(false, false), (false, true), (true, false), (true, true)] {
        let flavor = Flavor { big_endian, big };
        let file = flavor.file(&pages);
        for pointer in [0, 1, 1 << 30].into_iter().chain((16..3000).step_by(97)) {
            let damaged = with_pointer(flavor, &file, pointer);
            let report = verify(&damaged);
            assert_eq!(report.status, Status::Invalid);
            assert_eq!(report.findings[0].remedy, Some(Remedy::Repair), "{pointer}: {report:?}");
            let (repaired, report) =
                attempt(lzwimg::repair, &damaged, &Options::default()).unwrap();
            assert!(repaired == file && codes(&report) == ["repaired"], "{flavor:?} {pointer}");
        }
    }
}

#[test]
fn a_sealed_file_is_found_too_and_compress_points_to_repair() {
    let sealed = compress(&fixture("stack.tif"), &Options::default()).0;
    let damaged = with_pointer(CLASSIC, &sealed, 0);
    let refusal = attempt(lzwimg::compress, &damaged, &Options::default()).unwrap_err();
    assert_eq!(refusal.finding().remedy, Some(Remedy::Repair));
    let repaired = attempt(lzwimg::repair, &damaged, &Options::default()).unwrap().0;
    assert_eq!(codes(&against(&repaired, &sealed)), ["same"]);
}

fn without_first_directory(pages: &[Ifd]) -> Vec<u8> {
    let mut file = CLASSIC.file(pages);
    let directory = number(&file, 4, 4)..Directory::page(&file, 0).next_pointer() + 4;
    file[directory].fill(0);
    file
}

fn repair_with_warning(damaged: &[u8]) -> Vec<u8> {
    let advice = &verify(damaged).findings[0];
    assert!(advice.remedy == Some(Remedy::Repair) && advice.message.contains("may be lost"));
    let (repaired, report) = attempt(lzwimg::repair, damaged, &Options::default()).unwrap();
    assert_eq!(codes(&report), ["repaired", "rows-lost"]);
    repaired
}

#[test]
fn bytes_that_no_page_explains_cost_only_a_warning() {
    let original = [CLASSIC.file(&vec![grey(60, 50); 3]), noise(20_000, 1)].concat();
    for file in [compress(&original, &Options::default()).0, original] {
        let repaired = repair_with_warning(&with_pointer(CLASSIC, &file, 0));
        assert_eq!(codes(&against(&repaired, &file)), ["same"]);
    }
}

#[test]
fn later_pages_and_thumbnails_come_back_with_a_warning() {
    let with_thumbnail = Ifd { children: vec![(330, grey(20, 20))], ..grey(60, 50) };
    for (pages, left) in [(vec![grey(60, 50); 3], (60, 2)), (vec![with_thumbnail], (20, 1))] {
        let file = without_first_directory(&pages);
        for damaged in [with_pointer(CLASSIC, &file, 0), file] {
            let size = verify(&repair_with_warning(&damaged)).dimensions.unwrap();
            assert_eq!((size.width, size.frames), left);
        }
    }
}

#[test]
fn neither_an_embedded_tiff_nor_noise_passes_for_a_directory() {
    let inner = grey_tiff(60, 50);
    let file = without_first_directory(&[Ifd::image(inner.len() as u64, 1, 1, 8, 1, &inner)]);
    assert_is_refused(&file);
    assert_is_refused(&with_pointer(CLASSIC, &file, 0));
    assert_is_refused(&[&b"II*\0\0\0\0\0"[..], &noise(5000, 1)].concat());
}

#[test]
fn a_file_full_of_false_directories_is_given_up() {
    let entry = [0, 1, 3, 0, 1, 0, 0, 0, 0, 0, 0, 4];
    let file = [&b"II*\0\0\0\0\0"[..], &entry.repeat(50_000)].concat();
    assert_eq!(codes(&verify(&file)), ["limit-exceeded"]);
}

#[test]
fn a_long_colour_map_is_refused_by_libtiff_only_below_eight_bits() {
    for (bits, effect) in [(4, "libtiff refuses the page"), (8, "shows grey")] {
        let indexed = Ifd::image(8, 6, 1, bits, 6, &noise(6 * bits as usize, 1)).short(262, 3);
        let report = verify(&CLASSIC.file(&[indexed.tag(320, 3, 0..6 << bits)]));
        assert!(report.findings[0].message.ends_with(effect), "{report:?}");
    }
}
