//! Each command that a batch or a report prints is run, and does what its sentence says.

use std::collections::BTreeMap;
use std::fs;
use std::os::unix::fs::{PermissionsExt, symlink};

use crate::build::tiff::{CLASSIC, Ifd};
use crate::build::{grey, noise};
use crate::support::{Scratch, fixture};

const ODD_NAMES: [&str; 3] = ["it's $(a) *.tif", "-x.tif", "line\nend\u{1b}.tif"];

/// A TIFF with a trailer that holds its own offset, which rewriting would break.
fn special(page: Ifd) -> Vec<u8> {
    let image = CLASSIC.file(&[page]);
    [&image[..], b"well A01", &(image.len() as u32).to_le_bytes()].concat()
}

fn noisy() -> Ifd {
    Ifd::image(99, 99, 1, 8, 99, &noise(99 * 99, 1))
}

/// The folder `share`, with files that are left for each cause. Only the odd names and so many
/// `wells` are worth archiving, and those are returned.
fn share(wells: usize) -> (Scratch, Vec<String>) {
    let scratch = Scratch::new();
    let write = |name: &str, bytes: &[u8]| scratch.write(format!("share/{name}"), bytes);
    let packable = special(grey(99, 99));
    let mut names = Vec::from_iter((0..wells).map(|well| format!("well{well}.tif")));
    names.extend(ODD_NAMES.map(String::from));
    names.iter().for_each(|name| write(name, &packable));
    for name in ["held.tif", "archived before.tif"] {
        write(name, &packable);
    }
    write("SHA256SUMS", format!("{}  held.tif\n", "0".repeat(64)).as_bytes());
    write("archived before.tif.lzw", b"LZW of another day");
    write("special noise.tif", &special(noisy()));
    write("noise.tif", &CLASSIC.file(&[noisy()]));
    write("notes.tif", &b"no image ".repeat(999));
    write("cut.gif", &fixture("sample.gif")[..9000]);
    for name in ["sample.tif", "sample.gif"] {
        write(name, &fixture(name));
    }
    for name in ["target.tif", "twin.tif"] {
        scratch.write(name, &packable);
    }
    symlink("../target.tif", scratch.path("share/link.tif")).unwrap();
    fs::hard_link(scratch.path("twin.tif"), scratch.path("share/twin.tif")).unwrap();
    fs::create_dir(scratch.path("tmp")).unwrap();
    names.sort();
    (scratch, names)
}

/// What a command prints in a narrow terminal, where commands go on over several lines.
fn said(scratch: &Scratch, command: &str) -> String {
    let script = format!("TMPDIR=tmp COLUMNS=60 lzwimg {command} 2>&1 || [ $? = 1 ]");
    scratch.shell(&script).exits(0).text().into()
}

fn commands(text: &str) -> Vec<String> {
    let text = text.replace("\\\n", "");
    let lines = text.lines().filter(|line| line.starts_with("  lzwimg "));
    // A wrapped sentence may begin a line with the name of `repair`.
    lines.filter(|line| !line.starts_with("  lzwimg repair")).map(String::from).collect()
}

#[track_caller]
fn command_with(text: &str, words: &str) -> String {
    let mut commands = commands(text);
    commands.retain(|command| command.contains(words));
    assert_eq!(commands.len(), 1, "{words} in {text}");
    commands.remove(0)
}

/// Whether `text` has these words, wherever its lines break and its digits are grouped.
fn says(text: &str, words: &str) -> bool {
    Vec::from_iter(text.replace(',', "").split_whitespace()).join(" ").contains(words)
}

fn contents(scratch: &Scratch) -> BTreeMap<String, Vec<u8>> {
    let names = scratch.files().into_iter().filter(|name| !name.starts_with("tmp/"));
    names.map(|name| (name.clone(), scratch.read(name))).collect()
}

fn size(files: &BTreeMap<String, Vec<u8>>) -> usize {
    files.values().map(Vec::len).sum()
}

#[test]
fn the_command_for_what_was_left_archives_only_what_gains_and_frees_what_it_says() {
    for wells in [1, 30] {
        for (batch, folder) in [
            ("compress -r share --in-place", "share"),
            ("report share", "share"),
            ("report share share/well0.tif", "share"),
            ("compress -r share --out-dir new --copy-others", "new"),
        ] {
            let (scratch, mut packable) = share(wells);
            if folder == "new" {
                // The copy of a hard link is a file of its own.
                packable.push("twin.tif".into());
                packable.sort();
            }
            let text = said(&scratch, batch);
            assert!(says(&text, "opens in no other program until"), "{text}");
            let command = command_with(&text, "--archive --rm");
            assert_eq!(command.contains("--files-from"), wells == 30, "{command}");
            let before = contents(&scratch);
            scratch.shell(&command).exits(0);
            let after = contents(&scratch);
            let gone = before.iter().filter(|&(name, bytes)| after.get(name) != Some(bytes));
            let wanted = Vec::from_iter(packable.iter().map(|name| format!("{folder}/{name}")));
            assert_eq!(Vec::from_iter(gone.map(|(name, _)| name.clone())), wanted, "{batch}");
            let freed = format!("would free {} bytes", size(&before) - size(&after));
            assert!(says(&text, &freed), "{freed}: {text}");
            scratch.shell(&format!("lzwimg decompress --rm -r {folder} || true"));
            assert!(contents(&scratch) == before, "{batch}");
        }
    }
}

