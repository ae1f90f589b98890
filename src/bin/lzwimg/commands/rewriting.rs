//! The batch that `compress`, `decompress` and `repair` share.

use std::ops::ControlFlow;

use lzwimg::{Options, Output, Status};

use crate::failure::Outcome;
use crate::files::batch;
use crate::files::destinations::{Destination, Naming, is_stdout, make_folders};
use crate::files::inputs::Selection;
use crate::files::job::{attempt, deliver};
use crate::flags::ManyFiles;
use crate::output::console::{Console, show};
use crate::output::totals::Totals;

pub fn run(
    files: &ManyFiles,
    destination: &Destination,
    mut options: Options,
    naming: Naming,
) -> Outcome {
    batch::start_threads(files.jobs)?;
    options.overwrite = destination.overwrite;
    let takes = |format| naming.takes(format);
    let selection = Selection {
        takes: &takes,
        always_recursive: false,
        follows_links: !destination.in_place,
        except_folder: destination.out_dir.as_deref(),
    };
    let jobs = destination.assign(selection.gather(files)?, naming)?;
    batch::clean_up_on_interrupt();
    let mut console =
        Console::new(files.printing, jobs.iter().any(|(_, output)| is_stdout(output)));
    let mut totals = Totals::default();
    let operation = match naming {
        Naming::Compressed | Naming::Archived => lzwimg::compress,
        Naming::Decompressed => lzwimg::decompress,
        Naming::Repaired => lzwimg::repair,
    };
    let work = |number: usize, options: &Options| {
        let (item, output) = &jobs[number];
        attempt(item, |input| {
            if destination.in_place {
                return operation(input, Output::InPlace, options);
            }
            if let Some(folder) = &destination.out_dir {
                make_folders(item, folder)?;
            }
            deliver(output, |output| operation(input, output, options))
        })
    };
    let paths: Vec<_> = jobs.iter().map(|(item, _)| item.path.as_path()).collect();
    batch::run(&paths, &options, files.printing.quiet, work, |number, report| {
        show(
            &mut console,
            paths[number],
            &jobs[number].1,
            &report,
            match naming {
                Naming::Decompressed => "",
                Naming::Repaired => " (valid now)",
                _ => " (lossless, verified)",
            },
        );
        totals.add(&report);
        ControlFlow::Continue(())
    });
    if totals.files != 1 {
        console.say(&totals.line());
    }
    console.finish(totals.with(Status::Failed) == 0)
}
