//! `convert`.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use lzwimg::frontend::{Named, Task, check};
use lzwimg::lzw::Effort;
use lzwimg::{Format, Options, Status, Target};

use super::scaling::{GifSource, Scaling};
use crate::cli::failure::{CommandResult, Failure};
use crate::cli::files::destinations::{check_single, deliver};
use crate::cli::files::inputs::{Item, attempt};
use crate::cli::files::{batch, interrupt};
use crate::cli::flags::{Frames, Printing, Readers, named};
use crate::cli::output::console::Console;
use crate::cli::output::file_line::{Headline, show};
use crate::cli::output::text::name;
use crate::cli::stdio::is_stdout;

const EXAMPLES: &str = "\
Examples:
  lzwimg convert photo.jpg photo.tif            an LZW TIFF of a photo
  lzwimg convert anim.gif frames.tif            a page for each frame
  lzwimg convert anim.gif third.ppm --frame 2
  lzwimg convert logo.tif logo.gif              up to 256 colours";

/// Convert between GIF, TIFF, PNG, BMP and PNM, and from JPEG, only where no pixel changes
///
/// A GIF gives its frames as a viewer composes them. Metadata stays behind, and is named.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The file to read; "-" is standard input
    input: PathBuf,
    /// The file to write: .tif, .gif, .png, .bmp, .pnm, .pbm, .pgm, .ppm or .pam; "-" is standard output
    #[arg(required_unless_present = "misplaced")]
    output: Option<PathBuf>,
    #[arg(short = 'o', long = "output", hide = true)]
    misplaced: Option<PathBuf>,
    /// The output's format, if its name does not tell
    #[arg(long, value_name = "EXTENSION", value_parser = ["tif", "tiff", "gif", "png", "bmp", "pnm", "pbm", "pgm", "ppm", "pam"])]
    to: Option<String>,
    /// Take only frame or page N, counted from 0
    #[arg(long, value_name = "N")]
    frame: Option<u64>,
    /// Make each image of a GIF a frame, even those that have no delay
    #[arg(long)]
    each_image: bool,
    /// How hard to compress
    #[arg(long, value_parser = named::<Effort>(), default_value = Effort::default().name())]
    effort: Effort,
    /// Write only what all common readers of TIFF and GIF read
    #[arg(long)]
    careful: bool,
    #[command(flatten)]
    readers: Readers,
    #[command(flatten)]
    frames: Frames,
    /// Replace the output if it exists
    #[arg(long)]
    overwrite: bool,
    /// Threads to use [default: all cores]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    #[command(flatten)]
    printing: Printing,
}

pub fn run(args: Args) -> CommandResult {
    let (Some(output), None) = (args.output, &args.misplaced) else {
        let output = args.misplaced.as_deref().map(name).unwrap_or_default();
        return Err(Failure::Usage(format!(
            "convert takes no -o; write: lzwimg convert {} {output}",
            name(&args.input)
        )));
    };
    let named =
        args.to.map_or(output.clone(), |extension| Path::new("output").with_extension(extension));
    let Some(target) = Target::of_path(&named) else {
        return Err(Failure::Usage(format!(
            "{}: the extension names no format; use .tif, .gif, .png, .bmp, .pnm, .pbm, .pgm, .ppm or .pam, or give --to",
            name(&output)
        )));
    };
    check_single(&args.input, &output)?;
    batch::start_threads(args.jobs)?;
    interrupt::watch();
    let mut options = Options::default();
    args.readers.apply(&mut options);
    args.frames.apply(&mut options);
    options.each_image = args.each_image;
    options.frame = args.frame;
    options.effort = args.effort;
    options.careful = args.careful;
    options.overwrite = args.overwrite;
    check(&options, Task::Convert(target))?;
    let mut report = attempt(&Item::named(args.input.clone()), |input| {
        deliver(&output, |output| lzwimg::convert(input, target, output, &options))
    });
    let gif = GifSource::Converted(&args.input);
    Scaling { gif, output: &output, options: &options }.add_command(&mut report);
    let mut console = Console::new(args.printing, is_stdout(&output));
    // No two decoders give quite the same pixels for a JPEG.
    let is_jpeg = report.format == Some(Format::Jpeg);
    let assurance = if is_jpeg { " (pixels as decoded)" } else { " (no pixel changed)" };
    let headline = Headline::Saving { assurance };
    show(&mut console, &args.input, &output, &report, headline, None);
    console.finish(report.status != Status::Failed)
}
