//! The private folders of version control, and what `--exclude` leaves out.

use lzwimg::{FindingCode, Input, Options, Output};

use crate::support::{Scratch, fixture, require};

const STORED: [&str; 6] = [
    "repo/.git/lfs/objects/a.tif",
    "repo/deep/.HG/store/a.tif",
    "repo/.svn/pristine/a.svn-base",
    "repo/.dvc/cache/a",
    "repo/bare/lfs/a.tif",
    "repo/module/.git",
];

fn repository() -> Scratch {
    let scratch = Scratch::new();
    for name in STORED.into_iter().chain(["repo/own.tif"]) {
        scratch.write(name, &fixture("scan.tif"));
    }
    for name in ["HEAD", "objects/pack", "refs/main"] {
        scratch.write(format!("repo/bare/{name}"), b"text");
    }
    scratch
}

fn is_whole(scratch: &Scratch, name: &str) -> bool {
    std::fs::read(scratch.path(name)).is_ok_and(|bytes| bytes == fixture("scan.tif"))
}

#[test]
fn no_flag_changes_a_store_whether_it_is_walked_or_named() {
    for flags in ["--in-place --overwrite", "--archive --rm --overwrite", "--overwrite"] {
        let scratch = repository();
        let stored =
            || Vec::from_iter(scratch.files().into_iter().filter(|it| !it.contains("own")));
        let before = stored();
        let walked = scratch.run(&format!("compress -r repo --json {flags}")).exits(0).json();
        assert!(walked.len() == 1 && walked[0]["status"] == "written", "{walked:?}");
        for input in STORED[..5].iter().chain(&["-r repo/.git"]) {
            let record = &scratch.run(&format!("compress {input} --json {flags}")).json()[0];
            let expected = if flags == "--overwrite" { "unwritable" } else { "held-by-neighbour" };
            assert_eq!(record["findings"][0]["code"], expected, "{input} {flags}");
            assert!(!record["findings"][0]["message"].as_str().unwrap().contains("--overwrite"));
        }
        assert_eq!(stored(), before);
        assert!(STORED.iter().all(|name| is_whole(&scratch, name)), "{flags}");
    }
}

#[test]
fn no_command_adds_to_a_store() {
    let scratch = repository();
    let before = scratch.files();
    for (command, status) in [
        ("compress repo/own.tif -o repo/.git/new.tif", 1),
        ("compress repo/own.tif --out-dir repo/.git/new", 2),
        ("repair repo/own.tif --overwrite -o repo/bare/HEAD", 1),
        ("convert repo/own.tif repo/deep/../.svn/new.png", 1),
        ("report repo/own.tif --html repo/.dvc/page.html", 1),
    ] {
        scratch.run(command).complains(status, "belongs to version control");
    }
    let (input, path) = (Input::from_bytes(fixture("scan.tif")), scratch.path("repo/.git/a.tif"));
    let error = lzwimg::compress(&input, Output::File(&path), &Options::default()).unwrap_err();
    assert_eq!(error.code(), FindingCode::Unwritable);
    assert!(scratch.files() == before && !scratch.path("repo/.git/new").exists());
    scratch.run("compress repo/.git/../own.tif -o repo/.git/../new.tif").exits(0);
}

#[cfg(unix)]
#[test]
fn a_link_is_no_way_into_a_store() {
    let scratch = repository();
    let script = "ln -s repo/.git/lfs/objects folder; ln -s folder/a.tif link.tif
        mkdir cache; cp repo/own.tif cache; ln -s ../../cache repo/.dvc/shared
        lzwimg compress link.tif repo/.dvc/shared/own.tif --in-place --overwrite
        lzwimg compress folder/a.tif --archive --rm --overwrite
        lzwimg compress repo/own.tif -o link.tif --overwrite && exit 9
        lzwimg compress repo/own.tif -o folder/new.tif && exit 9; ls folder/ >&2";
    assert!(scratch.shell(script).exits(0).stderr.ends_with("control\na.tif\n"));
    assert!(is_whole(&scratch, STORED[0]) && is_whole(&scratch, "cache/own.tif"));
}

