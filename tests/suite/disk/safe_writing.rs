//! Files are never harmed: real signals, a really full disk, and real permissions.

use std::fs::{self, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Command, Stdio};
use std::time::{Duration, UNIX_EPOCH};

use lzwimg::{FindingCode, Input, Output};

use crate::build::grey_tiff;
use crate::support::*;

const NOBODY: u32 = 65534;

fn is_root(scratch: &Scratch) -> bool {
    scratch.path("").metadata().unwrap().uid() == 0
}

#[test]
fn in_place_keeps_mode_owner_time_and_links() {
    let scratch = Scratch::with_fixtures();
    let (path, time) =
        (scratch.path("sample.tif"), UNIX_EPOCH + Duration::new(1_000_000_000, 123_000));
    fs::File::open(&path).unwrap().set_modified(time).unwrap();
    let has_attributes = xattr::set(&path, "user.origin", b"scanner").is_ok();
    fs::set_permissions(&path, Permissions::from_mode(0o440)).unwrap();
    if is_root(&scratch) {
        std::os::unix::fs::chown(&path, Some(NOBODY), Some(NOBODY)).unwrap();
    }
    symlink("sample.tif", scratch.path("link.tif")).unwrap();
    fs::hard_link(&path, scratch.path("twin.tif")).unwrap();
    let before = path.metadata().unwrap();
    assert!(
        scratch
            .run("compress link.tif --in-place")
            .exits(0)
            .text()
            .contains("warning [hard-links]")
    );
    let after = path.metadata().unwrap();
    assert_eq!(
        (after.mode(), after.uid(), after.gid(), after.modified().unwrap()),
        (before.mode(), before.uid(), before.gid(), time)
    );
    assert!(
        after.len() < before.len()
            && scratch.path("link.tif").is_symlink()
            && scratch.read("twin.tif") == fixture("sample.tif")
    );
    assert!(
        !has_attributes || xattr::get(&path, "user.origin").unwrap() == Some(b"scanner".to_vec())
    );
    scratch.run("compress link.tif --in-place").exits(0);
    assert_eq!(path.metadata().unwrap().ino(), after.ino());
}

#[test]
fn a_new_output_is_as_private_as_its_input_and_devices_are_not_replaced() {
    let scratch = Scratch::with_fixtures();
    fs::set_permissions(scratch.path("scan.tif"), Permissions::from_mode(0o600)).unwrap();
    scratch.shell("lzwimg compress scan.tif -o a.tif; mkfifo pipe; cat pipe > b.tif & lzwimg compress scan.tif -o pipe; wait; test -p pipe; cmp a.tif b.tif").exits(0);
    assert_eq!(scratch.path("a.tif").metadata().unwrap().mode() & 0o777, 0o600);
}

/// Starts a slow job, and returns once its output file is open.
fn start_slow_job(scratch: &Scratch, destination: &[&str]) -> std::process::Child {
    // A test run in the background inherits an ignored SIGINT.
    let mut command = Command::new("env");
    command
        .args(["--default-signal=INT", LZWIMG, "compress", "a.tif", "--effort", "max"])
        .args(destination);
    let mut child = command
        .current_dir(scratch.path(""))
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    let (descriptors, folder) =
        (format!("/proc/{}/fd", child.id()), scratch.path("").canonicalize().unwrap());
    let is_output = |entry: fs::DirEntry| {
        fs::read_link(entry.path())
            .is_ok_and(|target| target.starts_with(&folder) && !target.ends_with("a.tif"))
    };
    while !fs::read_dir(&descriptors).unwrap().flatten().any(is_output) {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::sleep(Duration::from_millis(1));
    }
    child
}

#[test]
fn a_signal_leaves_the_original_whole_and_no_partial_output() {
    let (scratch, file) = (Scratch::new(), grey_tiff(2500, 2500));
    scratch.write("a.tif", &file);
    for (signal, destination) in [
        ("INT", &["--in-place"][..]),
        ("INT", &["-o", "b.tif"]),
        ("KILL", &["--in-place"]),
        ("KILL", &["-o", "b.tif"]),
    ] {
        let mut child = start_slow_job(&scratch, destination);
        scratch.shell(&format!("kill -{signal} {}", child.id())).exits(0);
        let killed_by = if signal == "INT" { 2 } else { 9 };
        assert!(child.wait().unwrap().signal() == Some(killed_by) && scratch.read("a.tif") == file);
        // Nothing can clean up after SIGKILL on a file system without unnamed files.
        let left: Vec<_> = scratch
            .files()
            .into_iter()
            .filter(|name| signal == "INT" || !name.starts_with(".lzwimg-"))
            .collect();
        assert_eq!(left, ["a.tif"]);
    }
}

