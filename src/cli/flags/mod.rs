//! Flags that several commands share.

pub mod exclusion;

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
pub use lzwimg::frontend::spelled;
use lzwimg::frontend::{self, MinSaving, Misuse, Named, Value};
use lzwimg::lzw::Effort;
use lzwimg::{ArchiveDialect, Codec, Options, Predictor};

use self::exclusion::Exclusion;

#[derive(clap::Args)]
pub struct ManyFiles {
    /// Files, or folders with -r; "-" is standard input
    #[arg(value_name = "INPUT", required_unless_present = "files_from")]
    pub inputs: Vec<PathBuf>,
    /// Take the files in folders, at any depth
    #[arg(short, long)]
    pub recursive: bool,
    /// Leave out each file or folder whose path ends in a match of GLOB, such as node_modules or '*.gif'
    #[arg(long, value_name = "GLOB", value_parser = Exclusion::parse)]
    pub exclude: Vec<Exclusion>,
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

/// Reads one of the library's names for the values of `T`.
pub fn named<T: Named>() -> impl TypedValueParser<Value = T> {
    let names = T::ALL.iter().map(|&(value, help)| PossibleValue::new(value.name()).help(help));
    PossibleValuesParser::new(names).try_map(|name| Value::Text(name).named())
}

/// The flags that let a GIF's frames change.
#[derive(clap::Args)]
pub struct Frames {
    /// Rebuild a GIF's frames and palettes; a browser shows the same pixels at every moment
    #[arg(short = 'O', long, help_heading = "GIF")]
    optimize_frames: bool,
    /// When frames are rebuilt, keep equal ones apart, for programs that count them
    #[arg(long, help_heading = "GIF")]
    keep_frames: bool,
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
        options.keep_frames = self.keep_frames;
        options.max_error = self.max_error;
        options.max_size = self.max_size;
    }
}

/// The value of one `--readers`. Without this alias, clap would take the `Vec` for several values.
type ReaderList = Vec<frontend::Reader>;

/// The flag that says who reads the results.
#[derive(clap::Args)]
pub struct Readers {
    /// The only programs that have to open a TIFF or a GIF, such as gdal,tifffile or browsers; it gets the smallest coding that they all read
    #[arg(long, value_name = "LIST", value_parser = frontend::parse_readers)]
    readers: Vec<ReaderList>,
}

impl Readers {
    pub fn apply(&self, options: &mut Options) {
        self.readers.iter().flatten().for_each(|reader| reader.add_to(options));
    }
}

/// The flags that decide what `compress` writes.
#[derive(clap::Args)]
#[command(next_help_heading = "TIFF and GIF")]
pub struct Compression {
    /// How hard to try
    #[arg(long, value_parser = named::<Effort>(), default_value = Effort::default().name())]
    effort: Effort,
    /// Re-encode even what grows by it; this also repairs tolerated quirks
    #[arg(long)]
    force_lzw: bool,
    /// Leave a file as it is if it would shrink by less than this, such as 5% or 10kB; a bare number is a percentage
    #[arg(long, value_name = "AMOUNT", value_parser = |text: &str| Value::Text(text.into()).min_saving())]
    min_saving: Option<MinSaving>,
    /// Write only what all common readers of TIFF and GIF read
    #[arg(long)]
    careful: bool,
    /// Drop the data that belongs to no known tag or pixel, which is otherwise kept
    #[arg(long)]
    drop_unreferenced: bool,
    /// The compression that a TIFF gets
    #[arg(long, value_parser = named::<Codec>(), default_value = Codec::default().name(), help_heading = "TIFF")]
    codec: Codec,
    /// The differences that are stored in place of samples; "auto" chooses by trial
    #[arg(long, value_parser = named::<Predictor>(), default_value = Predictor::default().name(), help_heading = "TIFF")]
    predictor: Predictor,
    #[command(flatten)]
    readers: Readers,
    /// Write no seal, which shows damage and lets decompress restore the very bytes; remove one
    #[arg(long, help_heading = "TIFF")]
    no_seal: bool,
    /// Accept a TIFF as it is now, and give it a fresh seal even if it was edited or does not shrink
    #[arg(long, help_heading = "TIFF")]
    reseal: bool,
    #[command(flatten)]
    frames: Frames,
    /// Drop a GIF's comments, XMP, private extensions and bytes after the trailer
    #[arg(long, help_heading = "GIF")]
    strip: bool,
    /// Make a .lzw archive of any file, which decompress restores byte for byte
    #[arg(long, help_heading = "Archives")]
    archive: bool,
    /// The archive's kind of LZW [default: tiff]
    #[arg(long, value_parser = named::<ArchiveDialect>(), help_heading = "Archives")]
    dialect: Option<ArchiveDialect>,
}

impl Compression {
    /// The name of the `output` may ask for an archive.
    pub fn options(&self, output: Option<&Path>) -> Result<Options, Misuse> {
        let mut options = Options::default();
        options.effort = self.effort;
        options.predictor = self.predictor;
        options.codec = self.codec;
        options.no_seal = self.no_seal;
        options.reseal = self.reseal;
        options.force_lzw = self.force_lzw;
        if let Some(least) = self.min_saving {
            least.apply(&mut options);
        }
        options.careful = self.careful;
        options.drop_unreferenced = self.drop_unreferenced;
        options.archive = frontend::archive(self.archive, self.dialect, output)?;
        options.strip = self.strip;
        self.readers.apply(&mut options);
        self.frames.apply(&mut options);
        Ok(options)
    }
}
