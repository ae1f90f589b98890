//! Many files side by side, reported in order, with a progress bar on a terminal.

use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::ops::ControlFlow;
use std::path::Path;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU64, AtomicUsize};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
use lzwimg::frontend::counted;
use lzwimg::lzw::Effort;
use lzwimg::{Options, Progress};

use super::interrupt;
use crate::cli::failure::{CommandResult, Failure};
use crate::cli::flags::ManyFiles;
use crate::cli::stdio::is_dash;

const MAX_THREADS: usize = 1024;
/// A file of up to this size is done about as soon as threads would have started.
const SMALL_FILE_BYTES: u64 = 16 << 10;

/// Whether all the work is one quick pass over one small file.
pub fn is_brief(files: &ManyFiles, options: &Options) -> bool {
    let is_small = |path: &Path| {
        !is_dash(path)
            && path.metadata().is_ok_and(|file| file.is_file() && file.len() <= SMALL_FILE_BYTES)
    };
    options.effort != Effort::Max
        && !options.rebuilds_frames()
        && files.files_from.is_none()
        && matches!(&files.inputs[..], [path] if is_small(path))
}

/// `start_threads`, but a brief job gets no further thread unless `-j` asks for it.
pub fn start_threads_for(files: &ManyFiles, options: &Options) -> CommandResult {
    if files.jobs.is_none() && is_brief(files, options) {
        return start_threads(Some(NonZeroUsize::MIN));
    }
    start_threads(files.jobs)
}

/// Makes this thread one of the pool's, so that exactly `jobs` threads work.
pub fn start_threads(jobs: Option<NonZeroUsize>) -> CommandResult {
    let threads = jobs.map(|jobs| jobs.get().min(MAX_THREADS));
    #[cfg(target_os = "linux")]
    let threads = {
        let cores = || std::thread::available_parallelism().map_or(1, NonZeroUsize::get);
        crate::cli::memory_cap::fit_threads(|| threads.unwrap_or_else(cores)).or(threads)
    };
    let pool =
        rayon::ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0)).use_current_thread();
    pool.build_global()
        .map_err(|error| Failure::Fatal(format!("cannot start threads: {error}; try a lower -j")))
}

/// The cross-check catches a panic in the `image` crate and reports it as a finding, so its
/// message would only alarm. Every other panic is still printed.
fn hush_foreign_panics() {
    let print = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if !panic.location().is_some_and(|place| is_in_image_crates(Path::new(place.file()))) {
            print(panic);
        }
    }));
}

/// Whether a source file belongs to `image` or a decoder of it. The crate is known by the folder that
/// holds the last `src` in the path, because the rest of the path depends on where it was built.
fn is_in_image_crates(file: &Path) -> bool {
    let package = file.ancestors().find(|folder| folder.ends_with("src")).and_then(Path::parent);
    let name = package.and_then(|folder| folder.file_name()?.to_str()?.rsplit_once('-'));
    !Path::new(file!()).starts_with(package.unwrap_or(file))
        && name.is_some_and(|(name, _)| {
            ["image", "tiff", "gif", "weezl", "fax", "zune-jpeg"].contains(&name)
        })
}

/// The files that were begun, and whose results have not been taken.
struct Queue<R, T> {
    running: BTreeMap<usize, Progress>,
    /// The results that wait for an earlier file.
    waiting: BTreeMap<usize, R>,
    taken: usize,
    take: T,
    is_interrupted: bool,
}

impl<R, T: FnMut(usize, R) -> ControlFlow<()>> Queue<R, T> {
    /// Cancels all work, and passes on the finished results. Returns whether more are to come, from
    /// files that were already being committed.
    fn wind_up(&mut self) -> bool {
        self.is_interrupted = true;
        self.running.values().for_each(Progress::cancel);
        self.running.retain(|_, progress| progress.is_committed());
        while let Some((number, result)) = self.waiting.pop_first() {
            let _ = (self.take)(number, result);
        }
        !self.running.is_empty()
    }
}

