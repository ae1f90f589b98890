//! What an archive keeps of a batch: CSV, JSON, checksums and totals.

use crate::support::{Scratch, fixture};

const SHA256_OF_ABC: &str = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad";

#[test]
fn a_file_that_would_gain_too_little_is_left_alone() {
    let scratch = Scratch::with_fixtures();
    let records = scratch
        .run("compress sample.gif scan.tif --in-place --min-saving 5% --json")
        .exits(0)
        .json();
    assert_eq!(records[0]["findings"][0]["code"], "below-min-saving");
    assert_eq!([&records[0]["status"], &records[1]["status"]], ["unchanged", "written"]);
    assert_eq!(scratch.read("sample.gif"), fixture("sample.gif"));
    for wrong in ["101", "10,000", "1,500kB", "kB", "inf"] {
        scratch.run(&format!("compress scan.tif --min-saving {wrong}")).exits(2);
    }
}

#[test]
fn the_least_saving_may_be_a_size() {
    let scratch = Scratch::with_fixtures();
    let record = |flags: &str| {
        scratch.run(format!("report scan.tif --json {flags}").trim()).json().remove(0)
    };
    let sizes = ["input_bytes", "output_bytes"].map(|field| record("")[field].as_u64().unwrap());
    let saved = sizes[0] - sizes[1];
    let status = |least: String| record(&format!("--min-saving {least}"))["status"].clone();
    assert_eq!(status(format!("{saved}B")), "written");
    assert_eq!(status(format!("{}B", saved + 1)), "unchanged");
    assert_eq!(status("2,50%".into()), "written");
    assert_eq!([status("0,125".into()), status("100".into())], ["written", "unchanged"]);
}

#[test]
fn checksums_are_those_of_the_files_and_a_failure_is_recorded() {
    let scratch = Scratch::with_fixtures();
    scratch.write("abc.tif", b"abc");
    let records = scratch.run("compress abc.tif scan.tif --checksum --json").exits(1).json();
    assert_eq!(records[0]["input_sha256"], SHA256_OF_ABC);
    assert_eq!(records[1]["version"], env!("CARGO_PKG_VERSION"));
    let again = scratch.run("compress scan_compressed.tif --checksum --json").exits(0).json();
    assert_eq!(records[1]["output_sha256"], again[0]["input_sha256"]);
    assert_ne!(records[1]["output_sha256"], records[1]["input_sha256"]);

    let ran = scratch.run("compress abc.tif scan.tif --checksum --csv --overwrite").exits(1);
    let lines: Vec<_> = ran.text().lines().collect();
    assert_eq!(lines.len(), 3);
    assert!(lines[0].ends_with(",message,version,input_sha256,output_sha256,sealed,undoable"));
    assert!(lines[1].starts_with("abc.tif,,,failed,") && lines[1].contains(SHA256_OF_ABC));
    assert!(lines[2].contains(records[1]["output_sha256"].as_str().unwrap()));
    assert!(scratch.run("compress abc.tif").exits(1).text().starts_with("abc.tif: failed: "));
}

#[test]
fn totals_count_skipped_files_and_no_earlier_output() {
    let scratch = Scratch::new();
    scratch.write("in/a.tif", &fixture("scan.tif"));
    scratch.write("in/notes.txt", b"text");
    let mirrored = scratch.run("compress -r in --out-dir out").exits(0);
    assert!(mirrored.text().contains("1 file (1 written), 1 other file skipped"));
    assert!(mirrored.text().contains("it lacks what was skipped; --copy-others"));
    scratch.run("compress -r in").exits(0);
    let report = scratch.run("report in").exits(0);
    assert!(
        report
            .text()
            .contains("1 file (1 would change), 1 other file skipped, 1 earlier output left out")
    );
}

