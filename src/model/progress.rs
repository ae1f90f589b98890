//! Hearing how an operation goes, and ending it early.

use std::fmt;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

use crate::model::error::{Result, fail};

/// Hears how an operation goes, and can end it. Its clones share one cancellation.
#[derive(Clone, Default)]
pub struct Progress {
    callback: Option<Arc<dyn Fn(f64) + Send + Sync>>,
    is_cancelled: Arc<AtomicBool>,
    is_committed: Arc<AtomicBool>,
}

impl Progress {
    /// The `callback` is given, from any thread, each further share of one file's work that is
    /// done. The shares add up to about 1.
    pub fn new(callback: impl Fn(f64) + Send + Sync + 'static) -> Self {
        Self::default().with_callback(callback)
    }

    /// Makes the operations that have it fail with `cancelled`, once the strip or frame in hand is
    /// done. They write nothing, unless their output was already whole and checked.
    pub fn cancel(&self) {
        self.is_cancelled.store(true, Ordering::SeqCst);
    }

    /// Fails once the work is cancelled.
    pub(crate) fn check(&self) -> Result<()> {
        if self.is_cancelled.load(Ordering::SeqCst) {
            fail!(Cancelled, "the work was cancelled");
        }
        Ok(())
    }

    /// The last check before an output file gets its name. Each side sets its flag before it reads
    /// the other's, so either this fails, or whoever cancels finds the work committed.
    pub(crate) fn commit(&self) -> Result<()> {
        self.is_committed.store(true, Ordering::SeqCst);
        self.check()
    }

    /// Whether an output file may get its name in spite of [`cancel`](Self::cancel).
    #[doc(hidden)]
    pub fn is_committed(&self) -> bool {
        self.is_committed.load(Ordering::SeqCst)
    }

    fn with_callback(&self, callback: impl Fn(f64) + Send + Sync + 'static) -> Self {
        Self { callback: Some(Arc::new(callback)), ..self.clone() }
    }

    /// For work on the side, which reports no share but is cancelled with the rest.
    pub(crate) fn silent(&self) -> Self {
        Self { callback: None, ..self.clone() }
    }

    /// For a part of the work that is so large a `share` of it.
    pub(crate) fn part(&self, share: f64) -> Self {
        let whole = self.clone();
        self.with_callback(move |done| whole.advance(share * done))
    }

    /// The same for a `task` that may end early. Its whole share is reported by then.
    pub(crate) fn stage<T>(&self, share: f64, task: impl FnOnce(Self) -> T) -> T {
        let left = Mutex::new(1.0);
        let part = self.part(share);
        let stage = self.with_callback(move |done| {
            let mut left = left.lock().expect("no callback runs under the lock");
            let step = done.min(*left);
            *left -= step;
            drop(left);
            part.advance(step);
        });
        let result = task(stage.clone());
        stage.advance(1.0);
        result
    }

    pub(crate) fn advance(&self, share: f64) {
        if let Some(callback) = &self.callback {
            callback(share);
        }
    }
}

/// All are equal, since none changes the bytes of a result.
impl PartialEq for Progress {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl fmt::Debug for Progress {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Progress").finish_non_exhaustive()
    }
}
