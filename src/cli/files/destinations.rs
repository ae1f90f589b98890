//! Each input's output, worked out and checked for clashes before any work.

use std::collections::{HashMap, HashSet};
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use lzwimg::disk::resolved;
use lzwimg::frontend::is_named_as_archive;
use lzwimg::{
    Error, Finding, FindingCode, Format, Input, Options, Output, Report, Severity, Status, Target,
};
use rayon::prelude::*;

use super::inputs::Item;
use crate::cli::failure::{CommandResult, Failure};
use crate::cli::flags::ManyFiles;
use crate::cli::output::text::name;
use crate::cli::stdio::{is_dash, is_own_log, is_stdout};

#[derive(clap::Args, Default)]
#[command(next_help_heading = "Output")]
pub struct Destination {
    /// Write to FILE; "-" is standard output
    #[arg(short, long, value_name = "FILE", conflicts_with_all = ["out_dir", "in_place"])]
    pub output: Option<PathBuf>,
    /// Write into DIR, mirroring any folders that -r walks
    #[arg(long, value_name = "DIR", conflicts_with = "in_place")]
    pub out_dir: Option<PathBuf>,
    /// Replace each input, keeping its mode, owner and modification time
    #[arg(long)]
    pub in_place: bool,
    /// Replace an output file that exists, or an input that a manifest, label or bag relies on
    #[arg(long)]
    pub overwrite: bool,
    /// Pass over each input whose output exists; with --overwrite, redo those that are newer
    #[arg(long, conflicts_with = "in_place")]
    pub skip_existing: bool,
    /// Copy all other files, links and folders too, so that DIR can replace the tree
    #[arg(long, requires_all = ["out_dir", "recursive"], conflicts_with_all = ["output", "in_place"])]
    pub copy_others: bool,
}

/// What `--skip-existing` makes of an output.
#[derive(PartialEq, Eq)]
pub enum Existing {
    /// The input is worked on as without that flag.
    NoObstacle,
    Done,
    /// It is older than its input, and may not be replaced.
    Outdated,
}

/// The kind of output that a batch writes, which decides its name and which inputs are taken.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Naming {
    Compressed,
    Archived,
    Decompressed,
    /// An archive that is removed loses only its `.lzw`, so that a round trip changes no name.
    Restored,
    Repaired,
}

impl Naming {
    /// Whether a walk takes a file of this format.
    pub fn takes(self, format: Option<Format>) -> bool {
        match self {
            Self::Compressed | Self::Repaired => matches!(format, Some(Format::Tiff | Format::Gif)),
            Self::Archived => format != Some(Format::Archive),
            Self::Restored => format == Some(Format::Archive),
            Self::Decompressed => matches!(format, Some(Format::Tiff | Format::Archive)),
        }
    }

    pub fn of_compressing(options: &Options) -> Self {
        if options.archive.is_some() { Self::Archived } else { Self::Compressed }
    }
}

pub fn with_suffix(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.file_stem().unwrap_or_default().to_owned();
    name.push(suffix);
    if let Some(extension) = path.extension() {
        name.extend([".".as_ref(), extension]);
    }
    path.with_file_name(name)
}

/// The name for the file in an archive. `a.tif.lzw` gives `a.tif`, and `a.lzw` gets the extension
/// that fits its contents, as in `a.bmp`.
fn restored_name(archive: &Path, name: &Path) -> PathBuf {
    if !is_named_as_archive(name) {
        return name.to_owned();
    }
    let bare = name.with_extension("");
    if bare.extension().is_none()
        && archive.is_file()
        && let Ok(input) = Input::open(archive)
        && let Some(extension) = input.archived_extension()
    {
        return bare.with_added_extension(extension);
    }
    bare
}

/// Repairing an archive gives the file inside it, so the name loses `.lzw`. An image keeps its `name`.
fn repaired_name(input: &Path, name: &Path) -> PathBuf {
    let is_image = |input: Input| Naming::Repaired.takes(input.format());
    if is_named_as_archive(name) && input.is_file() && !Input::open(input).is_ok_and(is_image) {
        restored_name(input, name)
    } else {
        name.to_owned()
    }
}

