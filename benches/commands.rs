//! Whole commands beside their peers: time, peak memory and output size.
//!
//! Needs GNU time, libtiff-tools, gifsicle and giflib-tools. GDAL, vips and Python's tifffile with
//! imagecodecs join in if installed.

mod common;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use lzwimg::Format;

const ROUNDS: usize = 5;
const GDAL: &str = "gdal_translate -q --config GDAL_NUM_THREADS ALL_CPUS";
/// Lines are split at spaces, so the script has none.
const IMAGECODECS: &str = "python3 -c t=__import__('tifffile');\
    t.imwrite('out.tif',t.imread('raw.tif'),compression='lzw',predictor=2,maxworkers=__import__('os').cpu_count())";

/// Seconds and peak megabytes; `None` if the command is missing or fails.
fn run(folder: &Path, line: &str) -> Option<(f64, f64)> {
    let _ = fs::remove_file(folder.join("out.tif"));
    let _ = fs::remove_file(folder.join("out.gif"));
    let words = line
        .split(' ')
        .map(|word| if word == "lzwimg" { env!("CARGO_BIN_EXE_lzwimg") } else { word });
    let start = Instant::now();
    let status = Command::new("time")
        .args(["-f", "%M", "-o", "peak"])
        .args(words)
        .current_dir(folder)
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .status();
    let seconds = start.elapsed().as_secs_f64();
    status.ok().filter(|status| status.success())?;
    Some((
        seconds,
        fs::read_to_string(folder.join("peak")).ok()?.trim().parse::<f64>().ok()? * 1024.0 / 1e6,
    ))
}

fn must_run(folder: &Path, line: &str) -> f64 {
    run(folder, line).unwrap_or_else(|| panic!("`time {line}` failed; is it installed?")).0
}

/// A 210 MB TIFF that repeats the largest TIFF, and a 40 MB GIF that repeats the largest GIF.
fn make_inputs(folder: &Path, images: &[PathBuf]) {
    let largest = |format| {
        let of_format = images.iter().filter(|path| common::format(path) == Some(format));
        of_format
            .max_by_key(|path| path.metadata().unwrap().len())
            .expect("the folder has both a TIFF and a GIF")
    };
    let tile = image::open(largest(Format::Tiff)).unwrap().into_rgb8();
    let width = 8160;
    let height = 8576;
    let mosaic =
        image::RgbImage::from_fn(width, height, |x, y| tile[(x % tile.width(), y % tile.height())]);
    fs::write(
        folder.join("raw.ppm"),
        [format!("P6\n{width} {height}\n255\n").as_bytes(), &mosaic].concat(),
    )
    .unwrap();
    must_run(folder, "ppm2tiff -c none -r 8 raw.ppm raw.tif");
    must_run(folder, "tiffcp -c lzw:2 raw.tif lzw.tif");
    must_run(folder, "tiffcp -c lzw:2 -r 100000 raw.tif one.tif");
    let copies =
        40_000_000 / fs::copy(largest(Format::Gif), folder.join("a.gif")).unwrap() as usize + 1;
    must_run(folder, &format!("gifsicle {}-o long.gif", "a.gif ".repeat(copies)));
}

fn race(folder: &Path, job: &str, lines: &[&str]) {
    let rounds: Vec<Vec<_>> =
        (0..ROUNDS).map(|_| lines.iter().map(|line| run(folder, line)).collect()).collect();
    let median = |place: usize| {
        let mut runs = rounds.iter().map(|round| round[place]).collect::<Option<Vec<_>>>()?;
        runs.sort_by(|a, b| a.0.total_cmp(&b.0));
        Some(runs[ROUNDS / 2])
    };
    let (our_seconds, our_peak) = median(0).expect("lzwimg runs");
    println!("{job}");
    for (line, (seconds, peak)) in
        lines.iter().enumerate().filter_map(|(place, line)| Some((line, median(place)?)))
    {
        let name = line.split(' ').next().unwrap();
        println!(
            "  {name:16}{seconds:6.2} s {:5.1}x ours {peak:8.1} MB {:5.1}x ours",
            seconds / our_seconds,
            peak / our_peak
        );
    }
}

