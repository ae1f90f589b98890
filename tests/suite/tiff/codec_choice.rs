//! `Options::codec`.

use lzwimg::lzw::Effort;
use lzwimg::{Codec, Finding, Predictor, Remedy, Severity, Status};

use crate::build::tiff::{CLASSIC, Ifd};
use crate::build::{grey, noise};
use crate::support::{Directory, IMAGES, Scratch, against, compress, fixture, options, require};

/// Noise of 7 bits: LZW cannot shrink it, and Huffman codes can.
fn noisy() -> Vec<u8> {
    let pixels: Vec<_> = noise(300 * 300, 1).iter().map(|byte| byte / 2).collect();
    CLASSIC.file(&[Ifd::image(300, 300, 1, 8, 300, &pixels)])
}

#[test]
fn deflate_shrinks_what_lzw_cannot() {
    let (_, report) = compress(&noisy(), &options(|options| options.detail = true));
    assert_eq!(report.status, Status::Unchanged);
    let part = &report.parts[0];
    assert!(part.deflate_bytes < Some(81_000) && part.lzw_bytes > Some(90_000));
    for codec in [Codec::Deflate, Codec::Smallest] {
        let (output, _) = compress(&noisy(), &options(|options| options.codec = codec));
        assert_eq!(Directory::page(&output, 0).values(259), [8]);
        assert_eq!(Some(Directory::page(&output, 0).strips().len() as u64), part.deflate_bytes);
    }
}

#[test]
fn deflate_looks_for_matches_only_as_hard_as_they_are_worth() {
    const SIDE: usize = 1024;
    let grain = Vec::from_iter(noise(SIDE * SIDE, 1).iter().map(|byte| byte.count_ones() as u8));
    // The second byte of a zlib stream says how hard its writer searched, from 0 to 3.
    for (pixels, searches) in [(grain.clone(), false), (grain[..5000].repeat(210), true)] {
        let pixels = &pixels[..SIDE * SIDE];
        let file = CLASSIC.file(&[Ifd::image(SIDE as u64, SIDE as u64, 1, 8, 8, pixels)]);
        let [default, max] = [Effort::Default, Effort::Max].map(|effort| {
            let chosen = options(|options| {
                options.codec = Codec::Deflate;
                options.predictor = Predictor::None;
                options.effort = effort;
            });
            Directory::page(&compress(&file, &chosen).0, 0).strips()
        });
        assert_eq!(default[1] >> 6 > 0, searches);
        let mut thorough = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::new(7));
        std::io::Write::write_all(&mut thorough, pixels).unwrap();
        let thorough = thorough.finish().unwrap().len();
        assert!(max.len() <= default.len() && 100 * default.len() <= 102 * thorough);
    }
}

#[test]
fn every_codec_and_effort_loses_nothing_and_smallest_is_smallest() {
    for (name, effort) in
        IMAGES.into_iter().zip([Effort::Fast, Effort::Default].into_iter().cycle())
    {
        let codecs = [Codec::Lzw, Codec::Deflate, Codec::Group4, Codec::Smallest];
        let [lzw, deflate, group4, smallest] = codecs.map(|codec| {
            let chosen = options(|options| (options.codec, options.effort) = (codec, effort));
            let (output, _) = compress(&fixture(name), &chosen);
            assert_eq!(against(&output, &fixture(name)).status, Status::Valid);
            output.len()
        });
        assert_eq!(smallest, lzw.min(deflate).min(group4), "{name}");
    }
}

#[test]
fn deflate_gets_the_predictor_unless_an_old_imagej_has_to_read_it() {
    let ramp: Vec<_> = noise(200 * 200, 1)
        .iter()
        .scan(0u8, |level, byte| {
            *level = level.wrapping_add(byte % 4);
            Some(*level)
        })
        .collect();
    let plain = Ifd::image(200, 200, 1, 8, 200, &ramp);
    let cases = [
        (plain.clone(), false, true),
        (plain.clone(), true, false),
        (plain.clone().text(270, "ImageJ=1.54f"), false, false),
        (plain.text(270, "<OME></OME>"), false, false),
    ];
    for (page, careful, has_predictor) in cases {
        let chosen =
            options(|options| (options.codec, options.careful) = (Codec::Deflate, careful));
        let (output, report) = compress(&CLASSIC.file(&[page]), &chosen);
        assert_eq!(Directory::page(&output, 0).values(317) == [2], has_predictor);
        let warns = |found: &Finding| {
            found.severity == Severity::Warning && found.message.contains("ImageJ before 1.53v")
        };
        assert_eq!(report.findings.iter().any(warns), has_predictor);
    }
}

