//! What a batch is to do. All that can be refused beforehand is refused here.

use std::path::PathBuf;

use lzwimg::Options;
use rayon::prelude::*;

use crate::cli::failure::Failure;
use crate::cli::files::batch;
use crate::cli::files::destinations::{Destination, Existing, Naming, check_removable};
use crate::cli::files::inputs::{Gathered, Item, Selection};
use crate::cli::files::others::OtherFiles;
use crate::cli::flags::ManyFiles;
use crate::cli::stdio::{is_own_log, is_stdout};

pub struct BatchPlan<'a> {
    pub files: &'a ManyFiles,
    pub destination: &'a Destination,
    pub options: &'a Options,
    pub naming: Naming,
    /// Each input that is to be worked on, with its output.
    pub jobs: Vec<(Item, PathBuf)>,
    /// Whether `decompress` walks over sealed TIFFs. It then undoes `compress`, and must not
    /// decompress the files that `compress` left as they were.
    pub is_undoing: bool,
    /// What `--copy-others` copies afterwards.
    pub others: Option<OtherFiles<'a>>,
    /// How many files in the walked folders are not taken.
    pub skipped: u64,
    /// How many files are left out because an earlier run wrote them.
    pub earlier_outputs: u64,
    /// How many inputs `--skip-existing` passes over because their outputs are up to date.
    pub done_before: u64,
    /// The inputs that it passes over although they are newer than their outputs.
    pub outdated: Vec<(Item, PathBuf)>,
}

impl<'a> BatchPlan<'a> {
    pub fn new(
        files: &'a ManyFiles,
        destination: &'a Destination,
        options: &'a Options,
        naming: Naming,
    ) -> Result<Self, Failure> {
        let Gathered { mut items, skipped, roots } = gather(files, destination, options, naming)?;
        let earlier_outputs = destination.drop_earlier_outputs(&mut items, naming);
        let assigned = destination.assign(items, naming)?;
        if options.remove_input {
            check_removable(&assigned, naming)?;
        }
        let others = match &destination.out_dir {
            Some(out_dir) if destination.copy_others => {
                Some(OtherFiles::plan(&roots, &assigned, destination, out_dir)?)
            }
            _ => None,
        };
        let is_sealed = |item: &Item| item.found && item.open().is_ok_and(|file| file.is_sealed());
        let is_undoing =
            naming == Naming::Decompressed && assigned.par_iter().any(|(item, _)| is_sealed(item));
        let mut jobs = Vec::new();
        let mut outdated = Vec::new();
        let mut done_before = 0;
        for (item, output) in assigned {
            match destination.existing(&item.path, &output) {
                Existing::NoObstacle => jobs.push((item, output)),
                Existing::Outdated => outdated.push((item, output)),
                Existing::Done => done_before += 1,
            }
        }
        Ok(Self {
            files,
            destination,
            options,
            naming,
            jobs,
            is_undoing,
            others,
            skipped,
            earlier_outputs,
            done_before,
            outdated,
        })
    }

    pub fn writes_to_stdout(&self) -> bool {
        self.jobs.iter().any(|(_, output)| is_stdout(output))
    }

    /// Watching for signals costs three threads, so one small file goes without it if that is safe:
    /// a signal must leave no partial output, and no file that was replaced or removed unreported.
    pub fn needs_signal_watch(&self) -> bool {
        let Self { destination, options, .. } = self;
        let is_harmless = batch::is_brief(self.files, options)
            && matches!(&self.jobs[..], [(_, output)] if !is_stdout(output) && lzwimg::appears_at_once(output))
            && !(destination.in_place || destination.overwrite || destination.copy_others)
            && !options.remove_input;
        !is_harmless
    }
}

fn gather(
    files: &ManyFiles,
    destination: &Destination,
    options: &Options,
    naming: Naming,
) -> Result<Gathered, Failure> {
    let selection = Selection {
        takes: &|format| naming.takes(format),
        always_recursive: false,
        follows_links: !(destination.in_place || destination.copy_others || options.remove_input),
        except_folder: destination.out_dir.as_deref(),
    };
    let mut gathered = selection.gather(files)?;
    if options.remove_input {
        // The record of this very run may lie in a walked folder.
        let logs = gathered.items.extract_if(.., |item| item.found && is_own_log(&item.path));
        gathered.skipped += logs.count() as u64;
    }
    Ok(gathered)
}