/// Makes the folders from `out_dir` down to an item's output, each with the permissions of the
/// folder that it mirrors.
pub fn make_folders(item: &Item, out_dir: &Path) -> Result<(), Error> {
    // A new folder is private until it gets its permissions, and no other thread may see it meanwhile.
    static MAKING: Mutex<()> = Mutex::new(());
    let _guard = MAKING.lock();
    if out_dir.join(&item.relative).parent().is_some_and(Path::is_dir) {
        return Ok(());
    }
    if !item.found {
        return lzwimg::disk::make_folder(out_dir);
    }
    let levels: Vec<_> = item.path.ancestors().zip(item.relative.ancestors()).skip(1).collect();
    levels
        .into_iter()
        .rev()
        .try_for_each(|(model, place)| lzwimg::mirror_folder(model, &out_dir.join(place)))
}

/// Refuses an output that is the input, or binary data on a terminal.
pub fn check_single(input: &Path, output: &Path) -> Result<(), Failure> {
    if io::stdout().is_terminal() && is_stdout(output) {
        return Err(Failure::Usage(
            "standard output is a terminal; redirect it, or name a file with -o".into(),
        ));
    }
    if !is_dash(input)
        && !is_dash(output)
        && input.is_file()
        && output.is_file()
        && same_file::is_same_file(input, output).unwrap_or(false)
    {
        return Err(Failure::Usage(format!(
            "{}: the output is the input itself; only --in-place replaces an input",
            name(input)
        )));
    }
    Ok(())
}

/// Refuses the jobs whose inputs `--rm` may not remove.
pub fn check_removable(jobs: &[(Item, PathBuf)], naming: Naming) -> Result<(), Failure> {
    let is_tiff = |path: &Path| {
        path.is_file() && Input::open(path).is_ok_and(|input| input.format() == Some(Format::Tiff))
    };
    for (item, output) in jobs {
        let refusal = if is_own_log(&item.path) || is_own_log(output) {
            "--rm does not go with standard input, output or error"
        } else if naming == Naming::Restored && !item.found && is_tiff(&item.path) {
            "--rm removes only archives; --in-place replaces a TIFF"
        } else {
            continue;
        };
        return Err(Failure::Usage(format!("{}: {refusal}", name(&item.path))));
    }
    Ok(())
}

/// Refuses `compress a.tif out.tif`, where the second name is not there yet.
pub fn check_two_names(files: &ManyFiles, destination: &Destination) -> CommandResult {
    if let [input, output] = &files.inputs[..]
        && destination.is_beside_inputs()
        && (input.is_file() || is_dash(input))
        && output.symlink_metadata().is_err()
        && (Target::of_path(output).is_some() || is_named_as_archive(output))
    {
        let output = name(output);
        let hint = format!(
            "{output} is not there, and every name is an input; to write it, give -o {output}"
        );
        return Err(Failure::Usage(hint));
    }
    Ok(())
}

/// The hint for an output whose extension promises another format than it holds.
pub fn misnamed(output: &Path, report: &Report) -> Option<String> {
    let (held, fitting) = match report.format? {
        Format::Tiff => ("TIFF", Target::Tiff),
        Format::Gif => ("GIF", Target::Gif),
        _ => return None,
    };
    let extension = output.extension()?.to_ascii_lowercase();
    let is_foreign = ["jpg", "jpeg", "webp", "pdf"].iter().any(|known| extension == *known);
    let is_misnamed = is_foreign || Target::of_path(output).is_some_and(|target| target != fitting);
    if !is_misnamed || report.status == Status::Failed {
        return None;
    }
    let output = name(output);
    Some(format!(
        "{output} holds a {held}, whatever its name says; lzwimg convert changes the format"
    ))
}

/// Gives `job` the file at `path`, or standard output for "-".
pub fn deliver(
    path: &Path,
    job: impl FnOnce(Output) -> Result<Report, Error>,
) -> Result<Report, Error> {
    if is_stdout(path) {
        job(Output::Writer(&mut std::io::stdout().lock()))
    } else if path.is_dir() {
        let message =
            format!("the output {} is a folder; name a file, or use --out-dir", path.display());
        Err(Finding::new(Severity::Error, FindingCode::Unwritable, message).into())
    } else {
        job(Output::File(path))
    }
}

