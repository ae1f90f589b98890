//! Which of the files that `compress` leaves are worth replacing with archives.

use std::collections::HashSet;
use std::ops::ControlFlow;
use std::path::Path;

use lzwimg::disk::{Change, is_guarded, resolved};
use lzwimg::{ArchiveDialect, Format, Options, Report, Status};

use crate::cli::files::batch;
use crate::cli::files::inputs::{Item, attempt};
use crate::cli::output::cause::Cause;
use crate::cli::output::command_line::CommandLine;
use crate::cli::output::text::{LITTLE_SAVED, count, percent_saved};
use crate::cli::output::width::wrapped;
use crate::cli::stdio::is_own_log;

/// Files that were left alone, and the bytes that archives with these options would save.
pub struct ArchivePlan<'a> {
    options: Options,
    paths: Vec<&'a Path>,
    saved: u64,
}

impl ArchivePlan<'_> {
    /// The command that replaces the files with archives. They are originals, or copies that a batch made.
    pub fn text(&self, are_copies: bool, columns: usize) -> String {
        if self.paths.is_empty() {
            return String::new();
        }
        let files =
            count(self.paths.len() as u64, if are_copies { "unchanged output" } else { "file" });
        let aim = format!(
            "Archiving {files} would free {}. An archive opens in no other program until \
            decompress --rm restores it. To archive and remove:\n",
            count(self.saved, "byte")
        );
        let command = CommandLine::new("compress", &self.options).with_flag("--rm");
        wrapped(&aim, columns) + &command.on_files(&self.paths).text(columns)
    }
}

/// Whether this is an image that only an archive can shrink. A file that is no image may be a
/// sidecar, which some program expects to find.
pub fn may_help(report: &Report) -> bool {
    match Cause::of(report) {
        Some(Cause::Layout | Cause::UnreferencedData) => true,
        Some(Cause::OtherFormat) => matches!(report.format, Some(Format::Bmp | Format::Pnm)),
        _ => false,
    }
}

/// Tries an archive of each file, and keeps those that `--archive --rm` would really shrink.
pub fn measure<'a>(paths: &[&'a Path], given: &Options) -> ArchivePlan<'a> {
    // An archive takes none of the flags for images.
    let mut options = Options::default();
    options.archive = Some(ArchiveDialect::default());
    options.effort = given.effort;
    let mut seen = HashSet::new();
    let mut paths = paths.to_vec();
    paths.retain(|path| can_give_way_to_archive(path) && seen.insert(resolved(path)));
    let work = |number: usize, options: Options| {
        attempt(&Item::named(paths[number].into()), |input| lzwimg::estimate(input, &options))
    };
    let mut gainers = Vec::new();
    let mut saved = 0;
    batch::run(&paths, &options, paths.is_empty(), work, |number, report| {
        if let Some((before, after)) = report.input_bytes.zip(report.output_bytes)
            && report.status == Status::Written
            && percent_saved(before, after) >= Some(LITTLE_SAVED)
        {
            gainers.push(paths[number]);
            saved += before - after;
        }
        ControlFlow::Continue(())
    });
    ArchivePlan { options, paths: gainers, saved }
}

/// Whether the archive's name is free, and removing the file is allowed and frees its space.
fn can_give_way_to_archive(path: &Path) -> bool {
    let Ok(file) = path.symlink_metadata() else { return false };
    #[cfg(unix)]
    if std::os::unix::fs::MetadataExt::nlink(&file) > 1 {
        return false;
    }
    let is_name_taken = path.with_added_extension("lzw").symlink_metadata().is_ok();
    file.is_file() && !is_own_log(path) && !is_name_taken && !is_guarded(Change::Remove, path)
}