#[test]
fn the_warning_on_an_old_imagej_is_one_line_in_a_batch() {
    let scratch = Scratch::with_fixtures();
    scratch.write("other.tif", &fixture("sample.tif"));
    let ran = scratch.run("compress sample.tif other.tif --codec smallest").exits(0);
    assert_eq!(ran.text().matches("ImageJ before 1.53v").count(), 1);
    assert!(ran.text().contains("warning [reader-limit] 2 files"));
}

/// Black boxes on white, in rows whose last three bits are no pixels and are set.
fn boxes() -> Ifd {
    let byte = |at: usize| if (at / 50 / 37 + at % 50 / 3).is_multiple_of(5) { 0x3F } else { 0 };
    let rows: Vec<_> =
        (0..50 * 900).map(|at| byte(at) | if at % 50 == 49 { 7 } else { 0 }).collect();
    Ifd::image(397, 900, 1, 1, 100, &rows).short(262, 0)
}

#[test]
fn group4_is_for_black_and_white_pages_that_no_reader_needs_otherwise() {
    let group4 = options(|options| options.codec = Codec::Group4);
    let (output, report) = compress(&CLASSIC.file(&[boxes(), grey(64, 64)]), &group4);
    assert_eq!([0, 1].map(|page| Directory::page(&output, page).values(259)), [[4], [5]]);
    assert_eq!(report.findings[0].remedy, Some(Remedy::CarefulWithoutCompression));
    assert_eq!(compress(&output, &group4).1.status, Status::Unchanged);
    let geo = CLASSIC.file(&[boxes().tag(34735, 3, [1, 1, 0, 0])]);
    assert_eq!(Directory::page(&compress(&geo, &group4).0, 0).values(259), [5]);
}

#[test]
#[ignore = "needs libtiff's tools"]
fn libtiffs_group3_becomes_our_group4_which_libtiff_reads() {
    require("command -v tiffcp && command -v tiffcmp");
    let scratch = Scratch::new();
    scratch.write("old.tif", &CLASSIC.file(&[boxes()]));
    let script = "tiffcp -c g3:2d old.tif g3.tif; lzwimg compress g3.tif -o g4.tif --codec group4
        tiffcp -c none g4.tif back.tif; lzwimg verify back.tif --against g4.tif || tiffcmp back.tif old.tif";
    scratch.shell(script).exits(0);
    let g4 = scratch.read("g4.tif");
    assert_eq!([259, 292].map(|tag| Directory::page(&g4, 0).values(tag)), [vec![4], vec![]]);
}

/// A sample may miss the few pages that are not blank, or hold no two rows that follow each other.
#[test]
fn deflate_finds_the_matches_that_a_thin_sample_would_miss() {
    let blank = Ifd::image(256, 256, 1, 8, 256, &[0; 1 << 16]);
    let mut stack = vec![blank; 100];
    stack[10] = Ifd::image(256, 256, 1, 8, 256, &noise(256, 1).repeat(256));
    let grain = Vec::from_iter(noise(150 * 9000, 1).iter().map(|byte| byte.count_ones() as u8));
    let doubled = Vec::from_iter(grain.chunks(9000).flat_map(|row| row.repeat(2)));
    for (pages, most) in
        [(stack, 40_000), (vec![Ifd::image(9000, 300, 1, 8, 1, &doubled)], 600_000)]
    {
        let deflating = options(|options| options.codec = Codec::Deflate);
        let size = compress(&CLASSIC.file(&pages), &deflating).0.len();
        assert!(size < most, "{size}");
    }
}

#[test]
fn smallest_tries_deflate_with_a_named_predictor() {
    let [deflate, smallest] = [Codec::Deflate, Codec::Smallest].map(|codec| {
        let chosen =
            options(|options| (options.codec, options.predictor) = (codec, Predictor::Horizontal));
        compress(&fixture("sample.tif"), &chosen).0
    });
    assert!(smallest == deflate);
}

#[test]
fn forcing_lzw_goes_with_no_other_codec() {
    let scratch = Scratch::with_fixtures();
    scratch.run("compress sample.tif --codec deflate --force-lzw").complains(2, "--codec lzw");
}
