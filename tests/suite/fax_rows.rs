//! Fax streams written bit by bit: line ends in odd places, and rows that are damaged.

use lzwimg::{Options, Status};

use crate::build::tiff::{CLASSIC, Ifd};
use crate::support::*;

const LINE_END: &str = "000000000001";
/// Rows of 8 pixels as run lengths, and their bytes.
const A: (&str, u8) = ("0111 011 0111", 0x3C);
const B: (&str, u8) = ("1011 011", 0x0F);
const C: (&str, u8) = ("00110101 11 1110", 0xC0);

fn file(compression: u64, rows: u64, codes: &[&str]) -> Vec<u8> {
    let bits = codes.concat().replace(' ', "").into_bytes();
    let byte = |bits: &[u8]| bits.iter().zip(0..).map(|(bit, at)| (bit & 1) << (7 - at)).sum();
    let page = Ifd::image(8, rows, 1, 1, rows, &vec![0; rows as usize]).short(259, compression);
    CLASSIC.file(&[Ifd { chunks: vec![bits.chunks(8).map(byte).collect()], ..page }])
}

/// Each of `lines` follows a line end.
fn group3(rows: u64, lines: &[&str]) -> Vec<u8> {
    file(3, rows, &lines.iter().flat_map(|&line| [LINE_END, line]).collect::<Vec<_>>())
}

fn pixels(file: &[u8]) -> Vec<u8> {
    Directory::page(&decompress(file), 0).strips()
}

/// The repaired pixels, and the first row that is not called exact.
fn repair(file: &[u8]) -> (Vec<u8>, Option<u64>) {
    let (repaired, report) = attempt(lzwimg::repair, file, &Options::default()).unwrap();
    (pixels(&repaired), report.findings.iter().find_map(|found| found.row))
}

#[test]
fn line_ends_after_the_last_row_are_no_pixels() {
    for line_end in [LINE_END, "0000 000000000001", "000000000001 1"] {
        let tail = line_end.repeat(20);
        for file in
            [group3(2, &[A.0, &[A.0, &tail].concat()]), file(4, 2, &["001 0111 011 1 111", &tail])]
        {
            assert_eq!(verify(&file).findings, []);
            assert_eq!(pixels(&file), [A.1; 2]);
        }
    }
}

#[test]
fn bytes_after_the_end_of_a_page_are_no_pixels_either() {
    let file = file(4, 1, &["1", LINE_END, LINE_END, &"1101".repeat(40)]);
    assert_eq!(codes(&verify(&file)), ["data-after-eoi"]);
}

#[test]
fn an_extra_line_end_is_an_empty_row() {
    let file = group3(4, &[A.0, B.0, "", C.0, A.0]);
    assert_eq!(codes(&verify(&file)), ["bad-chunk-data"]);
    assert_eq!(repair(&file), (vec![A.1, B.1, 0, C.1], Some(1)));
    assert_eq!(verify(&group3(2, &["", A.0, B.0])).status, Status::Invalid);
}

#[test]
fn a_repair_goes_on_at_the_next_line_end() {
    let (too_short, too_long, bad_code) = ("0111 011", "0111 11 0111 011", "0111 11 0000000011");
    for (bad_row, shown) in [(too_short, 0x3C), (too_long, 0x30), (bad_code, 0x30)] {
        let file = group3(6, &[A.0, B.0, C.0, bad_row, B.0, C.0]);
        assert_eq!(verify(&file).status, Status::Invalid);
        assert_eq!(repair(&file), (vec![A.1, B.1, C.1, shown, B.1, C.1], Some(2)));
    }
}

#[test]
fn bits_before_a_line_end_are_skipped_and_named() {
    let file = group3(3, &[A.0, &[B.0, "1101"].concat(), C.0]);
    let report = verify(&file);
    assert_eq!((report.status, codes(&report)), (Status::Warnings, vec!["bad-chunk-data"]));
    assert_eq!(repair(&file), (vec![A.1, B.1, C.1], Some(1)));
}

#[test]
fn group_3_without_line_ends_is_repaired() {
    let file = file(3, 3, &[A.0, B.0, C.0]);
    assert_eq!(verify(&file).status, Status::Invalid);
    assert_eq!(repair(&file), (vec![A.1, B.1, C.1], Some(0)));
}

#[test]
fn sound_rows_beyond_the_height_put_none_in_doubt() {
    let file = group3(2, &[A.0, B.0].repeat(9));
    assert_eq!(codes(&verify(&file)), ["extra-pixels"]);
    assert_eq!(repair(&file), (vec![A.1, B.1], None));
}