/// Runs `work` in parallel for each of `paths`, and gives `take` the results in order. Both get the
/// file's index, and `work` gets its own copy of the options, whose progress moves the bar.
///
/// After a signal, `take` still gets the result of every file that was written, in any order.
pub fn run<R: Send>(
    paths: &[&Path],
    options: &Options,
    quiet: bool,
    work: impl Fn(usize, Options) -> R + Sync,
    take: impl FnMut(usize, R) -> ControlFlow<()> + Send,
) {
    if options.cross_check {
        hush_foreign_panics();
    }
    let bar = if quiet { ProgressBar::hidden() } else { ProgressBar::no_length() };
    let sizes = start_bar(&bar, paths);
    let next = AtomicUsize::new(0);
    let queue = Mutex::new(Queue {
        running: BTreeMap::new(),
        waiting: BTreeMap::new(),
        taken: 0,
        take,
        is_interrupted: false,
    });
    let queue = || queue.lock().expect("printing does not panic");
    let take_files = || {
        loop {
            let number = next.fetch_add(1, Relaxed);
            let Some(&size) = sizes.get(number) else { return };
            let mut options = options.clone();
            let advance = Arc::new(advancer(bar.clone(), size));
            let shared = advance.clone();
            options.progress = Progress::new(move |share| shared(share));
            match &mut *queue() {
                Queue { is_interrupted: true, .. } => return,
                Queue { running, .. } => running.insert(number, options.progress.clone()),
            };
            let result = work(number, options);
            advance(1.0);
            let Queue { running, waiting, taken, take, .. } = &mut *queue();
            if running.remove(&number).is_none() {
                // A signal has cancelled it.
                return;
            }
            waiting.insert(number, result);
            bar.set_message(format!("{}/{}", *taken + waiting.len(), counted(paths.len(), "file")));
            while let Some(result) = waiting.remove(taken) {
                if bar.suspend(|| take(*taken, result)).is_break() {
                    next.store(paths.len(), Relaxed);
                }
                *taken += 1;
            }
        }
    };
    // A thread that finds no file left goes on to help with the chunks of the others.
    let take_all = || {
        if paths.len() > 1 { drop(rayon::broadcast(|_| take_files())) } else { take_files() }
    };
    interrupt::with_cleanup(take_all, || {
        bar.finish_and_clear();
        while queue().wind_up() {
            std::thread::sleep(Duration::from_millis(1));
        }
    });
    bar.finish_and_clear();
}

/// Starts the bar unless it is hidden, and returns how much of its length each file stands for.
fn start_bar(bar: &ProgressBar, paths: &[&Path]) -> Vec<u64> {
    if bar.is_hidden() {
        return vec![0; paths.len()];
    }
    let size = |path: &&Path| path.metadata().map_or(0, |file| file.len()).max(1);
    let sizes: Vec<_> = paths.iter().map(size).collect();
    let template = "{wide_bar} {percent:>3}%  {msg}  {elapsed}, about {eta} left";
    bar.set_style(ProgressStyle::with_template(template).expect("the template is valid"));
    bar.set_length(sizes.iter().sum());
    bar.set_message(format!("0/{}", counted(paths.len(), "file")));
    bar.enable_steady_tick(Duration::from_millis(250));
    sizes
}

/// Moves the bar by shares of `size`, and by no more than `size` in all.
fn advancer(bar: ProgressBar, size: u64) -> impl Fn(f64) + Send + Sync {
    let done = AtomicU64::new(0);
    move |share| {
        let step = (share * size as f64) as u64;
        bar.inc(step.min(size.saturating_sub(done.fetch_add(step, Relaxed))));
    }
}

#[test]
fn only_panics_of_the_image_crates_are_hushed() {
    assert!(is_in_image_crates(Path::new(
        "/cargo/registry/src/index/tiff-0.11.3/src/decoder/mod.rs"
    )));
    for ours in [
        "src/lib.rs",
        "/cargo/registry/src/index/lzwimg-0.1.0/src/lib.rs",
        "/tiff-2/lzwimg/src/lib.rs",
    ] {
        assert!(!is_in_image_crates(Path::new(ours)));
    }
}
