//! Pages of fax, zstd and JPEG are checked, compared and repaired, and plain `compress` copies them.

mod odd_files;

use jpeg_encoder::{ColorType, SamplingFactor};
use lzwimg::{FindingCode, Options, Status};

use crate::build::tiff::{CLASSIC, Flavor, Ifd};
use crate::build::{grey, noise, texture};
use crate::support::*;

const WIDTH: u64 = 160;
const HEIGHT: u64 = 96;

fn bilevel_rows(rows: u64) -> Vec<u8> {
    let shapes = [0, 0, 0xFF, 0xF0, 0x3C, 1];
    noise((WIDTH / 8 * rows) as usize, 1).iter().map(|&at| shapes[usize::from(at) % 6]).collect()
}

fn group4(rows: &[u8]) -> Vec<u8> {
    let mut encoder = fax::encoder::Encoder::new(fax::VecWriter::new());
    for row in rows.chunks(WIDTH as usize / 8) {
        let colour = |is_set| if is_set { fax::Color::Black } else { fax::Color::White };
        encoder.encode_line(fax::slice_bits(row).map(colour), WIDTH as u32).unwrap();
    }
    encoder.finish().unwrap().finish()
}

fn bilevel_page() -> Ifd {
    Ifd::image(WIDTH, HEIGHT, 1, 1, HEIGHT, &bilevel_rows(HEIGHT))
}

fn fax_page() -> Ifd {
    Ifd { chunks: vec![group4(&bilevel_rows(HEIGHT))], ..bilevel_page() }.short(259, 4).tag(
        293,
        4,
        [0],
    )
}

fn zstd_page() -> Ifd {
    let level = ruzstd::encoding::CompressionLevel::Fastest;
    let plain = grey(WIDTH, HEIGHT);
    let frames =
        plain.chunks.iter().map(|strip| ruzstd::encoding::compress_to_vec(&strip[..], level));
    Ifd { chunks: frames.collect(), ..plain.clone() }.short(259, 50000)
}

fn jpeg_page(change: impl FnOnce(&mut jpeg_encoder::Encoder<&mut Vec<u8>>)) -> Ifd {
    let pixels =
        texture((3 * WIDTH * HEIGHT) as usize).iter().map(|&value| 17 * value).collect::<Vec<_>>();
    let mut stream = Vec::new();
    let mut encoder = jpeg_encoder::Encoder::new(&mut stream, 80);
    encoder.set_sampling_factor(SamplingFactor::F_2_2);
    change(&mut encoder);
    encoder.encode(&pixels, WIDTH as u16, HEIGHT as u16, ColorType::Rgb).unwrap();
    Ifd { chunks: vec![stream], ..Ifd::image(WIDTH, HEIGHT, 3, 8, HEIGHT, &pixels) }
        .short(259, 7)
        .short(262, 6)
}

fn with_stream(mut page: Ifd, change: impl FnOnce(&mut Vec<u8>)) -> Vec<u8> {
    change(&mut page.chunks[0]);
    CLASSIC.file(&[page])
}

fn spoil_middle(stream: &mut [u8]) {
    let third = stream.len() / 3;
    stream[third..2 * third].fill(0);
}

fn verdict(file: &[u8], original: &[u8]) -> FindingCode {
    against(file, original).findings.last().unwrap().code
}

/// The rows of each loss that a repair names.
fn repair(file: &[u8]) -> Vec<(&'static str, std::ops::Range<u64>)> {
    let (repaired, report) = attempt(lzwimg::repair, file, &Options::default()).unwrap();
    assert_eq!(verify(&repaired).findings, []);
    let rows =
        |found: &lzwimg::Finding| Some((found.code.name(), found.row?..found.row? + found.rows?));
    report.findings.iter().filter_map(rows).collect()
}

