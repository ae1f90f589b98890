//! The images that the benchmarks run on.

use std::path::PathBuf;

/// Every TIFF and GIF below `LZWIMG_BENCH_DIR`, or else the fixtures.
pub fn images() -> Vec<PathBuf> {
    let folder = std::env::var_os("LZWIMG_BENCH_DIR")
        .unwrap_or(concat!(env!("CARGO_MANIFEST_DIR"), "/fixtures").into());
    let paths = walkdir::WalkDir::new(folder)
        .sort_by_file_name()
        .into_iter()
        .map(|entry| entry.expect("the folder can be read").into_path());
    let images: Vec<_> = paths
        .filter(|path| matches!(format(path), Some(lzwimg::Format::Tiff | lzwimg::Format::Gif)))
        .collect();
    assert!(!images.is_empty(), "the folder has no TIFF or GIF");
    images
}

pub fn format(path: &std::path::Path) -> Option<lzwimg::Format> {
    lzwimg::Input::open(path).ok()?.format()
}

pub fn geometric_mean(ratios: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = ratios.len() as f64;
    (ratios.map(f64::ln).sum::<f64>() / count).exp()
}
