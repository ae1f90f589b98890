//! No output is readable by someone who could not read its input, as real users find.

use crate::support::*;

/// Runs `script` as root among the fixtures. `as USER:GROUP COMMAND` runs a command as another
/// user, `reads` and `barred` assert what such a user can read, and `./lzwimg` is within reach.
#[track_caller]
fn check(script: &str) -> Ran {
    let probe = r#"command -v setfattr &&
        file=$(mktemp) && trap 'rm "$file"' EXIT && setfacl -m u:5001:r "$file" &&
        setpriv --reuid 5001 --regid 5001 --clear-groups cat "$file""#;
    let prelude = r#"umask 022; chmod 755 .; chmod 644 *; cp "$0" lzwimg
        as() { setpriv --reuid "${1%:*}" --regid "${1#*:}" --clear-groups "${@:2}"; }
        reads() { as "$1" cat "$2" > /dev/null; }
        barred() { test -f "$2"; if reads "$1" "$2" 2> /dev/null; then false; fi; }
        set -x"#;
    require(probe);
    Scratch::with_fixtures().shell(&format!("{prelude}\n{script}")).exits(0)
}

#[test]
#[ignore = "needs root, setpriv, acl and attr"]
fn an_output_takes_its_inputs_group_or_does_without_its_rights() {
    check(
        "chown 5001:7000 scan.tif; chmod 640 scan.tif
        ./lzwimg compress scan.tif -o a.tif
        reads 5002:7000 a.tif; barred 5002:0 a.tif
        mkdir -m 777 open; as 5001:7001 ./lzwimg compress scan.tif -o open/b.tif
        barred 5002:7001 open/b.tif; reads 5001:7001 open/b.tif",
    );
}

#[test]
#[ignore = "needs root, setpriv, acl and attr"]
fn access_lists_are_followed_and_a_folders_default_is_not() {
    check(
        "setfacl -m u:5001:- scan.tif; ./lzwimg compress scan.tif -o a.tif
        barred 5001:7000 a.tif; reads 5002:7000 a.tif
        mkdir shared; chmod 640 stack.tif; cp -p stack.tif shared; setfacl -d -m u:5001:r shared
        ./lzwimg compress stack.tif -o shared/b.tif; barred 5001:7000 shared/b.tif
        ./lzwimg compress shared/stack.tif --in-place; barred 5001:7000 shared/stack.tif",
    );
}

#[test]
#[ignore = "needs root, setpriv, acl and attr"]
fn overwriting_opens_up_neither_file() {
    check(
        "chmod 600 scan.tif; echo old > a.tif; chown 5001 a.tif
        ./lzwimg compress scan.tif -o a.tif --overwrite; barred 5001:7000 a.tif
        ./lzwimg compress stack.tif -o a.tif --overwrite; barred 5002:7000 a.tif",
    );
}

#[test]
#[ignore = "needs root, setpriv, acl and attr"]
fn closed_folders_stay_closed_when_mirrored_or_left() {
    check(
        "mkdir -p tree/team tree/own; mv scan.tif tree/team; mv stack.tif tree/own; mv sample.gif tree
        chgrp 7000 tree/team; chmod 750 tree/team; chmod 700 tree/own
        ./lzwimg compress -r tree --out-dir out
        reads 5001:7001 out/sample.gif; reads 5001:7000 out/team/scan.tif
        barred 5001:7001 out/team/scan.tif; barred 5001:7000 out/own/stack.tif
        test $(stat -c %a out/own) = 700
        ./lzwimg compress tree/own/stack.tif -o a.tif; barred 5001:7000 a.tif",
    );
}

#[test]
#[ignore = "needs root, setpriv, acl and attr"]
fn a_stand_in_in_a_more_open_folder_keeps_all_but_the_mode() {
    for flags in ["--archive --rm", "--archive --copy-others"] {
        check(&format!(
            r#"mkdir -p home/scans cold; mv scan.tif home/scans; ln -s scan.tif home/scans/link
            setfattr -n user.origin -v scanner home/scans/scan.tif
            chown -hR 5001:7000 home; chmod 700 home
            ./lzwimg compress -r home/scans --out-dir cold {flags}
            test $(stat -c %u:%g:%a cold/scan.tif.lzw) = 5001:7000:600
            test "$(getfattr --only-values -n user.origin cold/scan.tif.lzw)" = scanner
            test -z "$(find cold -mindepth 1 ! -uid 5001)""#
        ));
    }
}

#[test]
#[ignore = "needs root, setpriv, acl and attr"]
fn a_page_is_as_closed_as_the_files_that_it_shows() {
    check(
        "./lzwimg report . --html a.html; reads 5001:7000 a.html
        chmod 600 scan.tif; ./lzwimg report . --html a.html; barred 5001:7000 a.html",
    );
}

#[test]
#[ignore = "needs root, setpriv, acl and attr"]
fn in_place_keeps_attributes_on_a_read_only_file_and_names_what_it_cannot_keep() {
    let ran = check(
        r#"mkdir -m 777 open; mv scan.tif stack.tif open; cd open; chown 5001:7000 scan.tif
        setfacl -m u:5002:r scan.tif; setfattr -n user.origin -v scanner scan.tif; chmod 444 scan.tif
        chmod 6755 stack.tif
        as 5001:7000 ../lzwimg compress scan.tif stack.tif --in-place
        test "$(getfattr --only-values -n user.origin scan.tif)" = scanner
        test "$(stat -c %a scan.tif stack.tif | xargs)" = '444 755'"#,
    );
    for words in ["warning [read-only]", "could not keep the owner", "setuid"] {
        assert!(ran.text().contains(words), "{words}");
    }
}
