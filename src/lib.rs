//! Peak-current statistics from lightning location archives.

mod archive;
#[doc(hidden)]
pub mod cli;
mod constants;
mod error;
mod inference;
mod output;
mod plot;
mod record;
mod report;
mod reproduce;
mod simulate;
pub mod stroke;
mod summary;
mod text;
mod units;
pub mod waveform;

pub use error::{Error, ErrorKind, Result};
pub use inference::{Correlation, DetectionThreshold, Method, Settings, SpeedDistribution};
pub use report::Report;
pub use summary::{RowCounts, Summarizer, Summary};
