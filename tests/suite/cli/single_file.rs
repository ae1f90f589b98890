//! The command on one file: names, streams, exit status and what it prints.

use serde_json::json;

use crate::build::gif::{image, image_of_stream};
use crate::build::tiff::{CLASSIC, Ifd};
use crate::build::{gif_of, grey_tiff, noise, pack9, texture, tiled};
use crate::support::*;

#[test]
fn compress_names_its_output_and_gives_the_labs_figures() {
    let scratch = Scratch::with_fixtures();
    let record = scratch.run("compress sample.tif --json").exits(0).json().remove(0);
    let (before, after) =
        (fixture("sample.tif").len() as f64, scratch.read("sample_compressed.tif").len() as f64);
    let expected = json!({
        "input": "sample.tif", "output": "sample_compressed.tif", "format": "tiff", "status": "written",
        "width": 320, "height": 240, "frames": 1, "input_bytes": before as u64, "output_bytes": after as u64, "raster_bytes": 230_400,
        "coefficient": (after / before * 1000.0).round() / 1000.0, "findings": [],
    });
    expected
        .as_object()
        .unwrap()
        .iter()
        .for_each(|(field, value)| assert_eq!(&record[field], value, "{field}"));
    for (field, value) in [
        ("quality", 101.0 - 230_400.0 / after),
        ("ratio", 230_400.0 / after),
        ("bits_per_pixel", after / 9600.0),
    ] {
        assert!((record[field].as_f64().unwrap() - value).abs() < 1e-9, "{field}");
    }
    scratch.run("compress sample.tif").complains(1, "--overwrite");
    assert!(
        scratch
            .run("compress sample.tif --overwrite")
            .exits(0)
            .text()
            .contains("lossless, verified")
    );
    scratch.run("decompress sample_compressed.tif").exits(0);
    scratch.run("verify sample_compressed_decompressed.tif --against sample.tif").exits(0);
}

#[test]
fn archives_are_chosen_and_named_by_extension() {
    let scratch = Scratch::with_fixtures();
    for line in [
        "compress stack.tif -o a.lzw",
        "compress scan.tif --archive",
        "decompress a.lzw scan.tif.lzw",
        "decompress scan.tif.lzw --out-dir back",
    ] {
        scratch.run(line).exits(0);
    }
    assert_eq!(
        ["a_decompressed.tif", "scan_decompressed.tif", "back/scan.tif"]
            .map(|name| scratch.read(name)),
        ["stack.tif", "scan.tif", "scan.tif"].map(fixture)
    );
}

