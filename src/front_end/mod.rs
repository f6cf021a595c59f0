//! The two ways in which users run a job: the command line and Python.

pub mod cli;
#[cfg(feature = "python")]
mod python;
