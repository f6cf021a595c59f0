//! Stops a job from outside, as Ctrl-C does in Python. The command's process simply ends.
//!
//! Each thread of a job holds the job's [`Interrupt`], so that a calculation can ask for it without
//! an argument in every function on the way.

use std::cell::RefCell;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use crate::diagnostic::error::{Error, Result};

thread_local!(static OF_THREAD: RefCell<Interrupt> = RefCell::default());

#[derive(Debug, Clone, Default)]
pub struct Interrupt {
    is_raised: Arc<AtomicBool>,
}

impl Interrupt {
    /// That of the job which this thread works for.
    pub fn current() -> Self {
        OF_THREAD.with_borrow(Self::clone)
    }

    /// Makes it the current one of this thread.
    pub fn adopt(&self) {
        OF_THREAD.set(self.clone());
    }

    #[cfg(any(feature = "python", test))]
    pub fn raise(&self) {
        self.is_raised.store(true, Relaxed);
    }

    /// For work that can fail anyway. Only a usage error ends a run that is told to keep going.
    pub fn check(&self) -> Result<()> {
        if self.is_raised.load(Relaxed) { Err(Error::usage("interrupted")) } else { Ok(()) }
    }
}

/// For each step of a long calculation. It unwinds to the start of the job, which drops the partial
/// files and, unlike a panic, prints nothing.
pub fn stop_if_interrupted() {
    if let Err(error) = OF_THREAD.with_borrow(Interrupt::check) {
        std::panic::resume_unwind(Box::new(error));
    }
}

#[cfg(test)]
mod tests {
    use rayon::prelude::*;

    use super::*;
    use crate::support::threads;

    #[test]
    fn an_interrupt_reaches_every_thread_of_its_job_and_of_no_other() {
        let in_pool = || {
            let step = |_| stop_if_interrupted();
            threads::in_pool(Some(2), || Ok((0..100).into_par_iter().map(step).count())).unwrap()
        };
        let on_plain_threads = || threads::map(0..100, |_| ()).len();
        let interrupt = Interrupt::default();
        interrupt.raise();
        for work in [in_pool, on_plain_threads] {
            let interrupt = interrupt.clone();
            let job = std::thread::spawn(move || {
                interrupt.adopt();
                work()
            });
            assert!(job.join().unwrap_err().is::<Error>());
            assert_eq!(work(), 100);
        }
    }
}
