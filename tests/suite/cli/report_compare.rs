//! `report --compare`, the space that it finds, and the notes and hints that lead to it.

use lzwimg::{Options, Status};
use serde_json::Value;

use crate::build::tiff::{CLASSIC, Ifd};
use crate::build::{grey, noise};
use crate::support::*;

fn dropping() -> Options {
    options(|options| options.drop_unreferenced = true)
}

/// Noise that no codec shrinks, and as many bytes that the second page has left behind.
fn with_stale_space() -> Vec<u8> {
    let page = |seed| Ifd::image(90, 90, 1, 8, 90, &noise(8100, seed));
    let mut file = CLASSIC.file(&[page(1), page(2)]);
    let second = Directory::page(&file, 1).offset;
    patch(&mut file, 4, second);
    file
}

fn flags(choice: &Value) -> String {
    let words = choice["flags"].as_array().unwrap().iter().map(|word| word.as_str().unwrap());
    words.collect::<Vec<_>>().join(" ")
}

#[test]
fn stale_space_is_named_and_dropped_though_no_page_shrinks() {
    let file = with_stale_space();
    let (_, report) = compress(&file, &Options::default());
    assert_eq!(
        (report.status, codes(&report)),
        (Status::Unchanged, vec!["not-smaller", "not-pixels"])
    );
    assert!(report.findings[1].message.starts_with("49% of the file is not pixels: stale space"));
    let (output, report) = compress(&file, &dropping());
    assert_eq!(codes(&report), ["not-smaller", "data-dropped", "no-way-back"]);
    assert!(output.len() < 8400 && Directory::page(&output, 0).strips() == noise(8100, 2));
}

#[test]
fn layers_are_named() {
    let layers = noise(9000, 1).into_iter().map(u64::from);
    let (_, report) =
        compress(&CLASSIC.file(&[grey(64, 64).tag(37724, 7, layers)]), &Options::default());
    assert!(report.findings[0].message.ends_with("Photoshop layers (9000 bytes)"));
}

#[test]
fn only_an_unknown_trailer_with_its_own_offset_is_dropped() {
    let image = CLASSIC.file(&[grey(64, 64)]);
    let offset = (image.len() as u32).to_le_bytes();
    let unknown = [&image[..], b"well A01", &offset].concat();
    assert_eq!(codes(&compress(&unknown, &Options::default()).1), ["special-layout"]);
    let (output, report) = compress(&unknown, &dropping());
    assert!(
        output.len() < image.len() && report.findings[0].message.ends_with("a trailer of 12 bytes")
    );
    let afcp = [&image[..], b"AXS*data", b"AXS*", &offset, &[0; 4]].concat();
    assert_eq!(compress(&afcp, &dropping()).0, afcp);
}

#[test]
fn each_choice_is_what_compress_then_writes() {
    let scratch = Scratch::with_fixtures();
    scratch.write("stale.tif", &with_stale_space());
    scratch.write("drift.gif", &fixture("drift.gif"));
    let wanted = [
        ("sample.tif", "--codec smallest --min-saving 1"),
        ("stale.tif", "--drop-unreferenced --min-saving 1"),
        ("drift.gif", "-O --max-error 16 --min-saving 1"),
    ];
    for (name, wanted) in wanted {
        let record =
            &scratch.run(&format!("report {name} --compare --json --min-saving 1")).json()[0];
        let choices = record["choices"].as_array().unwrap();
        assert!(choices.iter().any(|choice| flags(choice) == wanted), "{choices:?}");
        for choice in choices {
            let line = format!("compress {name} -o out --overwrite {}", flags(choice));
            scratch.run(&line).exits(0);
            assert_eq!(choice["output_bytes"], scratch.read("out").len());
            assert!(choice["output_bytes"].as_u64() < record["output_bytes"].as_u64());
            assert_ne!(choice["gives_up"], "nothing");
        }
    }
}

