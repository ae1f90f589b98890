//! Each finding of `verify`, on a file built to have just that fault.

use lzwimg::Status::{self, Invalid, Valid, Warnings};

use crate::build::gif::{header, image, image_of_stream, sub_blocks};
use crate::build::tiff::{CLASSIC, Ifd};
use crate::build::{gif_of, grey, grey_tiff, noise, one_strip, pack, pack9, texture};
use crate::support::*;

/// `place` is the start of the finding as it is printed.
#[track_caller]
fn assert_only(file: &[u8], status: Status, code: &str, place: &str) {
    let report = verify(file);
    assert_eq!((report.status, codes(&report)), (status, vec![code]));
    assert_eq!(
        report.findings[0].to_string().split_once(": ").map_or("", |(place, _)| place),
        place
    );
}

/// A 2 x 2 frame at byte 25, whose stream starts at byte 37.
fn gif(codes: &[u16]) -> Vec<u8> {
    gif_of(2, 2, &[image_of_stream([0, 0, 2, 2], 0, 8, &pack9(codes, false))])
}

const SOUND: [u16; 6] = [256, 0, 1, 2, 3, 257];

#[test]
fn stream_faults_in_both_formats() {
    let cases: [(&[u16], Status, &str, u64, u64); 7] = [
        (&[0, 1, 2, 3, 257], Warnings, "no-initial-clear", 0, 0),
        (&[256, 0, 1, 2, 3], Warnings, "missing-eoi", 45, 2),
        (&[256, 0, 1, 2, 3, 400], Warnings, "missing-eoi", 45, 2),
        (&[256, 0, 1, 2, 258, 257], Warnings, "extra-pixels", 36, 2),
        (&[256, 0, 1, 2, 257], Invalid, "too-few-pixels", 36, 1),
        (&[256, 0, 1, 300, 3, 257], Invalid, "invalid-code", 27, 1),
        (&[256, 0, 1, 2, 3, 257, 1, 1, 1, 1, 1, 1, 1, 1, 1], Valid, "data-after-eoi", 56, 2),
    ];
    for (codes, status, code, bit, row) in cases {
        assert_only(
            &gif(codes),
            status,
            code,
            &format!("frame 0, byte {}, bit {bit}, row {row}", 37 + bit / 8),
        );
        assert_only(
            &one_strip(2, 2, 5, &pack9(codes, true)),
            status,
            code,
            &format!("page 0, chunk 0, byte {}, bit {bit}, row {row}", 8 + bit / 8),
        );
    }
    assert_eq!(
        (verify(&gif(&SOUND)).findings, verify(&one_strip(2, 2, 5, &pack9(&SOUND, true))).findings),
        (vec![], vec![])
    );
}

#[test]
fn a_deferred_clear_is_a_note_in_gif_and_a_warning_in_tiff() {
    let codes = |early: usize| {
        let width = |index: usize| ((257 + early + index).ilog2() as usize + 1).min(12);
        [(256, 9)]
            .into_iter()
            .chain((0..3900).map(|index| (1, width(index))))
            .chain([(257, 12)])
            .collect::<Vec<_>>()
    };
    let bit = |early| codes(early)[..3840].iter().map(|(_, width)| width).sum::<usize>();
    let file = gif_of(100, 39, &[image_of_stream([0, 0, 100, 39], 0, 8, &pack(&codes(0), false))]);
    assert_only(
        &file,
        Valid,
        "deferred-clear",
        &format!("frame 0, byte {}, bit {}, row 38", 37 + bit(0) / 8 + bit(0) / 8 / 255, bit(0)),
    );
    let place = format!("page 0, chunk 0, byte {}, bit {}, row 38", 8 + bit(1) / 8, bit(1));
    assert_only(&one_strip(100, 39, 5, &pack(&codes(1), true)), Warnings, "deferred-clear", &place);
}

