//! `compress` and `decompress`.

use lzwimg::Options;
use lzwimg::frontend::{Task, check};

use super::rewriting::run;
use crate::cli::failure::CommandResult;
use crate::cli::files::destinations::{Destination, Naming};
use crate::cli::flags::{Compression, ManyFiles, Recording};

const COMPRESS_EXAMPLES: &str = "\
Examples:
  lzwimg compress scan.tif                    write scan_compressed.tif
  lzwimg compress anim.gif -o small.gif -O    rebuild its frames too
  lzwimg compress anim.gif --max-size 8MB     the best that a chat takes
  lzwimg compress -r scans --out-dir small    mirror a tree
  lzwimg compress -r scans --in-place         replace the originals
  lzwimg compress scan.tif -o scan.lzw        an archive of the very bytes
  lzwimg compress -r old --archive --rm       keep only the archives";

#[derive(clap::Args)]
pub struct Batch {
    #[command(flatten)]
    pub files: ManyFiles,
    #[command(flatten)]
    recording: Recording,
    /// Also have the image crate decode input and output, and compare them
    #[arg(long)]
    cross_check: bool,
}

/// Re-encode the raster of TIFF and GIF files with LZW, losing nothing
///
/// Every pixel, page, tag and extension survives, and each new stream is decoded and compared
/// with its source before the output gets its name. What does not shrink keeps its bytes.
///
/// The coefficient is output size over input size. Quality is 101 - pixels x 3 / output size, a
/// lab formula that falls as compression improves; it says nothing about fidelity.
#[derive(clap::Args)]
#[command(after_help = COMPRESS_EXAMPLES)]
pub struct CompressArgs {
    #[command(flatten)]
    pub batch: Batch,
    #[command(flatten)]
    destination: Destination,
    #[command(flatten)]
    compression: Compression,
    /// Let the lossy result of --max-error or --max-size replace its original under --in-place
    #[arg(long, help_heading = "GIF")]
    accept_loss: bool,
    /// Remove each input once its archive is read back and on the disk, with its times and mode
    #[arg(long, conflicts_with_all = ["in_place", "copy_others"], help_heading = "Archives")]
    rm: bool,
}

/// Restore the originals of sealed TIFFs and .lzw archives; turn other TIFFs into uncompressed ones
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  lzwimg decompress small.tif             write small_decompressed.tif\n  lzwimg decompress scan.lzw -o back.tif"
)]
pub struct DecompressArgs {
    #[command(flatten)]
    pub batch: Batch,
    /// Drop the data that belongs to no known tag or pixel, which is otherwise kept
    #[arg(long)]
    drop_unreferenced: bool,
    /// Remove each archive once its file is back under its own name, with its times and mode
    #[arg(long, conflicts_with_all = ["in_place", "copy_others"])]
    rm: bool,
    #[command(flatten)]
    destination: Destination,
}

pub fn compress(args: CompressArgs) -> CommandResult {
    let mut options = args.compression.options(args.destination.output.as_deref())?;
    options.cross_check = args.batch.cross_check;
    options.remove_input = args.rm;
    args.destination.apply(&mut options);
    options.accept_loss = args.accept_loss;
    check(&options, Task::Compress { in_place: args.destination.in_place })?;
    let naming = Naming::of_compressing(&options);
    run(&args.batch.files, &args.destination, args.batch.recording, options, naming)
}

pub fn decompress(args: DecompressArgs) -> CommandResult {
    let mut options = Options::default();
    options.cross_check = args.batch.cross_check;
    options.remove_input = args.rm;
    options.drop_unreferenced = args.drop_unreferenced;
    let naming = if args.rm { Naming::Restored } else { Naming::Decompressed };
    run(&args.batch.files, &args.destination, args.batch.recording, options, naming)
}
