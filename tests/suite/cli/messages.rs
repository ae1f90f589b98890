//! What the command prints: notes, hints and narrow terminals.

use crate::build::tiff::{CLASSIC, Ifd};
use crate::build::{grey, noise};
use crate::support::{Scratch, fixture, patch};

#[cfg(unix)]
#[test]
fn a_report_fits_the_terminal() {
    let scratch = Scratch::with_fixtures();
    scratch.write(format!("{}.tif", "long name ".repeat(12)), &fixture("scan.tif"));
    for columns in [70, 80, 120] {
        let ran = scratch.shell(&format!("COLUMNS={columns} lzwimg report . --detail")).exits(0);
        assert!(ran.text().lines().all(|line| line.chars().count() <= columns), "{}", ran.text());
        assert!(
            ["saved", "coefficient", "quality", "Deflate"]
                .iter()
                .all(|word| ran.text().contains(word))
        );
    }
}

#[test]
fn notes_are_shown_where_they_help_and_folded_in_a_batch() {
    let scratch = Scratch::with_fixtures();
    let noisy = Ifd::image(99, 99, 1, 8, 99, &noise(99 * 99, 1));
    scratch.write("mixed.tif", &CLASSIC.file(&[noisy.clone(), grey(200, 200)]));
    assert!(!scratch.run("compress mixed.tif").exits(0).text().contains("not-smaller"));
    assert!(
        scratch.run("compress mixed.tif --overwrite -v").exits(0).text().contains("not-smaller")
    );
    ["a.tif", "b.tif"]
        .iter()
        .for_each(|name| scratch.write(name, &CLASSIC.file(std::slice::from_ref(&noisy))));
    let ran = scratch.run("compress a.tif b.tif").exits(0);
    assert_eq!(ran.text().matches(" not shrink").count(), 1);
    assert_eq!(ran.text().matches("--compare").count(), 1);
    assert!(ran.text().ends_with("lzwimg report --compare a.tif b.tif\n"));
}

#[test]
fn the_help_says_which_format_a_flag_is_for() {
    let ran = Scratch::new().run("compress -h").exits(0);
    let help = ran.text();
    let section = |heading: &str| {
        help.split("\n\n").find(|section| section.starts_with(heading)).unwrap().to_owned()
    };
    assert!(section("TIFF and GIF:").contains("--effort") && section("TIFF:").contains("--codec"));
    assert!(section("GIF:").contains("--max-size") && section("GIF:").contains("--strip"));
}

#[test]
fn the_usual_slips_get_a_hint() {
    let scratch = Scratch::with_fixtures();
    let before = scratch.files();
    scratch.run("compress scan.tif out.tif").complains(2, "-o out.tif");
    scratch.run("convert scan.tif -o out.png").complains(2, "lzwimg convert scan.tif out.png");
    assert_eq!(scratch.files(), before);
    assert!(scratch.run("compress scan.tif -o out.png").exits(0).stderr.contains("holds a TIFF"));
    scratch.run("compress scan.tif -o bare.tif --no-seal").exits(0);
    assert!(scratch.run("decompress bare.tif").exits(0).text().contains("its original's bytes"));
}

#[test]
fn the_page_has_the_terminals_total_the_flags_and_each_failure() {
    let scratch = Scratch::with_fixtures();
    scratch.write("cut.gif", &fixture("sample.gif")[..9000]);
    let ran = scratch.run("report . --effort fast --html page.html").exits(1);
    let page = String::from_utf8(scratch.read("page.html")).unwrap();
    let total = ran.text().lines().find(|line| line.starts_with("total:")).unwrap();
    assert!(page.contains(&total.replace('>', "&gt;")) && page.contains("compress --effort fast<"));
    let failed = page.lines().find(|line| line.starts_with("<tr class=\"failed\"")).unwrap();
    assert!(
        failed.contains("the file ends inside a frame. lzwimg repair")
            && page.contains("Made on 20")
    );
}

#[test]
fn repair_says_how_many_frames_or_pages_came_back() {
    let scratch = Scratch::new();
    let gif = fixture("sample.gif");
    scratch.write("whole.gif", &gif);
    scratch.write("cut.gif", &gif[..gif.len() - 100]);
    let mut tiff = CLASSIC.file(&[grey(8, 8), grey(8, 8).short(259, 50001)]);
    let last_pointer = tiff.len() - 4;
    patch(&mut tiff, last_pointer, 1 << 20);
    scratch.write("webp.tif", &tiff);
    let ran = scratch.run("repair whole.gif cut.gif webp.tif").exits(0);
    let phrases = [
        "whole_repaired.gif: no fault found in 4 frames, ",
        "cut_repaired.gif: repaired, 4 frames came back, 1 with lost or doubtful rows, ",
        "webp_repaired.tif: repaired, 2 pages came back, ",
        "bytes (structure valid now, 1 page not checked)",
        "total: 3 files (1 unchanged, 2 written), 1 page not checked\n",
    ];
    for phrase in phrases {
        assert!(ran.text().contains(phrase), "no {phrase:?} in {}", ran.text());
    }
    assert!(!ran.text().contains("coefficient") && !ran.text().contains("quality"));
    let record = &scratch.run("repair cut.gif --overwrite --json").json()[0];
    assert!(record["coefficient"].is_number() && record["quality"].is_number());
}

#[test]
fn no_hint_follows_a_file_that_was_left_alone_on_purpose() {
    let scratch = Scratch::new();
    scratch.write("a.tif", &CLASSIC.file(&[grey(200, 200)]));
    scratch.write("lerc.tif", &CLASSIC.file(&[grey(200, 200).short(259, 34887)]));
    let has_hint = |command| scratch.run(command).exits(0).text().contains("under 10%");
    assert_eq!(
        ["compress a.tif --min-saving 99", "compress lerc.tif"].map(has_hint),
        [false, true]
    );
}

#[test]
fn a_strict_and_quiet_verify_names_pages_that_it_did_not_check() {
    let scratch = Scratch::new();
    scratch.write("lerc.tif", &CLASSIC.file(&[grey(20, 20).short(259, 34887)]));
    assert!(
        scratch.run("verify --strict -q lerc.tif").exits(0).text().contains("1 page not checked")
    );
    assert_eq!(scratch.run("verify -q lerc.tif").exits(0).text(), "");
}
