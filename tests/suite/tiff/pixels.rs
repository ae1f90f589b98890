//! TIFF pixels: every way of storing them goes in, and the same samples come out.

use std::io::Write;

use lzwimg::lzw::Effort;
use lzwimg::{FindingCode, Options, Predictor, Status};

use crate::build::tiff::{CLASSIC, Flavor, Ifd};
use crate::build::{grey, grey_tiff, noise, one_strip, texture, tiled};
use crate::support::*;

fn weezl(data: &[u8]) -> Vec<u8> {
    weezl::encode::Encoder::with_tiff_size_switch(weezl::BitOrder::Msb, 8).encode(data).unwrap()
}

pub fn deflate(data: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(data).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn the_image_crate_sees_the_same_pixels_at_every_effort_and_predictor() {
    let pixels = |file: &[u8]| {
        image::load_from_memory_with_format(file, image::ImageFormat::Tiff).unwrap().into_bytes()
    };
    for flavor in [(false, false), (true, false), (false, true), (true, true)]
        .map(|(big_endian, big)| Flavor { big_endian, big })
    {
        for (samples, bits, format) in [(1, 8, 1), (3, 8, 1), (1, 16, 1), (3, 16, 1), (3, 32, 3)] {
            let page = Ifd::image(
                37,
                29,
                samples,
                bits,
                4,
                &texture((37 * 29 * samples * bits / 8) as usize),
            );
            let file = flavor.file(&[page.tag(339, 3, vec![format; samples as usize])]);
            for (predictor, effort) in [
                (Predictor::Auto, Effort::Default),
                (Predictor::Horizontal, Effort::Fast),
                (Predictor::Float, Effort::Fast),
            ] {
                let (output, _) = compress(
                    &file,
                    &options(|options| (options.predictor, options.effort) = (predictor, effort)),
                );
                assert!(output.len() < file.len() && output[..4] == file[..4]);
                assert!(
                    pixels(&output) == pixels(&file)
                        && pixels(&decompress(&output)) == pixels(&file),
                    "{flavor:?} {samples} {bits} {predictor:?}"
                );
            }
        }
    }
}

#[test]
fn odd_depths_planes_and_subsampling_keep_their_bytes() {
    let packed =
        |bits: u64| Ifd::image(33, 40, 1, bits, 3, &texture(40 * (33 * bits).div_ceil(8) as usize));
    let planar = Ifd {
        chunks: texture(3 * 1200).chunks(600).map(Vec::from).collect(),
        ..Ifd::image(40, 30, 3, 8, 15, &[0; 30])
    }
    .short(284, 2);
    let mixed = Ifd::image(40, 30, 3, 5, 7, &texture(2400)).tag(258, 3, [5, 6, 5]);
    let ycbcr = Ifd {
        chunks: texture(20 * 21 * 6).chunks(2 * 21 * 6).map(Vec::from).collect(),
        ..Ifd::image(41, 40, 3, 8, 4, &[0; 40])
    }
    .short(262, 6);
    for page in [1, 4, 12, 24, 64].map(packed).into_iter().chain([planar, ycbcr, mixed]) {
        let (output, _) = compress(&CLASSIC.file(std::slice::from_ref(&page)), &forced());
        assert_eq!(Directory::page(&output, 0).values(259), [5]);
        assert_eq!(Directory::page(&decompress(&output), 0).strips(), page.chunks.concat());
    }
}

#[test]
fn every_decodable_compression_is_read_in_either_fill_order() {
    let data = texture(64 * 50);
    let packbits = data.chunks(100).flat_map(|part| [&[99], part].concat()).collect();
    let old_style = weezl::encode::Encoder::new(weezl::BitOrder::Lsb, 8).encode(&data).unwrap();
    for (compression, stream) in [
        (1, data.clone()),
        (5, weezl(&data)),
        (5, old_style),
        (8, deflate(&data)),
        (32946, deflate(&data)),
        (32773, packbits),
    ] {
        for (order, stream) in
            [(1, stream.clone()), (2, stream.iter().map(|byte| byte.reverse_bits()).collect())]
        {
            let page = Ifd { chunks: vec![stream], ..grey(64, 50) }
                .tag(278, 4, [])
                .short(259, compression)
                .short(266, order);
            let (output, _) = compress(&CLASSIC.file(&[page]), &unsealed(forced()));
            assert_eq!(verify(&output).findings, []);
            assert_eq!(
                Directory::page(&decompress(&output), 0).strips(),
                data,
                "{compression} {order}"
            );
        }
    }
}

#[test]
fn one_huge_strip_becomes_strips_of_a_megabyte() {
    let data = texture(3000 * 3000);
    for (compression, stream) in [(1, data.clone()), (5, weezl(&data)), (8, deflate(&data))] {
        let file = one_strip(3000, 3000, compression, &stream);
        let (output, _) = attempt(lzwimg::compress, &file, &forced()).unwrap();
        assert_eq!(Directory::page(&output, 0).values(278), [334]);
        assert!(
            Directory::page(&decompress(&output), 0).strips() == data
                && Directory::page(&decompress(&file), 0).strips() == data
        );
    }
}

#[test]
fn the_trial_picks_the_predictor_that_pays() {
    let predictor =
        |file: &[u8]| Directory::page(&compress(file, &Options::default()).0, 0).values(317);
    assert_eq!(
        (predictor(&fixture("sample.tif")), predictor(&fixture("scan.tif"))),
        (vec![2], vec![])
    );
    let speckled: Vec<u8> =
        noise(40_000, 1).iter().map(|byte| [0, 90, 17, 201][usize::from(byte % 4)]).collect();
    assert_eq!(predictor(&one_strip(200, 200, 1, &speckled)), [0; 0]);
    let (_, report) = compress(
        &fixture("scan.tif"),
        &options(|options| options.predictor = Predictor::Horizontal),
    );
    assert_eq!(codes(&report), ["reader-limit", "predictor-not-used"]);
}

#[test]
fn more_effort_is_never_larger_and_a_second_run_changes_nothing() {
    for name in ["stack.tif", "scan.tif"] {
        let [default, max] = [Effort::Default, Effort::Max]
            .map(|effort| compress(&fixture(name), &options(|options| options.effort = effort)).0);
        assert!(max.len() < default.len());
        assert_eq!(
            [default, max].map(|file| compress(&file, &Options::default()).1.status),
            [Status::Unchanged; 2]
        );
    }
}

#[test]
fn a_page_that_does_not_shrink_keeps_its_bytes() {
    let random = noise(50 * 60, 9);
    let file = CLASSIC.file(&[grey(64, 64), Ifd::image(50, 60, 1, 8, 60, &random), grey(32, 64)]);
    let (output, report) = compress(&file, &Options::default());
    assert_eq!([0, 1, 2].map(|page| Directory::page(&output, page).values(259)[0]), [5, 1, 5]);
    assert_eq!(Directory::page(&output, 1).strips(), random);
    assert_eq!(
        (report.findings[0].code, report.findings[0].page),
        (FindingCode::NotSmaller, Some(1))
    );
    assert_eq!(Directory::page(&compress(&file, &forced()).0, 1).values(259), [5]);
}

#[test]
fn the_pages_of_a_stack_are_stored_alike_and_other_series_stay_apart() {
    let ramp: Vec<u8> =
        (0..4096).map(|index| (index * 7 + index / 64 * index / 64) as u8).collect();
    let slices = [ramp, noise(4096, 2), vec![0; 4096], texture(4096)]
        .map(|data| Ifd::image(64, 64, 1, 8, 64, &data));
    let other = Ifd { chunks: vec![deflate(&[3; 4096])], ..slices[0].clone() }.short(259, 8);
    let (output, _) = compress(&CLASSIC.file(&[&slices[..], &[other]].concat()), &forced());
    let storage = |page| [259, 278, 317].map(|tag| Directory::page(&output, page).values(tag));
    assert!((1..4).all(|page| storage(page) == storage(0)));
    assert_ne!(storage(4)[1], storage(0)[1]);
}

#[test]
fn other_compressions_are_carried_over_and_named() {
    let webp = Ifd { chunks: vec![noise(999, 4)], ..grey(20, 8) }.short(259, 50001);
    let file = CLASSIC.file(&[grey(64, 64), webp, grey(8, 8).short(317, 2)]);
    let (output, report) = compress(&file, &unsealed(forced()));
    assert_eq!(Directory::page(&output, 1).strips(), noise(999, 4));
    assert_eq!(codes(&report), ["carried-over", "carried-over"]);
    assert!(report.findings[0].message.contains("WebP") && report.findings[0].page == Some(1));
    assert_eq!(
        attempt(lzwimg::decompress, &output, &Options::default()).unwrap_err().finding().page,
        Some(1)
    );
}

#[test]
fn a_predictor_that_we_cannot_undo_stays_with_its_differences() {
    let data = texture(30 * 40);
    let page = Ifd { chunks: vec![deflate(&data)], ..Ifd::image(20, 40, 1, 12, 40, &data) }
        .short(259, 8)
        .short(317, 2);
    let (output, _) = compress(&CLASSIC.file(&[page]), &forced());
    assert_eq!(
        (Directory::page(&output, 0).values(317), Directory::page(&output, 0).strips()),
        (vec![2], weezl(&data))
    );
}

#[test]
fn sparse_tiles_stay_sparse() {
    let mut page = tiled(64, 32);
    [0, 3, 4].into_iter().for_each(|tile| page.chunks[tile].clear());
    let (output, _) = compress(&CLASSIC.file(&[page]), &Options::default());
    for file in [decompress(&output), output] {
        assert_eq!(
            Directory::page(&file, 0)
                .values(324)
                .iter()
                .map(|&offset| offset.min(1))
                .collect::<Vec<_>>(),
            [0, 1, 1, 0, 0, 1, 1, 1]
        );
    }
}

#[test]
fn the_image_crate_reads_tiles_that_end_in_short_codes() {
    for width in 17..48 {
        let page = Ifd {
            chunks: tiled(width, 32)
                .chunks
                .iter()
                .map(|_| (0..=255).map(|n: u8| n % 16 / 5).collect())
                .collect(),
            ..tiled(width, 32)
        };
        let bilevel = Ifd {
            chunks: (0..page.chunks.len()).map(|seed| noise(32, seed as u64)).collect(),
            ..page.clone()
        }
        .tag(258, 3, [1]);
        for page in [page, bilevel] {
            let (_, report) = compress(
                &CLASSIC.file(&[page]),
                &options(|options| (options.force_lzw, options.cross_check) = (true, true)),
            );
            assert_eq!(codes(&report), ["cross-checked"]);
        }
    }
}

#[test]
fn missing_and_wrong_byte_counts_are_worked_out() {
    let data = texture(64 * 64);
    let pages = [
        grey(64, 64).tag(279, 4, []),
        Ifd::image(64, 64, 1, 8, 64, &data).tag(279, 4, [7]),
        Ifd::image(64, 64, 1, 8, 64, &data).tag(279, 4, [1 << 30]),
    ];
    for page in pages.into_iter().chain([Ifd { chunks: vec![weezl(&data)], ..grey(64, 64) }
        .short(259, 5)
        .tag(278, 4, [])
        .tag(279, 4, [])])
    {
        let (output, _) = compress(&CLASSIC.file(&[page]), &unsealed(forced()));
        assert_eq!(
            (verify(&output).status, Directory::page(&decompress(&output), 0).strips()),
            (Status::Valid, data.clone())
        );
    }
}

#[test]
fn the_cross_check_never_passes_what_it_cannot_read() {
    let checked = options(|options| options.cross_check = true);
    assert_eq!(codes(&compress(&grey_tiff(64, 64), &checked).1), ["cross-checked"]);
    let spare = Ifd::image(32, 32, 4, 8, 32, &texture(4096)).short(338, 0);
    let horizontal =
        options(|options| (options.cross_check, options.predictor) = (true, Predictor::Horizontal));
    for (file, options) in [(fixture("terrain.tif"), checked), (CLASSIC.file(&[spare]), horizontal)]
    {
        assert_eq!(codes(&compress(&file, &options).1).last(), Some(&"not-cross-checked"));
    }
}
