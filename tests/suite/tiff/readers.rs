//! A TIFF opens where its original opened, or the report says where it does not.

use lzwimg::lzw::Effort;
use lzwimg::{Codec, Options, Predictor, Report, Severity, Status, TiffReader};

use crate::build::tiff::{CLASSIC, Flavor, Ifd};
use crate::build::{grey, noise, texture};
use crate::support::*;

const OME: &str = "<?xml version=\"1.0\"?><OME></OME>";

/// Little-endian ramps, which gain from a predictor.
fn ramp(samples: u64, bits: u64) -> Ifd {
    let bytes = |index: u64| (index * 5 / samples).to_le_bytes()[..bits as usize / 8].to_vec();
    Ifd::image(64, 64, samples, bits, 64, &(0..4096 * samples).flat_map(bytes).collect::<Vec<_>>())
}

fn floats() -> Ifd {
    ramp(1, 32).short(339, 3)
}

fn geo(page: Ifd) -> Ifd {
    page.tag(34735, 3, [1, 1, 0, 0])
}

/// Compression and predictor, by page.
fn codings(file: &[u8], pages: usize) -> Vec<(usize, usize)> {
    let coding = |page: Directory| (page.values(259)[0], *page.values(317).first().unwrap_or(&1));
    (0..pages).map(|page| coding(Directory::page(file, page))).collect()
}

fn coded(page: Ifd, options: &Options) -> ((usize, usize), Report) {
    let (output, report) = compress(&CLASSIC.file(&[page]), options);
    (codings(&output, 1)[0], report)
}

fn limit_on(report: &Report, reader: &str) -> Option<Severity> {
    let limits = report.findings.iter().filter(|finding| finding.code.name() == "reader-limit");
    limits.filter(|finding| finding.message.contains(reader)).map(|finding| finding.severity).max()
}

#[test]
fn only_geotiffs_get_the_float_predictor_unasked() {
    let (coding, report) = coded(floats(), &forced());
    assert!(coding == (5, 1) && codes(&report) == ["predictor-not-used"]);
    let asked = options(|options| options.predictor = Predictor::Float);
    for (coding, report) in [coded(geo(floats()), &forced()), coded(floats(), &asked)] {
        assert_eq!(coding, (5, 3));
        assert_eq!(limit_on(&report, "ImageJ"), Some(Severity::Warning));
        assert_eq!(limit_on(&report, "Bio-Formats"), Some(Severity::Note));
    }
    assert_eq!(coded(ramp(1, 64), &forced()).0, (5, 1));
}

#[test]
fn a_marked_file_suits_the_readers_of_its_field() {
    let (coding, report) = coded(ramp(3, 16), &forced());
    assert_eq!((coding, limit_on(&report, "ImageJ")), ((5, 2), Some(Severity::Note)));
    let late_mark = format!("<!--{}--><OME></OME>", " ".repeat(5000));
    for mark in [OME, &late_mark, "ImageJ=1.54\n"] {
        assert_eq!(coded(ramp(3, 16).text(270, mark), &forced()).0, (5, 1));
        let (coding, report) = coded(ramp(4, 16).text(270, mark), &Options::default());
        assert_eq!((coding, limit_on(&report, "ImageJ")), ((1, 1), Some(Severity::Note)));
    }
    let big_endian = Flavor { big_endian: true, big: false };
    let storage = |page| {
        let (output, _) = compress(&big_endian.file(&[page]), &forced());
        verify(&output).storage.unwrap()
    };
    assert_eq!([storage(ramp(1, 16)), storage(geo(ramp(1, 16)))], ["LZW + horizontal", "LZW"]);
}

#[test]
fn named_readers_alone_decide_the_coding_and_the_findings() {
    use TiffReader::*;
    let named = |readers: &[TiffReader]| {
        let mut options = forced();
        options.readers = readers.to_vec();
        options
    };
    let of_floats = |value: fn(f32) -> f32| {
        let bytes = (0..4096).flat_map(|index| value(index as f32).to_le_bytes());
        Ifd::image(64, 64, 1, 32, 64, &Vec::from_iter(bytes)).short(339, 3)
    };
    let floats = of_floats(|place| (1000.0 + 300.0 * (place / 50.0).sin()).round());
    let cases = [
        (floats.clone(), &[Gdal][..], (5, 3)),
        (of_floats(|place| place * 0.37), &[Gdal], (5, 2)),
        (floats.clone().text(270, OME), &[Gdal, Tifffile], (5, 3)),
        (ramp(1, 64), &[Libtiff], (5, 2)),
        (ramp(1, 64), &[Libtiff, OldLibtiff], (5, 1)),
        (ramp(3, 16), &[Gdal], (5, 2)),
        (ramp(3, 16), &[Gdal, OldImageJ], (5, 1)),
    ];
    for (page, readers, expected) in cases {
        let (coding, report) = coded(page, &named(readers));
        assert_eq!((coding, codes(&report)), (expected, vec![]), "{readers:?}");
    }
    assert_eq!(coded(geo(floats.clone()), &named(&[Java])).0.1, 1);

    let mut insisting = named(&[Java]);
    insisting.predictor = Predictor::Float;
    let (coding, report) = coded(floats.clone(), &insisting);
    assert_eq!((coding, &report.findings[0].readers[..]), ((5, 3), &[Java][..]));
    assert_eq!(report.findings.len(), 1);

    let mut careful = named(&[Gdal]);
    careful.careful = true;
    assert_eq!(coded(floats, &careful).0.1, 1);
}

