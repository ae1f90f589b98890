//! Files of the shapes that users have, made from the images of the benchmark.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use image::codecs::gif::GifEncoder;
use image::imageops::{FilterType, crop_imm, grayscale, resize};
use image::{Frame, GrayImage, ImageBuffer, Luma, Pixel, Rgba, RgbaImage};
use lzwimg::Format;

use crate::{common, must_run};

pub fn make(folder: &Path, images: &[PathBuf]) {
    let largest_first = |format| {
        let mut paths: Vec<_> =
            images.iter().filter(|path| common::format(path) == Some(format)).collect();
        paths.sort_by_key(|path| std::cmp::Reverse(path.metadata().unwrap().len()));
        assert!(!paths.is_empty(), "the folder has both a TIFF and a GIF");
        paths
    };
    let (tiffs, gifs) = (largest_first(Format::Tiff), largest_first(Format::Gif));
    let photo = image::open(tiffs[0]).unwrap().into_rgb8();
    let grey = grayscale(&photo);
    let write = |name: &str, bytes: Vec<u8>| fs::write(folder.join(name), bytes).unwrap();

    write("raw.ppm", [&b"P6\n8160 8576\n255\n"[..], mosaic(&photo, 8160, 8576).as_raw()].concat());
    must_run(folder, "ppm2tiff -c none -r 8 raw.ppm raw.tif");
    must_run(folder, "tiffcp -c lzw:2 raw.tif lzw.tif");
    must_run(folder, "tiffcp -c lzw:2 -r 100000 raw.tif one.tif");

    // Rows of a mosaic repeat within Deflate's reach, so this one is only tall.
    let (width, height) = (photo.width(), 16_000_000 / photo.width());
    let header = format!("P6\n{width} {height}\n255\n");
    write("tall.ppm", [header.as_bytes(), mosaic(&photo, width, height).as_raw()].concat());
    must_run(folder, "ppm2tiff -c none -r 8 tall.ppm tall.tif");
    must_run(folder, "tiffcp -c zstd:2 -r 64 tall.tif zstd.tif");

    write("grey.tif", tiff(10_240, 8192, 8, [mosaic(&grey, 10_240, 8192).into_raw()]));
    must_run(folder, "tiffcp -t -w 256 -l 256 grey.tif tiles.tif");
    write("pages.tif", small_pages(&grey));
    write("stack.tif", noisy_stack(&grey));
    let mut pictures = tiffs.iter().filter_map(|path| Some(image::open(path).ok()?.into_luma8()));
    let scan = pictures.find(|picture| picture.iter().all(|&value| value == 0 || value == 255));
    write("scans.tif", scans(&scan.unwrap_or(grey.clone())));

    let copies = 40_000_000 / fs::copy(gifs[0], folder.join("a.gif")).unwrap() as usize + 1;
    must_run(folder, &format!("gifsicle {}-o long.gif", "a.gif ".repeat(copies)));
    GifEncoder::new(File::create(folder.join("tiny.gif")).unwrap())
        .encode_frames(icon(&grey))
        .unwrap();
}

fn mosaic<P: Pixel>(
    tile: &ImageBuffer<P, Vec<P::Subpixel>>,
    width: u32,
    height: u32,
) -> ImageBuffer<P, Vec<P::Subpixel>> {
    ImageBuffer::from_fn(width, height, |x, y| tile[(x % tile.width(), y % tile.height())])
}

/// Numbers that look random, and are the same in each run.
fn random_numbers() -> impl FnMut() -> u32 {
    let mut state = 1u64;
    move || {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (state >> 32) as u32
    }
}

/// 15,000 cuttings of 64 x 64 pixels.
fn small_pages(grey: &GrayImage) -> Vec<u8> {
    let (field, mut random) = (mosaic(grey, 768, 768), random_numbers());
    let page = |_| crop_imm(&field, random() % 704, random() % 704, 64, 64).to_image().into_raw();
    tiff(64, 64, 8, (0..15_000).map(page))
}

/// 240 frames of 16 bits. As in a camera, the noise is the square root of the light.
fn noisy_stack(grey: &GrayImage) -> Vec<u8> {
    let (scene, mut random) = (mosaic(grey, 512, 512), random_numbers());
    let mut sample = |&value: &u8| {
        let light = f32::from(value).powi(2) / 60.0 + 20.0;
        // The sum of four random bytes is nearly normal, with a mean of 510 and a deviation of 148.
        let sum: f32 = random().to_le_bytes().map(f32::from).iter().sum();
        ((100.0 + light + light.sqrt() * (sum - 510.0) / 148.0) as u16).to_le_bytes()
    };
    tiff(512, 512, 16, (0..240).map(|_| scene.iter().flat_map(&mut sample).collect()))
}

/// 50 pages of A4 at 300 dots an inch, in black and white.
fn scans(scan: &GrayImage) -> Vec<u8> {
    let pack =
        |pixels: &[u8]| pixels.iter().fold(0, |bits, &value| bits << 1 | u8::from(value < 128));
    let page = mosaic(scan, 2480, 3508).chunks(8).map(pack).collect();
    tiff(2480, 3508, 1, std::iter::repeat_n(page, 50))
}

/// Four frames of 16 x 16 pixels, in four greys.
fn icon(grey: &GrayImage) -> impl Iterator<Item = Frame> {
    let small = resize(grey, 16, 16, FilterType::Nearest);
    (0..4).map(move |shift| {
        Frame::new(RgbaImage::from_fn(16, 16, |x, y| {
            let Luma([value]) = small[((x + 4 * shift) % 16, y)];
            let level = value / 64 * 85;
            Rgba([level, level, level, 255])
        }))
    })
}

/// An uncompressed TIFF with one strip for each of the `pages`, which have even lengths.
fn tiff(width: u32, height: u32, bits: u32, pages: impl IntoIterator<Item = Vec<u8>>) -> Vec<u8> {
    const SHORT: u16 = 3;
    const LONG: u16 = 4;
    let mut file = b"II*\0\0\0\0\0".to_vec();
    for page in pages {
        // The file so far ends with the link to the next directory.
        let start = file.len();
        file[start - 4..].copy_from_slice(&((start + page.len()) as u32).to_le_bytes());
        file.extend(&page);
        let (is_uncompressed, zero_is_black) = (1, u32::from(bits > 1));
        let entries: [(u16, u16, u32); _] = [
            (256, LONG, width),
            (257, LONG, height),
            (258, SHORT, bits),
            (259, SHORT, is_uncompressed),
            (262, SHORT, zero_is_black),
            (273, LONG, start as u32),
            (278, LONG, height),
            (279, LONG, page.len() as u32),
        ];
        file.extend((entries.len() as u16).to_le_bytes());
        for (tag, kind, value) in entries {
            file.extend([tag, kind].map(u16::to_le_bytes).as_flattened());
            file.extend([1, value].map(u32::to_le_bytes).as_flattened());
        }
        file.extend([0; 4]);
    }
    file
}
