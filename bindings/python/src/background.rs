//! Work on other threads, while the calling one listens for Ctrl-C.

use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use lzwimg::Progress;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

const LISTENING_PERIOD: Duration = Duration::from_millis(50);
/// How long cancelled work gets to clean up. One frame at the highest effort can take longer, and
/// then ends by itself, having written nothing.
const GRACE: Duration = Duration::from_millis(500);
const MOST_THREADS: usize = 1024;

/// Python's bytes, for work without the GIL. The work gets a clone, and the caller drops the last one.
/// Dropping that without the GIL takes a lock in PyO3, which a fork would leave locked in the child.
#[derive(Clone, FromPyObject)]
pub struct SharedBytes(#[pyo3(from_py_with = share)] Arc<PyBackedBytes>);

fn share(object: &Bound<PyAny>) -> PyResult<Arc<PyBackedBytes>> {
    Ok(Arc::new(object.extract()?))
}

impl AsRef<[u8]> for SharedBytes {
    fn as_ref(&self) -> &[u8] {
        &self.0
    }
}

/// Runs `work` on so many `threads`, or on one for each core. A signal cancels its `progress`.
pub fn run<T: Send + 'static>(
    py: Python,
    threads: Option<usize>,
    progress: Progress,
    work: impl FnOnce() -> T + Send + 'static,
) -> PyResult<T> {
    let (sender, receiver) = mpsc::channel();
    // Each call has a pool of its own, because a fork keeps no threads. Without a handler, a panic
    // would end the interpreter.
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(threads.unwrap_or(0).min(MOST_THREADS))
        .panic_handler(drop)
        .build()
        .map_err(|error| PyRuntimeError::new_err(format!("cannot start threads: {error}")))?;
    pool.spawn(move || _ = sender.send(work()));
    py.detach(move || {
        loop {
            match receiver.recv_timeout(LISTENING_PERIOD) {
                Ok(result) => return Ok(result),
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(PyRuntimeError::new_err("lzwimg has a bug; please report it"));
                }
                Err(RecvTimeoutError::Timeout) => {}
            }
            // An interpreter that is shutting down has no more signals to give.
            if let Some(Err(signal)) = Python::try_attach(|py| py.check_signals()) {
                progress.cancel();
                _ = receiver.recv_timeout(GRACE);
                return Err(signal);
            }
        }
    })
}