#[test]
fn gif_structure() {
    let sound = gif(&SOUND);
    let (end, body) = (sound.len(), &sound[..sound.len() - 1]);
    assert_only(body, Warnings, "missing-trailer", &format!("byte {}", end - 1));
    assert_only(&[&sound[..], b"junk"].concat(), Warnings, "trailing-data", &format!("byte {end}"));
    assert_only(&[body, b"?;"].concat(), Warnings, "unknown-block", &format!("byte {}", end - 1));
    assert_only(&sound[..41], Invalid, "truncated", "frame 0, byte 41, bit 27, row 1");
    assert_only(&sound[..20], Invalid, "truncated", "byte 20");
    assert_only(&gif_of(2, 2, &[]), Warnings, "no-image", "");
    assert_only(
        &gif_of(2, 2, &[image([0, 0, 2, 2], 0, &[0; 4]), image([1, 0, 2, 2], 0, &[0; 4])]),
        Warnings,
        "frame-outside-screen",
        "frame 1, byte 44",
    );
    assert_only(
        &[header(1, 1, &[]), image([0, 0, 1, 1], 0, &[0]), vec![0x3B]].concat(),
        Warnings,
        "no-palette",
        "frame 0, byte 13",
    );
}

#[test]
fn gif_code_sizes_and_indices() {
    let sized =
        |size, stream: &[u8]| gif_of(1, 1, &[image_of_stream([0, 0, 1, 1], 0, size, stream)]);
    assert_only(&sized(12, &[0; 4]), Invalid, "bad-code-size", "frame 0, byte 35");
    assert_only(
        &sized(9, &pack(&[(512, 10), (1, 10), (513, 10)], false)),
        Warnings,
        "bad-code-size",
        "frame 0, byte 35",
    );
    assert_only(
        &gif(&[256, 0, 1, 4, 3, 257]),
        Warnings,
        "index-outside-palette",
        "frame 0, byte 40, bit 27, row 1",
    );
}

#[test]
fn gif_places_allow_for_interlacing_and_short_sub_blocks() {
    let stream = pack9(&[256, 0, 1, 2, 400], false);
    let descriptor = &image_of_stream([0, 0, 1, 8], 0x40, 8, &[])[..11];
    let data = [&[1], &stream[..1], &[2], &stream[1..3], &sub_blocks(&stream[3..])].concat();
    assert_only(
        &gif_of(1, 8, &[descriptor.to_vec(), data]),
        Invalid,
        "invalid-code",
        "frame 0, byte 43, bit 36, row 6",
    );
}

#[test]
fn tiff_chunks() {
    assert_only(
        &one_strip(2, 2, 5, &pack9(&SOUND, false)),
        Warnings,
        "old-style-lzw",
        "page 0, chunk 0, byte 8, bit 0, row 0",
    );
    let outside = CLASSIC.file(&[grey(4, 16).tag(273, 4, [8, 9000])]);
    assert_only(&outside, Invalid, "chunk-outside-file", "page 0, chunk 1, byte 9000, row 8");
    assert_only(
        &CLASSIC.file(&[grey(4, 16).tag(279, 4, [32, 13])]),
        Invalid,
        "too-few-pixels",
        "page 0, chunk 1, byte 40, row 11",
    );
    let mut deflated = crate::tiff::pixels::deflate(&texture(400));
    *deflated.last_mut().unwrap() ^= 1;
    assert_only(
        &one_strip(20, 20, 8, &deflated),
        Invalid,
        "bad-chunk-data",
        "page 0, chunk 0, byte 8, row 0",
    );
    assert_only(
        &CLASSIC
            .file(&[grey(4, 4), Ifd { chunks: vec![noise(9, 1)], ..grey(4, 4) }.short(259, 50001)]),
        Valid,
        "not-checked",
        "page 1",
    );
}

#[test]
fn tiff_directories() {
    let sound = CLASSIC.file(&[grey(4, 4), grey(4, 4).text(270, "a description")]);
    let (first, second) = (Directory::page(&sound, 0), Directory::page(&sound, 1));
    let patched = |offset, value| {
        let mut file = sound.clone();
        patch(&mut file, offset, value);
        file
    };
    let (pointer, entry) = (second.next_pointer(), second.entries[&270]);
    assert_only(
        &patched(pointer, first.offset),
        Invalid,
        "directory-loop",
        &format!("page 1, byte {pointer}"),
    );
    assert_only(
        &patched(pointer, 9000),
        Warnings,
        "bad-directory-pointer",
        &format!("page 2, byte {pointer}"),
    );
    assert_only(&patched(4, 9000), Invalid, "bad-directory-pointer", "byte 4");
    assert_only(
        &patched(entry + 8, 9000),
        Warnings,
        "tag-outside-file",
        &format!("page 1, byte {entry}"),
    );
    assert_only(
        &patched(entry, 2 << 16 | 200),
        Warnings,
        "tag-order",
        &format!("page 1, byte {entry}"),
    );
    assert_only(
        &patched(second.entries[&256] + 8, 0),
        Invalid,
        "bad-tag",
        &format!("page 1, byte {}", second.offset),
    );
    assert_only(
        &patched(second.entries[&257] + 8, 1 << 30),
        Invalid,
        "limit-exceeded",
        &format!("page 1, byte {}", second.offset),
    );
    assert_only(
        &patched(second.entries[&279] + 8, 0),
        Warnings,
        "bad-byte-counts",
        &format!("page 1, byte {}", second.offset),
    );
    assert_only(&grey_tiff(4, 4)[..6], Invalid, "truncated", "byte 6");
    assert_only(b"plain text", Invalid, "unknown-format", "");
}

