//! Converting a JPEG: its orientation, its tables and its colours.

use jpeg_encoder::{ColorType, Encoder};

use crate::build::tiff::{CLASSIC, Ifd};
use crate::support::*;

/// Dark on the left and bright on the right, 32 x 16.
fn jpeg(change: impl FnOnce(&mut Encoder<&mut Vec<u8>>)) -> Vec<u8> {
    let pixels: Vec<_> =
        (0..3 * 32 * 16).map(|at| if at / 3 % 32 < 16 { 20 } else { 220 }).collect();
    let mut file = Vec::new();
    let mut encoder = Encoder::new(&mut file, 95);
    change(&mut encoder);
    encoder.encode(&pixels, 32, 16, ColorType::Rgb).unwrap();
    file
}

#[test]
fn a_jpeg_is_converted_upright_by_the_command_that_compress_names() {
    let exif = [&b"Exif\0\0"[..], &CLASSIC.file(&[Ifd::default().short(274, 6)])].concat();
    for is_progressive in [false, true] {
        let scratch = Scratch::new();
        let file = jpeg(|encoder| {
            encoder.set_progressive(is_progressive);
            encoder.add_app_segment(1, &exif).unwrap();
        });
        scratch.write("photo.jpg", &file);
        let ran = scratch.run("compress photo.jpg").complains(1, "this is JPEG");
        let command = ran.stderr.trim_end().rsplit_once(": lzwimg ").unwrap().1;
        assert!(scratch.run(command).exits(0).text().contains("not carried over: EXIF"));
        let picture = image::open(scratch.path("photo.tif")).unwrap().into_luma8();
        assert_eq!(picture.dimensions(), (16, 32));
        assert!(picture[(8, 4)][0].abs_diff(20) < 3 && picture[(8, 28)][0].abs_diff(220) < 3);
        scratch.write("cut.jpg", &file[..file.len() - 9]);
        scratch.run("convert cut.jpg cut.tif").complains(1, "ends before its last pixel");
    }
}

#[test]
fn a_jpeg_that_the_decoder_would_get_wrong_is_refused() {
    let scratch = Scratch::new();
    scratch.write("scans.jpg", &jpeg(|encoder| encoder.set_optimized_huffman_tables(true)));
    scratch.run("convert scans.jpg a.tif").complains(1, "rare layout");
    scratch.write("steps.jpg", &jpeg(|encoder| encoder.set_progressive(true)));
    assert!(
        scratch.run("convert steps.jpg a.tif").exits(0).text().contains("warning [not-checked]")
    );
}

#[test]
fn a_jpeg_without_huffman_tables_has_the_standard_ones() {
    let scratch = Scratch::new();
    let mut file = jpeg(|_| {});
    scratch.write("whole.jpg", &file);
    file.drain(find(&file, &[0xFF, 0xC4]).unwrap()..find(&file, &[0xFF, 0xDA]).unwrap());
    scratch.write("webcam.jpg", &file);
    scratch.run("convert whole.jpg a.ppm").exits(0);
    assert!(!scratch.run("convert webcam.jpg b.ppm").exits(0).text().contains("not-checked"));
    assert_eq!(scratch.read("a.ppm"), scratch.read("b.ppm"));
}

#[test]
fn markers_and_component_numbers_decide_the_colours_as_in_libjpeg() {
    // The left half is stored as 20, 128, 128, which is a dark grey in YCbCr.
    let (ycbcr, rgb) = ([20, 20, 20], [20, 128, 128]);
    let cases = [
        (true, Some(0), [1, 2, 3], ycbcr),
        (true, None, *b"RGB", ycbcr),
        (false, Some(0), [1, 2, 3], rgb),
        (false, Some(1), *b"RGB", ycbcr),
        (false, Some(2), [1, 2, 3], ycbcr),
        (false, Some(9), [1, 2, 3], ycbcr),
        (false, None, *b"RGB", rgb),
        (false, None, [7, 8, 9], ycbcr),
    ];
    for (has_jfif, transform, numbers, expected) in cases {
        let mut file = jpeg(|encoder| {
            if let Some(transform) = transform {
                encoder
                    .add_app_segment(14, &[&b"Adobe\0d\0\0\0\0"[..], &[transform]].concat())
                    .unwrap();
            }
        });
        if !has_jfif {
            file.drain(2..20);
        }
        let [frame, scan] = [0xC0, 0xDA].map(|marker| find(&file, &[0xFF, marker]).unwrap());
        for (place, number) in numbers.into_iter().enumerate() {
            file[frame + 10 + 3 * place] = number;
            file[scan + 5 + 2 * place] = number;
        }
        let scratch = Scratch::new();
        scratch.write("a.jpg", &file);
        scratch.run("convert a.jpg a.tif").exits(0);
        let pixel = image::open(scratch.path("a.tif")).unwrap().into_rgb8()[(4, 4)].0;
        assert_eq!(pixel, expected, "{has_jfif} {transform:?} {numbers:?}");
    }
}
