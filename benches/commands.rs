//! Whole commands beside their peers: time, peak memory and output size.
//!
//! Needs GNU time, libtiff-tools, gifsicle, giflib-tools and zstd. GDAL, vips and Python's tifffile with
//! imagecodecs join in if installed. Words after `--` choose the jobs whose titles have one of them.

mod common;
mod inputs;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use lzwimg::Format;

const ROUNDS: usize = 5;
/// Quick jobs get further rounds, until they have taken this long.
const LEAST_TIME: Duration = Duration::from_secs(1);
const OUTPUTS: [&str; 4] = ["out.tif", "out.gif", "out.lzw", "out.zst"];
const GDAL: &str = "gdal_translate -q --config GDAL_NUM_THREADS ALL_CPUS";
/// Lines are split at spaces, so the script has none.
const IMAGECODECS: &str = "python3 -c t=__import__('tifffile');\
    t.imwrite('out.tif',t.imread('raw.tif'),compression='lzw',predictor=2,maxworkers=__import__('os').cpu_count())";

/// The seconds that it takes; `None` if the command is missing or fails.
fn run(folder: &Path, line: &str) -> Option<f64> {
    for name in OUTPUTS {
        let _ = fs::remove_file(folder.join(name));
    }
    let mut words = line
        .split(' ')
        .map(|word| if word == "lzwimg" { env!("CARGO_BIN_EXE_lzwimg") } else { word });
    let start = Instant::now();
    let status = Command::new(words.next()?)
        .args(words)
        .current_dir(folder)
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .status();
    status.ok()?.success().then(|| start.elapsed().as_secs_f64())
}

fn must_run(folder: &Path, line: &str) -> f64 {
    run(folder, line).unwrap_or_else(|| panic!("`{line}` failed; is it installed?"))
}

/// This takes a run of its own, since starting `time` takes as long as a small job.
fn peak_megabytes(folder: &Path, line: &str) -> f64 {
    must_run(folder, &format!("time -f %M -o peak {line}"));
    let kibibytes: f64 = fs::read_to_string(folder.join("peak")).unwrap().trim().parse().unwrap();
    kibibytes * 1024.0 / 1e6
}

/// Times the commands in turn. The first is ours.
fn race(folder: &Path, lines: &[&str]) {
    let (start, mut rounds) = (Instant::now(), Vec::<Vec<_>>::new());
    while rounds.len() < ROUNDS || start.elapsed() < LEAST_TIME {
        rounds.push(lines.iter().map(|line| run(folder, line)).collect());
    }
    let mut ours = None;
    for (place, line) in lines.iter().enumerate() {
        let Some(mut runs) = rounds.iter().map(|round| round[place]).collect::<Option<Vec<_>>>()
        else {
            assert!(place > 0, "`{line}` failed");
            continue;
        };
        runs.sort_by(f64::total_cmp);
        let (seconds, peak) = (runs[runs.len() / 2], peak_megabytes(folder, line));
        let (our_seconds, our_peak) = *ours.get_or_insert((seconds, peak));
        let name = line.split(' ').next().unwrap();
        let output = OUTPUTS.iter().find_map(|name| folder.join(name).metadata().ok());
        println!(
            "  {name:16}{:8.1} ms {:5.1}x ours {peak:8.1} MB {:5.1}x ours{}",
            seconds * 1e3,
            seconds / our_seconds,
            peak / our_peak,
            output.map_or(String::new(), |file| format!(" {:10} bytes written", file.len()))
        );
    }
}

/// Beside the smallest of the input and the peer's outputs.
fn sizes(folder: &Path, images: &[PathBuf], format: Format) {
    let (input, output) =
        if format == Format::Gif { ("in.gif", "out.gif") } else { ("in.tif", "out.tif") };
    let size = |line: String| {
        run(folder, &line)
            .map(|seconds| (fs::metadata(folder.join(output)).unwrap().len() as f64, seconds))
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
    let words: Vec<_> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    let begins = |title: &str| {
        let is_chosen = words.is_empty() || words.iter().any(|word| title.contains(word));
        if is_chosen {
            println!("{title}");
        }
        is_chosen
    };
    let scratch = tempfile::tempdir().unwrap();
    let images = common::images();
    let folder = scratch.path();
    inputs::make(folder, &images);
    let job = |title: &str, lines: &[&str]| {
        if begins(title) {
            race(folder, lines);
        }
    };
    let gdal_lzw = format!("{GDAL} -co COMPRESS=LZW -co PREDICTOR=2 -co NUM_THREADS=ALL_CPUS");
    job(
        "compress a 210 MB TIFF",
        &[
            "lzwimg compress raw.tif -o out.tif",
            "tiffcp -c lzw:2 raw.tif out.tif",
            &format!("{gdal_lzw} raw.tif out.tif"),
            "vips tiffsave raw.tif out.tif --compression lzw",
            IMAGECODECS,
        ],
    );
    job(
        "decompress it",
        &[
            "lzwimg decompress lzw.tif -o out.tif",
            "tiffcp -c none lzw.tif out.tif",
            &format!("{GDAL} lzw.tif out.tif"),
        ],
    );
    job(
        "decompress it from one strip",
        &["lzwimg decompress one.tif -o out.tif", "tiffcp -c none one.tif out.tif"],
    );
    job("verify the TIFF", &["lzwimg verify lzw.tif", "tiffinfo -D lzw.tif"]);
    job(
        "compress a 16-bit stack",
        &["lzwimg compress stack.tif -o out.tif", "tiffcp -c lzw:2 stack.tif out.tif"],
    );
    job(
        "compress it with the smallest codec",
        &[
            "lzwimg compress stack.tif -o out.tif --codec smallest",
            "tiffcp -c zip:2 stack.tif out.tif",
        ],
    );
    job(
        "archive it",
        &["lzwimg compress stack.tif -o out.lzw", "zstd -q -3 -T0 stack.tif -o out.zst"],
    );
    job(
        "compress a 48 MB photo with Deflate",
        &[
            "lzwimg compress tall.tif -o out.tif --codec deflate",
            "tiffcp -c zip:2 tall.tif out.tif",
        ],
    );
    job("verify it in zstd", &["lzwimg verify zstd.tif", "tiffinfo -D zstd.tif"]);
    job(
        "compress tiles of 256 x 256",
        &[
            "lzwimg compress tiles.tif -o out.tif",
            "tiffcp -c lzw:2 tiles.tif out.tif",
            &format!("{gdal_lzw} -co TILED=YES tiles.tif out.tif"),
        ],
    );
    job(
        "compress 15,000 pages of 64 x 64",
        &["lzwimg compress pages.tif -o out.tif", "tiffcp -c lzw:2 pages.tif out.tif"],
    );
    job(
        "compress scans with the smallest codec",
        &[
            "lzwimg compress scans.tif -o out.tif --codec smallest",
            "tiffcp -c g4 scans.tif out.tif",
        ],
    );
    job(
        "compress a 40 MB GIF",
        &["lzwimg compress long.gif -o out.gif", "gifsicle long.gif -o out.gif"],
    );
    job("verify the GIF", &["lzwimg verify long.gif", "giftext -r long.gif"]);
    job(
        "compress a tiny GIF",
        &["lzwimg compress tiny.gif -o out.gif", "gifsicle tiny.gif -o out.gif"],
    );
    if begins("size, beside tiffcp with its best predictor and gifsicle") {
        sizes(folder, &images, Format::Tiff);
        sizes(folder, &images, Format::Gif);
    }
}