#[test]
fn a_store_is_copied_as_it_is_but_never_into_another() {
    let scratch = repository();
    let command = "compress -r repo --out-dir copy --copy-others --overwrite";
    scratch.run(command).exits(0);
    std::fs::remove_file(scratch.path("copy/bare/lfs/a.tif")).unwrap();
    scratch.write("copy/.dvc/cache/a", b"");
    scratch.run(command).exits(0);
    assert!(STORED.iter().all(|name| is_whole(&scratch, &name.replacen("repo", "copy", 1))));
    scratch.write("copy/.git/config", b"another repository");
    scratch.write("repo/.git/config", b"ours");
    scratch.write("repo/.git/index", b"ours");
    scratch.run(command).complains(1, "holds something else");
    assert_eq!(scratch.read("copy/.git/config"), b"another repository");
    assert!(!scratch.path("copy/.git/index").exists());
}

#[test]
#[ignore = "needs Git LFS"]
fn git_lfs_finds_its_objects_sound_afterwards() {
    require("git lfs version");
    let script = "export HOME=$PWD; git init -q .; git lfs install --local; git lfs track '*.tif'
        cksum scan.tif > .git/sum; git add .; git -c user.name=a -c user.email=a@example.org commit -qm a
        lzwimg compress -r . --in-place --overwrite; git lfs fsck
        cksum scan.tif | cmp -s - .git/sum && exit 9
        git checkout -q .; cksum scan.tif | cmp - .git/sum";
    Scratch::with_fixtures().shell(script).exits(0);
}

#[test]
fn exclude_leaves_out_what_matches_the_end_of_a_path() {
    let scratch = Scratch::new();
    let names =
        ["site/.cache/e.tif", "site/a.tif", "site/b.gif", "site/lib/raw/c.tif", "site/raw/d.tif"];
    for name in names {
        scratch
            .write(name, &fixture(if name.ends_with("gif") { "sample.gif" } else { "scan.tif" }));
    }
    for (arguments, taken) in [
        ("site --exclude raw", "eab"),
        ("site --exclude ./raw/ --exclude *.gif", "ea"),
        ("site --exclude /raw", "eabc"),
        ("site --exclude lib/*/*.tif", "eabd"),
        ("site --exclude site/*.{tif,gif}", "ecd"),
        (". --exclude .*", "abcd"),
        ("site/a.tif site/raw/ site/lib/raw/c.tif --exclude raw", "a"),
    ] {
        let records = scratch.run(&format!("verify --json {arguments}")).exits(0).json();
        let letter = |record: &serde_json::Value| record["input"].as_str()?.chars().nth_back(4);
        assert_eq!(String::from_iter(records.iter().filter_map(letter)), taken, "{arguments}");
    }
    let (site, raw) = (dunce::canonicalize(scratch.path("site")).unwrap(), "raw/d.tif");
    let site = site.to_str().unwrap();
    for arguments in [
        format!("{site}/{raw} --exclude raw"),
        format!("{site}/{raw} --exclude {site}"),
        format!("site/lib/../raw --exclude {site}/raw/*"),
    ] {
        assert!(
            scratch.run(&format!("verify --json {arguments}")).json().is_empty(),
            "{arguments}"
        );
    }
    assert_eq!(scratch.run(&format!("verify --json {site}/{raw} --exclude .*")).json().len(), 1);
    scratch.run("verify site --exclude [a").complains(2, "unclosed");
    scratch.run("compress -r site --exclude raw --out-dir part").exits(0);
    scratch.run("verify part --against site --exclude raw").exits(0);
    scratch.run("compress -r site --exclude raw --out-dir whole --copy-others").exits(0);
    assert!(is_whole(&scratch, "whole/raw/d.tif") && !is_whole(&scratch, "whole/a.tif"));
}
