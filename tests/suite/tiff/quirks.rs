//! A quirk is not damage: what `verify` advises, and what `repair` does about each.

use lzwimg::{FaultKind, Options, Remedy, Report, Status};

use crate::build::gif::image;
use crate::build::tiff::{CLASSIC, Ifd};
use crate::build::{gif_of, grey, noise, pack9};
use crate::support::*;

fn repair(file: &[u8]) -> (Vec<u8>, Report) {
    attempt(lzwimg::repair, file, &Options::default()).unwrap()
}

fn with_two_descriptions(page: Ifd) -> Vec<u8> {
    let mut file = CLASSIC.file(&[page.text(270, "the first").text(271, "the second")]);
    let entry = find(&file, &[0x0F, 1, 2, 0]).unwrap();
    file[entry] = 0x0E;
    file
}

#[test]
fn only_damage_gets_the_advice_to_repair() {
    let frame = image([0, 0, 2, 2], 0, &[0, 1, 2, 3]);
    let gif = gif_of(2, 2, std::slice::from_ref(&frame));
    let mut broken_chain = CLASSIC.file(&[grey(4, 4)]);
    let pointer = Directory::page(&broken_chain, 0).next_pointer();
    patch(&mut broken_chain, pointer, 1 << 20);
    let cases = [
        (with_two_descriptions(grey(4, 4)), FaultKind::Quirk),
        (CLASSIC.file(&[grey(4, 4).tag(34665, 4, [1 << 20])]), FaultKind::Quirk),
        (broken_chain, FaultKind::Damage),
        (gif[..gif.len() - 1].to_vec(), FaultKind::Quirk),
        (gif[..gif.len() - 4].to_vec(), FaultKind::Damage),
        (gif_of(2, 2, &[vec![0; 2], frame.clone()]), FaultKind::Quirk),
        (gif_of(2, 2, &[vec![0; 30], frame]), FaultKind::Damage),
    ];
    for (file, kind) in cases {
        let finding = &verify(&file).findings[0];
        assert_eq!(finding.fault(), Some(kind), "{finding}");
        assert_eq!(finding.remedy == Some(Remedy::Repair), kind == FaultKind::Damage, "{finding}");
    }
}

#[test]
fn a_special_layout_with_only_quirks_is_left_as_it_is() {
    let file = with_two_descriptions(grey(4, 4).tag(34412, 1, [1; 8]));
    let scratch = Scratch::new();
    scratch.write("a.tif", &file);
    let ran = scratch.run("repair a.tif").exits(0);
    assert!(ran.text().contains("no damage found") && ran.text().contains("left as it is"));
    assert_eq!(scratch.read("a_repaired.tif"), file);
    assert_eq!(scratch.run("verify a.tif --json").json()[0]["findings"][1]["fault"], "quirk");
}

#[test]
fn a_dropped_tag_is_named_in_words() {
    let (_, report) = repair(&with_two_descriptions(grey(4, 4)));
    assert_eq!(codes(&report), ["repaired", "data-dropped"]);
    assert!(report.findings[1].message.starts_with("a second ImageDescription (tag 270) is left"));
}

#[test]
fn a_mended_strip_takes_the_room_of_the_old_one() {
    let pixels = noise(200, 1);
    // Without a clear code and an end code, the stream is shorter than any valid one.
    let stream = pack9(&Vec::from_iter(pixels.iter().map(|&pixel| u16::from(pixel))), true);
    let page = Ifd { chunks: vec![stream], ..grey(100, 2) }.short(259, 5).text(305, "some program");
    for pages in [vec![page.clone(); 3], vec![page.tag(279, 4, [0])]] {
        let file = CLASSIC.file(&pages);
        let (repaired, report) = repair(&file);
        assert_eq!(codes(&report), ["repaired"]);
        assert_eq!(verify(&repaired).status, Status::Valid);
        assert!(repaired.len() < file.len() + 20, "{} from {}", repaired.len(), file.len());
        assert!(find(&repaired, b"some program").is_some());
        assert_eq!(Directory::page(&decompress(&repaired), 0).strips(), pixels);
    }
}

#[test]
fn a_strip_that_lacks_its_last_byte_still_fits_between_sound_ones() {
    let whole = compress(&fixture("stack.tif"), &unsealed(Options::default())).0;
    let mut file = whole.clone();
    let count = find(&file, &[0x17, 1, 4, 0, 1, 0, 0, 0]).unwrap() + 8;
    patch(&mut file, count, number(&whole, count, 4) - 1);
    let (repaired, report) = repair(&file);
    assert_eq!((codes(&report), repaired.len()), (vec!["repaired"], whole.len()));
    assert_eq!(
        Directory::page(&decompress(&repaired), 0).strips(),
        Directory::page(&decompress(&whole), 0).strips()
    );
}
