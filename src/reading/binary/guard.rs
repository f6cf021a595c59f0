//! Turns the failures of other crates' decoders into errors.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};

use crate::diagnostic::error::{Error, Result};
use crate::support::text::stream::damaged;

thread_local!(static IS_GUARDED: Cell<bool> = const { Cell::new(false) });

/// Whether a panic on this thread will be reported as damage, so that a program need not print it.
pub fn is_guarded() -> bool {
    IS_GUARDED.get()
}

/// Runs a decoder that may panic on a damaged file, and reports that as damage.
pub fn guarded<T>(format: &str, decode: impl FnOnce() -> Result<T>) -> Result<T> {
    let was_guarded = IS_GUARDED.replace(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(decode));
    IS_GUARDED.set(was_guarded);
    outcome.unwrap_or_else(|_| Err(damaged(format!("the {format} is damaged"))))
}

impl From<::parquet::errors::ParquetError> for Error {
    fn from(cause: ::parquet::errors::ParquetError) -> Self {
        damaged(format!("the Parquet file is damaged or cut off: {cause}"))
    }
}
