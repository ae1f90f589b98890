//! Flags that several commands share.

use std::fmt::Debug;
use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::ValueEnum;
use lzwimg::lzw::Effort;
use lzwimg::{ArchiveDialect, Codec, Options, Predictor};

use crate::cli::failure::{Failure, refuse_misuse};

#[derive(clap::Args)]
pub struct ManyFiles {
    /// Files, or folders with -r; "-" is standard input
    #[arg(value_name = "INPUT", required_unless_present = "files_from")]
    pub inputs: Vec<PathBuf>,
    /// Take the files in folders, at any depth
    #[arg(short, long)]
    pub recursive: bool,
    /// Read more inputs from FILE, one a line; "-" is standard input
    #[arg(long, value_name = "FILE")]
    pub files_from: Option<PathBuf>,
    /// The names in --files-from end with NUL, as from find -print0
    #[arg(short = '0', long, requires = "files_from")]
    pub null: bool,
    /// Threads to use [default: all cores]
    #[arg(short, long, value_name = "N")]
    pub jobs: Option<NonZeroUsize>,
    #[command(flatten)]
    pub printing: Printing,
}

#[derive(clap::Args, Clone, Copy)]
pub struct Printing {
    /// Print only what went wrong
    #[arg(short, long)]
    pub quiet: bool,
    /// Print every note, not only those worth acting on
    #[arg(short, long, conflicts_with = "quiet")]
    pub verbose: bool,
    /// Print one JSON object for each file, one a line
    #[arg(long)]
    pub json: bool,
}

/// The flags for a record of the files that are written.
#[derive(clap::Args, Clone, Copy)]
pub struct Recording {
    /// Print one CSV row for each file
    #[arg(long, conflicts_with = "json")]
    pub csv: bool,
    /// Add the SHA-256 of each input and output
    #[arg(long)]
    pub checksum: bool,
}

#[derive(Clone, Copy, Debug, Default, ValueEnum)]
pub enum EffortFlag {
    /// Greedy parsing and fixed clear codes
    Fast,
    /// Clear codes placed as the data suggests
    #[default]
    Default,
    /// The smallest files; takes up to 1 s of one core for each MB, or 30 s with -O
    Max,
}

impl From<EffortFlag> for Effort {
    fn from(flag: EffortFlag) -> Self {
        match flag {
            EffortFlag::Fast => Self::Fast,
            EffortFlag::Default => Self::Default,
            EffortFlag::Max => Self::Max,
        }
    }
}

#[derive(Clone, Copy, Default, ValueEnum)]
enum PredictorFlag {
    #[default]
    Auto,
    None,
    Horizontal,
    Float,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, ValueEnum)]
enum CodecFlag {
    /// The fastest, and read by the most programs
    #[default]
    Lzw,
    /// Slower, and smaller on most photos and noisy data
    Deflate,
    /// For black and white scans; other pages get LZW
    Group4,
    /// Whichever does best in a trial
    Smallest,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum PackingFlag {
    Gif,
    Tiff,
}

/// The flags that let a GIF's frames change.
#[derive(clap::Args)]
pub struct Frames {
    /// Rebuild a GIF's frames and palettes; a browser shows the same pixels at every moment
    #[arg(short = 'O', long, help_heading = "GIF")]
    optimize_frames: bool,
    /// Lossy -O: no channel of any pixel that a GIF shows is off by more than N
    #[arg(long, value_name = "N", help_heading = "GIF")]
    max_error: Option<u8>,
    /// The best-looking GIF of at most SIZE, such as 500k or 8MB; --max-error caps its error [default cap: 64]
    #[arg(long, value_name = "SIZE", value_parser = lzwimg::parse_size, help_heading = "GIF")]
    max_size: Option<u64>,
}

impl Frames {
    pub fn apply(&self, options: &mut Options) {
        options.optimize_frames = self.optimize_frames;
        options.max_error = self.max_error;
        options.max_size = self.max_size;
    }
}

pub fn rebuilds_frames(options: &Options) -> bool {
    options.optimize_frames || options.max_error.is_some() || options.max_size.is_some()
}

/// The flags that decide what `compress` writes.
#[derive(clap::Args)]
#[command(next_help_heading = "TIFF and GIF")]
pub struct Compression {
    /// How hard to try
    #[arg(long, value_enum, default_value_t)]
    effort: EffortFlag,
    /// Re-encode even what grows by it; this also repairs tolerated quirks
    #[arg(long)]
    force_lzw: bool,
    /// Leave a file as it is if it would shrink by less than this
    #[arg(long, value_name = "PERCENT", value_parser = percentage, conflicts_with = "force_lzw")]
    min_saving: Option<f64>,
    /// Write only what all common readers of TIFF and GIF read
    #[arg(long)]
    careful: bool,
    /// Drop the data that belongs to no known tag or pixel, which is otherwise kept
    #[arg(long)]
    drop_unreferenced: bool,
    /// The compression that a TIFF gets
    #[arg(long, value_enum, default_value_t, help_heading = "TIFF")]
    codec: CodecFlag,
    /// The differences that are stored in place of samples; "auto" chooses by trial
    #[arg(long, value_enum, default_value_t, help_heading = "TIFF")]
    predictor: PredictorFlag,
    #[command(flatten)]
    frames: Frames,
    /// Drop a GIF's comments, XMP, private extensions and bytes after the trailer
    #[arg(long, help_heading = "GIF")]
    strip: bool,
    /// Make a .lzw archive of any file, which decompress restores byte for byte
    #[arg(long, help_heading = "Archives")]
    archive: bool,
    /// The archive's kind of LZW [default: tiff]
    #[arg(long, value_enum, help_heading = "Archives")]
    dialect: Option<PackingFlag>,
}

fn percentage(text: &str) -> Result<f64, &'static str> {
    let number = text.strip_suffix('%').unwrap_or(text).parse().ok();
    number.filter(|number| (0.0..=100.0).contains(number)).ok_or("give a number from 0 to 100")
}

