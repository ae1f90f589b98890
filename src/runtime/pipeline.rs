//! Jobs run on all cores, with results taken in order and memory bounded.

use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Condvar, Mutex, MutexGuard};
use std::time::Duration;

use super::per_process::PerProcess;
use crate::model::error::Result;

/// The memory that jobs in flight may need, for each thread, over all files together.
const BUDGET_PER_THREAD: u64 = 12 << 20;
/// Enough that helpers have work while the calling thread is busy with a job of its own.
const JOBS_PER_THREAD: usize = 4;

static IN_FLIGHT: PerProcess<AtomicU64> = PerProcess::new();

/// A job's bytes in the count of those in flight.
struct Reservation(&'static AtomicU64, u64);

impl Drop for Reservation {
    fn drop(&mut self) {
        self.0.fetch_sub(self.1, Ordering::Relaxed);
    }
}

struct State<J, R> {
    waiting: VecDeque<(usize, J)>,
    /// A place for each job in flight, from job number `first` on.
    results: VecDeque<Option<std::thread::Result<Result<R>>>>,
    first: usize,
    helpers: usize,
}

struct Shared<J, R, W> {
    state: Mutex<State<J, R>>,
    finished: Condvar,
    work: W,
}

impl<J: Send, R: Send, W: Fn(J) -> Result<R> + Sync> Shared<J, R, W> {
    fn lock(&self) -> MutexGuard<'_, State<J, R>> {
        self.state.lock().expect("no job runs under the lock")
    }

    /// Returns false if no job was waiting.
    fn run_one(&self) -> bool {
        let Some((number, job)) = self.lock().waiting.pop_front() else { return false };
        // A panic must reach the calling thread, or it would wait for this result for ever.
        let result = catch_unwind(AssertUnwindSafe(|| (self.work)(job)));
        let mut state = self.lock();
        let place = number - state.first;
        state.results[place] = Some(result);
        self.finished.notify_one();
        true
    }

    /// One job per task, so that a thread that lends a hand can soon go back to its own work.
    fn help<'scope>(&'scope self, scope: &rayon::Scope<'scope>) {
        self.run_one();
        let mut state = self.lock();
        if state.waiting.is_empty() {
            state.helpers -= 1;
        } else {
            scope.spawn(|scope| self.help(scope));
        }
    }

    /// Queues a job, and calls a helper if the calling thread has one already.
    fn submit<'scope>(&'scope self, job: J, threads: usize, scope: &rayon::Scope<'scope>) {
        let mut state = self.lock();
        let number = state.first + state.results.len();
        state.waiting.push_back((number, job));
        state.results.push_back(None);
        if state.results.len() > 1 && state.helpers + 1 < threads {
            state.helpers += 1;
            scope.spawn(|scope| self.help(scope));
        }
    }

    /// The result of the oldest job in flight, if it is there.
    fn take_oldest(&self) -> Option<Result<R>> {
        let mut state = self.lock();
        let result = state.results.front_mut()?.take()?;
        state.results.pop_front();
        state.first += 1;
        drop(state);
        Some(result.unwrap_or_else(|panic| resume_unwind(panic)))
    }

    /// Works, or else waits a little, while the oldest job runs elsewhere.
    fn pass_time(&self) {
        if !self.run_one() && rayon::yield_now() != Some(rayon::Yield::Executed) {
            // The timeout lets this thread help with tasks that the running job spawns.
            let pending = |state: &mut State<J, R>| state.results[0].is_none();
            let pause = Duration::from_micros(200);
            drop(self.finished.wait_timeout_while(self.lock(), pause, pending));
        }
    }
}

/// Gives each of `jobs` to `work` on any thread, and the results to `take` in order on this one.
/// A job comes with the bytes of memory it needs. The first error in job order ends the run, so
/// the outcome does not depend on timing.
pub(crate) fn run<J: Send, R: Send>(
    jobs: impl Iterator<Item = Result<(J, u64)>>,
    work: impl Fn(J) -> Result<R> + Sync,
    mut take: impl FnMut(R) -> Result<()>,
) -> Result<()> {
    let threads = rayon::current_num_threads();
    let state = State { waiting: VecDeque::new(), results: VecDeque::new(), first: 0, helpers: 0 };
    let shared = Shared { state: Mutex::new(state), finished: Condvar::new(), work };
    let mut jobs = jobs.peekable();
    let mut reservations = VecDeque::new();
    let in_flight = IN_FLIGHT.get();
    let budget = BUDGET_PER_THREAD * threads as u64;
    rayon::in_place_scope(|scope| {
        let outcome = loop {
            while reservations.len() < JOBS_PER_THREAD * threads
                && let Some(&Ok((_, bytes))) = jobs.peek()
                && (reservations.is_empty() || in_flight.load(Ordering::Relaxed) + bytes <= budget)
                && let Some(Ok((job, _))) = jobs.next()
            {
                in_flight.fetch_add(bytes, Ordering::Relaxed);
                reservations.push_back(Reservation(in_flight, bytes));
                shared.submit(job, threads, scope);
            }
            if reservations.is_empty() {
                // There is no further job, or an error in its place.
                break jobs.next().transpose().map(drop);
            }
            match shared.take_oldest().map(|result| result.and_then(&mut take)) {
                Some(Ok(())) => drop(reservations.pop_front()),
                Some(Err(error)) => break Err(error),
                None => shared.pass_time(),
            }
        };
        shared.lock().waiting.clear();
        outcome
    })
}

/// Groups small items into jobs of about `target` weight, so that each job is worth handing over.
/// An error comes after the items before it.
pub(crate) fn batches<T>(
    items: impl Iterator<Item = Result<(T, u64)>>,
    target: u64,
) -> impl Iterator<Item = Result<(Vec<T>, u64)>> {
    let mut items = items.peekable();
    std::iter::from_fn(move || {
        let (mut batch, mut weight) = match items.next()? {
            Ok((first, weight)) => (vec![first], weight),
            Err(error) => return Some(Err(error)),
        };
        while weight < target
            && let Some(Ok((item, more))) =
                items.next_if(|item| matches!(item, Ok((_, more)) if *more < target))
        {
            batch.push(item);
            // Even an empty item takes memory.
            weight += more.max(4096);
        }
        Some(Ok((batch, weight)))
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::error::fail;

    #[test]
    fn results_come_in_order_up_to_the_first_error() {
        let work = |number: u64| match number {
            700 | 702 => fail!(Unsupported, "job {number}"),
            _ => Ok(number),
        };
        let mut seen = Vec::new();
        let error = run((0..1000).map(|number| Ok((number, number << 15))), work, |number| {
            seen.push(number);
            Ok(())
        });
        assert_eq!(error.unwrap_err().to_string(), "job 700");
        assert!(seen.into_iter().eq(0..700));
    }
}
