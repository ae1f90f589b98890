//! GIF: only the LZW data changes.

use image::AnimationDecoder;
use lzwimg::lzw::Effort;
use lzwimg::{Options, Status};

use crate::build::gif::{control, extension, header, image, image_of_stream};
use crate::build::{gif_of, noise, pack9, texture};
use crate::support::*;

fn frames(file: &[u8]) -> Vec<Vec<u8>> {
    let decoder = image::codecs::gif::GifDecoder::new(std::io::Cursor::new(file)).unwrap();
    decoder.into_frames().map(|frame| frame.unwrap().into_buffer().into_raw()).collect()
}

fn indices(len: usize, seed: u64) -> Vec<u8> {
    noise(len, seed).iter().map(|byte| byte % 3).collect()
}

#[test]
fn the_image_crate_sees_the_same_frames_at_every_effort() {
    let file = fixture("sample.gif");
    let [fast, default, max] = [Effort::Fast, Effort::Default, Effort::Max]
        .map(|effort| compress(&file, &options(|options| options.effort = effort)).0);
    assert!(max.len() < default.len() && default.len() < file.len() && fast.len() <= file.len());
    assert_eq!(compress(&default, &Options::default()).1.status, Status::Unchanged);
    assert!([fast, default, max].iter().all(|output| frames(output) == frames(&file)));
}

#[test]
fn every_byte_outside_the_lzw_data_stays() {
    let (comment, private) = (extension(0xFE, &texture(600)), extension(0x42, b"\0private"));
    let blocks = [
        comment.clone(),
        control(2, 5, Some(3)),
        image([0, 0, 40, 30], 0x40, &indices(1200, 1)),
        private.clone(),
        image([3, 4, 20, 20], 0, &indices(400, 2)),
    ];
    let file = [gif_of(40, 30, &blocks), b"after the trailer".to_vec()].concat();
    let (output, report) = compress(&file, &Options::default());
    let first_data = 25 + comment.len() + 8 + 10;
    assert!(report.status == Status::Written && output[..first_data] == file[..first_data]);
    assert!(find(&output, &private).is_some() && output.ends_with(b"\0;after the trailer"));
    assert_eq!(
        report.dimensions.map(|size| (size.width, size.frames, size.pixels)),
        Some((40, 2, 1600))
    );
}

#[test]
fn careful_output_has_the_palettes_code_size_and_no_deferred_clear() {
    let file = [
        header(400, 300, &[[7; 3]; 64]),
        image([0, 0, 400, 300], 0, &indices(120_000, 3)),
        vec![0x3B],
    ]
    .concat();
    for (careful, code_size, notes) in [(false, 2, &["deferred-clear"][..]), (true, 6, &[])] {
        let (output, _) = compress(
            &file,
            &options(|options| (options.careful, options.force_lzw) = (careful, true)),
        );
        assert_eq!((output[13 + 192 + 10], codes(&verify(&output))), (code_size, notes.to_vec()));
    }
}

#[test]
fn quirks_are_kept_where_smaller_and_repaired_by_force() {
    for (size, stream) in [(2, vec![0b001]), (8, pack9(&[256, 1, 2, 3, 257], false))] {
        let file = gif_of(1, 1, &[image_of_stream([0, 0, 1, 1], 0, size, &stream)]);
        assert_eq!(verify(&file).status, Status::Warnings);
        assert!(compress(&file, &Options::default()).0.len() <= file.len());
        assert_eq!(verify(&compress(&file, &forced()).0).findings, []);
    }
}

#[test]
fn comparing_gives_the_first_difference() {
    let with = |delay, last| {
        gif_of(
            2,
            2,
            &[
                image([0, 0, 2, 2], 0, &[0; 4]),
                control(0, delay, None),
                image([0, 0, 2, 2], 0, &[1, 1, 1, last]),
            ],
        )
    };
    let difference = |file: &[u8]| against(file, &with(5, 1)).findings.pop().unwrap();
    let (pixel, delay) = (difference(&with(5, 2)), difference(&with(6, 1)));
    assert_eq!((pixel.code.name(), pixel.frame, pixel.row), ("differs", Some(1), Some(1)));
    assert_eq!(delay.offset, find(&with(6, 1), &[0xF9, 4, 0, 6]).map(|place| place as u64 + 3));
}
