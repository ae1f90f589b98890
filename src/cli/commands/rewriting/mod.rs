//! The batch that `compress`, `decompress` and `repair` share: a `plan`, the work, and a `summary`.

mod plan;
mod summary;

use std::ops::ControlFlow;
use std::path::Path;

use lzwimg::{Input, Options, Output, Report};

use self::plan::BatchPlan;
use self::summary::BatchSummary;
use super::scaling::{GifSource, Scaling};
use crate::cli::failure::CommandResult;
use crate::cli::files::destinations::{
    Destination, Naming, check_two_names, deliver, make_folders,
};
use crate::cli::files::inputs::{Item, attempt};
use crate::cli::files::{batch, interrupt};
use crate::cli::flags::{ManyFiles, Recording};

pub fn run(
    files: &ManyFiles,
    destination: &Destination,
    recording: Recording,
    mut options: Options,
    naming: Naming,
) -> CommandResult {
    destination.apply(&mut options);
    options.checksum = recording.checksum;
    check_two_names(files, destination)?;
    batch::start_threads_for(files, &options)?;
    let plan = BatchPlan::new(files, destination, &options, naming)?;
    if plan.needs_signal_watch() {
        interrupt::watch();
    }
    let mut summary = BatchSummary::start(&plan, recording);
    let work = |number: usize, mut options: Options| {
        let (item, output) = &plan.jobs[number];
        options.sealed_only = plan.is_undoing && item.found;
        rewrite(item, output, destination, naming, &options)
    };
    let paths: Vec<_> = plan.jobs.iter().map(|(item, _)| item.path.as_path()).collect();
    batch::run(&paths, &options, files.printing.quiet, work, |number, report| {
        let (item, output) = &plan.jobs[number];
        summary.add(item, output, &report);
        ControlFlow::Continue(())
    });
    if let Some(others) = &plan.others {
        let counts = others.copy(&summary.refused, &mut summary.console);
        summary.add_copies(counts);
    }
    summary.finish()
}

/// Compresses, decompresses or repairs one item of a batch.
fn rewrite(
    item: &Item,
    output: &Path,
    destination: &Destination,
    naming: Naming,
    options: &Options,
) -> Report {
    let operation = match naming {
        Naming::Compressed | Naming::Archived => lzwimg::compress,
        Naming::Decompressed | Naming::Restored => lzwimg::decompress,
        Naming::Repaired => lzwimg::repair,
    };
    let job = |input: &Input| {
        if destination.in_place {
            return operation(input, Output::InPlace, options);
        }
        if let Some(folder) = &destination.out_dir {
            make_folders(item, folder)?;
        }
        if destination.copy_others {
            return operation(input, Output::Mirror(output), options);
        }
        deliver(output, |output| operation(input, output, options))
    };
    // A file that fails is in the record with its checksum too.
    let mut failed_sha256 = None;
    let mut report = attempt(item, |input| {
        let result = job(input);
        if result.is_err() && options.checksum {
            failed_sha256 = input.sha256().ok();
        }
        result
    });
    report.input_sha256 = report.input_sha256.or(failed_sha256);
    Scaling { gif: GifSource::File(&item.path), output, options }.add_command(&mut report);
    report
}
