//! What a compressed chunk holds after its last pixel: a checksum, padding, or a sign of damage.

use std::io::Read;

use lzwimg::{Codec, FaultKind, FindingCode, Status};

use crate::build::tiff::{CLASSIC, Ifd};
use crate::build::{grey, one_strip, texture};
use crate::support::*;

const LZW: u64 = 5;
const DEFLATE: u64 = 8;
const PACKBITS: u64 = 32773;

fn stream(compression: u64, pixels: &[u8]) -> Vec<u8> {
    match compression {
        LZW => {
            let mut encoder =
                weezl::encode::Encoder::with_tiff_size_switch(weezl::BitOrder::Msb, 8);
            encoder.encode(pixels).unwrap()
        }
        DEFLATE => {
            let mut stream = Vec::new();
            let level = flate2::Compression::none();
            flate2::read::ZlibEncoder::new(pixels, level).read_to_end(&mut stream).unwrap();
            stream
        }
        _ => pixels.chunks(50).flat_map(|run| [&[run.len() as u8 - 1], run].concat()).collect(),
    }
}

/// A page of 100 x 60 in strips of 40 rows, whose last stream holds `last_bytes`.
fn with_last_strip(compression: u64, last_bytes: usize) -> Vec<u8> {
    let chunks = [4000, last_bytes].map(|len| stream(compression, &texture(len))).into();
    CLASSIC.file(&[Ifd { chunks, ..grey(100, 60) }.tag(278, 4, [40]).short(259, compression)])
}

#[test]
fn a_padded_last_strip_is_valid_and_any_other_surplus_is_not() {
    let smallest = options(|options| options.codec = Codec::Smallest);
    for compression in [LZW, DEFLATE, PACKBITS] {
        let padded = with_last_strip(compression, 4000);
        assert_eq!(codes(&verify(&padded)), [""; 0]);
        assert_eq!(compress(&padded, &smallest).1.status, Status::Written);
        for last_bytes in [2730, 4330] {
            let file = with_last_strip(compression, last_bytes);
            assert_eq!(codes(&verify(&file)), ["extra-pixels"], "{compression} {last_bytes}");
            assert_eq!(compress(&file, &smallest).1.status, Status::Unchanged);
        }
    }
}

#[test]
fn deflate_is_read_to_its_checksum_past_the_last_pixel() {
    let smallest = options(|options| options.codec = Codec::Smallest);
    for surplus in [0, 1, 50_000] {
        let whole = stream(DEFLATE, &[texture(6000), vec![0; surplus]].concat());
        let mut changed = whole.clone();
        changed[100] ^= 1;
        for damaged in [&changed[..], &whole[..whole.len() - 4]] {
            let file = one_strip(100, 60, DEFLATE, damaged);
            assert_eq!(codes(&verify(&file)), ["bad-chunk-data"]);
            let refusal = attempt(lzwimg::compress, &file, &smallest).unwrap_err();
            assert_eq!(refusal.code(), FindingCode::BadChunkData);
        }
    }
}

#[test]
fn zeros_after_packbits_are_padding_unless_a_run_reaches_into_them() {
    let whole = stream(PACKBITS, &texture(6000));
    assert_eq!(verify(&one_strip(100, 60, PACKBITS, &[whole, vec![0; 7]].concat())).findings, []);
    let overrun =
        one_strip(100, 60, PACKBITS, &[stream(PACKBITS, &texture(5990)), vec![200, 0]].concat());
    assert_eq!(codes(&verify(&overrun)), ["extra-pixels"]);
    assert_eq!(compress(&overrun, &Default::default()).1.status, Status::Unchanged);
}

/// A page of 100 x 60 in three strips, whose streams hold so many bytes too many.
fn with_surplus(compression: u64, surplus: [usize; 3]) -> Vec<u8> {
    let strip = |more| stream(compression, &[texture(2000), vec![7; more]].concat());
    let page = Ifd { chunks: surplus.map(strip).into(), ..grey(100, 60) };
    CLASSIC.file(&[page.tag(278, 4, [20]).short(259, compression)])
}

#[test]
fn a_repair_doubts_only_a_surplus_that_damage_could_have_made() {
    let doubted_rows = |compression, surplus| {
        let file = with_surplus(compression, surplus);
        let (repaired, report) = attempt(lzwimg::repair, &file, &Default::default()).unwrap();
        assert_eq!(Directory::page(&decompress(&repaired), 0).strips(), texture(2000).repeat(3));
        assert!(codes(&report).contains(&"data-dropped"));
        let rows = report.findings.iter().filter_map(|found| found.rows).sum::<u64>();
        let kind = if rows > 0 { FaultKind::Damage } else { FaultKind::Quirk };
        assert_eq!(verify(&file).findings[0].fault(), Some(kind));
        rows
    };
    for (surplus, rows) in [([1; 3], [0; 3]), ([0, 1, 0], [20, 0, 20]), ([0, 200, 0], [0, 0, 20])] {
        assert_eq!([LZW, DEFLATE, PACKBITS].map(|scheme| doubted_rows(scheme, surplus)), rows);
    }
}

#[test]
fn decompress_keeps_the_chunks_that_hold_more_than_pixels() {
    let dropping = options(|options| options.drop_unreferenced = true);
    for compression in [LZW, DEFLATE, PACKBITS] {
        let file = with_surplus(compression, [1, 0, 300]);
        let (output, report) = attempt(lzwimg::decompress, &file, &Default::default()).unwrap();
        assert_eq!(codes(&report), ["unreferenced-kept"]);
        assert_eq!(Directory::page(&output, 0).strips(), texture(2000).repeat(3));
        let last_chunk = stream(compression, &[texture(2000), vec![7; 300]].concat());
        assert!(find(&output, &last_chunk).is_some());
        assert_eq!(codes(&against(&output, &file)), ["same"]);
        let (output, report) = attempt(lzwimg::decompress, &file, &dropping).unwrap();
        assert_eq!(codes(&report), ["data-dropped"]);
        assert_eq!(codes(&against(&output, &file)), ["differs"]);
    }
}
