//! Decodes one long LZW stream on several threads, each of which takes a segment between clear codes.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, PoisonError};

use super::checked::with_decoder;
use crate::lzw::{Decoder, Dialect, Helpers, Segment};

/// A file usually has many shorter streams, which keep the threads busy without being shared.
const LONG_STREAM: u64 = 4 << 20;
/// More would only wait for the thread that finds the clear codes and takes the output.
const MOST_DECODING_THREADS: usize = 8;
const SEGMENTS_PER_THREAD: usize = 3;

/// A decoder that shares a stream of `len` bytes with the thread pool, if that is worth it.
pub(crate) fn shared_decoder(dialect: Dialect, len: u64) -> Option<Decoder> {
    let threads = rayon::current_num_threads().min(MOST_DECODING_THREADS);
    (len > LONG_STREAM && threads > 1)
        .then(|| Decoder::new(dialect).with_helpers(PoolHelpers::new(threads)))
}

/// `with_decoder` for a stream of `len` bytes, which may be long.
pub(crate) fn with_decoder_for<R>(
    dialect: Dialect,
    len: usize,
    task: impl FnOnce(&mut Decoder) -> R,
) -> R {
    match shared_decoder(dialect, len as u64) {
        Some(mut decoder) => task(&mut decoder),
        None => with_decoder(dialect, task),
    }
}

/// A segment to decode. The first thread that gets its lock does the work.
struct SegmentTask {
    dialect: Dialect,
    segment: Segment,
    is_done: bool,
}

impl SegmentTask {
    /// Returns false if it was done already.
    fn run(&mut self) -> bool {
        if self.is_done {
            return false;
        }
        self.is_done = true;
        with_decoder(self.dialect, |decoder| decoder.decode_segment(&mut self.segment));
        true
    }
}

fn try_to_run(job: &Mutex<SegmentTask>) -> bool {
    job.try_lock().is_ok_and(|mut job| job.run())
}

struct PoolHelpers {
    jobs: VecDeque<Arc<Mutex<SegmentTask>>>,
    most_jobs: usize,
}

impl PoolHelpers {
    fn new(threads: usize) -> Self {
        Self { jobs: VecDeque::new(), most_jobs: SEGMENTS_PER_THREAD * threads }
    }
}

impl Helpers for PoolHelpers {
    fn has_room(&self) -> bool {
        self.jobs.len() < self.most_jobs
    }

    fn start(&mut self, dialect: Dialect, segment: Segment) {
        let job = Arc::new(Mutex::new(SegmentTask { dialect, segment, is_done: false }));
        // A task that starts late finds its job gone, and holds no memory until then.
        let offered = Arc::downgrade(&job);
        rayon::spawn(move || {
            if let Some(job) = offered.upgrade() {
                try_to_run(&job);
            }
        });
        self.jobs.push_back(job);
    }

    fn finish(&mut self) -> Option<Segment> {
        let oldest = self.jobs.pop_front()?;
        // While another thread decodes the oldest segment, this one
        // takes the jobs that the others would reach last.
        while oldest.try_lock().is_err() && self.jobs.iter().rev().any(|job| try_to_run(job)) {}
        let mut job = oldest.lock().unwrap_or_else(PoisonError::into_inner);
        job.run();
        Some(std::mem::take(&mut job.segment))
    }

    fn discard(&mut self) {
        self.jobs.clear();
    }
}
