//! Working under a cap on the address space, as `ulimit -v` and the schedulers of clusters set one.

use std::hint::black_box;
use std::os::unix::process::CommandExt;
use std::process::Command;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use rustix::process::{Resource, getrlimit};

/// A thread's stack and tables, and its share of the jobs in flight.
const THREAD_BYTES: usize = 20 << 20;
const STACK_BYTES: usize = 1 << 20;

fn is_capped() -> bool {
    [Resource::As, Resource::Data].into_iter().any(|kind| getrlimit(kind).current.is_some())
}

fn has_room(bytes: usize) -> bool {
    let mut probe = Vec::<u8>::new();
    probe.try_reserve_exact(bytes).is_ok() && black_box(probe).capacity() >= bytes
}

/// Starts the program anew with one heap for all threads, if there is a cap. glibc otherwise sets
/// 64 MiB of it aside for each thread, and only the environment at the start can change that.
pub fn restart_with_one_heap() {
    const SETTING: &str = "MALLOC_ARENA_MAX";
    if cfg!(target_env = "gnu")
        && is_capped()
        && std::env::var_os(SETTING).is_none()
        && let Ok(program) = std::env::current_exe()
    {
        // This returns only if it fails, and the work can then go on as it is.
        let _ = Command::new(program).args(std::env::args_os().skip(1)).env(SETTING, "1").exec();
    }
}

/// How many of the `wanted` threads there is room for; at least one. It also sees to it that running
/// out of memory all the same ends the program with a message and the status of a failure.
pub fn fit_threads(wanted: impl FnOnce() -> usize) -> Option<usize> {
    if !is_capped() {
        return None;
    }
    // Rust says which allocation failed, and then aborts. No output has its name by then.
    let always = Arc::new(AtomicBool::new(true));
    let _ =
        signal_hook::flag::register_conditional_shutdown(signal_hook::consts::SIGABRT, 1, always);
    if has_room(2 * STACK_BYTES) {
        grow_stack();
    }
    Some(
        (2..=wanted())
            .rev()
            .find(|&threads| has_room(threads.saturating_mul(THREAD_BYTES)))
            .unwrap_or(1),
    )
}

/// The main thread's stack grows on demand. If the heap has taken all room by then, that is a
/// segmentation fault.
#[inline(never)]
fn grow_stack() {
    black_box(&mut [0u8; STACK_BYTES]);
}
