//! Tables and buffers that are kept for the next job, so that small jobs pay no set-up.

use std::ops::{Deref, DerefMut};
use std::sync::{Mutex, MutexGuard};

use super::memory;
use crate::model::error::Result;

pub(crate) struct Pool<T>(Mutex<Vec<T>>);

impl<T> Pool<T> {
    pub const fn new() -> Self {
        Self(Mutex::new(Vec::new()))
    }

    /// It never sleeps on the lock, which after a fork may belong to a thread that is gone. But it
    /// tries for a moment, since each value that is made for want of the lock stays in the pool.
    fn idle(&self) -> Option<MutexGuard<'_, Vec<T>>> {
        (0..256).find_map(|_| self.0.try_lock().inspect_err(|_| std::hint::spin_loop()).ok())
    }

    pub fn take(&self) -> Option<T> {
        self.idle()?.pop()
    }

    /// The last value that `fits`, where values are of several kinds.
    pub fn take_if(&self, fits: impl FnMut(&T) -> bool) -> Option<T> {
        let mut idle = self.idle()?;
        let place = idle.iter().rposition(fits)?;
        Some(idle.remove(place))
    }

    /// Keeps `value` unless `most` are idle already.
    pub fn give(&self, value: T, most: usize) {
        if let Some(mut idle) = self.idle()
            && idle.len() < most
        {
            idle.push(value);
        }
    }

    /// Lends a value to `task`.
    pub fn with<R>(&self, make: impl FnOnce() -> T, task: impl FnOnce(&mut T) -> R) -> R {
        let mut value = self.take().unwrap_or_else(make);
        let result = task(&mut value);
        self.give(value, usize::MAX);
        result
    }
}

static BUFFERS: Pool<Vec<u8>> = Pool::new();

/// A byte vector whose memory is reused: fresh pages cost more than decoding into them.
pub(crate) struct Buffer(Vec<u8>);

impl Buffer {
    /// Larger ones go back to the system, so that one big chunk does not stay on the bill.
    const MOST_KEPT: usize = 2 << 20;

    pub fn empty() -> Self {
        Self::dirty(0)
    }

    /// As `dirty`, for a length that a file states.
    pub fn try_dirty(len: u64) -> Result<Self> {
        let len = usize::try_from(len).unwrap_or(usize::MAX);
        if len > Self::MOST_KEPT { memory::zeros(len).map(Self) } else { Ok(Self::dirty(len)) }
    }

    /// `len` bytes that the caller will overwrite; until then they hold anything.
    pub fn dirty(len: usize) -> Self {
        let mut bytes = BUFFERS.take().unwrap_or_default();
        bytes.reserve_exact(len.saturating_sub(bytes.len()));
        bytes.resize(len, 0);
        Self(bytes)
    }
}

impl Default for Buffer {
    fn default() -> Self {
        Self::empty()
    }
}

impl AsMut<Vec<u8>> for Buffer {
    fn as_mut(&mut self) -> &mut Vec<u8> {
        self
    }
}

impl Drop for Buffer {
    fn drop(&mut self) {
        if self.0.capacity() <= Self::MOST_KEPT {
            BUFFERS.give(std::mem::take(&mut self.0), 8 * rayon::current_num_threads());
        }
    }
}

impl Deref for Buffer {
    type Target = Vec<u8>;

    fn deref(&self) -> &Vec<u8> {
        &self.0
    }
}

impl DerefMut for Buffer {
    fn deref_mut(&mut self) -> &mut Vec<u8> {
        &mut self.0
    }
}
