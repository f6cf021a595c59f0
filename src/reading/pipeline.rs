//! Numbered pieces of work: claimed in turn, done side by side, collected in order.
//!
//! The workers are plain threads, because they wait for files and for each other.

use std::collections::BTreeMap;
use std::sync::{Condvar, Mutex, MutexGuard};
use std::thread;
use std::time::{Duration, Instant};

use crate::diagnostic::error::{Error, Result};
use crate::support::threads::lock;

/// How many pieces each worker may get ahead of the slowest, which bounds the waiting results.
const LEAD: usize = 8;

struct Collector<R, C> {
    waiting: BTreeMap<usize, Result<R>>,
    next: usize,
    collect: C,
    failure: Option<Error>,
    has_stopped: bool,
}

/// Runs one thread for each of `workers`. Of several failures, the earliest piece's is returned.
pub fn run<W: Send, R: Send>(
    workers: &mut [W],
    claim: impl Fn(usize, &mut W) -> Result<bool> + Sync,
    work: impl Fn(usize, &mut W) -> Result<R> + Sync,
    collect: impl FnMut(R) -> Result<()> + Send,
) -> Result<()> {
    let lead = LEAD * workers.len();
    let unclaimed = Mutex::new(Some(0));
    let collector = Mutex::new(Collector {
        waiting: BTreeMap::new(),
        next: 0,
        collect,
        failure: None,
        has_stopped: false,
    });
    let has_moved = Condvar::new();
    let stop = || {
        lock(&collector).has_stopped = true;
        has_moved.notify_all();
    };
    let serve = |worker: &mut W| {
        let _on_panic = OnPanic(&stop);
        loop {
            let mut turn = wait_for_turn(&unclaimed);
            let Some(index) = *turn else { return };
            let claimed = claim(index, worker);
            *turn = matches!(claimed, Ok(true)).then_some(index + 1);
            drop(turn);
            let result = match claimed {
                Ok(false) => return,
                Ok(true) => work(index, worker),
                Err(error) => Err(error),
            };
            let mut collector = lock(&collector);
            let was_waited_for = collector.waiting.len() + 1 >= lead / 2;
            collector.receive(index, result);
            if was_waited_for || collector.has_stopped {
                has_moved.notify_all();
            }
            let is_too_far = |c: &mut Collector<R, _>| c.waiting.len() >= lead && !c.has_stopped;
            if has_moved.wait_while(collector, is_too_far).map_or(true, |c| c.has_stopped) {
                return;
            }
        }
    };
    thread::scope(|scope| {
        let Some((own, others)) = workers.split_first_mut() else { return };
        for worker in others {
            // Where the system refuses a thread, the others do its share.
            let _ = thread::Builder::new().spawn_scoped(scope, || serve(worker));
        }
        serve(own);
    });
    lock(&collector).failure.take().map_or(Ok(()), Err)
}

impl<R, C: FnMut(R) -> Result<()>> Collector<R, C> {
    fn receive(&mut self, index: usize, result: Result<R>) {
        self.waiting.insert(index, result);
        while !self.has_stopped
            && let Some(result) = self.waiting.remove(&self.next)
        {
            self.next += 1;
            self.failure = result.and_then(&mut self.collect).err();
            self.has_stopped = self.failure.is_some();
        }
    }
}

/// A turn is over sooner than a sleeping thread wakes, so a worker stays awake for about as long
/// as a turn with a gzip file takes.
fn wait_for_turn<T>(turn: &Mutex<T>) -> MutexGuard<'_, T> {
    const PATIENCE: Duration = Duration::from_millis(1);
    let start = Instant::now();
    while start.elapsed() < PATIENCE {
        match turn.try_lock() {
            Ok(guard) => return guard,
            Err(_) => thread::yield_now(),
        }
    }
    lock(turn)
}

/// Keeps the other workers from waiting for ever on one that has panicked.
struct OnPanic<'a>(&'a dyn Fn());

impl Drop for OnPanic<'_> {
    fn drop(&mut self) {
        if thread::panicking() {
            self.0();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn results_come_in_order_up_to_the_first_failure() {
        let mut collected = Vec::new();
        let work = |index: usize, _: &mut ()| {
            if index.is_multiple_of(97) {
                thread::sleep(Duration::from_millis(2));
            }
            if index >= 700 {
                Err(Error::data("damaged-input", index.to_string()))
            } else {
                Ok(index)
            }
        };
        let collect = |index| {
            collected.push(index);
            Ok(())
        };
        let outcome = run(&mut [(); 4], |index, _| Ok(index < 1_000), work, collect);
        assert_eq!(outcome.unwrap_err().to_string(), "700");
        assert_eq!(collected, Vec::from_iter(0..700));
    }
}
