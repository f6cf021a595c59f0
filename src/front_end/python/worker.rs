//! Work on a thread of its own, while the calling thread attends to Python and to Ctrl-C.

use std::any::Any;
use std::fmt::Display;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, mpsc};
use std::time::Duration;

use pyo3::prelude::*;

use super::spelling::in_python;
use crate::diagnostic::error::{Error, ErrorKind, Result};
use crate::diagnostic::warning::Warning;
use crate::job::{Host, Progress};

const TICK: Duration = Duration::from_millis(50);
/// How long interrupted work gets to remove its partial files before the caller goes on.
const GRACE: Duration = Duration::from_millis(500);

/// What the two threads tell each other.
#[derive(Default)]
pub struct PythonHost {
    is_interrupted: AtomicBool,
    /// The bytes that are read and those that are to be read, or 0 where that is unknown.
    bytes: Arc<[AtomicU64; 2]>,
    warnings: Mutex<Vec<Warning>>,
    /// Some, if what the job prints is its result.
    pub printed: Mutex<Option<String>>,
}

impl Host for PythonHost {
    fn print(&self, result: &dyn Display) -> Result<()> {
        if let Some(text) = &mut *lock(&self.printed) {
            text.push_str(result.to_string().trim_end());
            text.push('\n');
        }
        Ok(())
    }

    fn warn(&self, warning: &Warning) {
        lock(&self.warnings).push(warning.clone());
    }

    fn check_interrupt(&self) -> Result<()> {
        match self.is_interrupted.load(Relaxed) {
            // Only a usage error ends a run that is told to keep going. Python never sees it.
            true => Err(Error::usage("interrupted")),
            false => Ok(()),
        }
    }

    fn progress(&self, total: Option<u64>) -> Option<Progress> {
        let reading = Reading(self.bytes.clone());
        self.bytes[0].store(0, Relaxed);
        self.bytes[1].store(total.unwrap_or(0), Relaxed);
        Some(Box::new(move |more| reading.advance(more)))
    }
}

/// Its end marks all as read, though a file's footer and its unneeded parts were never counted.
struct Reading(Arc<[AtomicU64; 2]>);

impl Reading {
    fn advance(&self, bytes: u64) {
        self.0[0].fetch_add(bytes, Relaxed);
    }
}

impl Drop for Reading {
    fn drop(&mut self) {
        self.advance(self.0[1].load(Relaxed));
    }
}

pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Does `work` without the GIL. A `listener` gets calls of `progress` and of `warn`.
pub fn run<T: Send + 'static>(
    py: Python,
    listener: Option<&Bound<PyAny>>,
    work: impl FnOnce(&PythonHost) -> Result<T> + Send + 'static,
) -> PyResult<T> {
    let (host, (sender, receiver)) = (Arc::new(PythonHost::default()), mpsc::channel());
    let own_host = host.clone();
    std::thread::Builder::new()
        .stack_size(8 << 20)
        .spawn(move || _ = sender.send(catch_unwind(AssertUnwindSafe(|| work(&own_host)))))?;
    let receiver = Mutex::new(receiver);
    let wait = |time| py.detach(|| lock(&receiver).recv_timeout(time).ok());
    let outcome = loop {
        if let Some(outcome) = wait(TICK) {
            break outcome;
        }
        let [done, total] = host.bytes.each_ref().map(|bytes| bytes.load(Relaxed));
        let show = || listener.map(|it| it.call_method1("progress", (done, total))).transpose();
        if let Err(interruption) = py.check_signals().and_then(|()| show()) {
            host.is_interrupted.store(true, Relaxed);
            wait(GRACE);
            return Err(interruption);
        }
    };
    let warnings = std::mem::take(&mut *lock(&host.warnings));
    for (warning, listener) in warnings.iter().zip(listener.iter().cycle()) {
        listener.call_method1("warn", (warning.code(), in_python(&warning.message())))?;
    }
    settled(py, outcome)
}

/// The value, or else the failure or the panic as one of fulmen's exceptions.
pub fn settled<T>(py: Python, outcome: std::thread::Result<Result<T>>) -> PyResult<T> {
    outcome.map_err(|panic| fault(py, &*panic))?.map_err(|error| raised(py, &error))
}

pub fn raised(py: Python, error: &Error) -> PyErr {
    let class = match error.kind() {
        ErrorKind::Usage => "UsageError",
        ErrorKind::Data => "DataError",
        ErrorKind::Io => "InputOutputError",
        ErrorKind::Mismatch => "Error",
    };
    exception(py, class, in_python(&error.message()), error.code())
}

fn fault(py: Python, panic: &(dyn Any + Send)) -> PyErr {
    let cause = panic.downcast_ref::<String>().map(String::as_str);
    let cause = cause.or(panic.downcast_ref().copied()).unwrap_or("its cause is unknown");
    let message = format!("fulmen has met a fault of its own; please report it: {cause}");
    exception(py, "Error", message, "internal-fault")
}

fn exception(py: Python, class: &str, message: String, code: &str) -> PyErr {
    let made = py.import("fulmen._errors").and_then(|it| it.call_method1(class, (message, code)));
    made.map_or_else(|error| error, PyErr::from_value)
}
