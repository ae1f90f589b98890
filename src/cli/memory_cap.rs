//! Working under a cap on the address space, as `ulimit -v` and the schedulers of clusters set one.

use std::hint::black_box;
use std::os::unix::process::CommandExt;
use std::process::Command;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use rustix::process::{Resource, getrlimit};

/// The memory to allow for each thread: its stack, its tables and the data that it works on.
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

/// How many of the `wanted` threads fit under the cap, which is at least one. Without a cap it is `None`.
/// If memory runs out later all the same, the program exits with status 1 instead of crashing.
pub fn fit_threads(wanted: impl FnOnce() -> usize) -> Option<usize> {
    if !is_capped() {
        return None;
    }
    // Rust says which allocation failed, and then aborts. Unfinished outputs do not have their
    // final names yet, so nothing partial is left.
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

/// Grows the main thread's stack now. It would otherwise grow on demand, which is a segmentation
/// fault once the heap has taken all the room.
#[inline(never)]
fn grow_stack() {
    black_box(&mut [0u8; STACK_BYTES]);
}