#[test]
fn a_dash_is_a_standard_stream_and_the_report_steps_aside() {
    let scratch = Scratch::new();
    let file = grey_tiff(700, 700);
    let ran = scratch.pipe("compress - --json", &file).exits(0);
    assert!(
        ran.stdout == compress(&file, &Default::default()).0
            && ran.stderr.starts_with(r#"{"input":"-","output":"-""#)
    );
    assert!(
        scratch
            .pipe("compress - -o -", &file[..9999])
            .complains(1, "lzwimg: -: ")
            .stdout
            .is_empty()
    );
    assert_eq!(scratch.files(), [""; 0]);
}

#[test]
fn the_bytes_depend_on_neither_threads_nor_processor() {
    let scratch = Scratch::with_fixtures();
    scratch.write("large.tif", &grey_tiff(1800, 1800));
    scratch.write(
        "large.gif",
        &gif_of(
            1000,
            1000,
            &[image(
                [0, 0, 1000, 1000],
                0,
                &noise(1_000_000, 1).iter().map(|byte| byte % 4).collect::<Vec<_>>(),
            )],
        ),
    );
    for line in [
        "large.tif",
        "large.gif",
        "sample.tif",
        "terrain.tif",
        "large.tif --archive",
        "stack.tif --effort max",
    ] {
        let run = |jobs: &str, portable| {
            let mut command = assert_cmd::Command::new(LZWIMG);
            scratch
                .execute(
                    command
                        .args(["compress", "-o", "-", "-j", jobs])
                        .args(line.split(' '))
                        .env("LZWIMG_PORTABLE", portable),
                )
                .exits(0)
                .stdout
        };
        assert!(run("1", "") == run("5", "1"), "{line}");
    }
}

#[test]
fn wrong_usage_exits_with_2_and_does_nothing() {
    let scratch = Scratch::with_fixtures();
    let lines = [
        "compress",
        "compress sample.tif scan.tif -o x.tif",
        "compress sample.tif -o ./sample.tif --overwrite",
        "compress sample.tif --in-place --archive",
        "compress sample.tif --dialect gif",
        "compress sample.tif -j 0",
        "compress sample.tif --force-lzw --min-saving 5",
        "compress sample.tif --force-lzw --codec deflate",
        "compress sample.tif -o x.lzw --codec group4",
        "compress sample.gif --archive --max-size 9k",
        "convert sample.gif x.png -O",
        "verify sample.gif --appearance",
        "verify sample.gif --against sample.gif --max-error 1",
        "convert sample.tif x.jpg",
        "stream encode --dialect gif --min-code-size 9",
        "stream encode --dialect tiff --no-early-change",
        "trace lz77 a --alphabet a",
    ];
    lines.iter().for_each(|line| assert!(!scratch.run(line).exits(2).stderr.is_empty()));
    assert!(
        scratch.files().len() == IMAGES.len()
            && scratch.read("sample.tif") == fixture("sample.tif")
    );
}

#[test]
fn verify_folds_repeats_lists_codes_and_can_be_strict() {
    let scratch = Scratch::new();
    scratch.write(
        "a.gif",
        &gif_of(3, 1, &vec![image_of_stream([0, 0, 3, 1], 0, 8, &pack9(&[256, 1, 258], false)); 9]),
    );
    let ran = scratch.run("verify a.gif").exits(0);
    assert!(
        ran.text().lines().count() == 2
            && ran.text().contains("(and 8 more like it)")
            && !ran.text().contains('\x1B')
    );
    assert_eq!(
        scratch.run("verify a.gif --strict --json").exits(1).json()[0]["findings"]
            .as_array()
            .unwrap()
            .len(),
        9
    );
    assert!(
        scratch
            .run("verify a.gif --codes")
            .text()
            .contains("        18      9   258       2  1 1\n")
    );
    let listed = &scratch.run("verify a.gif --codes --json").json()[0]["streams"][8];
    assert_eq!(
        (&listed["frame"], &listed["codes"][2]),
        (
            &json!(8),
            &json!({ "bit": 18, "width": 9, "code": 258, "kind": "data", "yields": [1, 1] })
        )
    );
    let missing = scratch.run("verify nothing.gif --json").exits(1).json().remove(0);
    assert_eq!(
        (&missing["status"], &missing["findings"][0]["code"]),
        (&json!("invalid"), &json!("unreadable"))
    );
}

#[test]
fn the_length_that_is_advised_for_an_unended_stream_gives_its_bytes() {
    let scratch = Scratch::new();
    let unended = |text: &[u8]| {
        pack9(&Vec::from_iter([256].into_iter().chain(text.iter().map(|&byte| byte.into()))), true)
    };
    for len in 1..=9 {
        let text = &b"BT (a) Tj"[..len];
        for line_end in ["\n", "\r\n", "\r"] {
            let input = [&unended(text), line_end.as_bytes()].concat();
            let ran = scratch.pipe("stream decode --dialect pdf", &input);
            let advised = ran.stderr.split_once("--length ").unwrap().1.split(' ').next().unwrap();
            let again =
                scratch.pipe(&format!("stream decode --dialect pdf --length {advised}"), &input);
            assert_eq!(again.exits(0).stdout, text, "{line_end:?}");
        }
    }
}

#[test]
fn streams_go_both_ways_and_damage_gives_no_output() {
    let (scratch, data) = (Scratch::new(), texture(300_000));
    for dialect in
        ["gif", "gif --min-code-size 4", "tiff", "pdf", "pdf --no-early-change", "lz77", "lz78"]
    {
        let stream =
            scratch.pipe(&format!("stream encode --dialect {dialect}"), &data).exits(0).stdout;
        assert!(
            stream.len() < data.len() / 2
                && scratch
                    .pipe(&format!("stream decode --dialect {dialect}"), &stream)
                    .exits(0)
                    .stdout
                    == data,
            "{dialect}"
        );
    }
    let damaged = pack9(&[256, 65, 66, 400, 65, 257], true);
    assert!(
        scratch
            .pipe("stream decode --dialect tiff", &damaged)
            .complains(1, "code 400 at bit 27")
            .stdout
            .is_empty()
    );
    assert_eq!(
        scratch.pipe("stream decode --dialect tiff --length 2", &damaged).exits(0).stdout,
        b"AB"
    );
    assert_eq!(
        scratch
            .pipe("stream decode --dialect tiff", &pack9(&[256, 65], true))
            .complains(0, "no whole end code")
            .stdout,
        b"A"
    );
    scratch
        .pipe("stream encode --dialect gif --min-code-size 2", &[1, 9])
        .complains(1, "byte 9 at offset 1");
}

#[test]
fn help_has_examples_and_there_are_completions_and_a_man_page() {
    let scratch = Scratch::new();
    let man = scratch.run("man").exits(0);
    for command in ["compress", "decompress", "verify", "report", "convert", "stream", "trace"] {
        assert!(
            scratch
                .run(&format!("{command} --help"))
                .exits(0)
                .text()
                .contains(&format!("  lzwimg {command} "))
        );
        assert!(man.text().contains(&format!(".SH \"LZWIMG {}\"", command.to_uppercase())));
    }
    assert!(scratch.run("completions bash").exits(0).text().contains("--force-lzw"));
}

#[test]
fn a_crash_of_the_image_crate_is_no_crash_of_ours() {
    let (scratch, tiles) = (Scratch::new(), tiled(40, 20));
    let planes = Ifd { chunks: [&tiles.chunks[..]; 3].concat(), ..tiles }
        .short(277, 3)
        .short(262, 2)
        .short(284, 2);
    scratch.write("a.tif", &CLASSIC.file(&[planes]));
    let ran = scratch.run("compress a.tif --cross-check").exits(0);
    assert!(ran.stderr.is_empty() && ran.text().contains("cross-checked"), "{}", ran.stderr);
}
