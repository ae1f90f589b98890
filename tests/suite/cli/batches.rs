//! Many files at once.

use crate::build::tiff::CLASSIC;
use crate::build::{grey, grey_tiff};
use crate::support::*;

fn tree() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("in/a.tif", &grey_tiff(64, 64));
    scratch.write("in/deep/a.tif", &grey_tiff(80, 64));
    scratch.write("in/deep/no-extension", &fixture("sample.gif"));
    scratch.write("in/notes.txt", b"not an image");
    scratch
}

fn statuses(ran: &Ran) -> Vec<String> {
    ran.json().iter().map(|record| record["status"].as_str().unwrap().to_owned()).collect()
}

#[test]
fn a_tree_is_mirrored_and_a_bad_file_stops_nothing() {
    let scratch = tree();
    scratch.write("in/broken.tif", b"");
    let ran = scratch
        .run("compress -r in --out-dir out --json")
        .complains(1, "broken.tif: the file is empty");
    assert_eq!(statuses(&ran), ["written", "failed", "written", "written"]);
    assert_eq!(scratch.files()[5..], ["out/a.tif", "out/deep/a.tif", "out/deep/no-extension"]);
    scratch.run("verify out --against in").exits(1);
    std::fs::remove_file(scratch.path("in/broken.tif")).unwrap();
    assert!(
        scratch.run("verify out --against in").exits(0).text().contains("total: 3 files (3 valid)")
    );
    scratch.run("compress in").complains(1, "-r");
}

#[test]
fn a_second_run_takes_no_output_for_input_and_rewrites_nothing() {
    let scratch = tree();
    for line in [
        "compress -r in --overwrite --json",
        "compress -r in/deep --out-dir in/deep/small --overwrite --json",
    ] {
        assert_eq!(
            scratch.run(line).exits(0).json().len(),
            scratch.run(line).exits(0).json().len()
        );
    }
    let scratch = tree();
    assert_eq!(statuses(&scratch.run("compress -r in --in-place --json").exits(0)), ["written"; 3]);
    for line in ["compress -r in --in-place --json", "compress -r in --in-place --force-lzw --json"]
    {
        assert_eq!(statuses(&scratch.run(line).exits(0)), ["unchanged"; 3]);
    }
}

#[test]
fn clashing_outputs_are_refused_before_any_work() {
    let scratch = tree();
    scratch.write("in/a_compressed.tif", &grey_tiff(9, 9));
    let before = scratch.files();
    scratch
        .run("compress in/deep/no-extension in/a.tif in/deep/a.tif --out-dir out")
        .complains(2, "would both be written to");
    scratch
        .run("compress in/a.tif in/deep/../a.tif --in-place")
        .complains(2, "would both be written to");
    scratch
        .run("compress in/a.tif in/a_compressed.tif --overwrite")
        .complains(2, "is another input");
    scratch.run("compress -r in --out-dir in --overwrite").complains(2, "the input itself");
    assert_eq!(scratch.files(), before);
}

#[test]
fn lists_of_files_come_as_lines_or_with_nuls() {
    let scratch = tree();
    let utf16: Vec<u8> =
        "\u{FEFF}in/a.tif\r\nin/deep/a.tif\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    for (flags, list) in [
        ("", &b"in/a.tif\n\nin/deep/a.tif"[..]),
        ("", &utf16),
        (" -0", b"in/a.tif\0in/deep/a.tif\0"),
    ] {
        assert_eq!(
            statuses(&scratch.pipe(&format!("verify --json --files-from -{flags}"), list).exits(0)),
            ["valid"; 2]
        );
    }
    scratch.pipe("verify --files-from -", b"in/a.tif\0").complains(2, "-0");
}

#[cfg(target_os = "linux")]
#[test]
fn odd_names_work_and_print_as_text() {
    use std::os::unix::ffi::OsStrExt;
    let (scratch, name) = (Scratch::new(), std::ffi::OsStr::from_bytes(b"\xFF\x1B[2J\n.tif"));
    scratch.write(name, &grey_tiff(64, 64));
    assert!(
        scratch
            .run("compress -r . --in-place")
            .exits(0)
            .text()
            .starts_with(r"./\xFF\u{1b}[2J\n.tif: ")
    );
    assert_eq!(scratch.run("verify . --json").json()[0]["input_base64"], "Li//G1sySgoudGlm");
}

