//! The race of lzw/benches against weezl, on real images.
//!
//! The data is what `compress` gives the codec: strips after their predictor, and GIF frames.

mod common;
#[path = "../lzw/benches/race/mod.rs"]
mod race;

use std::path::Path;

use lzwimg::{Format, Input, Options, Output, lzw};
use race::Chunk;

fn chunks(path: &Path) -> Result<Vec<Chunk>, lzwimg::Error> {
    let mut options = Options::default();
    let mut file = Vec::new();
    let mut chunks = Vec::new();
    options.force_lzw = true;
    lzwimg::compress(&Input::open(path)?, Output::Memory(&mut file), &options)?;
    lzwimg::streams(&Input::from_bytes(file), |view| {
        chunks.push(Chunk::new(view.dialect, lzw::decode(view.dialect, view.bytes).unwrap()));
        true
    })?;
    Ok(chunks)
}

fn main() {
    race::print_heading();
    let mut results = Vec::new();
    for path in common::images() {
        let name = path.file_name().unwrap().to_string_lossy();
        let is_gif = common::format(&path) == Some(Format::Gif);
        match chunks(&path) {
            Ok(chunks) if !chunks.is_empty() => {
                let figures = race::measure(&chunks, is_gif);
                race::print_row(&name, figures);
                results.push((is_gif, figures));
            }
            _ => println!("{name:28}skipped: it has no raster that we encode"),
        }
    }
    for (label, except) in [("TIFF", Some(true)), ("GIF", Some(false)), ("all", None)] {
        let group: Vec<_> = results.iter().filter(|(is_gif, _)| Some(*is_gif) != except).collect();
        let means = [0, 1, 2].map(|column| {
            format!(
                "{:17.1}x",
                common::geometric_mean(group.iter().map(|(_, figures)| figures[column].1))
            )
        });
        if !group.is_empty() {
            println!("{:28}{}", format!("geometric mean, {label}"), means.concat());
        }
    }
}
