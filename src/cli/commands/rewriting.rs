//! The batch that `compress`, `decompress` and `repair` share.

use std::collections::HashSet;
use std::ops::ControlFlow;
use std::path::PathBuf;

use lzwimg::{FindingCode, Format, Options, Report, Status};

use crate::cli::failure::Outcome;
use crate::cli::files::destinations::{
    Destination, Existing, Naming, check_removable, is_own_log, is_stdout,
};
use crate::cli::files::inputs::{Gathered, Item, Selection};
use crate::cli::files::job::write;
use crate::cli::files::others::Others;
use crate::cli::files::{batch, interrupt, slips};
use crate::cli::flags::{ManyFiles, Recording};
use crate::cli::output::console::{self, Console};
use crate::cli::output::csv::Extras;
use crate::cli::output::hints::Hints;
use crate::cli::output::left::Left;
use crate::cli::output::notes::FoldedNotes;
use crate::cli::output::outcome::{Headline, is_restored, show};
use crate::cli::output::text::count;
use crate::cli::output::totals::Totals;

const NOT_THE_SAME_BYTES: &str = "Without a seal that leads back, a decompressed TIFF keeps its pixels and tags, \
    but need not have its original's bytes.";

pub fn run(
    files: &ManyFiles,
    destination: &Destination,
    recording: Recording,
    mut options: Options,
    naming: Naming,
) -> Outcome {
    slips::check_two_names(files, destination)?;
    batch::start_threads_for(files, &options)?;
    destination.apply(&mut options);
    options.checksum = recording.checksum;
    let takes = |format| naming.takes(format);
    let selection = Selection {
        takes: &takes,
        always_recursive: false,
        follows_links: !(destination.in_place || destination.copy_others || options.remove_input),
        except_folder: destination.out_dir.as_deref(),
    };
    let Gathered { mut items, mut skipped, roots } = selection.gather(files)?;
    if options.remove_input {
        // The record of this very run may lie in a walked folder.
        skipped += items.extract_if(.., |item| item.found && is_own_log(&item.path)).count() as u64;
    }
    let mut totals =
        Totals::after_skipping(skipped, destination.drop_earlier_outputs(&mut items, naming));
    let mut jobs = destination.assign(items, naming)?;
    if options.remove_input {
        check_removable(&jobs, naming)?;
    }
    let out_dir = destination.out_dir.as_deref().filter(|_| destination.copy_others);
    let others =
        out_dir.map(|out_dir| Others::plan(&roots, &jobs, destination, out_dir)).transpose()?;
    // Watching takes three threads. It is needless where a signal can leave nothing behind, and
    // no replaced or removed file without its record.
    let is_harmless = batch::is_brief(files, &options)
        && matches!(&jobs[..], [(_, output)] if !is_stdout(output) && lzwimg::appears_at_once(output))
        && !(destination.in_place || destination.overwrite || destination.copy_others)
        && !options.remove_input;
    if !is_harmless {
        interrupt::watch();
    }
    let mut console =
        Console::new(files.printing, jobs.iter().any(|(_, output)| is_stdout(output)));
    if recording.csv {
        console.start_csv(Extras {
            fidelity: options.rebuilds_frames(),
            written: true,
            checksums: recording.checksum,
            detail: false,
        });
    }
    pass_over_existing(&mut jobs, destination, &mut console, &mut totals);
    let headline = match naming {
        Naming::Repaired => Headline::Recovery,
        Naming::Decompressed | Naming::Restored => Headline::Saving { assurance: "" },
        Naming::Compressed | Naming::Archived => Headline::Compression,
    };
    totals.omits_sizes = naming == Naming::Repaired;
    totals.is_of_compressing = matches!(headline, Headline::Compression);
    let mut refused = HashSet::new();
    let mut notes = FoldedNotes::default();
    let mut hints = Hints::default();
    let mut left = Left::default();
    let mut has_plain_tiff = false;
    let work = |number: usize, options: &Options| {
        write(&jobs[number].0, &jobs[number].1, destination, naming, options)
    };
    let paths: Vec<_> = jobs.iter().map(|(item, _)| item.path.as_path()).collect();
    batch::run(&paths, &options, files.printing.quiet, work, |number, report| {
        let folded = (jobs.len() > 1).then_some(&mut notes);
        // An input that `--rm` has to leave gets no output.
        let has_stayed = options.remove_input && report.status == Status::Unchanged;
        let output = if has_stayed { paths[number] } else { &jobs[number].1 };
        show(&mut console, paths[number], output, &report, headline, folded);
        let misnamed =
            destination.output.as_ref().and_then(|output| slips::misnamed(output, &report));
        misnamed.inspect(|hint| console::hint(hint));
        has_plain_tiff |= (naming, report.format, report.status)
            == (Naming::Decompressed, Some(Format::Tiff), Status::Written)
            && !is_restored(&report);
        if jobs[number].0.found && is_refused(&report) {
            refused.insert(paths[number]);
        }
        totals.add(&report);
        hints.add(&report);
        left.add(paths[number], &report);
        ControlFlow::Continue(())
    });
    let mut failed = totals.with(Status::Failed);
    let mut all_well = failed == 0;
    if let Some(others) = others {
        let counts = others.copy(&refused, &mut console);
        (totals.skipped, totals.copied) = (0, counts.copied);
        failed = failed - refused.len() as u64 + counts.failed;
        all_well &= counts.failed == 0;
    }
    if totals.is_of_a_batch() {
        console.say(&totals.line(console.columns));
        if totals.is_of_compressing {
            console.say_as_it_is(&left.text(files, &options, console.columns));
        }
    }
    notes.lines().for_each(|line| console.say(&line));
    if naming == Naming::Compressed {
        hints.lines(&options).for_each(|line| console.say(&line));
    }
    if destination.out_dir.is_some() {
        not_copied(totals.skipped, failed).inspect(|line| console.say(line));
    }
    if has_plain_tiff {
        console.say(NOT_THE_SAME_BYTES);
    }
    console.finish(all_well)
}

fn pass_over_existing(
    jobs: &mut Vec<(Item, PathBuf)>,
    destination: &Destination,
    console: &mut Console,
    totals: &mut Totals,
) {
    jobs.retain(|(item, output)| {
        let existing = destination.existing(&item.path, output);
        match existing {
            Existing::NoObstacle => {}
            Existing::Done => totals.done_before += 1,
            Existing::Outdated => {
                totals.outdated += 1;
                console.warn_of_outdated(&item.path, output);
            }
        }
        existing == Existing::NoObstacle
    });
}

/// Whether a job failed for what its file holds, so that a plain copy can still be made.
fn is_refused(report: &Report) -> bool {
    use FindingCode::{OutputExists, Unreadable, Unwritable};
    let mut codes = report.findings.iter().map(|finding| finding.code);
    report.status == Status::Failed
        && !codes.any(|code| matches!(code, OutputExists | Unreadable | Unwritable))
}

fn not_copied(skipped: u64, failed: u64) -> Option<String> {
    let files = match (skipped, failed) {
        (0, 0) => return None,
        (_, 0) => count(skipped, "skipped file"),
        (0, _) => count(failed, "failed file"),
        _ => format!("{} ({skipped} skipped, {failed} failed)", count(skipped + failed, "file")),
    };
    let advice = if skipped > 0 { "; --copy-others makes it one" } else { "" };
    Some(format!("The output folder is no full copy: {files} not copied{advice}."))
}