#[test]
fn a_closed_pipe_is_no_panic_and_the_work_is_still_done() {
    for line in [
        "compress -r in --out-dir out",
        "verify in/a.tif --codes",
        "report in --csv",
        "trace lzw abc",
        "completions zsh",
        "man",
    ] {
        let (scratch, (reader, writer)) = (tree(), std::io::pipe().unwrap());
        drop(reader);
        let ran = std::process::Command::new(LZWIMG)
            .args(line.split(' '))
            .current_dir(scratch.path(""))
            .stdout(writer)
            .output()
            .unwrap();
        assert!(ran.status.success() && ran.stderr.is_empty(), "{line}");
        assert_eq!(scratch.files().len(), if line.starts_with("compress") { 7 } else { 4 });
    }
}

#[test]
fn a_folder_is_invalid_while_an_original_has_no_counterpart() {
    let scratch = Scratch::new();
    scratch.write("old/a.tif", &fixture("scan.tif"));
    scratch.write("old/deep/b.gif", &fixture("sample.gif"));
    scratch.write("old/notes.txt", b"text");
    scratch.run("compress -r old --out-dir small").exits(0);
    assert!(scratch.run("verify small --against old").exits(0).text().contains("1 other file"));
    std::fs::remove_file(scratch.path("small/deep/b.gif")).unwrap();
    let records = scratch.run("verify small --against old --json").exits(1).json();
    assert_eq!(records[1]["findings"][0]["code"], "no-counterpart");
    assert!(records[1]["input"].as_str().unwrap().ends_with("b.gif"));
    scratch.run("verify small/a.tif --against old").exits(0);
    scratch.run("compress -r old --archive --out-dir packed").exits(0);
    scratch.run("verify packed --against old").exits(0);
}

#[test]
fn a_total_counts_no_file_with_unchecked_pages_as_valid() {
    let scratch = Scratch::new();
    let [lerc, webp] = [34887, 50001].map(|compression| grey(8, 8).short(259, compression));
    scratch.write("in/plain.tif", &grey_tiff(8, 8));
    scratch.write("in/mixed.tif", &CLASSIC.file(&[grey(8, 8), lerc]));
    scratch.write("in/webp.tif", &CLASSIC.file(&[webp]));
    let cases = [
        ("in --strict", "3 files (1 valid, 2 not fully checked)"),
        ("in --against in", "3 files (1 valid, 2 not fully checked)"),
        ("in/mixed.tif in/webp.tif", "2 files (2 not fully checked)"),
    ];
    for (arguments, files) in cases {
        let ran = scratch.run(&format!("verify {arguments}")).exits(0);
        let unsealed = format!("{} with no seal, where damage may not be seen", &files[..7]);
        let total = format!("total: {files}, 2 pages not checked, {unsealed}");
        assert_eq!(ran.text().lines().last(), Some(&*total));
    }
}

#[test]
fn a_run_goes_on_where_it_stopped_and_counts_what_is_not_copied() {
    let scratch = Scratch::new();
    ["in/a.tif", "in/b.tif"].iter().for_each(|name| scratch.write(name, &grey_tiff(64, 64)));
    scratch.write("in/bad.tif", b"II*\0");
    scratch.write("in/notes.txt", b"notes");
    scratch.write("out/a.tif", b"done before");
    let ran = scratch.run("compress -r in --out-dir out --skip-existing").exits(1);
    assert!(ran.text().contains("1 file done before"));
    assert!(ran.text().contains("no full copy: it lacks what failed or was skipped"));
    assert_eq!(scratch.read("out/a.tif"), b"done before");
    assert!(scratch.path("out/b.tif").exists());
}

#[test]
fn a_second_run_with_any_flags_rewrites_nothing_and_report_knows_it() {
    for flags in ["-O", "-O --effort fast", "--force-lzw", "--codec smallest"] {
        let scratch = Scratch::with_fixtures();
        scratch.write("drift.gif", &crate::support::fixture("drift.gif"));
        scratch.run(&format!("compress -r . --in-place {flags}")).exits(0);
        for command in ["report .", "compress -r . --in-place"] {
            let ran = scratch.run(&format!("{command} --json {flags}")).exits(0);
            assert_eq!(statuses(&ran), ["unchanged"; 6], "{command} {flags}");
        }
    }
}
