//! `repair`: the output is strictly valid, and every row that it does not name is exact.

use std::io::Read;

use lzwimg::{FindingCode, Input, Options, Output, Predictor, Remedy, Report, Status, Target};
use proptest::prelude::*;

use crate::build::gif::{control, header, image};
use crate::build::tiff::{CLASSIC, Ifd};
use crate::build::{GREYS, gif_of, grey, noise, one_strip};
use crate::support::{
    Checks, Directory, Scratch, attempt, codes, compress, fixture, options, patch, property_config,
    unsealed, verify,
};

const WIDTH: usize = 200;
const HEIGHT: usize = 600;

fn repair(file: &[u8]) -> Result<(Vec<u8>, Report), lzwimg::Error> {
    let repaired = attempt(lzwimg::repair, file, &Options::default())?;
    assert_eq!(verify(&repaired.0).status, Status::Valid);
    Ok(repaired)
}

/// Noise of few enough values to have strings of several lengths.
fn pixels(seed: u64, values: u8) -> Vec<u8> {
    noise(WIDTH * HEIGHT, seed).iter().map(|byte| byte % values).collect()
}

fn lzw_tiff(pixels: &[u8], predictor: Predictor) -> Vec<u8> {
    let page = Ifd::image(WIDTH as u64, HEIGHT as u64, 1, 8, HEIGHT as u64, pixels);
    compress(&CLASSIC.file(&[page]), &unsealed(options(|options| options.predictor = predictor))).0
}

fn gif(frames: &[Vec<u8>], flags: u8) -> Vec<u8> {
    let palette: Vec<_> = (0..16).map(|grey| [grey * 16; 3]).collect();
    let mut file = header(WIDTH as u16, HEIGHT as u16, &palette);
    for indices in frames {
        file.extend(control(2, 10, None));
        file.extend(image([0, 0, WIDTH as u16, HEIGHT as u16], flags, indices));
    }
    file.push(b';');
    file
}

/// The rows of a page or frame, each pixel as its first sample and whether it is opaque.
fn rows(file: &[u8], index: u64) -> Vec<Vec<(u8, bool)>> {
    let mut pam = Vec::new();
    let one = options(|options| (options.frame, options.each_image) = (Some(index), true));
    let input = Input::from_bytes(file);
    let size = lzwimg::verify(&input, &one).dimensions.unwrap();
    lzwimg::convert(&input, Target::Pam, Output::Memory(&mut pam), &one).unwrap();
    let raster = &pam[crate::support::find(&pam, b"ENDHDR\n").unwrap() + 7..];
    let depth = raster.len() / (size.width * size.height) as usize;
    let pixel = |samples: &[u8]| (samples[0], depth % 2 == 1 || samples[depth - 1] == 255);
    let row = |row: &[u8]| row.chunks(depth).map(pixel).collect();
    raster.chunks(depth * size.width as usize).map(row).collect()
}

/// Checks the rows that `report` does not name, and returns how many those are.
fn exact_rows(original: &[u8], repaired: &[u8], report: &Report, index: u64) -> usize {
    let is_named = |row: u64| {
        let mut here =
            report.findings.iter().filter(|found| found.page.or(found.frame) == Some(index));
        here.any(|found| {
            found
                .row
                .zip(found.rows)
                .is_some_and(|(first, count)| (first..first + count).contains(&row))
        })
    };
    let pairs = rows(original, index).into_iter().zip(rows(repaired, index)).zip(0..);
    let unnamed = pairs.filter(|&(_, row)| !is_named(row));
    unnamed
        .inspect(|((old, new), row)| assert!(old == new, "row {row}: {:?}", report.findings))
        .count()
}

fn with_sector(file: &[u8], offset: usize, sector: &[u8]) -> Vec<u8> {
    let mut damaged = file.to_vec();
    damaged[offset..][..sector.len()].copy_from_slice(sector);
    damaged
}