/// The flags, each with its value, that ask for these options, where they are not the defaults.
pub fn spelled(options: &Options) -> Vec<String> {
    let default = Options::default();
    let named = |flag: &str, value: &dyn Debug| format!("{flag} {value:?}").to_lowercase();
    let switches = [
        (options.effort != default.effort, named("--effort", &options.effort)),
        (options.codec != default.codec, named("--codec", &options.codec)),
        (options.predictor != default.predictor, named("--predictor", &options.predictor)),
        (options.force_lzw, "--force-lzw".into()),
        (options.careful, "--careful".into()),
        (options.drop_unreferenced, "--drop-unreferenced".into()),
        (options.optimize_frames, "-O".into()),
        (options.strip, "--strip".into()),
        (options.archive.is_some(), "--archive".into()),
        (options.archive == Some(ArchiveDialect::Gif), "--dialect gif".into()),
    ];
    let values = [
        options.max_error.map(|bound| format!("--max-error {bound}")),
        options.max_size.map(|most| format!("--max-size {most}")),
        options.min_saving.map(|least| format!("--min-saving {least}")),
    ];
    let given = switches.into_iter().filter_map(|(is_given, flag)| is_given.then_some(flag));
    given.chain(values.into_iter().flatten()).collect()
}

impl Compression {
    /// `named_as_archive` says that the output's name asks for an archive.
    pub fn options(&self, named_as_archive: bool) -> Result<Options, Failure> {
        let mut options = Options::default();
        options.effort = self.effort.into();
        options.predictor = match self.predictor {
            PredictorFlag::Auto => Predictor::Auto,
            PredictorFlag::None => Predictor::None,
            PredictorFlag::Horizontal => Predictor::Horizontal,
            PredictorFlag::Float => Predictor::Float,
        };
        options.codec = match self.codec {
            CodecFlag::Lzw => Codec::Lzw,
            CodecFlag::Deflate => Codec::Deflate,
            CodecFlag::Group4 => Codec::Group4,
            CodecFlag::Smallest => Codec::Smallest,
        };
        options.force_lzw = self.force_lzw;
        options.min_saving = self.min_saving;
        options.careful = self.careful;
        options.drop_unreferenced = self.drop_unreferenced;
        options.archive = match (self.archive || named_as_archive, self.dialect) {
            (true, Some(PackingFlag::Gif)) => Some(ArchiveDialect::Gif),
            (true, _) => Some(ArchiveDialect::Tiff),
            (false, None) => None,
            (false, Some(_)) => {
                return Err(Failure::Usage(
                    "--dialect is for archives; add --archive, or name the output *.lzw".into(),
                ));
            }
        };
        options.strip = self.strip;
        self.frames.apply(&mut options);
        let changes_gif = options.strip || rebuilds_frames(&options);
        let is_lzw = self.codec == CodecFlag::Lzw;
        refuse_misuse([
            (
                options.archive.is_some() && self.min_saving.is_some(),
                "an archive is always written, so it does not go with --min-saving",
            ),
            (!is_lzw && self.force_lzw, "--force-lzw goes only with --codec lzw"),
            (
                !is_lzw && options.archive.is_some(),
                "an archive is always LZW, so it goes only with --codec lzw",
            ),
            (
                options.archive.is_some() && changes_gif,
                "an archive keeps every byte, so it does not go with -O, --max-error, --max-size or --strip",
            ),
        ])?;
        Ok(options)
    }
}