#[test]
fn sound_pages_are_valid_and_damaged_ones_are_copied_as_they_are() {
    for page in [fax_page(), zstd_page(), jpeg_page(|_| {})] {
        let report = verify(&CLASSIC.file(std::slice::from_ref(&page)));
        assert_eq!((report.findings, report.pages_not_checked), (vec![], 0));
        let mut damaged = page;
        spoil_middle(&mut damaged.chunks[0]);
        let file = CLASSIC.file(&[grey(64, 64), damaged.clone()]);
        assert_eq!(verify(&file).status, Status::Invalid);
        let (output, report) = compress(&file, &Options::default());
        assert_eq!((report.status, codes(&report)), (Status::Written, vec!["carried-over"]));
        assert_eq!(Directory::page(&output, 1).strips(), damaged.chunks.concat());
        assert!(!repair(&file).is_empty());
    }
}

#[test]
fn lossless_pages_are_decoded_on_request() {
    for (page, plain) in [(fax_page(), bilevel_page()), (zstd_page(), grey(WIDTH, HEIGHT))] {
        let file = CLASSIC.file(std::slice::from_ref(&page));
        let (output, _) = attempt(lzwimg::decompress, &file, &Options::default()).unwrap();
        assert_eq!(Directory::page(&output, 0).strips(), plain.chunks.concat());
        assert_eq!(verdict(&output, &file), FindingCode::Same);
        let mut damaged = page.clone();
        spoil_middle(&mut damaged.chunks[0]);
        let file = CLASSIC.file(&[damaged.clone(), grey(64, 64)]);
        assert!(attempt(lzwimg::decompress, &file, &Options::default()).is_err());
        let (output, report) = compress(&file, &forced());
        assert_eq!(codes(&report), ["carried-over"]);
        assert_eq!(Directory::page(&output, 0).strips(), damaged.chunks.concat());
        let (output, _) = compress(&CLASSIC.file(&[page]), &forced());
        assert_eq!(verify(&output).storage.as_deref().map(|name| &name[..3]), Some("LZW"));
    }
    let jpeg = CLASSIC.file(&[jpeg_page(|_| {})]);
    assert_eq!(codes(&compress(&jpeg, &forced()).1), ["carried-over"]);
}

#[test]
fn pixels_are_compared_across_compressions() {
    for (page, mut plain) in [(fax_page(), bilevel_page()), (zstd_page(), grey(WIDTH, HEIGHT))] {
        let file = CLASSIC.file(&[page]);
        assert_eq!(verdict(&file, &CLASSIC.file(&[plain.clone()])), FindingCode::Same);
        plain.chunks[0][77] ^= 1;
        assert_eq!(verdict(&file, &CLASSIC.file(&[plain])), FindingCode::Differs);
    }
    let jpeg = CLASSIC.file(&[jpeg_page(|_| {})]);
    let other_codes = CLASSIC.file(&[jpeg_page(|encoder| encoder.set_restart_interval(3))]);
    assert_eq!(verdict(&other_codes, &jpeg), FindingCode::Same);
    let other_quantizer = with_stream(jpeg_page(|_| {}), |stream| {
        let table = find(stream, &[0xFF, 0xDB]).unwrap();
        stream[table + 5] += 9;
    });
    assert_eq!(verdict(&other_quantizer, &jpeg), FindingCode::Differs);
}

#[test]
fn complex_samples_are_compared_across_byte_orders() {
    let data = texture(4 * 4 * 16);
    for (format, bits) in [(5, 32), (6, 64), (6, 128)] {
        let page = |data: &[u8]| Ifd::image(4, 512 / bits, 1, bits, 1, data).short(339, format);
        let halves = data.chunks(bits as usize / 16);
        let swapped: Vec<_> = halves.flat_map(|half| half.iter().rev().copied()).collect();
        let big_endian = |data| Flavor { big_endian: true, big: false }.file(&[page(data)]);
        let original = CLASSIC.file(&[page(&data)]);
        assert_eq!(verdict(&big_endian(&swapped), &original), FindingCode::Same);
        assert_eq!(verdict(&big_endian(&data), &original), FindingCode::Differs);
    }
}

#[test]
fn a_fax_strip_may_be_filled_up_but_may_not_run_on() {
    let with_last_rows = |rows| {
        let chunks = vec![group4(&bilevel_rows(64)), group4(&bilevel_rows(rows))];
        codes(&verify(&CLASSIC.file(&[Ifd { chunks, ..fax_page() }.tag(278, 4, [64])])))
    };
    assert_eq!([32, 64].map(with_last_rows), [[""; 0]; 2]);
    assert_eq!([31, 40].map(with_last_rows), [["too-few-pixels"], ["extra-pixels"]]);
}