#[test]
fn a_lost_sector_costs_only_the_rows_around_it() {
    let pixels = pixels(1, 16);
    let tiffs =
        [Predictor::None, Predictor::Horizontal].map(|predictor| lzw_tiff(&pixels, predictor));
    for file in tiffs.into_iter().chain([gif(std::slice::from_ref(&pixels), 0)]) {
        for sector in [vec![0; 512], vec![255; 512], noise(512, 2)] {
            let (repaired, report) = repair(&with_sector(&file, 30_000, &sector)).unwrap();
            let exact = exact_rows(&file, &repaired, &report, 0);
            assert!((HEIGHT - 110..HEIGHT).contains(&exact), "{exact}: {:?}", report.findings);
        }
    }
}

#[test]
fn two_lost_sectors_cost_what_lies_between_them() {
    let file = lzw_tiff(&pixels(1, 16), Predictor::None);
    let damaged = with_sector(&with_sector(&file, 20_000, &[255; 512]), 45_000, &[255; 512]);
    let (repaired, report) = repair(&damaged).unwrap();
    let exact = exact_rows(&file, &repaired, &report, 0);
    assert!((HEIGHT / 3..HEIGHT * 2 / 3).contains(&exact), "{exact}: {:?}", report.findings);
}

#[test]
fn damaged_deflate_and_packbits_are_doubtful_up_to_the_damage() {
    let pixels = pixels(1, 16);
    let mut deflate = Vec::new();
    flate2::read::ZlibEncoder::new(&pixels[..], Default::default())
        .read_to_end(&mut deflate)
        .unwrap();
    let packbits: Vec<_> = pixels.chunks(100).flat_map(|run| [&[99], run].concat()).collect();
    for (compression, stream) in [(8, deflate), (32773, packbits)] {
        let half = &stream[..stream.len() / 2];
        let (repaired, report) =
            repair(&one_strip(WIDTH as u64, HEIGHT as u64, compression, half)).unwrap();
        assert_eq!(codes(&report), ["repaired", "rows-doubtful", "rows-lost"]);
        let recovered: Vec<_> = rows(&repaired, 0).concat().iter().map(|pixel| pixel.0).collect();
        assert_eq!(recovered[..WIDTH * 280], pixels[..WIDTH * 280]);
        assert!(recovered[WIDTH * 320..].iter().all(|&sample| sample == 0));
    }
}

#[test]
fn a_chunk_that_is_not_decoded_is_cut_to_the_file() {
    let (file, start) = with_strip_last(one_strip(8, 8, 50001, &noise(400, 1)));
    let (repaired, report) =
        attempt(lzwimg::repair, &file[..start + 150], &Options::default()).unwrap();
    assert_eq!(codes(&report), ["repaired", "rows-doubtful", "not-checked"]);
    assert_eq!(
        attempt(lzwimg::repair, &file, &Options::default())
            .map(|(_, report)| codes(&report))
            .unwrap(),
        ["not-checked"]
    );
    assert_eq!(Directory::page(&repaired, 0).strips(), noise(400, 1)[..150]);
}

#[test]
fn a_cut_gif_keeps_its_rows_and_the_rest_is_transparent() {
    let file = gif(&[pixels(1, 16)], 0);
    let (repaired, report) = repair(&file[..file.len() / 2]).unwrap();
    assert_eq!(codes(&report), ["repaired", "rows-lost"]);
    assert!((295..305).contains(&exact_rows(&file, &repaired, &report, 0)));
    assert!(rows(&repaired, 0)[HEIGHT - 1].iter().all(|&(_, is_opaque)| !is_opaque));
}

#[test]
fn frames_after_a_damaged_one_are_found() {
    let file = gif(&[pixels(1, 16), pixels(2, 16), pixels(3, 16)], 0);
    let (repaired, report) = repair(&with_sector(&file, file.len() / 2, &[0; 512])).unwrap();
    let exact = [0, 1, 2].map(|frame| exact_rows(&file, &repaired, &report, frame));
    assert!(exact[0] == HEIGHT && exact[1] > HEIGHT - 110 && exact[2] == HEIGHT, "{exact:?}");
}