impl Destination {
    fn output_for(&self, item: &Item, naming: Naming) -> PathBuf {
        match (&self.output, &self.out_dir, naming) {
            (Some(file), ..) => file.clone(),
            _ if self.in_place || is_dash(&item.path) => item.path.clone(),
            (_, Some(folder), Naming::Compressed) => folder.join(&item.relative),
            (_, Some(folder), Naming::Repaired) => {
                folder.join(repaired_name(&item.path, &item.relative))
            }
            (_, Some(folder), Naming::Archived) => {
                folder.join(item.relative.with_added_extension("lzw"))
            }
            (_, Some(folder), Naming::Restored) if is_named_as_archive(&item.path) => {
                folder.join(item.relative.with_extension(""))
            }
            (_, Some(folder), Naming::Decompressed | Naming::Restored) => {
                folder.join(restored_name(&item.path, &item.relative))
            }
            (_, None, Naming::Compressed) => with_suffix(&item.path, "_compressed"),
            (_, None, Naming::Repaired) => {
                with_suffix(&repaired_name(&item.path, &item.path), "_repaired")
            }
            (_, None, Naming::Archived) => item.path.with_added_extension("lzw"),
            (_, None, Naming::Restored) if is_named_as_archive(&item.path) => {
                item.path.with_extension("")
            }
            (_, None, Naming::Decompressed | Naming::Restored) => {
                with_suffix(&restored_name(&item.path, &item.path), "_decompressed")
            }
        }
    }

    pub fn existing(&self, input: &Path, output: &Path) -> Existing {
        // An output gets its name only once it is whole, but a loss of power can leave it empty.
        let has_contents = || {
            let found =
                if self.copy_others { output.symlink_metadata() } else { output.metadata() };
            found.is_ok_and(|file| file.is_file() && file.len() > 0)
        };
        if !self.skip_existing || !has_contents() {
            return Existing::NoObstacle;
        }
        let time = |path: &Path| path.metadata().and_then(|file| file.modified()).ok();
        let is_input_newer = !is_dash(input) && time(input) > time(output);
        if !is_input_newer {
            Existing::Done
        } else if self.overwrite {
            Existing::NoObstacle
        } else {
            Existing::Outdated
        }
    }

    /// Tells the library which files it may replace.
    pub fn apply(&self, options: &mut Options) {
        options.overwrite = self.overwrite;
        options.overwrite_empty = self.skip_existing;
    }

    pub fn is_beside_inputs(&self) -> bool {
        self.output.is_none() && self.out_dir.is_none() && !self.in_place
    }

    /// Removes from `items` the outputs that an earlier run left beside their inputs, and returns
    /// their number.
    pub fn drop_earlier_outputs(&self, items: &mut Vec<Item>, naming: Naming) -> u64 {
        if !self.is_beside_inputs() || naming == Naming::Restored {
            return 0;
        }
        let outputs: HashSet<_> = items.iter().map(|item| self.output_for(item, naming)).collect();
        items.extract_if(.., |item| item.found && outputs.contains(&item.path)).count() as u64
    }

    /// Pairs each item with its output, which is the item's own path for `--in-place`.
    pub fn assign(
        &self,
        items: Vec<Item>,
        naming: Naming,
    ) -> Result<Vec<(Item, PathBuf)>, Failure> {
        let usage = |message: String| Err(Failure::Usage(message));
        if self.output.is_some() && items.len() > 1 {
            return usage(format!(
                "-o names one file, but there are {} inputs; use --out-dir",
                items.len()
            ));
        }
        if (self.in_place || self.out_dir.is_some()) && items.iter().any(|item| is_dash(&item.path))
        {
            return usage("standard input has no name to give its output; use -o".into());
        }
        if let Some(folder) = &self.out_dir
            && let Some(store) = lzwimg::disk::store_around(folder)
        {
            let (folder, store) = (name(folder), name(&store));
            return usage(format!(
                "cannot write into {folder}: {store} belongs to version control"
            ));
        }
        let jobs: Vec<_> = items
            .into_iter()
            .map(|item| {
                let output = self.output_for(&item, naming);
                (item, output)
            })
            .collect();
        let inputs: HashSet<_> = jobs
            .par_iter()
            .filter(|(item, _)| !self.in_place && !is_dash(&item.path))
            .map(|(item, _)| resolved(&item.path))
            .collect();
        let mut claimed = HashMap::new();
        let places: Vec<_> = jobs.par_iter().map(|(_, output)| resolved(output)).collect();
        for ((item, output), place) in jobs.iter().zip(places) {
            if !self.in_place {
                check_single(&item.path, output)?;
            }
            if !is_dash(output) && inputs.contains(&place) && place.is_file() {
                return usage(format!(
                    "{}: its output {} is another input",
                    name(&item.path),
                    name(output)
                ));
            }
            if let Some(other) = claimed.insert(place, &item.path) {
                return usage(format!(
                    "{} and {} would both be written to {}",
                    name(other),
                    name(&item.path),
                    name(output)
                ));
            }
        }
        Ok(jobs)
    }
}
