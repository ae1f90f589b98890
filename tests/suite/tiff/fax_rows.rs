//! Fax streams written bit by bit: line ends in odd places, and rows that are damaged. And those that we write.

use lzwimg::{Codec, Options, Status};

use crate::build::noise;
use crate::build::tiff::{CLASSIC, Ifd};
use crate::support::*;

const LINE_END: &str = "000000000001";
/// Rows of 8 pixels as run lengths, and their bytes.
const A: (&str, u8) = ("0111 011 0111", 0x3C);
const B: (&str, u8) = ("1011 011", 0x0F);
const C: (&str, u8) = ("00110101 11 1110", 0xC0);

fn file(compression: u64, rows: u64, codes: &[&str]) -> Vec<u8> {
    let bits = codes.concat().replace(' ', "").into_bytes();
    let byte =
        |bits: &[u8]| bits.iter().zip(0..).map(|(bit, at)| (bit & 1) << (7 - at)).sum::<u8>();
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
fn group_3_without_line_ends_is_whole_if_every_row_is_sound() {
    let codes_only = file(3, 3, &["1", A.0, "0 111", "1", C.0]);
    let page = Ifd::image(8, 3, 1, 1, 3, &[0; 3]).short(259, 3).tag(292, 4, [1]);
    let chunks = vec![Directory::page(&codes_only, 0).strips()];
    let two_dimensional = CLASSIC.file(&[Ifd { chunks, ..page }]);
    for (file, rows) in
        [(file(3, 3, &[A.0, B.0, C.0]), [A.1, B.1, C.1]), (two_dimensional, [A.1, A.1, C.1])]
    {
        let report = verify(&file);
        assert_eq!((report.status, codes(&report)), (Status::Warnings, vec!["missing-line-ends"]));
        assert_eq!(pixels(&file), rows);
        assert_eq!(repair(&file), (rows.into(), None));
        let repaired = attempt(lzwimg::repair, &file, &Options::default()).unwrap().0;
        assert_eq!(verify(&repaired).findings, []);
    }
    let short = file(3, 4, &[A.0, B.0, C.0]);
    assert_eq!(verify(&short).status, Status::Invalid);
    assert_eq!(repair(&short), (vec![A.1, B.1, C.1, 0], Some(0)));
}

#[test]
fn sound_rows_beyond_the_height_put_none_in_doubt() {
    let file = group3(2, &[A.0, B.0].repeat(9));
    assert_eq!(codes(&verify(&file)), ["extra-pixels"]);
    assert_eq!(repair(&file), (vec![A.1, B.1], None));
}

/// Each has a white and a black run of the given length, below a white row that does not help to code them.
fn rows_with_runs(width: usize, runs: impl Iterator<Item = usize>) -> Vec<u8> {
    let row = |run: usize| {
        let bit = move |column: usize| u8::from((run..2 * run).contains(&column));
        let byte = move |at: usize| (0..8).fold(0, |byte, place| byte << 1 | bit(8 * at + place));
        (0..width.div_ceil(8)).map(byte)
    };
    runs.flat_map(|run| row(0).chain(row(run))).collect()
}

#[test]
#[ignore = "needs libtiff's tools"]
fn group_4_has_the_very_bytes_that_libtiff_writes() {
    require("command -v tiffcp");
    let every_code = (0..64).chain((64..5400).step_by(64)).chain([2559, 2623, 5183]);
    let mut pages = vec![(11_000, rows_with_runs(11_000, every_code))];
    for width in [1, 7, 63, 64, 65, 128, 1001_usize] {
        let shapes = [0, 0, 0xFF, 0xFF, 0xF0, 0x3C, 1, 0x55, 0x1F, 0x80];
        let picks = noise(width.div_ceil(8) * 200, 1);
        pages.push((width, picks.iter().map(|&at| shapes[usize::from(at) % 10]).collect()));
    }
    let group4 = options(|options| (options.codec, options.force_lzw) = (Codec::Group4, true));
    let scratch = Scratch::new();
    for (width, rows) in pages {
        let height = (rows.len() / width.div_ceil(8)) as u64;
        let plain = CLASSIC.file(&[Ifd::image(width as u64, height, 1, 1, height, &rows)]);
        let ours = compress(&plain, &group4).0;
        let ours = Directory::page(&ours, 0);
        assert_eq!(ours.values(259), [4]);
        scratch.write("plain.tif", &plain);
        let strip_rows = ours.values(278)[0];
        scratch.shell(&format!("tiffcp -L -c g4 -r {strip_rows} plain.tif theirs.tif")).exits(0);
        let theirs = scratch.read("theirs.tif");
        assert!(ours.strips() == Directory::page(&theirs, 0).strips(), "width {width}");
    }
}