#[test]
fn quirks_of_a_gif_go_and_no_row_is_named() {
    let frame = image([0, 0, 2, 2], 0, &[0, 1, 2, 3]);
    let good = gif_of(2, 2, std::slice::from_ref(&frame));
    let cases = [
        good[..good.len() - 1].to_vec(),
        good[..good.len() - 2].to_vec(),
        [&good[..], b"more"].concat(),
        gif_of(2, 2, &[vec![0, 7], frame.clone()]),
        gif_of(1, 1, std::slice::from_ref(&frame)),
    ];
    for file in cases {
        let (repaired, report) = repair(&file).unwrap();
        assert_eq!(exact_rows(&good, &repaired, &report, 0), 2);
    }
    let (repaired, _) = repair(&[&header(2, 2, &GREYS[..2])[..], &frame, b";"].concat()).unwrap();
    assert_eq!(rows(&repaired, 0), [[(0, true), (85, true)], [(0, true), (0, true)]]);
}

#[test]
fn a_faulty_empty_frame_becomes_one_transparent_pixel() {
    let empty = crate::build::gif::image_of_stream([0, 0, 0, 0], 0, 0, &[]);
    let file = gif_of(2, 2, &[image([0, 0, 2, 2], 0, &[0, 1, 2, 3]), control(0, 7, None), empty]);
    let (repaired, report) = repair(&file).unwrap();
    assert_eq!(report.dimensions.unwrap().pixels, 5);
    assert_eq!(rows(&repaired, 1), rows(&repaired, 0));
    assert!(crate::support::find(&repaired, &control(1, 7, Some(0))).is_some());
}

#[test]
fn strips_outside_the_file_become_zeros_and_a_loop_is_cut() {
    let file = CLASSIC.file(&[Ifd::image(4, 4, 1, 8, 2, &[9; 16]), grey(4, 4)]);
    let mut damaged = file.clone();
    let second_strip = Directory::page(&file, 0).values(273)[1];
    let table = crate::support::find(&file, &(second_strip as u32).to_le_bytes()).unwrap();
    patch(&mut damaged, table, 1 << 20);
    patch(
        &mut damaged,
        Directory::page(&file, 1).next_pointer(),
        crate::support::number(&file, 4, 4),
    );
    let (repaired, report) = repair(&damaged).unwrap();
    assert_eq!(report.findings[0].message, "mended chunk-outside-file, directory-loop");
    assert_eq!([0, 1].map(|page| exact_rows(&file, &repaired, &report, page)), [2, 4]);
    assert_eq!(rows(&repaired, 0)[3], [(0, true); 4]);
}

#[test]
fn the_command_keeps_its_input_and_others_point_to_it() {
    let scratch = Scratch::with_fixtures();
    let cut = &fixture("sample.gif")[..9000];
    scratch.write("cut.gif", cut);
    assert!(scratch.run("verify cut.gif").exits(1).text().contains("lzwimg repair"));
    scratch.run("compress cut.gif").complains(1, "lzwimg repair");
    scratch.run("repair cut.gif --in-place").exits(2);
    scratch.run("repair cut.gif -o cut.gif --overwrite").exits(2);
    let lost = &scratch.run("repair cut.gif --json").exits(0).json()[0]["findings"][1];
    assert_eq!((lost["row"].as_u64(), lost["rows"].as_u64()), (Some(106), Some(44)));
    scratch.run("verify --strict cut_repaired.gif").exits(0);
    assert_eq!(scratch.read("cut.gif"), cut);
    assert_eq!(verify(cut).findings[0].remedy, Some(Remedy::Repair));
    assert_eq!(repair(&fixture("scan.tif")).unwrap().1.status, Status::Unchanged);
}

#[test]
fn stray_bytes_before_the_signature_are_dropped() {
    for name in ["sample.gif", "scan.tif"] {
        let file = [b"<br /><b>Warning</b>\r\n", &fixture(name)[..]].concat();
        let refusal = attempt(lzwimg::compress, &file, &Options::default()).unwrap_err();
        assert_eq!(refusal.finding().remedy, Some(Remedy::Repair));
        let (repaired, report) = repair(&file).unwrap();
        assert!(repaired == fixture(name) && codes(&report) == ["data-dropped"]);
    }
}

