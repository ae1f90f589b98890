//! What a report shows in a terminal of 80 columns.

use crate::build::noise;
use crate::build::tiff::{CLASSIC, Ifd};
use crate::support::{Scratch, fixture};

fn batch() -> Scratch {
    let scratch = Scratch::with_fixtures();
    let noisy = CLASSIC.file(&[Ifd::image(99, 99, 1, 8, 99, &noise(99 * 99, 1))]);
    let long = "long-".repeat(9);
    for well in 10..40 {
        scratch.write(format!("wells/{long}well{well}-{long}.tif"), &fixture("scan.tif"));
    }
    scratch.write("wells/noise.tif", &noisy);
    scratch.write("wells/cut.gif", &fixture("sample.gif")[..9000]);
    scratch
}

fn last_command(text: &str) -> &str {
    &text[text.rfind("lzwimg ").unwrap()..]
}

#[test]
fn rows_tell_files_apart_and_the_last_screen_says_what_to_do() {
    let ran = batch().shell("COLUMNS=80 lzwimg report . --effort fast").exits(1);
    let lines: Vec<_> = ran.text().lines().collect();
    assert!(lines.iter().all(|line| line.chars().count() <= 80), "{}", ran.text());
    let has_row = |name: &str, words: &str| {
        lines.iter().any(|line| line.contains(name) && line.contains(words))
    };
    assert!((10..40).all(|well| has_row(&format!("well{well}"), " 0.1")), "{}", ran.text());
    assert!(has_row("noise.tif", "unchanged: would not shrink"));
    assert!(has_row("cut.gif", "failed: cut short"));
    assert_eq!(
        ran.text().matches("note [reader-limit] 33 files will not open in ").count(),
        1,
        "{}",
        ran.text()
    );
    let screen = &lines[lines.len() - 23..];
    let largest = screen.iter().position(|&line| line == "Largest savings:").unwrap();
    assert!(screen[largest + 1].ends_with("./sample.tif"), "{}", ran.text());
    assert_eq!(last_command(ran.text()), "lzwimg compress --effort fast --in-place -r .\n");
}

#[test]
fn the_recommended_command_saves_what_it_says_and_loses_nothing() {
    for flags in ["", "--careful"] {
        let scratch = Scratch::with_fixtures();
        scratch.write("drift.gif", &fixture("drift.gif"));
        // Beside these, `--careful` gives up little of the saving.
        (0..5).for_each(|copy| scratch.write(format!("{copy}.tif"), &fixture("sample.tif")));
        let size = || scratch.files().iter().map(|name| scratch.read(name).len()).sum::<usize>();
        let before = size();
        let ran = scratch.shell(&format!("COLUMNS=80 lzwimg report . --compare {flags}")).exits(0);
        let (others, recommendation) = ran.text().split_once("Recommended: ").unwrap();
        assert!(others.contains("--max-error 16") && !recommendation.contains("--max-error"));
        let command = last_command(recommendation);
        assert!(command.contains(" -O ") && command.contains("--careful"), "{command}");
        let done = scratch.shell(command).exits(0);
        let losses = ["lossy", "will not open", "wrong pixels", "--careful avoids"];
        assert!(!losses.iter().any(|loss| done.text().contains(loss)), "{}", done.text());
        let saves = format!("saves {} bytes", before - size());
        assert!(recommendation.replace(',', "").contains(&saves), "{saves}: {recommendation}");
    }
}

#[test]
fn one_byte_is_no_plural() {
    let scratch = Scratch::new();
    scratch.write("a.gif", &[fixture("sample.gif"), vec![7]].concat());
    assert!(scratch.run("verify a.gif").text().contains("1 byte follows the trailer"));
}

#[test]
fn a_failure_is_told_once_in_each_place() {
    let scratch = Scratch::with_fixtures();
    scratch.write("cut.gif", &fixture("sample.gif")[..9000]);
    let command = "COLUMNS=80 lzwimg report cut.gif scan.tif gone.tif";
    for flags in ["", "--compare"] {
        let merged = scratch.shell(&format!("{command} {flags} 2>&1")).exits(1);
        let text = merged.text();
        assert!(
            !text.contains("lzwimg: ") && text.contains("lzwimg verify -q cut.gif\n"),
            "{text}"
        );
        assert!(text.contains("[unreadable] gone.tif: cannot read: "), "{text}");
    }
    let cause = "the file ends inside a frame";
    scratch.shell(command).complains(1, cause);
    for arguments in [
        "report cut.gif",
        "report cut.gif scan.tif -v",
        "report cut.gif scan.tif -q",
        "report cut.gif scan.tif --csv",
        "report cut.gif scan.tif --json",
        "report cut.gif scan.tif --check",
        "compress cut.gif",
        "compress cut.gif --json",
        "compress cut.gif --csv",
        "compress cut.gif scan.tif --in-place",
        "convert cut.gif cut.tif",
        "verify cut.gif scan.tif",
    ] {
        let merged = scratch.shell(&format!("lzwimg {arguments} 2>&1")).exits(1);
        assert_eq!(merged.text().matches(cause).count(), 1, "{}", merged.text());
    }
}

#[test]
fn the_row_of_an_archive_has_only_its_own_sizes_and_losses() {
    let scratch = Scratch::with_fixtures();
    let ran = scratch.run("report sample.tif --compare --readers gdal").exits(0);
    let rows = Vec::from_iter(ran.text().lines().filter(|line| line.contains("--archive  ")));
    assert!(!rows.is_empty(), "{}", ran.text());
    for row in rows {
        let flags = row.split("  ").next().unwrap();
        let record = &scratch.run(&format!("report sample.tif --json {flags}")).json()[0];
        assert!(row.replace(',', "").contains(&format!(" {} ", record["output_bytes"])), "{row}");
    }
}

#[cfg(unix)]
#[test]
fn the_command_for_many_named_files_takes_those_and_no_others() {
    for report in [
        "lzwimg report 'a b'/*.gif",
        "ls 'a b'/*.gif | lzwimg report --files-from -",
        "lzwimg report 'a b'/[12]*.gif",
        "ls 'a b'/[12]*.gif | lzwimg report --files-from -",
        "export TMPDIR=missing; lzwimg report 'a b'/[12]*.gif",
    ] {
        let scratch = Scratch::new();
        let image = fixture("sample.gif");
        (10..23).chain([99]).for_each(|n| scratch.write(format!("a b/{n}.gif"), &image));
        let ran = scratch.shell(&format!("export TMPDIR=.; {report}")).exits(0);
        let command = last_command(ran.text());
        assert_eq!(command.contains("--files-from"), !report.contains("missing"), "{command}");
        scratch.shell(command).exits(0);
        assert!((10..23).all(|n| scratch.read(format!("a b/{n}.gif")).len() < image.len()));
        assert_eq!(scratch.read("a b/99.gif") == image, report.contains("[12]"));
    }
}