#[cfg(unix)]
#[test]
fn choices_are_summed_within_80_columns_and_charted() {
    let scratch = Scratch::with_fixtures();
    let ran = scratch.shell("COLUMNS=80 lzwimg report . --compare --html page.html").exits(0);
    assert!(ran.text().lines().all(|line| line.chars().count() <= 80), "{}", ran.text());
    let total = scratch.run("report . --codec smallest -O --json").json();
    let total: u64 = total.iter().map(|record| record["output_bytes"].as_u64().unwrap()).sum();
    let line = ran.text().lines().find(|line| line.starts_with("--codec smallest  ")).unwrap();
    assert!(line.replace(',', "").contains(&format!(" {total} ")), "{line}");
    let page = String::from_utf8(scratch.read("page.html")).unwrap();
    assert!(page.contains("<code>--codec smallest</code>"));
    assert!(page.contains("<dt>reader-limit</dt><dd>Readers that opened the input cannot"));
}

#[test]
fn hints_name_only_what_cannot_be_wrong() {
    let scratch = Scratch::with_fixtures();
    scratch.write("drift.gif", &fixture("drift.gif"));
    assert_eq!(scratch.run("compress drift.gif").text().matches("-O ").count(), 1);
    assert!(!scratch.run("compress sample.tif").text().contains("--compare"));
    assert!(scratch.run("compress scan.tif").text().contains("by not compressing these pixels"));
    scratch.write("text.tif", b"no image");
    assert!(!scratch.run("report text.tif").exits(1).text().contains("lossless"));
}

#[test]
fn a_choice_that_could_not_be_measured_is_an_error() {
    // The usual settings take the first quarter of the work, so this ends one of the choices.
    let progress = std::sync::Arc::new(std::sync::OnceLock::<lzwimg::Progress>::new());
    let done = std::sync::Mutex::new(0.0);
    let own = progress.clone();
    let options = options(|options| {
        options.progress = lzwimg::Progress::new(move |share| {
            let mut done = done.lock().unwrap();
            *done += share;
            if *done > 0.3 {
                own.get().unwrap().cancel();
            }
        });
    });
    progress.set(options.progress.clone()).unwrap();
    let input = lzwimg::Input::from_bytes(fixture("drift.gif"));
    let error = lzwimg::compare_choices(&input, &options).unwrap_err();
    assert_eq!(error.code(), lzwimg::FindingCode::Cancelled);
}

#[cfg(unix)]
#[test]
fn a_missing_temporary_folder_hides_no_choice() {
    let scratch = Scratch::with_fixtures();
    scratch.write("drift.gif", &fixture("drift.gif"));
    let ran = scratch.shell("TMPDIR=/missing lzwimg report drift.gif --compare 2>&1; echo exit $?");
    let is_listed = ran.text().lines().any(|line| line.starts_with("  lzwimg compress -O "));
    assert!(
        ran.text().ends_with(if is_listed { "exit 0\n" } else { "exit 1\n" }),
        "{}",
        ran.text()
    );
}

#[test]
fn a_bitmap_is_pointed_to_archives_and_measured_as_one() {
    let scratch = Scratch::with_fixtures();
    scratch.run("convert sample.tif it's.bmp").exits(0);
    let command =
        if cfg!(windows) { r#"--archive "it's.bmp""# } else { r"--archive 'it'\''s.bmp'" };
    scratch.run("compress it's.bmp").complains(1, command);
    scratch.write("in/a.bmp", &scratch.read("it's.bmp"));
    for asked in ["--compare", "--compare --archive"] {
        let record = &scratch.run(&format!("report in {asked} --json")).exits(0).json()[0];
        let choices = record["choices"].as_array().unwrap();
        assert_eq!(choices.iter().any(|choice| flags(choice) == "--archive"), asked == "--compare");
        let has_codec = |choice| flags(choice).contains("--codec");
        assert!(choices.iter().any(has_codec), "{asked}: {choices:?}");
        for choice in choices {
            scratch
                .run(&format!("compress in/a.bmp -o out --overwrite {}", flags(choice)))
                .exits(0);
            assert_eq!(choice["output_bytes"], scratch.read("out").len());
        }
    }
    scratch.run("report in --compare --html page.html").exits(0);
}
