//! What the page makes of a file. The tests in bindings/web run the same choices in browsers.

use lzwimg::frontend::{Fate, Loss, Treatment, treat};
use lzwimg::{Codec, Input, Options, Seal};

use crate::build::gif::extension;
use crate::build::tiff::{CLASSIC, Ifd};
use crate::support::*;

fn treated(file: &[u8], options: &Options) -> Treatment {
    treat(&Input::from_bytes(file.to_vec()), options, &|_| {})
}

fn bytes(treatment: &Treatment) -> &[u8] {
    &treatment.result.as_ref().unwrap().bytes
}

fn slice() -> Ifd {
    Ifd::image(64, 64, 1, 8, 64, &[7; 4096])
}

/// Its second description is a quirk, which a repair would drop.
fn described_twice() -> Vec<u8> {
    let mut file = CLASSIC.file(&[slice().text(270, "first").text(271, "second")]);
    let place = find(&file, &[0x0F, 1, 2, 0]).unwrap();
    file[place] = 0x0E;
    file
}

#[test]
fn a_file_with_a_quirk_is_compressed_and_not_repaired() {
    let file = described_twice();
    assert_eq!(codes(&verify(&file)), ["tag-order"]);
    let treatment = treated(&file, &Options::default());
    assert_eq!((treatment.fate, treatment.losses()), (Fate::Shrunk, Vec::new()));
    assert!(bytes(&treatment) == compress(&file, &Options::default()).0);
    assert!(treatment.findings_by_weight().0.is_empty());
}

#[test]
fn a_sealed_file_gives_its_original_whatever_its_quirks_and_the_settings() {
    let smallest = options(|options| options.codec = Codec::Smallest);
    for original in [described_twice(), fixture("scan.tif")] {
        let sealed = compress(&original, &Options::default()).0;
        for options in [&Options::default(), &smallest] {
            let treatment = treated(&sealed, options);
            assert!(treatment.fate == Fate::Restored && bytes(&treatment) == original);
            assert_eq!(treatment.smaller_copy.is_some(), *options == smallest);
        }
    }
}

#[test]
fn a_repaired_copy_has_no_seal_and_a_cut_stack_counts_its_slices() {
    let mut pages = vec![slice(); 5];
    pages[0] = slice().text(270, r#"{"shape": [5, 64, 64]}"#);
    let stack = CLASSIC.file(&pages);
    let treatment = treated(&stack[..stack.len() / 2], &Options::default());
    assert_eq!((treatment.fate, treatment.losses()[0]), (Fate::Repaired, Loss::Pictures(3)));
    assert_eq!(verify(bytes(&treatment)).seal, Some(Seal::Absent));

    let first_only = CLASSIC.file(&[slice().text(270, "ImageJ=1.54f\nimages=6\n")]);
    let treatment = treated(&[first_only, vec![7; 5000]].concat(), &Options::default());
    assert_eq!(treatment.losses(), [Loss::Pictures(4)]);
}

#[test]
fn slices_that_have_lost_only_their_directories_are_not_called_lost() {
    let mut stack = CLASSIC.file(&[slice().text(270, r#"{"shape": [3, 64, 64]}"#)]);
    let directory = Directory::page(&stack, 0);
    let (start, next_pointer) = (directory.values(273)[0], stack.len() - 4);
    let pixels = stack[start..start + 4096].repeat(3);
    let offset_entry = find(&stack, &[0x11, 1]).unwrap();
    let end = stack.len();
    patch(&mut stack, offset_entry + 8, end);
    patch(&mut stack, next_pointer, 1 << 20);
    stack.extend(pixels);
    let treatment = treated(&stack, &Options::default());
    assert_eq!((treatment.fate, treatment.losses()), (Fate::Repaired, Vec::new()));
}

#[test]
fn a_missing_trailer_is_added_and_leaves_a_doubt() {
    let rebuilding = options(|options| options.optimize_frames = true);
    let (rebuilt, _) = attempt(lzwimg::compress, &fixture("drift.gif"), &rebuilding).unwrap();
    for (file, fate) in [(fixture("drift.gif"), Fate::Shrunk), (rebuilt.clone(), Fate::Completed)] {
        let treatment = treated(&file[..file.len() - 1], &Options::default());
        assert_eq!((treatment.fate, treatment.losses()), (fate, vec![Loss::PerhapsPictures]));
        assert!(bytes(&treatment) == rebuilt);
    }
}

#[test]
fn the_copy_that_keeps_all_data_ignores_the_lossy_settings() {
    let mut file = fixture("sample.gif");
    file.splice(file.len() - 1.., [b'x'; 20].into_iter().chain([0x3B]));
    let treatment = treated(&file, &options(|options| options.max_size = Some(15_000)));
    assert_eq!(treatment.fate, Fate::Repaired);
    assert_eq!(treatment.losses(), [Loss::PerhapsPictures, Loss::Detail, Loss::OtherData]);
    assert!(treatment.smaller_copy.unwrap().bytes == compress(&file, &Options::default()).0);
}

#[test]
fn metadata_goes_only_on_request() {
    let mut file = fixture("drift.gif");
    file.splice(781..781, extension(0xFE, &[b'x'; 50_000]));
    for strip in [false, true] {
        let treatment = treated(&file, &options(|options| options.strip = strip));
        assert!(treatment.may_strip() && treatment.findings_by_weight().0.len() == 1);
        assert_eq!(treatment.losses() == [Loss::Metadata], strip);
    }
}