#[test]
fn other_formats_are_called_by_their_names() {
    let exif = [b"\xFF\xD8\xFF\xE1\0\x40Exif\0\0", &CLASSIC.file(&[grey(4, 4)])[..]].concat();
    let files: [(&[u8], _); 6] = [
        (b"RIFF\x20\0\0\0WEBPVP8 ", "WebP"),
        (b"\x89PNG\r\n\x1A\n\0\0", "PNG"),
        (&exif, "JPEG"),
        (b"\0\0\0\x18ftypmp42\0\0\0\0mp42isom", "MP4"),
        (b"%PDF-1.7\n", "PDF"),
        (b"\n<!DOCTYPE html><p>GIF89a is a format", "HTML"),
    ];
    for (file, name) in files {
        let refusals = [lzwimg::compress, lzwimg::repair, lzwimg::decompress].map(|operation| {
            attempt(operation, file, &Options::default()).unwrap_err().to_string()
        });
        for message in refusals.iter().chain([&verify(file).findings[0].message]) {
            assert!(message.starts_with(&format!("this is {name}, not a TIFF")), "{message}");
        }
    }
}

/// A TIFF of one strip with that strip at its end, so that a cut leaves the directory.
fn with_strip_last(mut file: Vec<u8>) -> (Vec<u8>, usize) {
    let strip = Directory::page(&file, 0).strips();
    let entry = crate::support::find(&file, &[0x11, 1, 4, 0, 1, 0, 0, 0]).unwrap();
    let start = file.len();
    patch(&mut file, entry + 8, start);
    ([file, strip].concat(), start)
}

/// A file, and the offset from which it is pixel data.
fn original(kind: usize, seed: u64) -> (Vec<u8>, usize) {
    let pixels = pixels(seed, [2, 5, 16][seed as usize % 3]);
    match kind {
        0 => with_strip_last(lzw_tiff(&pixels, Predictor::None)),
        1 => with_strip_last(lzw_tiff(&pixels, Predictor::Horizontal)),
        2 => with_strip_last(compress(&fixture("sample.tif"), &unsealed(Options::default())).0),
        3 => (gif(&[pixels], 0), 100),
        _ => (gif(&[pixels], 0x40), 100),
    }
}

#[test]
fn rows_that_are_not_named_are_exact() {
    let [repairs, unnamed_rows]: [Checks; 2] = Default::default();
    proptest!(property_config(150), |(
        seed in 0..1000u64,
        kind in 0..5usize,
        harm in 0..4usize,
        share in 0.0..0.999f64,
        len in 1..600usize
    )| {
        let (file, start) = &original(kind, seed);
        let offset = start + ((file.len() - start - len) as f64 * share) as usize;
        let damaged = match harm {
            0 => file[..offset].to_vec(),
            1 => with_sector(file, offset, &vec![0; len]),
            2 => with_sector(file, offset, &vec![255; len]),
            _ => with_sector(file, offset, &noise(len, seed)),
        };
        let (repaired, report) = repair(&damaged).unwrap();
        if report.status == Status::Written {
            repairs.add(1);
            unnamed_rows.add(exact_rows(file, &repaired, &report, 0));
        }
    });
    repairs.assert_at_least(100);
    unnamed_rows.assert_at_least(20000);
}

#[test]
fn any_damage_gives_a_valid_file_or_a_refusal() {
    let [valid_files, refusals]: [Checks; 2] = Default::default();
    proptest!(property_config(150), |(
        name in 0..5usize,
        changes in prop::collection::vec((0..900usize, any::<u8>()), 0..6),
        share in 0.0..1.2f64
    )| {
        let mut file = compress(&fixture(crate::support::IMAGES[name]), &Options::default()).0;
        changes.into_iter().for_each(|(offset, byte)| file[offset] = byte);
        file.truncate((file.len() as f64 * share) as usize);
        if let Err(error) = repair(&file) {
            prop_assert!(![FindingCode::Unsupported, FindingCode::SelfCheckFailed].contains(&error.code()), "{error}");
            refusals.add(1);
        } else {
            valid_files.add(1);
        }
    });
    valid_files.assert_at_least(20);
    refusals.assert_at_least(5);
}
