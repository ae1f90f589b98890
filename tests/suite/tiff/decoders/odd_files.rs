//! Pages that bend their specification are judged, rewritten and repaired as libtiff shows them.

use lzwimg::Codec;

use super::*;

const QUANTIZERS: u8 = 0xDB;
const FRAME: u8 = 0xC0;
const HUFFMAN: u8 = 0xC4;
const SCAN: u8 = 0xDA;

fn place(stream: &[u8], marker: u8) -> usize {
    find(stream, &[0xFF, marker]).unwrap()
}

fn insert(stream: &mut Vec<u8>, before: u8, bytes: &[u8]) {
    let at = place(stream, before);
    stream.splice(at..at, bytes.iter().copied());
}

fn set(stream: &mut [u8], marker: u8, distance: usize, value: u8) {
    stream[place(stream, marker) + distance] = value;
}

fn remove(stream: &mut Vec<u8>, from: u8, to: u8) {
    stream.drain(place(stream, from)..place(stream, to));
}

/// The repair of `file`, which has this status.
fn repaired(file: &[u8], status: Status) -> Vec<u8> {
    assert_eq!(verify(file).status, status);
    let output = attempt(lzwimg::repair, file, &Options::default()).unwrap().0;
    assert_eq!(verify(&output).findings, []);
    output
}

/// The pixels that libtiff shows.
fn shown(file: &[u8]) -> Vec<u8> {
    let scratch = Scratch::new();
    scratch.write("in.tif", file);
    scratch.shell("tiff2rgba -c none in.tif out.tif").exits(0);
    Directory::page(&scratch.read("out.tif"), 0).strips()
}

#[test]
fn a_page_that_does_not_say_which_value_is_white_never_turns_negative() {
    let group4 = options(|options| (options.codec, options.force_lzw) = (Codec::Group4, true));
    for (page, guess, compression) in [(bilevel_page(), 1, 5), (fax_page(), 0, 4)] {
        let file = CLASSIC.file(&[page.tag(262, 3, [])]);
        assert!(verify(&file).findings[0].message.contains("photometric"));
        for options in [&group4, &forced()] {
            let output = attempt(lzwimg::compress, &file, options).unwrap().0;
            assert_eq!(Directory::page(&output, 0).values(259), [compression]);
        }
        let mended = repaired(&file, Status::Warnings);
        assert_eq!(Directory::page(&mended, 0).values(262), [guess]);
        let scratch = Scratch::new();
        scratch.write("a.tif", &file);
        scratch.write("b.tif", &mended);
        scratch.run("convert a.tif a.pgm").exits(0);
        scratch.run("convert b.tif b.pgm").exits(0);
        assert!(scratch.read("a.pgm") == scratch.read("b.pgm"));
    }
}

#[test]
fn a_zstd_window_of_over_128_mib_is_a_fault() {
    let with_window = |window| with_stream(zstd_page(), |stream| stream[5] = window);
    assert_eq!(verify(&with_window(0x88)).status, Status::Valid);
    for window in [0x89, 0xE0] {
        let output = repaired(&with_window(window), Status::Warnings);
        assert_eq!(verdict(&output, &with_window(0x88)), FindingCode::Same);
    }
}

#[test]
fn a_subsampling_tag_that_disagrees_with_the_jpeg_data_is_put_right() {
    for is_progressive in [false, true] {
        let page = jpeg_page(|encoder| encoder.set_progressive(is_progressive));
        let file = CLASSIC.file(&[page.clone().tag(530, 3, [1, 1])]);
        assert_eq!(verify(&file).status, Status::Warnings);
        let output = attempt(lzwimg::repair, &file, &Options::default()).unwrap().0;
        assert_eq!(Directory::page(&output, 0).values(530), [2, 2]);
        assert_eq!(Directory::page(&output, 0).strips(), page.chunks[0]);
    }
}

/// JPEG files with oddities that lose nothing, each with its status.
fn odd_jpegs() -> Vec<(Vec<u8>, Status)> {
    type Change = fn(&mut Vec<u8>);
    let changes: [(Change, Status); 7] = [
        (|stream| set(stream, QUANTIZERS, 68, 0), Status::Valid),
        (|stream| remove(stream, HUFFMAN, 0xDD), Status::Valid),
        (|stream| insert(stream, FRAME, &[0xFF, 1, 0xFF, 0xCC, 0, 2]), Status::Valid),
        (|stream| insert(stream, QUANTIZERS, &[0, 7]), Status::Warnings),
        (|stream| insert(stream, SCAN, &[0xFF, 0]), Status::Warnings),
        (|stream| insert(stream, 0xD2, &[7; 30]), Status::Warnings),
        (|stream| set(stream, 0xD1, 1, 0xD5), Status::Warnings),
    ];
    let mut files = Vec::new();
    for (change, status) in changes {
        let page = jpeg_page(|encoder| encoder.set_restart_interval(7));
        files.push((with_stream(page, change), status));
    }
    let scans = jpeg_page(|encoder| encoder.set_optimized_huffman_tables(true));
    files.push((with_stream(scans, |stream| insert(stream, SCAN, &[7])), Status::Warnings));
    files
}