#[test]
fn a_file_that_changes_meanwhile_is_neither_replaced_nor_removed() {
    let changes = [
        "echo newer work > scan.tif",
        "chmod 600 scan.tif",
        "cp -p scan.tif before; printf EDIT | dd of=scan.tif seek=900 bs=1 conv=notrunc; touch -r before scan.tif",
        "cp -p scan.tif twin; mv twin scan.tif",
    ];
    for (change, has_twin) in changes.into_iter().flat_map(|it| [(it, false), (it, true)]) {
        let scratch = Scratch::with_fixtures();
        if has_twin {
            fs::hard_link(scratch.path("scan.tif"), scratch.path("linked")).unwrap();
        }
        let input = Input::open(scratch.path("scan.tif")).unwrap();
        // The system's clock for files ticks only every few milliseconds.
        scratch.shell(&format!("sleep 0.02; {change}")).exits(0);
        let (changed, archive) = (scratch.read("scan.tif"), scratch.path("scan.lzw"));
        let moving = options(|options| {
            options.archive = Some(Default::default());
            options.remove_input = true;
        });
        let results = [
            lzwimg::compress(&input, Output::InPlace, &Default::default()),
            lzwimg::compress(&input, Output::File(&archive), &moving),
        ];
        for result in results {
            assert_eq!(result.unwrap_err().code(), FindingCode::Unwritable, "{change}");
        }
        assert!(scratch.read("scan.tif") == changed && !archive.exists());
    }
}

#[test]
fn one_batch_replaces_both_names_of_a_file() {
    let scratch = Scratch::with_fixtures();
    fs::hard_link(scratch.path("scan.tif"), scratch.path("twin.tif")).unwrap();
    let inputs = ["scan.tif", "twin.tif"].map(|name| Input::open(scratch.path(name)).unwrap());
    std::thread::sleep(Duration::from_millis(20));
    for input in inputs {
        let report = lzwimg::compress(&input, Output::InPlace, &Default::default()).unwrap();
        assert_eq!(report.status, lzwimg::Status::Written);
    }
}

#[test]
#[ignore = "needs strace"]
fn a_failed_sync_leaves_the_original_and_a_refused_one_is_tried_plainly() {
    require("strace -o /dev/null true");
    for flags in ["--in-place", "--archive --rm"] {
        for (error, status) in [("EIO", 1), ("EOPNOTSUPP", 0)] {
            let scratch = Scratch::new();
            scratch.write("a.tif", &fixture("scan.tif"));
            let strace = format!("strace -f -o /dev/null --inject=fsync:error={error}:when=1");
            scratch.shell(&format!("{strace} lzwimg compress a.tif {flags}")).exits(status);
            let is_original = fs::read(scratch.path("a.tif")).ok() == Some(fixture("scan.tif"));
            assert_eq!((is_original, scratch.files().len()), (status == 1, 1), "{flags} {error}");
        }
    }
}

#[test]
#[ignore = "needs strace"]
fn a_mirrored_file_has_its_metadata_before_its_name_and_the_tree_is_synced() {
    require("strace -o /dev/null true");
    let scratch = Scratch::new();
    scratch.write("in/a.tif", &fixture("scan.tif"));
    scratch.write("in/a.tfw", b"world");
    let command = "lzwimg compress -j1 -r in --copy-others --out-dir";
    let calls = "linkat,renameat2,fchown,syncfs";
    let script = format!(
        "chmod 640 in/*; strace -fqq -o log -e {calls} {command} out > /dev/null
        grep -oE 'linkat|renameat2|fchown|syncfs' log | sed -E 's/linkat|renameat2/name/' | xargs"
    );
    assert_eq!(scratch.shell(&script).exits(0).text(), "fchown name fchown name syncfs\n");
    let failing = format!("strace -f -o /dev/null --inject=syncfs:error=EIO {command} other");
    scratch.shell(&failing).complains(1, "cannot sync");
    scratch.shell(&(failing.replace("EIO", "ENOSYS") + "2")).exits(0);
}