#[test]
fn a_loop_through_sub_images_is_found() {
    let mut file = CLASSIC.file(&[Ifd { children: vec![(330, grey(4, 4))], ..grey(4, 4) }]);
    let page = Directory::page(&file, 0);
    let (pointer, parent) = (Directory::at(&file, page.values(330)[0]).next_pointer(), page.offset);
    patch(&mut file, pointer, parent);
    assert_only(&file, Invalid, "directory-loop", &format!("page 0, byte {pointer}"));
}

#[test]
fn every_fault_is_listed_not_only_the_first() {
    let frame = |codes: &[u16]| image_of_stream([0, 0, 2, 2], 0, 8, &pack9(codes, false));
    let report = verify(&gif_of(2, 2, &[frame(&[256, 300]), frame(&SOUND), frame(&[0, 1, 2, 3])]));
    let listed: Vec<_> = report
        .findings
        .iter()
        .map(|finding| (finding.code.name(), finding.frame.unwrap()))
        .collect();
    assert_eq!(listed, [("invalid-code", 0), ("no-initial-clear", 2), ("missing-eoi", 2)]);
}

#[test]
fn stray_bytes_and_empty_frames_are_warnings_and_are_kept() {
    let frame = image([0, 0, 40, 40], 0, &[1; 1600]);
    let empty = image_of_stream([0, 0, 0, 0], 0, 0, &[]);
    let without_trailer =
        [header(40, 40, &crate::build::GREYS), frame.clone(), b"\0junk".to_vec()].concat();
    let cases = [
        (gif_of(40, 40, &[frame.clone(), b"\0junk".to_vec(), frame.clone()]), &b"\0junk,"[..]),
        (without_trailer, b"\0junk"),
        (gif_of(40, 40, &[empty.clone(), frame]), &empty),
    ];
    for (file, kept) in cases {
        assert_eq!(verify(&file).status, Warnings);
        let (output, _) = compress(&file, &Default::default());
        assert!(output.len() < file.len() && find(&output, kept).is_some());
    }
}

#[test]
fn a_tiff_is_valid_only_as_far_as_it_was_checked() {
    assert_eq!(verify(b"II*\0\x08\0\0\0\0\0\0\0\0\0").status, Invalid);
    let descriptions = ["ImageJ=1.54\nimages=3\n", "{\"shape\": [3, 64, 64], \"truncated\": true}"];
    for cut in descriptions.map(|text| CLASSIC.file(&[grey(64, 64).text(270, text)])) {
        assert_eq!(verify(&cut).status, Invalid);
        assert_eq!(verify(&[cut, vec![1; 8192]].concat()).status, lzwimg::Status::Valid);
    }
    let mut odd = CLASSIC.file(&[grey(8, 8).text(270, "some text")]);
    let (entry, text) = (Directory::page(&odd, 0).entries[&270], find(&odd, b"some").unwrap());
    patch(&mut odd, entry + 8, text + 1);
    assert_eq!((verify(&odd).status, codes(&verify(&odd))), (Warnings, vec!["odd-offset"]));

    let scratch = Scratch::new();
    scratch.write("a.tif", &CLASSIC.file(&[grey(8, 8), grey(8, 8).short(259, 50001)]));
    assert!(
        scratch
            .run("verify a.tif")
            .exits(0)
            .text()
            .starts_with("a.tif: structure valid, 1 page not checked")
    );
    assert_eq!(scratch.run("verify a.tif --json").json()[0]["pages_not_checked"], 1);
}

#[test]
fn compression_50013_is_deflate() {
    let file = one_strip(8, 8, 50013, &crate::tiff::pixels::deflate(&[7; 64]));
    assert_eq!(Directory::page(&decompress(&file), 0).strips(), [7; 64]);
}
