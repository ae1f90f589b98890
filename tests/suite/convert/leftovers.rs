//! Whatever a conversion leaves behind is named.

use lzwimg::{FindingCode, Options, Target};

use super::{convert, convert_with};
use crate::build::tiff::{CLASSIC, Ifd};
use crate::build::{grey, grey_tiff, one_strip, pack9};
use crate::support::*;

/// What the finding lists; nothing if there is none.
fn lost(file: &[u8]) -> String {
    let (_, report) = convert_with(file, Target::Pam, &Options::default()).unwrap();
    let finding = report.findings.iter().find(|finding| finding.code == FindingCode::MetadataLost);
    finding.map_or(String::new(), |finding| finding.message.replace("not carried over: ", ""))
}

fn chunk(kind: &str, data: &[u8]) -> Vec<u8> {
    let body = [kind.as_bytes(), data].concat();
    let shift = |crc: u32, _| (crc >> 1) ^ (0xEDB8_8320 * (crc & 1));
    let crc = !body.iter().fold(!0, |crc, &byte| (0..8).fold(crc ^ u32::from(byte), shift));
    [&(data.len() as u32).to_be_bytes()[..], &body, &crc.to_be_bytes()].concat()
}

/// A grey PNG with more chunks `before` and `after` its pixels.
fn png(before: &[u8], after: &[u8]) -> Vec<u8> {
    let plain = convert(&grey_tiff(8, 8), Target::Png);
    let [pixels, end] = [b"IDAT", b"IEND"].map(|kind| find(&plain, kind).unwrap() - 4);
    [&plain[..pixels], before, &plain[pixels..end], after, &plain[end..]].concat()
}

#[test]
fn every_png_chunk_is_named_on_either_side_of_the_pixels() {
    let cases: [(&str, &[u8], &str); 8] = [
        ("cICP", &[9, 16, 0, 1], "the colour space"),
        ("mDCV", &[1; 24], "the mastering display"),
        ("cLLI", &[1; 8], "light levels"),
        ("sBIT", &[7], "significant bits"),
        ("bKGD", &[0, 1], "the background colour"),
        ("sRGB", &[0], "the colour space"),
        ("tEXt", b"Title\0x", "text"),
        ("prVt", b"mine", "an unknown chunk"),
    ];
    for (kind, data, meaning) in cases {
        let chunk = chunk(kind, data);
        for file in [png(&chunk, &[]), png(&[], &chunk), png(&chunk, &chunk)] {
            assert_eq!(lost(&file), format!("{meaning} ({kind})"));
        }
    }
}

#[test]
fn the_chunks_of_a_pngs_picture_are_named_only_where_they_were_not_used() {
    let transparency = chunk("tRNS", &[0, 1]);
    assert_eq!(lost(&png(&transparency, &chunk("IDAT", &[]))), "");
    assert_eq!(lost(&convert(b"P6 2 1 255 abcdef", Target::Png)), "");
    assert_eq!(lost(&png(&[], &transparency)), "a misplaced chunk (tRNS)");
    assert_eq!(lost(&png(&chunk("PLTE", &[1; 3]), &[])), "a suggested palette (PLTE)");
}

#[test]
fn what_follows_a_pngs_chunks_is_named_and_the_list_has_an_end() {
    assert_eq!(lost(&[png(&[], &[]), b"hidden".into()].concat()), "6 bytes after the end (IEND)");
    let broken = [chunk("tIME", &[1; 7]), vec![1; 20]].concat();
    assert!(lost(&png(&[], &broken)).ends_with("(tIME), 32 bytes that form no chunk"));
    let kinds =
        ('a'..='z').flat_map(|last| ('A'..='Z').map(move |third| format!("pr{third}{last}")));
    let many: Vec<u8> = kinds.flat_map(|kind| chunk(&kind, &[])).collect();
    assert!(lost(&png(&[], &many)).ends_with("(prVd), further chunks"));
}

#[test]
fn a_tiffs_unreferenced_data_is_named() {
    assert_eq!(lost(&[grey_tiff(8, 8), b"rating".into()].concat()), "a trailer of 6 bytes");
    assert_eq!(lost(&[grey_tiff(8, 8), vec![0; 99]].concat()), "");
    let spare_strip = Ifd { chunks: vec![vec![1; 64], vec![2; 30]], ..grey(8, 8) };
    let file = CLASSIC.file(&[spare_strip.tag(273, 4, [8]).tag(279, 4, [64])]);
    assert_eq!(lost(&file), "30 bytes that no known tag points to");
    let stream = [pack9(&[256, 1, 2, 257], true), vec![0; 8], vec![7; 20]].concat();
    assert_eq!(
        lost(&one_strip(2, 1, 5, &stream)),
        "20 bytes in strips or tiles that belong to no pixel"
    );
}

/// A bitmap of one pixel with the longest header and two colours. `pixels` follow `gap`.
fn bmp(compression: usize, gap: &[u8], pixels: &[u8]) -> Vec<u8> {
    let mut file = [&b"BM"[..], &[0; 136], &[9, 9, 9, 0, 7, 7, 7, 0], gap, pixels].concat();
    let fields = [(10, 146 + gap.len()), (14, 124), (18, 1), (22, 1), (26, 8 << 16 | 1)];
    for (place, value) in fields.into_iter().chain([(30, compression), (46, 2)]) {
        patch(&mut file, place, value);
    }
    file
}

#[test]
fn what_a_bitmap_holds_besides_its_pixels_is_named() {
    let with = |mut file: Vec<u8>, fields: &[(usize, usize)]| {
        fields.iter().for_each(|&(place, value)| patch(&mut file, place, value));
        file
    };
    let plain = bmp(0, &[], &[1, 0, 0, 0]);
    let profile = [(126, plain.len() - 14), (130, 4)];
    let cases = [
        (bmp(0, &[0; 6], &[1, 0, 0, 0, 0, 0]), ""),
        (bmp(1, &[], &[1, 1, 0, 0, 0, 1]), ""),
        (convert(b"P7 WIDTH 1 HEIGHT 1 DEPTH 4 MAXVAL 255 ENDHDR abcd", Target::Bmp), ""),
        (bmp(0, b"gap", b"\x01\0\0\0tail"), "3 bytes before the pixels, 4 bytes after the pixels"),
        (bmp(1, &[], b"\x01\x01\0\x01tail"), "4 bytes after the pixels"),
        (with([&plain[..], b"ICC."].concat(), &profile), "the ICC profile"),
        (
            with([&plain[..], b"ICC.xy"].concat(), &profile),
            "the ICC profile, 2 bytes after the pixels",
        ),
        (with(plain.clone(), &[(110, 1 << 17)]), "gamma and primaries"),
        (with(plain.clone(), &[(42, 2835)]), "the resolution"),
        (with(plain, &[(138, 1 << 31)]), "the bytes of the header or palette that are reserved"),
    ];
    for (file, names) in cases {
        assert_eq!(lost(&file), names);
    }
}

#[test]
fn comments_among_plain_samples_are_named() {
    assert_eq!(lost(b"P2 2 1 255 1 # two\n2"), "comments");
}