/// Beside the smallest of the input and the peer's outputs.
fn sizes(folder: &Path, images: &[PathBuf], format: Format) {
    let (input, output) =
        if format == Format::Gif { ("in.gif", "out.gif") } else { ("in.tif", "out.tif") };
    let size = |line: String| {
        run(folder, &line)
            .map(|(seconds, _)| (fs::metadata(folder.join(output)).unwrap().len() as f64, seconds))
    };
    let (mut ratios, mut seconds) = (Vec::new(), [0.0; 3]);
    for path in images.iter().filter(|path| common::format(path) == Some(format)) {
        let original = fs::read(path).unwrap();
        fs::write(folder.join(input), &original).unwrap();
        let peers = match format {
            Format::Gif => vec![format!("gifsicle {input} -o {output}")],
            _ => (1..=3)
                .map(|predictor| format!("tiffcp -c lzw:{predictor} {input} {output}"))
                .collect(),
        };
        let peer = peers
            .into_iter()
            .filter_map(size)
            .fold(original.len() as f64, |least, (bytes, _)| least.min(bytes));
        let ours = ["fast", "default", "max"].map(|effort| {
            size(format!("lzwimg compress {input} -o {output} --effort {effort}"))
                .expect("lzwimg runs")
        });
        seconds.iter_mut().zip(ours).for_each(|(total, (_, spent))| *total += spent);
        ratios.push(ours.map(|(bytes, _)| bytes / peer));
    }
    for (place, effort) in ["fast", "default", "max"].iter().enumerate() {
        let column = || ratios.iter().map(|row| row[place]);
        let mean = common::geometric_mean(column());
        let worst = column().fold(0.0, f64::max);
        println!(
            "  {:5}{effort:9}{mean:.3} of the peer, at worst {worst:.3}, in {:.2} s",
            format.name(),
            seconds[place]
        );
    }
}

fn main() {
    let scratch = tempfile::tempdir().unwrap();
    let images = common::images();
    let folder = scratch.path();
    make_inputs(folder, &images);
    let gdal_lzw =
        format!("{GDAL} -co COMPRESS=LZW -co PREDICTOR=2 -co NUM_THREADS=ALL_CPUS raw.tif out.tif");
    let vips = "vips tiffsave raw.tif out.tif --compression lzw";
    race(
        folder,
        "compress a 210 MB TIFF",
        &[
            "lzwimg compress raw.tif -o out.tif",
            "tiffcp -c lzw:2 raw.tif out.tif",
            &gdal_lzw,
            vips,
            IMAGECODECS,
        ],
    );
    let smallest =
        ["lzwimg compress raw.tif -o out.tif --codec smallest", "tiffcp -c zip:2 raw.tif out.tif"];
    race(folder, "compress it with the smallest codec", &smallest);
    let [ours, theirs] = smallest.map(|line| {
        must_run(folder, line);
        folder.join("out.tif").metadata().unwrap().len() as f64
    });
    println!("  its output is {:.3} of tiffcp's size", ours / theirs);
    race(
        folder,
        "decompress it",
        &[
            "lzwimg decompress lzw.tif -o out.tif",
            "tiffcp -c none lzw.tif out.tif",
            &format!("{GDAL} lzw.tif out.tif"),
        ],
    );
    race(
        folder,
        "decompress it from one strip",
        &["lzwimg decompress one.tif -o out.tif", "tiffcp -c none one.tif out.tif"],
    );
    race(
        folder,
        "compress a 40 MB GIF",
        &["lzwimg compress long.gif -o out.gif", "gifsicle long.gif -o out.gif"],
    );
    race(folder, "verify it", &["lzwimg verify long.gif", "giftext -r long.gif"]);
    println!("size, beside tiffcp with its best predictor and gifsicle");
    sizes(folder, &images, Format::Tiff);
    sizes(folder, &images, Format::Gif);
}
