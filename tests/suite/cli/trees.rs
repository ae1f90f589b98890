//! A tree that is mirrored whole, run again, or stopped half-way.

use std::fs::{self, File};
use std::os::unix::process::ExitStatusExt;
use std::process::{Command, Stdio};
use std::time::{Duration, SystemTime};

use crate::build::grey_tiff;
use crate::support::{LZWIMG, Scratch, fixture};

fn tree() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("in/deep/a.tif", &fixture("scan.tif"));
    scratch.write("in/deep/a.tfw", b"world");
    scratch.write("in/.hidden", b"");
    scratch
}

fn make_newer(scratch: &Scratch, name: &str, bytes: &[u8]) {
    scratch.write(name, bytes);
    let later = SystemTime::now() + Duration::from_secs(60);
    File::open(scratch.path(name)).unwrap().set_modified(later).unwrap();
}

#[test]
fn the_new_tree_has_every_name_mode_time_and_link_of_the_old() {
    let scratch = tree();
    scratch.write("in/bad.tif", b"II*\0");
    let script =
        "cd in; mkdir empty; ln -s deep/a.tif link.tif; ln -s gone dangling; ln -s deep folder
        chmod 751 deep/a.tfw empty; chmod 440 deep/a.tif; touch -d 2001-02-03 deep/* deep empty";
    scratch.shell(script).exits(0);
    let ran = scratch.run("compress -r in --out-dir out --copy-others").complains(1, "bad.tif");
    assert!(ran.text().contains("6 files copied") && !ran.text().contains("no full copy"));
    let list = |root: &str| {
        let find = "-mindepth 1 -type l -printf '%P %l %T@\\n' -o -printf '%P %y %m %T@\\n'";
        scratch.shell(&format!("find {root} {find} | sort")).exits(0).text().to_owned()
    };
    assert_eq!(list("out"), list("in"));
    assert_eq!(scratch.read("out/deep/a.tfw"), b"world");
    assert_eq!(scratch.read("out/bad.tif"), b"II*\0");
    assert!(scratch.read("out/deep/a.tif").len() < fixture("scan.tif").len());
}

#[test]
fn a_second_run_names_or_redoes_what_is_newer() {
    let scratch = tree();
    let command = "compress -r in --out-dir in/out --copy-others --skip-existing";
    scratch.run(command).exits(0);
    let files = scratch.files();
    assert!(!scratch.run(command).exits(0).text().contains("newer"));
    make_newer(&scratch, "in/deep/a.tif", &fixture("stack.tif"));
    make_newer(&scratch, "in/deep/a.tfw", b"moved");
    let ran =
        scratch.run(&format!("{command} --json")).complains(0, "a.tif: passed over, but newer");
    assert!(ran.stderr.contains("a.tfw: passed over") && ran.stdout.is_empty());
    scratch.run("compress -r in --out-dir in/out --copy-others").complains(1, "exists and differs");
    assert_eq!(scratch.read("in/out/deep/a.tfw"), b"world");
    scratch.run(&format!("{command} --overwrite")).exits(0);
    assert_eq!(scratch.read("in/out/deep/a.tfw"), b"moved");
    scratch.run("verify in/out/deep/a.tif --against in/deep/a.tif").exits(0);
    assert!(scratch.run(&format!("{command} --overwrite")).text().contains("1 file done before"));
    assert_eq!(scratch.files(), files);
}

#[test]
fn a_copy_never_lands_on_another_file_and_a_pipe_is_named() {
    let scratch = tree();
    scratch.run("compress -r in --out-dir . --copy-others").complains(2, "is in the --out-dir");
    scratch.write("also/.hidden", b"other");
    scratch.run("compress -r in also --out-dir out --copy-others").complains(2, "would both go");
    scratch.shell("mkdir out; ln -s ../also/.hidden out/.hidden; mkfifo in/pipe").exits(0);
    scratch.run("compress -r in --out-dir out --copy-others").complains(2, "is a link");
    let ran = scratch.run("compress -r in --out-dir out --copy-others --overwrite");
    assert!(ran.complains(1, "in/pipe: not copied").text().contains("no full copy"));
    assert_eq!(scratch.read("also/.hidden"), b"other");
}

#[test]
fn an_archive_replaces_a_link_in_the_new_tree_and_not_what_that_leads_to() {
    let scratch = tree();
    scratch.write("precious/a.tif.lzw", b"keep");
    for link in ["../../precious/a.tif.lzw out/deep/a.tif.lzw", "../precious out/deep"] {
        let command = "compress -r in --archive --out-dir out --copy-others --skip-existing";
        let folder = if link.ends_with("lzw") { "out/deep" } else { "out" };
        scratch.shell(&format!("rm -rf out; mkdir -p {folder}; ln -s {link}")).exits(0);
        scratch.run(command).complains(2, "is a link");
        scratch.run(&format!("{command} --overwrite")).exits(0);
        assert_eq!(scratch.read("precious/a.tif.lzw"), b"keep");
        scratch.run("verify out/deep/a.tif.lzw --against in/deep/a.tif").exits(0);
    }
}

#[test]
fn an_empty_output_is_redone() {
    let scratch = tree();
    let command = "compress -r in --out-dir out --copy-others";
    scratch.write("out/deep/a.tif", b"");
    scratch.write("out/deep/a.tfw", b"");
    scratch.run(command).complains(1, "exists");
    scratch.run(&format!("{command} --skip-existing")).exits(0);
    assert_eq!(scratch.read("out/deep/a.tfw"), b"world");
    scratch.run("verify out --against in").exits(0);
}

#[test]
fn a_run_under_nohup_outlives_its_terminal() {
    let scratch = tree();
    let script = "mkfifo slow; nohup lzwimg compress slow -o out.tif > log 2>&1 &
        exec 3> slow; kill -HUP $!; sleep 0.1; cat in/deep/a.tif >&3; exec 3>&-; wait $!";
    scratch.shell(script).exits(0);
    scratch.run("verify out.tif --against in/deep/a.tif").exits(0);
}

#[test]
fn after_a_signal_every_replaced_file_has_its_record() {
    let small = grey_tiff(64, 64);
    for (signal, flag) in [(2, "--csv"), (15, "--json"), (15, "--verbose"), (1, "--csv")] {
        let scratch = Scratch::new();
        let names = Vec::from_iter((10..40).map(|number| format!("f{number}.tif")));
        names.iter().for_each(|name| scratch.write(name, &small));
        // The first input never ends, so all records wait for it.
        scratch.shell("mkfifo slow").exits(0);
        let child = Command::new("env")
            .args([
                "--default-signal=INT,HUP",
                LZWIMG,
                "compress",
                "--in-place",
                "-j2",
                flag,
                "slow",
            ])
            .args(&names)
            .current_dir(scratch.path(""))
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let is_replaced = |name: &&String| fs::read(scratch.path(name)).unwrap() != small;
        while names.iter().filter(is_replaced).count() < 3 {
            std::thread::sleep(Duration::from_millis(1));
        }
        scratch.shell(&format!("kill -{signal} {}", child.id())).exits(0);
        let ended = child.wait_with_output().unwrap();
        assert_eq!(ended.status.signal(), Some(signal));
        let records = String::from_utf8(ended.stdout).unwrap();
        for name in &names {
            assert_eq!(records.contains(name), is_replaced(&name), "{name} in {records}");
        }
    }
}