#[test]
fn a_named_reader_reads_the_output_even_if_it_misread_the_input() {
    let insisting = options(|options| options.predictor = Predictor::Horizontal);
    let misread = compress(&CLASSIC.file(&[floats()]), &unsealed(insisting)).0;
    let mut for_imagej = forced();
    for_imagej.readers = vec![TiffReader::ImageJ];
    assert_eq!(codings(&misread, 1), [(5, 2)]);
    assert_eq!(codings(&compress(&misread, &for_imagej).0, 1), [(5, 1)]);
}

#[test]
fn what_only_bio_formats_takes_for_raw_is_compressed_for_other_readers() {
    let status = |readers: &[TiffReader]| {
        let named = options(|options| options.readers = readers.to_vec());
        coded(ramp(1, 8).text(271, "Nikon"), &named).1.status
    };
    assert_eq!(status(&[TiffReader::Gdal]), Status::Written);
    assert_eq!([status(&[]), status(&[TiffReader::BioFormats])], [Status::Unchanged; 2]);
}

#[test]
fn tifffile_counts_only_where_it_is_named() {
    let scan = || Ifd::image(64, 64, 1, 1, 64, &[0; 512]);
    let mut fax = unsealed(options(|options| options.codec = Codec::Group4));
    let (coding, report) = coded(scan(), &fax);
    assert_eq!((coding, limit_on(&report, "tifffile")), ((4, 1), None));
    let shared = "Bio-Formats and geotiff.js refuse Group 4 and other fax";
    assert!(report.findings.iter().any(|finding| finding.message.ends_with(shared)));
    fax.readers = vec![TiffReader::Tifffile];
    assert_eq!(coded(scan(), &fax).0, (4, 1));
    let mut bare = options(|options| options.readers = vec![TiffReader::BareTifffile]);
    assert_eq!(coded(ramp(1, 16), &bare).1.status, Status::Unchanged);
    bare.codec = Codec::Deflate;
    assert_eq!(coded(ramp(1, 16), &bare).0, (8, 2));
}

#[test]
fn fabio_is_named_unasked_only_for_unsigned_32_bit_grey() {
    let for_fabio = options(|options| options.readers = vec![TiffReader::Fabio]);
    let cases = [
        (ramp(1, 32), Some(Severity::Warning), Status::Unchanged),
        (ramp(1, 32).short(339, 2), None, Status::Written),
        (ramp(1, 16), None, Status::Written),
        (ramp(3, 8), None, Status::Unchanged),
        (ramp(1, 64), None, Status::Unchanged),
    ];
    for (page, unasked, status) in cases {
        let report = coded(page.clone(), &Options::default()).1;
        assert_eq!((report.status, limit_on(&report, "fabio")), (Status::Written, unasked));
        assert_eq!(coded(page, &for_fabio).1.status, status);
    }
}

#[test]
fn the_command_takes_a_list_of_readers() {
    let scratch = Scratch::with_fixtures();
    let said =
        |flags| scratch.run(format!("report terrain.tif --json {flags}").trim()).exits(0).json();
    let codes = |flags| said(flags)[0]["findings"].to_string();
    assert!(codes("").contains("reader-limit"));
    assert!(!codes("--readers GDAL,libtiff --readers Tifffile").contains("reader-limit"));
    scratch.run("compress terrain.tif --readers gimp").complains(2, "gdal, libtiff, tifffile");
    scratch.run("compress terrain.tif --readers gdal --archive").complains(2, "--readers");
}

#[test]
fn careful_output_runs_into_no_limit() {
    let careful = options(|options| {
        options.careful = true;
        options.force_lzw = true;
        options.predictor = Predictor::Horizontal;
    });
    assert_eq!(coded(ramp(3, 8), &careful).0, (5, 2));
    assert_eq!(coded(ramp(1, 16), &careful).0, (5, 1));
    assert_eq!(
        coded(Ifd::image(64, 64, 1, 1, 64, &[0; 512]), &careful).1.status,
        Status::Unchanged
    );
}

