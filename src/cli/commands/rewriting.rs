//! The batch that `compress`, `decompress` and `repair` share: a `plan`, the work, and a `summary`.

mod plan;
mod summary;

use std::ops::ControlFlow;

use lzwimg::Options;

use self::plan::Plan;
use self::summary::BatchSummary;
use crate::cli::failure::Outcome;
use crate::cli::files::destinations::{Destination, Naming};
use crate::cli::files::job::write;
use crate::cli::files::{batch, interrupt, slips};
use crate::cli::flags::{ManyFiles, Recording};

pub fn run(
    files: &ManyFiles,
    destination: &Destination,
    recording: Recording,
    mut options: Options,
    naming: Naming,
) -> Outcome {
    destination.apply(&mut options);
    options.checksum = recording.checksum;
    slips::check_two_names(files, destination)?;
    batch::start_threads_for(files, &options)?;
    let plan = Plan::new(files, destination, &options, naming)?;
    if plan.needs_signal_watch() {
        interrupt::watch();
    }
    let mut summary = BatchSummary::start(&plan, recording);
    let work = |number: usize, options: &Options| {
        let (item, output) = &plan.jobs[number];
        let mut options = options.clone();
        options.sealed_only = plan.is_undoing && item.found;
        write(item, output, destination, naming, &options)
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