#[test]
fn a_jpeg_scan_has_to_end_with_its_last_block() {
    let changed =
        |change: fn(&mut Vec<u8>)| codes(&verify(&with_stream(jpeg_page(|_| {}), change)));
    assert_eq!(
        changed(|stream| drop(stream.drain(stream.len() - 9..stream.len() - 2))),
        ["bad-chunk-data"]
    );
    assert_eq!(
        changed(|stream| drop(stream.splice(stream.len() - 2..stream.len() - 2, [7; 20]))),
        ["extra-pixels"]
    );
    assert_eq!(changed(|stream| stream.truncate(stream.len() - 2)), ["missing-eoi"]);
    assert_eq!(changed(|stream| stream.truncate(stream.len() / 2)), ["too-few-pixels"]);
    let taller = jpeg_page(|_| {}).tag(257, 4, [HEIGHT + 1]).tag(278, 4, []);
    assert_eq!(codes(&verify(&CLASSIC.file(&[taller]))), ["bad-chunk-data"]);
    let in_planes = jpeg_page(|encoder| encoder.set_optimized_huffman_tables(true));
    assert_eq!(verify(&CLASSIC.file(&[in_planes])).findings, []);
    let progressive = verify(&CLASSIC.file(&[jpeg_page(|encoder| encoder.set_progressive(true))]));
    assert_eq!((codes(&progressive), progressive.pages_not_checked), (vec!["not-checked"], 1));
}

#[test]
fn a_jpeg_repair_goes_on_at_the_next_restart_marker() {
    let units_across = WIDTH as u16 / 16;
    let file =
        with_stream(jpeg_page(|encoder| encoder.set_restart_interval(units_across)), |stream| {
            let third = find(stream, &[0xFF, 0xD1]).unwrap()..find(stream, &[0xFF, 0xD2]).unwrap();
            stream.drain(third.start + 9..third.end);
        });
    assert_eq!(
        repair(&file),
        [("rows-doubtful", 0..31), ("rows-lost", 31..48), ("rows-doubtful", 48..96)]
    );
}

#[test]
fn damaged_jpeg_tables_lose_every_row() {
    let mut page = jpeg_page(|_| {});
    let stream = &mut page.chunks[0];
    let start = find(stream, &[0xFF, 0xDB]).unwrap();
    let quantizers: Vec<_> = stream.drain(start..start + 2 * 69).collect();
    let tables = [&[0xFF, 0xD8][..], &quantizers, &[0xFF, 0xD9]].concat();
    let with_tables = |tables: &[u8]| {
        CLASSIC.file(&[page.clone().tag(347, 7, tables.iter().map(|&byte| byte.into()))])
    };
    assert_eq!(
        verdict(&with_tables(&tables), &CLASSIC.file(&[jpeg_page(|_| {})])),
        FindingCode::Same
    );
    for damaged in [with_tables(&vec![0; tables.len()]), with_tables(&[])] {
        assert_eq!(verify(&damaged).status, Status::Invalid);
        assert_eq!(repair(&damaged), [("rows-lost", 0..HEIGHT)]);
    }
}

#[test]
fn jpeg_headers_that_libtiff_refuses_are_faults() {
    let as_rgb = CLASSIC.file(&[jpeg_page(|_| {}).short(262, 2)]);
    assert_eq!(codes(&verify(&as_rgb)), ["bad-tag"]);
    for (marker, distance, value) in [(0xC0, 1, 0xC8), (0xC0, 8, 0), (0xC4, 32, 137)] {
        let file = with_stream(jpeg_page(|_| {}), |stream| {
            let place = find(stream, &[0xFF, marker]).unwrap() + distance;
            stream[place] = value;
        });
        assert_eq!(codes(&verify(&file)), ["bad-chunk-data"]);
    }
}

#[test]
fn against_sees_bytes_after_a_jpeg_stream() {
    let followed = with_stream(jpeg_page(|_| {}), |stream| stream.extend([7; 60]));
    assert_eq!(verdict(&CLASSIC.file(&[jpeg_page(|_| {})]), &followed), FindingCode::Differs);
}
