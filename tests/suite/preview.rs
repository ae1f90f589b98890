//! The thumbnail and the heat map.

use image::RgbImage;

use crate::build::tiff::{CLASSIC, Ifd};
use crate::support::*;

#[test]
fn the_heat_map_is_hot_where_the_picture_is_busy() {
    let rows = crate::build::noise(100 * 50, 1)
        .chunks(50)
        .flat_map(|busy| [&[9; 50], busy].concat())
        .collect::<Vec<_>>();
    let input = lzwimg::Input::from_bytes(crate::build::one_strip(100, 100, 1, &rows));
    let preview = lzwimg::preview(&input, &Default::default()).unwrap();
    let [thumbnail, heat] = [preview.thumbnail, preview.heat_map]
        .map(|gif| image::load_from_memory(&gif).unwrap().into_luma8());
    assert!(*thumbnail == rows[..] && heat[(25, 50)][0] < 40 && heat[(75, 50)][0] > 120);
}

fn thumbnail(file: Vec<u8>) -> RgbImage {
    let preview = lzwimg::preview(&lzwimg::Input::from_bytes(file), &Default::default()).unwrap();
    image::load_from_memory(&preview.thumbnail).unwrap().into_rgb8()
}

/// A page of 40 by 20 pixels, in which only the one at the top left is a `mark`.
fn marked(samples: u64, bits: u64, mark: &[u8], ground: &[u8]) -> Ifd {
    Ifd::image(40, 20, samples, bits, 20, &[mark, &ground.repeat(799)].concat())
}

#[test]
fn a_dark_mark_on_a_light_ground_looks_that_way() {
    let pages = [
        ("alpha", marked(4, 8, &[0, 0, 0, 255], &[0; 4]).short(338, 2)),
        ("grey with alpha", marked(2, 8, &[0, 255], &[0; 2]).short(338, 1)),
        ("CMYK", marked(4, 8, &[0, 0, 0, 255], &[0; 4]).short(262, 5)),
        ("CMYK of 16 bits", marked(4, 16, &[0, 0, 0, 0, 0, 0, 255, 255], &[0; 8]).short(262, 5)),
        ("16 bits", marked(1, 16, &[0; 2], &[255; 2])),
    ];
    for (name, page) in pages {
        let picture = thumbnail(CLASSIC.file(&[page]));
        assert!(
            picture[(0, 0)].0 == [0; 3] && picture[(20, 10)].0.iter().all(|&light| light >= 200),
            "{name}"
        );
    }
    let white = thumbnail(CLASSIC.file(&[marked(1, 16, &[255; 2], &[255; 2])]));
    assert!(white.iter().all(|&light| light == 255));
    let paper = thumbnail(CLASSIC.file(&[marked(1, 16, &[240; 2], &[250; 2])]));
    assert!(paper.iter().all(|&light| light >= 240));
}

#[test]
fn a_transparent_gif_shows_the_background() {
    let mut file = Vec::new();
    let input = lzwimg::Input::from_bytes(
        CLASSIC.file(&[marked(4, 8, &[9, 9, 9, 255], &[0; 4]).short(338, 2)]),
    );
    let output = lzwimg::Output::Memory(&mut file);
    lzwimg::convert(&input, lzwimg::Target::Gif, output, &options(|_| {})).unwrap();
    let picture = thumbnail(file);
    assert!(picture[(0, 0)][0] < 60 && picture[(20, 10)][0] >= 200);
}

#[test]
fn it_is_turned_as_the_orientation_says() {
    let picture = thumbnail(CLASSIC.file(&[marked(1, 8, &[0], &[255]).short(274, 6)]));
    assert_eq!((picture.dimensions(), picture[(19, 0)].0), ((20, 40), [0; 3]));
}
