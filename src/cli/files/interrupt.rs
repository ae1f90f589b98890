//! Ending on Ctrl-C, SIGTERM or SIGHUP, with no partial file left and no record lost.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Sender};
use std::thread;
use std::time::Duration;

/// How long the cleanup after a signal may take. It prints, and so blocks if nobody reads the pipe.
const CLEANUP_TIMEOUT: Duration = Duration::from_secs(10);

static IS_WATCHING: AtomicBool = AtomicBool::new(false);
/// Takes a signal's number to the thread that runs the cleanup.
static LISTENER: Mutex<Option<Sender<i32>>> = Mutex::new(None);

/// From now on, a signal removes the unfinished outputs before it ends the process.
pub fn watch() {
    IS_WATCHING.store(true, Ordering::Relaxed);
    install_handlers();
}

#[cfg(not(unix))]
fn install_handlers() {
    const SIGINT: i32 = 2;
    // If this fails, Ctrl-C keeps its default effect.
    let _ = ctrlc::try_set_handler(|| on_signal(SIGINT));
}

#[cfg(unix)]
fn install_handlers() {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
    use signal_hook::iterator::Signals;

    let watched = [SIGINT, SIGTERM, SIGHUP].into_iter().filter(|&signal| !may_be_ignored(signal));
    // The new thread installs the handlers itself. If it cannot start, the signals keep their default effect.
    let (ready, waiting) = mpsc::channel::<()>();
    let _ = thread::Builder::new().spawn(move || {
        let signals = Signals::new(watched);
        drop(ready);
        signals.map(|mut signals| signals.forever().next().map(on_signal))
    });
    let _ = waiting.recv();
}

/// A signal that the caller has ignored stays ignored, as a closed terminal is under `nohup`. Linux lists
/// those signals. Elsewhere it is only known that `nohup` leaves no terminal on standard error.
#[cfg(unix)]
fn may_be_ignored(signal: i32) -> bool {
    use std::io::IsTerminal;

    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let listed = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    match listed.map(|digits| u128::from_str_radix(digits.trim(), 16)) {
        Some(Ok(ignored)) => ignored >> (signal - 1) & 1 == 1,
        _ => signal == signal_hook::consts::SIGHUP && !std::io::stderr().is_terminal(),
    }
}

/// Does `work`. If a signal comes meanwhile, `cleanup` runs beside it, and the process ends.
pub fn with_cleanup(work: impl FnOnce(), cleanup: impl FnOnce() + Send) {
    /// Ends the listening thread when it is dropped, which also happens after a panic.
    struct Listening;
    impl Drop for Listening {
        fn drop(&mut self) {
            set_listener(None);
        }
    }

    if !IS_WATCHING.load(Ordering::Relaxed) {
        return work();
    }
    let (sender, signals) = mpsc::channel();
    set_listener(Some(sender));
    thread::scope(|scope| {
        let _listening = Listening;
        let _ = thread::Builder::new().spawn_scoped(scope, move || {
            if let Ok(signal) = signals.recv() {
                cleanup();
                die_of(signal);
            }
        });
        work();
    });
}

fn set_listener(sender: Option<Sender<i32>>) {
    *LISTENER.lock().expect("sending does not panic") = sender;
}

fn on_signal(signal: i32) {
    let listener = LISTENER.lock().expect("sending does not panic").clone();
    if listener.is_some_and(|listener| listener.send(signal).is_ok()) {
        thread::sleep(CLEANUP_TIMEOUT);
    }
    die_of(signal);
}

fn die_of(signal: i32) -> ! {
    lzwimg::discard_unfinished_outputs();
    // A shell stops its loop only if the command died of the signal.
    #[cfg(unix)]
    let _ = signal_hook::low_level::emulate_default_handler(signal);
    // This is what shells report for a process that a signal ended.
    std::process::exit(128 + signal)
}
