//! `--rm`: an input goes only when its output can stand in for it.

use std::fs::File;
use std::time::{Duration, SystemTime};

use lzwimg::{FindingCode, Input, Output};

use crate::support::{Scratch, fixture, options};

#[test]
fn a_tree_comes_back_with_its_names_bytes_and_times() {
    let scratch = Scratch::with_fixtures();
    scratch.write("deep/empty", b"");
    let names = scratch.files();
    let time = SystemTime::UNIX_EPOCH + Duration::from_secs(1_000_000_000);
    File::options().write(true).open(scratch.path("scan.tif")).unwrap().set_modified(time).unwrap();
    let ran = scratch.run("compress -r . --archive --rm").exits(0);
    assert_eq!(ran.text().matches("input removed").count(), names.len());
    assert_eq!(scratch.files(), Vec::from_iter(names.iter().map(|name| format!("{name}.lzw"))));
    for record in scratch.run("decompress -r . --rm --json").exits(0).json() {
        assert_eq!(record["findings"][0]["code"], "input-removed");
    }
    assert_eq!(scratch.files(), names);
    assert!(scratch.read("scan.tif") == fixture("scan.tif"));
    assert_eq!(scratch.path("scan.tif").metadata().unwrap().modified().unwrap(), time);
}

#[test]
fn wrong_usage_failures_and_skipped_jobs_remove_nothing() {
    let scratch = Scratch::with_fixtures();
    scratch.run("compress scan.tif --archive").exits(0);
    let archive = scratch.read("scan.tif.lzw");
    scratch.write("cut.lzw", &archive[..archive.len() - 1]);
    let names = scratch.files();
    let cases = [
        ("compress stack.tif --rm", 2),
        ("compress stack.tif --archive --rm -o -", 2),
        ("compress - --archive --rm -o new.lzw", 2),
        ("compress -r . --archive --rm --out-dir new --copy-others", 2),
        ("decompress stack.tif --rm -o new.tif", 2),
        ("decompress scan.tif.lzw --rm --in-place", 2),
        ("compress scan.tif --archive --rm", 1),
        ("decompress scan.tif.lzw --rm", 1),
        ("decompress cut.lzw --rm", 1),
        ("compress scan.tif --archive --rm --skip-existing", 0),
    ];
    for (command, status) in cases {
        scratch.run(command).exits(status);
        assert_eq!(scratch.files(), names, "{command}");
    }
}

#[test]
fn the_library_removes_only_for_an_archive_in_a_file() {
    let scratch = Scratch::with_fixtures();
    let (input, path) = (Input::open(scratch.path("scan.tif")).unwrap(), scratch.path("new"));
    let mut options = options(|options| options.remove_input = true);
    let mut results = vec![
        lzwimg::compress(&input, Output::File(&path), &options),
        lzwimg::decompress(&input, Output::File(&path), &options),
    ];
    options.archive = Some(Default::default());
    results.push(lzwimg::compress(&input, Output::Memory(&mut Vec::new()), &options));
    for result in results {
        assert_eq!(result.unwrap_err().code(), FindingCode::Unsupported);
    }
    lzwimg::estimate(&input, &options).unwrap();
    assert!(scratch.path("scan.tif").exists() && !path.exists());
}

#[test]
fn a_bag_stays_whole_unless_overwrite_goes_on() {
    let scratch = Scratch::new();
    scratch.write("bag/data/a.raw", b"pixels");
    scratch.write("bag/bagit.txt", b"BagIt-Version: 1.0\n");
    for (kind, digits) in [("md5", 32), ("sha1", 40)] {
        let line = format!("{}  data/a.raw\n", "a".repeat(digits));
        scratch.write(format!("bag/manifest-{kind}.txt"), line.as_bytes());
    }
    let names = scratch.files();
    for record in scratch.run("compress -r bag --archive --rm --json").exits(0).json() {
        assert_eq!(record["findings"][0]["code"], "held-by-neighbour");
        assert_eq!(record["output"], record["input"]);
    }
    assert_eq!(scratch.files(), names);
    scratch.run("compress -r bag --archive --rm --overwrite").exits(0);
    assert!(scratch.files().iter().all(|name| name.ends_with(".lzw")));
}

#[cfg(target_os = "linux")]
#[test]
fn modes_survive_and_links_pipes_and_the_logs_stay() {
    let script = "mkdir d; mv scan.tif d/a; chmod 440 d/a; ln -s ../stack.tif d/link; mkfifo pipe
        lzwimg compress d/link --archive --rm >&2 && exit 9
        lzwimg compress d/a --archive --rm -o pipe >&2 && exit 9
        lzwimg compress -r d --archive --rm --csv > d/log 2> d/errors
        lzwimg compress d/errors --archive --rm 2>> d/errors && exit 9
        grep -c input-removed d/log; lzwimg decompress -r d --rm -q; stat -Lc %a d/a; ls d
        test -f d/link";
    let ran = Scratch::with_fixtures().shell(script).exits(0);
    assert_eq!(ran.text(), "1\n440\na\nerrors\nlink\nlog\n");
}
