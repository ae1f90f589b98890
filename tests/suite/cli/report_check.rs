//! `report --check`, and the command that it prints.

use crate::support::{Scratch, fixture};

/// Runs the check, the command that it prints, and the check again. Gives what the first printed.
#[cfg(unix)]
fn mended(scratch: &Scratch, arguments: &str) -> String {
    let check = format!("COLUMNS=50 lzwimg report --check {arguments}");
    let said = scratch.shell(&check).exits(1).text().to_owned();
    scratch.shell(said.split_once(" in place:\n").unwrap().1).exits(0);
    let again = scratch.shell(&check).exits(0);
    assert_eq!((again.text(), &*again.stderr), ("", ""), "{arguments}");
    said
}

#[cfg(unix)]
#[test]
fn the_printed_command_makes_the_check_pass() {
    for flags in ["", "-q -O --strip", "--codec smallest --careful --min-saving 10"] {
        let scratch = Scratch::with_fixtures();
        for name in ["it's $(a) b.gif", "-x.gif", "line\nend\u{1b}'.gif", "sample_compressed.gif"] {
            scratch.write(name, &fixture("sample.gif"));
        }
        std::os::unix::fs::symlink("sample.tif", scratch.path("link.tif")).unwrap();
        let said = mended(&scratch, &format!(". {flags}"));
        assert!(said.contains("./sample.tif: would save ") && !said.contains('\u{1b}'), "{said}");
    }
    let scratch = Scratch::new();
    scratch.write("drift.gif", &fixture("drift.gif"));
    mended(&scratch, "drift.gif --max-size 12k");
    assert!(scratch.read("drift.gif").len() <= 12_000);
}

#[test]
fn it_passes_what_compress_would_leave() {
    let scratch = Scratch::with_fixtures();
    scratch.write("notes.txt", b"text");
    scratch.write("SHA256SUMS", format!("{}  scan.tif\n", "0".repeat(64)).as_bytes());
    let before = scratch.files();
    for arguments in ["scan.tif notes.txt", "sample.tif --min-saving 99"] {
        let ran = scratch.run(&format!("report --check {arguments}")).exits(0);
        assert_eq!((ran.text(), &*ran.stderr), ("", ""));
    }
    assert_eq!(scratch.files(), before);
    scratch.run("report --check sample.gif --max-error 8").complains(2, "--max-size");
    scratch.run("report --check sample.gif --archive").complains(2, "--archive");
}

#[test]
fn damaged_files_fail_with_their_cause_and_records_stay_clean() {
    let scratch = Scratch::with_fixtures();
    scratch.write("cut.gif", &fixture("sample.gif")[..9000]);
    scratch.write("text.TIF", b"no image");
    scratch.run("report --check cut.gif").complains(1, "the file ends inside a frame");
    scratch.run("report --check text.TIF").complains(1, "not a TIFF or GIF");
    let command = "lzwimg compress --effort fast --in-place scan.tif\n";
    let run = |form: &str| {
        scratch
            .run(&format!("report --check cut.gif scan.tif --effort fast {form}"))
            .complains(1, command)
    };
    assert_eq!(run("--json").json()[1]["status"], "written");
    assert_eq!(run("--csv").text().lines().count(), 3);
}

#[test]
fn a_pointer_of_git_lfs_is_counted_and_never_called_valid() {
    let scratch = Scratch::with_fixtures();
    let version = "version https://git-lfs.github.com/spec/v1\n";
    scratch.write("a.tif", format!("{version}oid sha256:{}\nsize 9\n", "0".repeat(64)).as_bytes());
    scratch.run("report --check a.tif").complains(0, "1 Git LFS pointer not checked");
    scratch.run("verify --quiet a.tif scan.tif").complains(0, "a.tif: not checked");
    for arguments in ["a.tif", "-q .", "-q a.tif --json", "-q a.tif --strict"] {
        assert!(scratch.run(&format!("verify {arguments}")).exits(1).text().contains("invalid"));
    }
    scratch.run("verify -q a.tif --against scan.tif").exits(1);
    scratch.write("a.tif", version.as_bytes());
    scratch.run("verify -q a.tif").exits(1);
    scratch.run("report --check a.tif").exits(1);
}

#[test]
fn a_name_that_starts_with_a_dash_is_no_flag() {
    let scratch = Scratch::new();
    let names = ["-x.gif", "--html=page.gif", "-other.gif", "-folder/a.gif"];
    names.iter().for_each(|name| scratch.write(name, &fixture("sample.gif")));
    scratch.write("--check", b"");
    let before = scratch.files();
    let names = names.join(" ");
    assert_eq!(scratch.run(&format!("verify --json {names}")).exits(0).json().len(), 4);
    let check = format!("report --check --min-saving=0.5 {names}");
    assert_eq!(scratch.run(&check).exits(1).text().matches("would save").count(), 4);
    scratch.run(&format!("compress --in-place {names}")).exits(0);
    scratch.run(&check).exits(0);
    assert_eq!(scratch.files(), before);
    assert_eq!(scratch.run("verify --json -- -x.gif").json()[0]["input"], "-x.gif");
    scratch.run("verify -missing.gif").exits(2);
}