/// Pages of one shape that were written a call at a time, and not all in strips of one height.
pub fn uneven_stack() -> Vec<u8> {
    let noisy = Ifd::image(64, 64, 1, 8, 16, &noise(4096, 1));
    let pages = [ramp(1, 8), noisy, grey(64, 64), ramp(1, 8)];
    CLASSIC.file(&pages.map(|page| page.text(270, "{\"shape\": [64, 64]}")))
}

#[test]
fn pages_of_one_shape_get_one_coding() {
    let (output, _) = compress(&uneven_stack(), &Options::default());
    assert_eq!(codings(&output, 4), [(5, 2); 4]);
}

#[test]
#[ignore = "needs Java and ImageJ"]
fn imagej_reads_our_stacks() {
    require("command -v java && test -f /usr/share/java/ij.jar");
    // ImageJ takes the slices of a marked, uncompressed stack to be contiguous, and these are not.
    // So it is shown the original without the mark.
    let stack = |page: Ifd| {
        let marked = page.clone().text(270, "ImageJ=1.54\nimages=2\nslices=2\n");
        [page.clone(), marked].map(|first| CLASSIC.file(&[first, page.clone()]))
    };
    let colour = CLASSIC.file(&[Ifd::image(64, 64, 3, 16, 64, &texture(6 * 4096)).text(270, OME)]);
    let files = [
        [uneven_stack(), uneven_stack()],
        [colour.clone(), colour],
        stack(ramp(1, 16)),
        stack(ramp(3, 8)),
        stack(Ifd::image(64, 64, 1, 32, 64, &texture(4 * 4096)).short(339, 3)),
        // Two strips whose counts would fit in SHORTs.
        stack(Ifd::image(1100, 1000, 1, 8, 1000, &vec![7; 1_100_000])),
    ];
    let scratch = Scratch::new();
    for (number, [shown, original]) in files.iter().enumerate() {
        let (output, report) = compress(original, &Options::default());
        assert_eq!(report.status, Status::Written, "{number}");
        scratch.write(format!("before/{number}.tif"), shown);
        scratch.write(format!("after/{number}.tif"), &output);
        let plain = decompress(&compress(original, &unsealed(Options::default())).0);
        scratch.write(format!("back/{number}.tif"), &plain);
    }
    scratch.write("Slices.java", include_bytes!("Slices.java"));
    let java = "java -Djava.awt.headless=true -cp /usr/share/java/ij.jar Slices.java before/* after/* back/*";
    let ran = scratch.shell(java).exits(0);
    let digests: Vec<_> = ran.text().lines().collect();
    assert_eq!(digests, digests[..files.len()].repeat(3));
}

#[test]
fn a_second_run_leaves_the_output_of_the_first_alone() {
    let in_strips = |rows, data: &[u8]| Ifd::image(64, 64, 1, 16, rows, data);
    let slopes: Vec<u8> =
        (0..4096u16).flat_map(|index| (index / 64 + index % 64).to_le_bytes()).collect();
    let values =
        noise(4096, 1).into_iter().map(|byte| [[0, 0], [9, 200], [77, 3]][usize::from(byte % 3)]);
    let classes: Vec<u8> = values.flatten().collect();
    let predicted =
        Ifd { chunks: vec![crate::tiff::pixels::deflate(&noise(8192, 2))], ..ramp(1, 16) }
            .short(259, 8)
            .short(317, 2);
    let rows_with_spare_bits: Vec<u8> = noise(400, 3)
        .into_iter()
        .enumerate()
        .flat_map(|(row, spare)| {
            let mut line = [0; 101];
            line[row % 7 * 9..][..30].fill(0xFF);
            line[100] = spare >> 3;
            line
        })
        .collect();
    let stacks = [
        vec![Ifd::image(803, 400, 1, 1, 400, &rows_with_spare_bits), in_strips(64, &slopes)],
        vec![in_strips(8, &slopes), in_strips(64, &slopes)],
        vec![in_strips(64, &classes), in_strips(63, &slopes), in_strips(63, &slopes)],
        vec![predicted.clone(), in_strips(8, &classes)],
        vec![in_strips(8, &classes), predicted, in_strips(16, &slopes)],
    ];
    let settings = [
        Options::default(),
        options(|options| options.codec = Codec::Smallest),
        options(|options| options.careful = true),
        options(|options| options.effort = Effort::Max),
    ];
    for (number, stack) in stacks.iter().enumerate() {
        for options in &settings {
            let (output, first) = compress(&CLASSIC.file(stack), options);
            let statuses = [first.status, compress(&output, options).1.status];
            assert_eq!(statuses, [Status::Written, Status::Unchanged], "{number}: {options:?}");
        }
    }
}
