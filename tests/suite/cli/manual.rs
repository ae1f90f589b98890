//! The manual's commands work, and print what it shows.
//!
//! A `console` block needs only lzwimg, and an `sh` block in a guide needs other programs. The examples in other
//! languages are run by their own tests, and those of the guide to installing by `.ci/try-release`.

use std::fs;
use std::path::Path;

use crate::support::{IMAGES, Scratch, fixture, require};

fn read(path: &str) -> String {
    fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join(path)).unwrap()
}

/// The language and the text of each block of code.
fn blocks(page: &str) -> impl Iterator<Item = (&str, &str)> {
    page.split("```").skip(1).step_by(2).map(|block| block.split_once('\n').unwrap())
}

/// A folder with the pictures that the manual uses, after the `console` blocks of the `page` have run there.
fn followed(page: &str) -> Scratch {
    let scratch = Scratch::new();
    for name in IMAGES.into_iter().chain(["drift.gif"]) {
        scratch.write(format!("fixtures/{name}"), &fixture(name));
    }
    let untimed = |text: &str| {
        Vec::from_iter(text.trim_end().lines().filter(|line| !line.starts_with("time:"))).join("\n")
    };
    for (_, block) in blocks(page).filter(|&(language, _)| language == "console") {
        for step in format!("\n{block}").split("\n$ ").skip(1) {
            let (command, shown) = step.split_once('\n').unwrap_or((step, ""));
            let ran = scratch.shell(&format!("export COLUMNS=80; {command}")).exits(0);
            assert_eq!(untimed(ran.text()), untimed(shown), "{command}");
        }
    }
    scratch
}

/// Runs the guide's blocks, with `setup` before its `sh` blocks and `check` after them.
fn follow_with_others(guide: &str, setup: &str, check: &str) {
    let page = read(&format!("docs/guides/{guide}.md"));
    let script =
        String::from_iter(blocks(&page).filter(|block| block.0 == "sh").map(|block| block.1));
    assert!(!script.is_empty());
    followed(&page).shell(&format!("{setup}\n{{\n{script}}} > said\n{check}")).exits(0);
}

#[test]
fn every_page_shows_real_output() {
    let mut pages = vec![read("README.md")];
    let mut needing_others = Vec::new();
    for folder in ["docs", "docs/guides"] {
        for entry in fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join(folder)).unwrap() {
            let name = entry.unwrap().file_name().into_string().unwrap();
            let Some(stem) = name.strip_suffix(".md") else { continue };
            let page = read(&format!("{folder}/{name}"));
            if folder == "docs/guides" && page.contains("```sh") {
                needing_others.push(stem.to_owned());
            }
            pages.push(page);
        }
    }
    pages.iter().for_each(|page| drop(followed(page)));
    needing_others.sort();
    // A further guide with `sh` blocks needs a test like those below.
    assert_eq!(needing_others, ["clusters", "fitting", "geotiff", "hooks", "installing"]);
}

#[test]
#[ignore = "needs GNU parallel and jq"]
fn parallel_shares_a_folder_out() {
    require("command -v parallel && command -v jq");
    let check = r#"jq -e ".files == 6 and .failed == 0 and .output_bytes == $(cat scans/* | wc -c) and .input_bytes > .output_bytes" said"#;
    follow_with_others("clusters", "mv scans/terrain.tif 'scans/with space.tif'", check);
}

#[test]
#[ignore = "needs gifsicle"]
fn the_guide_to_fitting_copies_the_command_that_fits() {
    require("command -v gifsicle");
    let page = read("docs/guides/fitting.md");
    let (_, command) = blocks(&page).find(|block| block.0 == "sh").unwrap();
    assert_eq!(page.matches(command).count(), 2);
    follow_with_others("fitting", "", "test $(wc -c < tiny.gif) -le 1000");
}

#[test]
#[ignore = "needs GDAL"]
fn tiles_planes_and_overviews_from_gdal_stay() {
    require("command -v gdal_translate");
    let check = "gdalinfo tiled.tif > tiled; gdalinfo cloud.tif > cloud
        grep Block=256x256 tiled; grep 'Overviews: 64x64, 32x32' tiled; grep INTERLEAVE=BAND tiled; grep COMPRESSION=LZW tiled
        grep LAYOUT=COG cloud; grep COMPRESSION=LZW cloud";
    follow_with_others("geotiff", "", check);
}

#[test]
#[ignore = "needs pre-commit"]
fn the_hooks_use_an_installed_command() {
    require("command -v pre-commit");
    let page = read("docs/guides/hooks.md");
    for (_, config) in blocks(&page).filter(|block| block.0 == "yaml") {
        let setup = format!(
            r#"export HOME=$PWD/home; mkdir home lzwimg mine; mv pictures fixtures mine
            git config --global user.name tester; git config --global user.email tester@example.invalid
            cp '{}/.pre-commit-hooks.yaml' lzwimg
            (cd lzwimg; git init -q; git add .; git commit -qm hooks)
            cd mine; git init -q
            sed "s/COMMIT/$(git -C ../lzwimg rev-parse HEAD)/" > .pre-commit-config.yaml <<'END'
{config}END"#,
            env!("CARGO_MANIFEST_DIR")
        );
        let check = "git add .pre-commit-config.yaml; git commit -qm sound
            head -c 9000 fixtures/sample.gif > cut.gif; git add cut.gif
            if git commit -qm cut 2> said; then exit 1; fi; grep 'ends inside a frame' said";
        follow_with_others("hooks", &setup, check);
    }
}

#[test]
#[ignore = "needs libtiff's tools and gifsicle"]
fn each_command_for_those_who_migrate_runs() {
    require("command -v tiffcp && command -v gifsicle");
    let page = read("docs/guides/migrating.md");
    let commands =
        Vec::from_iter(page.split('`').skip(1).step_by(2).filter(|code| code.contains(" a.")));
    assert!(commands.len() > 25);
    for command in commands {
        let scratch = Scratch::new();
        let is_fax = command.contains("g4") || command.contains("group4");
        scratch.write("a.tif", &fixture(if is_fax { "scan.tif" } else { "sample.tif" }));
        scratch.write("a.gif", &fixture("sample.gif"));
        let copies = if command.contains("-o b.") { "" } else { "cp a.tif b.tif; cp a.gif b.gif;" };
        scratch.shell(&format!("{copies} {command}")).exits(0);
    }
}