#[test]
fn a_batch_that_keeps_its_originals_advises_nothing_that_touches_them() {
    for flags in ["", "--out-dir new"] {
        let (scratch, _) = share(1);
        let originals = contents(&scratch);
        let text = said(&scratch, &format!("compress -r share {flags}"));
        let before = size(&contents(&scratch));
        assert_eq!(commands(&text).len(), 2, "{text}");
        commands(&text).iter().for_each(|command| drop(scratch.shell(command).exits(0)));
        let after = contents(&scratch);
        assert!(size(&after) < before);
        assert!(originals.iter().all(|(name, bytes)| after[name] == *bytes));
    }
}

#[test]
fn only_a_bitmap_among_other_formats_and_nothing_piped_is_archived() {
    let scratch = Scratch::with_fixtures();
    scratch.shell("lzwimg convert sample.tif a.bmp; lzwimg convert sample.tif a.png").exits(0);
    scratch.write("a.tfw", &b"0.0\n".repeat(999));
    scratch.write("piped", &special(grey(99, 99)));
    for batch in ["compress --in-place", "report - < piped"] {
        let text = said(&scratch, &format!("{batch} a.bmp a.png a.tfw"));
        assert_eq!(command_with(&text, "--rm"), "  lzwimg compress --archive --rm a.bmp");
    }
    assert!(!said(&scratch, "compress a.bmp a.png a.tfw").contains("--rm"));
    let refusal = scratch.run("compress a.bmp").exits(1).stderr;
    for advice in refusal.split(" ; ") {
        scratch.shell(&advice[advice.rfind("lzwimg ").unwrap()..]).exits(0);
    }
    scratch.run("verify a.bmp.lzw a.tif").exits(0);
}

#[test]
fn a_batch_ends_in_one_comparison_of_the_files_that_saved_little() {
    let (scratch, packable) = share(30);
    let text = said(&scratch, "compress -r share --in-place");
    let ending = &text[text.find("total: ").unwrap()..];
    for words in ["--compare", " layout", "not shrink", "undone"] {
        assert_eq!(ending.matches(words).count(), 1, "{words} in {ending}");
    }
    let records = scratch.shell(&(command_with(&text, "--compare") + " --json")).exits(0).json();
    // The others are the GIF, the twin, the two with noise, and the one with an archive beside it.
    assert_eq!(records.len(), packable.len() + 5);
    assert!(says(ending, &format!("{} files saved under 10%", records.len())), "{ending}");
    for list in fs::read_dir(scratch.path("tmp")).unwrap() {
        assert_eq!(list.unwrap().metadata().unwrap().permissions().mode() & 0o077, 0);
    }
}

#[test]
fn no_list_is_left_where_no_command_is_printed() {
    let (scratch, _) = share(30);
    for flags in ["-q", "--json", "--csv"] {
        said(&scratch, &format!("report share {flags}"));
        said(&scratch, &format!("compress -r share --in-place {flags}"));
    }
    assert_eq!(fs::read_dir(scratch.path("tmp")).unwrap().count(), 0);
}

#[test]
fn the_steps_of_a_report_find_damage_compare_and_compress() {
    let (scratch, _) = share(30);
    let text = said(&scratch, "report share");
    assert_eq!(commands(&text).len(), 4, "{text}");
    let damage = scratch.shell(&command_with(&text, "verify")).exits(1);
    assert!(damage.text().starts_with("share/cut.gif: invalid"), "{}", damage.text());
    let before = size(&contents(&scratch));
    let comparison = scratch.shell(&format!("TMPDIR=tmp {}", command_with(&text, "--compare")));
    assert!(comparison.text().contains("Recommended: this saves"), "{}", comparison.text());
    scratch.shell(&command_with(&text, "--in-place")).exits(0);
    let saving = format!("would save {} bytes", before - size(&contents(&scratch)));
    assert!(says(&text, &saving), "{saving}: {text}");
}

#[test]
fn a_saving_that_costs_a_reader_is_recommended_with_that_reader_named() {
    for other in [CLASSIC.file(&[noisy()]), fixture("sample.gif")] {
        for (flag, sentence) in [("", "this saves"), (" --careful", "add --careful; it then saves")]
        {
            let scratch = Scratch::new();
            scratch.write("other", &other);
            scratch.write("scan.tif", &fixture("scan.tif"));
            let text = said(&scratch, "report other scan.tif --compare");
            assert!(says(&text, "It gives up opening in ImageJ"), "{text}");
            let before = size(&contents(&scratch));
            scratch.shell(&(command_with(&text, "--in-place") + flag)).exits(0);
            let saving = match before - size(&contents(&scratch)) {
                0 => format!("{sentence} nothing"),
                bytes => format!("{sentence} {bytes} bytes"),
            };
            assert!(says(&text, &saving), "{saving}: {text}");
        }
    }
}

#[test]
fn a_recommendation_counts_on_no_file_that_is_held_or_excluded() {
    let scratch = Scratch::new();
    for name in ["a", "b", "c", "d", "held", "raw/e"] {
        scratch.write(format!("share/{name}.tif"), &fixture("sample.tif"));
    }
    scratch.write("share/MD5SUMS", format!("{}  held.tif\n", "0".repeat(32)).as_bytes());
    let before = contents(&scratch);
    let text = said(&scratch, "report share --compare --exclude 'r*w'");
    scratch.shell(&command_with(&text, "--in-place")).exits(0);
    let after = contents(&scratch);
    assert!(["share/held.tif", "share/raw/e.tif"].iter().all(|&name| after[name] == before[name]));
    let saves = format!("this saves {} bytes", size(&before) - size(&after));
    assert!(text.replace(',', "").contains(&saves), "{saves}: {text}");
}
