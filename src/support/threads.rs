//! Pools of threads that last as long as a job. Rayon's global pool would outlive it, and leave a
//! forked Python process waiting for threads that it does not have.

use std::io;
use std::ops::Range;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread::{self, ScopedJoinHandle};

use rayon::prelude::*;

use super::interrupt::{Interrupt, stop_if_interrupted};
use crate::diagnostic::error::{Error, Result};

/// Does `work` in a pool of `count` threads. Without a count, the caller's pool serves if there is
/// one, and otherwise there is a thread for each core.
pub fn in_pool<T: Send>(
    count: Option<usize>,
    work: impl FnOnce() -> Result<T> + Send,
) -> Result<T> {
    if count.is_none() && rayon::current_thread_index().is_some() {
        return work();
    }
    let interrupt = Interrupt::current();
    let builder = rayon::ThreadPoolBuilder::new().num_threads(count.unwrap_or(0));
    let builder = builder.start_handler(move |_| interrupt.adopt());
    let pool = builder.stack_size(8 << 20).build().map_err(|cause| {
        Error::usage(format!("cannot start the threads: {cause}")).hint("pass fewer `threads`")
    })?;
    pool.install(work)
}

/// The size of the caller's pool, or else what a new one would have.
pub fn available() -> usize {
    if rayon::current_thread_index().is_some() {
        return rayon::current_num_threads();
    }
    let wished = std::env::var("RAYON_NUM_THREADS").ok().and_then(|count| count.parse().ok());
    wished.or(std::thread::available_parallelism().ok()).map_or(1, std::num::NonZero::get)
}

/// The results for some numbers, in order. Plain threads find them, so the caller may hold a lock
/// that the pool's other work waits for.
pub fn map<T: Send>(numbers: Range<usize>, work: impl Fn(usize) -> T + Sync) -> Vec<T> {
    let (numbers, interrupt) = (Vec::from_iter(numbers), Interrupt::current());
    let step = |&number: &usize| {
        stop_if_interrupted();
        work(number)
    };
    let share = &|numbers: &[usize]| {
        interrupt.adopt();
        Vec::from_iter(numbers.iter().map(step))
    };
    thread::scope(|scope| {
        let shares = numbers.chunks(numbers.len().div_ceil(available()).max(1));
        let started = shares.map(|numbers| {
            (numbers, thread::Builder::new().spawn_scoped(scope, move || share(numbers)))
        });
        let finish = |(numbers, started): (_, io::Result<ScopedJoinHandle<_>>)| match started {
            Ok(thread) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            Err(_) => share(numbers),
        };
        Vec::from_iter(started).into_iter().flat_map(finish).collect()
    })
}

/// Changes each item, on the caller's pool if there is one and the items are many.
pub fn for_each<T: Send>(items: &mut [T], work: impl Fn(&mut T) + Sync + Send) {
    const LEAST_FOR_A_THREAD: usize = 2_048;
    if rayon::current_thread_index().is_some() && items.len() > LEAST_FOR_A_THREAD {
        items.par_iter_mut().for_each(work);
    } else {
        items.iter_mut().for_each(work);
    }
}

/// A panic on another thread ends the job by itself, so its poison tells nothing more.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
