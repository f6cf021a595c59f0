//! Work on a thread of its own, while the calling thread attends to Python and to Ctrl-C.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, mpsc};
use std::time::Duration;

use pyo3::prelude::*;

use super::spelling::in_python;
use crate::diagnostic::error::{Error, ErrorKind, Result};
use crate::diagnostic::warning::Warning;
use crate::job::{Host, Progress};
use crate::support::interrupt::Interrupt;
use crate::support::threads::lock;

const TICK: Duration = Duration::from_millis(50);
/// How long interrupted work gets to remove its partial files before the caller goes on.
const GRACE: Duration = Duration::from_millis(500);

/// What the two threads tell each other.
#[derive(Default)]
pub struct PythonHost {
    bytes: Arc<Bytes>,
    warnings: Mutex<Vec<Warning>>,
}

#[derive(Default)]
struct Bytes {
    read: AtomicU64,
    /// 0 where it is unknown.
    total: AtomicU64,
}

impl Host for PythonHost {
    fn warn(&self, warning: &Warning) {
        lock(&self.warnings).push(warning.clone());
    }

    fn progress(&self, total: Option<u64>) -> Option<Progress> {
        let reading = Reading(self.bytes.clone());
        self.bytes.read.store(0, Relaxed);
        self.bytes.total.store(total.unwrap_or(0), Relaxed);
        Some(Box::new(move |more| reading.advance(more)))
    }
}

/// Its end marks all as read, though a file's footer and its unneeded parts were never counted.
struct Reading(Arc<Bytes>);

impl Reading {
    fn advance(&self, bytes: u64) {
        self.0.read.fetch_add(bytes, Relaxed);
    }
}

impl Drop for Reading {
    fn drop(&mut self) {
        self.advance(self.0.total.load(Relaxed));
    }
}

/// Does `work` without the GIL. A `listener` gets calls of `progress` and of `warn`.
pub fn run<T: Send + 'static>(
    py: Python,
    listener: Option<&Bound<PyAny>>,
    work: impl FnOnce(&PythonHost) -> Result<T> + Send + 'static,
) -> PyResult<T> {
    let (host, (sender, receiver)) = (Arc::new(PythonHost::default()), mpsc::channel());
    let interrupt = Interrupt::default();
    let (own_host, own_interrupt) = (host.clone(), interrupt.clone());
    std::thread::Builder::new().stack_size(8 << 20).spawn(move || {
        own_interrupt.adopt();
        _ = sender.send(catch_unwind(AssertUnwindSafe(|| work(&own_host))));
    })?;
    let receiver = Mutex::new(receiver);
    let wait = |time| py.detach(|| lock(&receiver).recv_timeout(time).ok());
    let outcome = loop {
        if let Some(outcome) = wait(TICK) {
            break outcome;
        }
        let done = host.bytes.read.load(Relaxed);
        let total = host.bytes.total.load(Relaxed);
        let show = || listener.map(|it| it.call_method1("progress", (done, total))).transpose();
        if let Err(interruption) = py.check_signals().and_then(|()| show()) {
            interrupt.raise();
            wait(GRACE);
            return Err(interruption);
        }
    };
    let warnings = std::mem::take(&mut *lock(&host.warnings));
    if let Some(listener) = listener {
        for warning in &warnings {
            listener.call_method1("warn", (warning.code(), in_python(&warning.message())))?;
        }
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
