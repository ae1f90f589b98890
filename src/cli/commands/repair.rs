//! `repair`.

use std::path::PathBuf;

use lzwimg::Options;

use super::rewriting;
use crate::cli::failure::CommandResult;
use crate::cli::files::destinations::{Destination, Naming};
use crate::cli::flags::{ManyFiles, Recording};

const EXAMPLES: &str = "\
Examples:
  lzwimg repair cut.gif                     write cut_repaired.gif
  lzwimg repair scan.tif.lzw                write scan_repaired.tif
  lzwimg repair -r rescued --out-dir mended";

/// Write a valid copy of a damaged TIFF or GIF, with every pixel that can be recovered
///
/// It names the rows that are lost or doubtful, and never replaces its input. The exit status is 0
/// if every file was written, even with losses. From a .lzw archive it restores every sound block, and
/// names the bytes that are lost. A walk passes over archives, so name them.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    pub files: ManyFiles,
    #[command(flatten)]
    recording: Recording,
    /// Write to FILE; "-" is standard output
    #[arg(short, long, value_name = "FILE", conflicts_with = "out_dir")]
    output: Option<PathBuf>,
    /// Write into DIR, mirroring any folders that -r walks
    #[arg(long, value_name = "DIR")]
    out_dir: Option<PathBuf>,
    /// Replace an output file that exists
    #[arg(long)]
    overwrite: bool,
    /// Pass over each input whose output exists; with --overwrite, redo those that are newer
    #[arg(long)]
    skip_existing: bool,
    /// Copy all other files, links and folders too, so that DIR can replace the tree
    #[arg(long, requires_all = ["out_dir", "recursive"], conflicts_with = "output")]
    copy_others: bool,
}

pub fn run(args: Args) -> CommandResult {
    let Args { files, recording, output, out_dir, overwrite, skip_existing, copy_others } = args;
    let destination =
        Destination { output, out_dir, in_place: false, overwrite, skip_existing, copy_others };
    rewriting::run(&files, &destination, recording, Options::default(), Naming::Repaired)
}
