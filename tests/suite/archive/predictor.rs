//! An archive uses the predictor on the pixels that it finds, and says when it only stores a file.

use crate::build::noise;
use crate::build::tiff::{CLASSIC, Ifd};
use crate::support::*;

#[test]
fn the_archive_of_a_plain_picture_has_the_predictor_and_gets_its_extension_back() {
    let scratch = Scratch::with_fixtures();
    // Rows of 61 pixels have padding in a BMP.
    let walk = noise(61 * 3 * 300, 1).into_iter().scan(0u8, |level, byte| {
        *level = level.wrapping_add(byte % 3);
        Some(*level)
    });
    scratch.write("a.ppm", &[b"P6 61 300 255\n".to_vec(), walk.collect()].concat());
    scratch.run("convert a.ppm a.bmp").exits(0);
    scratch.run("convert a.ppm a.tif").exits(0);
    for extension in ["bmp", "ppm"] {
        scratch.run(&format!("compress a.{extension} -o lab.lzw --overwrite")).exits(0);
        assert!(scratch.read("lab.lzw").len() < scratch.read("a.tif").len() * 5 / 4);
        scratch.run("decompress lab.lzw").exits(0);
        let restored = scratch.read(format!("lab_decompressed.{extension}"));
        assert!(restored == scratch.read(format!("a.{extension}")));
    }
}

#[test]
fn slices_outside_the_tags_get_the_predictor_too() {
    let ramp: Vec<_> = noise(20 * 100 * 100, 1)
        .into_iter()
        .scan(0u8, |level, byte| {
            *level = level.wrapping_add(byte % 2);
            Some(*level)
        })
        .collect();
    let mut page =
        Ifd::image(100, 100, 1, 8, 100, &ramp[..10_000]).text(270, "ImageJ=1\nimages=20\n");
    page.chunks = vec![ramp];
    let scratch = Scratch::new();
    scratch.write("stack.tif", &CLASSIC.file(&[page.tag(279, 4, [10_000])]));
    scratch.run("compress stack.tif -o stack.lzw").exits(0);
    assert!(scratch.read("stack.lzw").len() < 200_000 / 5);
}

#[test]
fn an_archive_that_only_stores_says_so() {
    let scratch = Scratch::new();
    scratch.write("packed.zip", &noise(9000, 1));
    assert!(
        scratch.run("compress packed.zip --archive").exits(0).text().contains("stored as it is")
    );
}