#[test]
fn lists_are_taken_as_saved_and_a_missing_name_gets_its_cause() {
    let scratch = Scratch::with_fixtures();
    let list = "\u{FEFF}scan.tif\r\n \t\r\n\nstack.tif\rsample.gif";
    assert_eq!(
        scratch.pipe("verify --json --files-from -", list.as_bytes()).exits(0).json().len(),
        3
    );
    scratch.write("sub/a.tif", &fixture("scan.tif"));
    let causes = [("\"scan.tif\"", "quotes"), ("*.tif", "wildcards"), ("a.tif", "not from sub")];
    for (line, cause) in causes {
        scratch.write("sub/list", line.as_bytes());
        scratch.run("compress --files-from sub/list").complains(1, cause);
    }
    scratch.pipe("compress --files-from - -0", b" scan.tif\0").complains(1, "spaces");
    scratch
        .pipe("verify --files-from -", " \u{A0}\r\n".as_bytes())
        .complains(0, "the list of files is empty");
}

#[cfg(windows)]
#[test]
fn wildcards_are_expanded_in_the_inputs_alone() {
    let scratch = Scratch::new();
    for name in ["a.gif", "b.GIF", "sub/c.gif", "sub/[d].tif"] {
        scratch.write(name, &fixture("sample.gif"));
    }
    let taken = |inputs| scratch.run(&format!("verify --json {inputs}")).exits(0).json().len();
    assert_eq!(taken("*.gif"), 2);
    assert_eq!(taken("*/[d].ti?"), 1);
    assert_eq!(taken("sub --exclude *.gif"), 1);
    scratch.run("verify sub/.*").exits(1);
}

#[test]
fn a_listed_name_loses_its_spaces_only_if_no_file_has_them() {
    let scratch = Scratch::with_fixtures();
    scratch.write(" stack.tif", &fixture("stack.tif"));
    let list = "\t scan.tif\u{A0}\n stack.tif\n";
    let records = scratch.pipe("verify --json --files-from -", list.as_bytes()).exits(0).json();
    assert_eq!([&records[0]["input"], &records[1]["input"]], ["scan.tif", " stack.tif"]);
}

#[test]
fn every_kind_of_record_says_what_is_sealed_and_can_be_undone() {
    let scratch = Scratch::with_fixtures();
    let says = |arguments: &str, phrases: &[&str]| {
        let ran = scratch.run(arguments).exits(0);
        for phrase in phrases {
            assert!(ran.text().contains(phrase), "no {phrase:?} in {}", ran.text());
        }
        ran
    };
    scratch.write("mixed/a.gif", &fixture("sample.gif"));
    scratch.write("mixed/b.tif", &fixture("scan.tif"));
    for (arguments, phrase) in [
        ("compress scan.tif sample.gif --out-dir a", "sealed, can be undone\n"),
        ("compress scan.tif -o b.tif --no-seal", "not sealed\n"),
        ("compress b.tif -o mixed/c.tif --codec smallest", "sealed as proof only\n"),
        ("report b.tif --codec smallest", "1 file could not be undone after --in-place"),
    ] {
        assert!(!says(arguments, &[phrase]).text().contains("cannot be undone"), "{arguments}");
    }
    says(
        "compress -r mixed --in-place",
        &["verified), cannot be undone", "1 file cannot be undone"],
    );
    says("compress b.tif --in-place --codec smallest", &["but cannot be undone", "[no-way-back]"]);
    says("compress stack.tif --in-place --no-seal", &["not sealed, so cannot be undone"]);
    says("compress scan.tif sample.gif --archive", &["all can be undone"]);
    says("compress scan.tif -o c.tif --csv", &[",true,true\n"]);
    says("report scan.tif --no-seal --csv", &[",sealed,undoable\n", ",false,false\n"]);
    says("report scan.tif sample.gif --html r.html", &[" undoable", "1 file could not be undone"]);
    assert!(String::from_utf8(scratch.read("r.html")).unwrap().contains("<td>undoable</td>"));
    says("verify a/scan.tif", &["1 page), sealed, can be undone"]);
    let ran = says("decompress a/scan.tif -o back.tif", &["(the original, byte for byte)"]);
    assert!(!ran.text().contains("need not") && scratch.read("back.tif") == fixture("scan.tif"));
}