#[test]
fn jpeg_oddities_that_lose_nothing_are_not_invalid_and_survive_a_repair() {
    for (file, status) in odd_jpegs() {
        repaired(&file, status);
    }
}

#[test]
fn a_jpeg_strip_has_the_tables_of_the_strips_before_it() {
    let mut page = jpeg_page(|_| {}).tag(257, 4, [2 * HEIGHT]);
    page.chunks.push(page.chunks[0].clone());
    let sound = CLASSIC.file(std::slice::from_ref(&page));
    let quantizers = place(&page.chunks[1], QUANTIZERS);
    page.chunks[1].drain(quantizers..quantizers + 2 * 69);
    let output = repaired(&CLASSIC.file(&[page]), Status::Warnings);
    assert_eq!(verdict(&output, &sound), FindingCode::Same);
}

fn jpeg_with_a_wrong_code() -> Vec<u8> {
    with_stream(jpeg_page(|_| {}), |stream| {
        let at = stream.len() / 2;
        stream.splice(at..at, [0xFF, 0].repeat(4));
        stream.splice(stream.len() - 2..stream.len() - 2, [0; 999]);
    })
}

#[test]
fn damaged_jpeg_data_is_repaired_and_missing_rows_are_named() {
    repaired(&jpeg_with_a_wrong_code(), Status::Invalid);
    let taller = CLASSIC.file(&[jpeg_page(|_| {}).tag(257, 4, [2 * HEIGHT]).tag(278, 4, [])]);
    assert_eq!(repair(&taller).last(), Some(&("rows-lost", HEIGHT - 1..2 * HEIGHT)));
}

#[test]
fn jpeg_of_a_process_that_we_do_not_decode_is_not_checked() {
    // As in a DNG, the frame has half the width and two components.
    let folded = [0, 14, 16, 0, 8, 0, 4, 2, 1, 0x11, 0, 2, 0x11, 0];
    let scan = [0xFF, SCAN, 0, 10, 2, 1, 0, 2, 0, 1, 0, 0, 0x55, 0x55, 0xFF, 0xD9];
    let with_frame = |marker: u8| {
        let stream = [&[0xFF, 0xD8, 0xFF, marker][..], &folded, &scan].concat();
        CLASSIC.file(&[
            Ifd { chunks: vec![stream], ..Ifd::image(8, 8, 1, 16, 8, &[0; 128]) }.short(259, 7)
        ])
    };
    let arithmetic = [0xC9, 0xCA]
        .map(|marker| with_stream(jpeg_page(|_| {}), |stream| set(stream, FRAME, 1, marker)));
    for file in [0xC3, 0xCB, 0xDE, 0xF7].map(with_frame).into_iter().chain(arithmetic) {
        let report = verify(&file);
        assert_eq!((report.status, codes(&report)), (Status::Valid, vec!["not-checked"]));
        assert_eq!(report.pages_not_checked, 1);
    }
    assert_eq!(verify(&with_frame(FRAME)).status, Status::Invalid);
}

const COLOURS: [u64; 6] = [0, 65535, 65535, 0, 0, 30000];

fn palette_page() -> Ifd {
    bilevel_page().short(262, 3).tag(320, 3, COLOURS)
}

/// `palette_page` without its bit depth, and with a colour map that is too long.
fn files_with_ignored_colour_maps() -> [Vec<u8>; 2] {
    let long_map = COLOURS.chunks(2).flat_map(|channel| [channel, &[7, 7]].concat());
    [palette_page().tag(258, 3, []), palette_page().tag(320, 3, long_map)]
        .map(|page| CLASSIC.file(&[page]))
}

#[test]
fn a_colour_map_that_libtiff_ignores_is_a_fault_and_a_repair_keeps_its_colours() {
    for file in files_with_ignored_colour_maps() {
        let output = repaired(&file, Status::Warnings);
        let mended = Directory::page(&output, 0);
        assert_eq!(mended.values(258), [1]);
        assert_eq!(mended.values(320), COLOURS.map(|value| value as usize));
    }
}

#[test]
#[ignore = "needs libtiff's tools"]
fn libtiff_shows_the_right_picture_after_decompressing_or_repairing() {
    require("command -v tiff2rgba");
    for page in [bilevel_page(), fax_page()] {
        let file = CLASSIC.file(&[page.tag(262, 3, [])]);
        assert!(shown(&decompress(&file)) == shown(&file));
    }
    for (file, status) in odd_jpegs() {
        assert!(shown(&repaired(&file, status)) == shown(&file));
    }
    let damaged = jpeg_with_a_wrong_code();
    assert!(shown(&repaired(&damaged, Status::Invalid)) == shown(&damaged));
    let sound = CLASSIC.file(&[palette_page()]);
    for file in files_with_ignored_colour_maps() {
        assert!(shown(&repaired(&file, Status::Warnings)) == shown(&sound));
    }
}