#[test]
#[ignore = "needs rclone and FUSE"]
fn a_mount_without_hard_links_takes_new_files_and_keeps_its_own() {
    require("rclone version && fusermount3 -V && test -w /dev/fuse");
    let script = "mkdir back mount; cp scan.tif stack.tif back
        rclone --config /dev/null mount back mount --vfs-cache-mode writes --cache-dir cache &
        trap 'cd; fusermount3 -uz $OLDPWD; kill $! || true; wait' EXIT
        for _ in {1..500}; do test -f mount/scan.tif && break; sleep 0.02; done; cd mount
        lzwimg compress scan.tif -o new.tif; lzwimg verify new.tif --against scan.tif
        lzwimg compress scan.tif -o stack.tif && exit 9; cmp stack.tif ../stack.tif
        lzwimg compress stack.tif --in-place; lzwimg compress scan.tif --archive --rm; ls -A >&2";
    let ran = Scratch::with_fixtures().shell(script).exits(0);
    assert!(ran.stderr.contains("new.tif\nscan.tif.lzw\nstack.tif\n"), "{}", ran.stderr);
    assert!(!ran.stderr.contains(".lzwimg-"), "{}", ran.stderr);
}

#[test]
#[ignore = "needs unshare and user namespaces"]
fn a_full_disk_leaves_the_original_whole() {
    require("unshare -rm mount -t tmpfs none /tmp");
    let scratch = Scratch::with_fixtures();
    let script = "mount -t tmpfs -o size=256k none disk; cp sample.tif disk; cd disk
        for destination in --in-place '-o b.tif' --archive; do lzwimg compress -q sample.tif $destination || echo failed; done
        ls -A; cmp sample.tif ../sample.tif";
    scratch.write("script", script.as_bytes());
    let ran = scratch.shell("mkdir disk; unshare -rm bash -e script").complains(0, "No space left");
    assert_eq!(ran.text(), "failed\nfailed\nfailed\nsample.tif\n");
}

#[test]
fn an_unwritable_folder_or_stream_is_an_error() {
    let scratch = Scratch::with_fixtures();
    scratch.shell("lzwimg compress scan.tif -o - > /dev/full").complains(1, "No space left");
    // Root may write anywhere, so another user runs a copy that is within reach.
    scratch.shell("cp \"$0\" program; chmod 755 program; chmod 644 scan.tif; chmod 555 .").exits(0);
    let mut command = Command::new(scratch.path("program"));
    if is_root(&scratch) {
        command.uid(NOBODY).gid(NOBODY);
    }
    command.args(["compress", "scan.tif", "--in-place"]);
    let ran = scratch.execute(&mut command.into());
    fs::set_permissions(scratch.path(""), Permissions::from_mode(0o700)).unwrap();
    ran.complains(1, "Permission denied");
    assert!(
        scratch.read("scan.tif") == fixture("scan.tif")
            && scratch.files().len() == IMAGES.len() + 1
    );
}

#[test]
fn an_output_that_is_standard_output_gets_no_report_appended() {
    let scratch = Scratch::with_fixtures();
    let script = "lzwimg compress scan.tif -o a.tif
        lzwimg compress scan.tif -o /dev/stdout | cmp - a.tif
        lzwimg compress scan.tif -o b.tif > b.tif; cmp a.tif b.tif
        lzwimg convert scan.tif c.pbm; lzwimg convert scan.tif /dev/stdout --to pbm | cmp - c.pbm
        lzwimg report scan.tif --html /dev/stdout | tail -1 | grep -x '</html>'";
    scratch.shell(script).exits(0);
}

#[test]
fn verify_does_not_pass_files_that_a_closed_pipe_left_unchecked() {
    let scratch = Scratch::with_fixtures();
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let mut command = Command::new(LZWIMG);
    command.args(["verify", "-j1", "."]).current_dir(scratch.path("")).stdout(writer);
    let output = command.output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&output.stderr).contains("4 files not checked"));
}
