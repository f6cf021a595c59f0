//! A job's outcome, as the parts that every result has in Python.

use std::path::{Path, PathBuf};

use polars::prelude::DataFrame;
use serde_json::{Value, json};

use crate::diagnostic::error::{Error, Result};
use crate::diagnostic::message::Message;
use crate::job::Job;
use crate::setting::SettingGroup;

/// A job that Python can call.
pub trait Function: Job {
    /// Whether the job prints its result and gives none.
    const ONLY_PRINTS: bool = false;

    /// Runs the job by `run`, with whatever must come before and after.
    fn answer(self, run: impl FnOnce(&Self) -> Result<Self::Outcome>) -> Result<Box<dyn Answer>>;
}

pub trait Answer: Send {
    /// By the name of its attribute: `table`, or another that this kind of result has.
    fn table(&self, name: &str) -> Result<DataFrame> {
        Err(lacks(name))
    }

    /// The file that holds the table, if the job kept none in memory.
    fn file(&self) -> Option<PathBuf> {
        None
    }

    fn provenance(&self) -> Value;

    fn assumptions(&self) -> &[Message] {
        &[]
    }

    /// What the command would print.
    fn text(&self) -> String;

    /// Each one's caption and SVG.
    fn plots(&self) -> Result<Vec<(String, String)>> {
        Ok(Vec::new())
    }

    fn write(&self, _path: &Path) -> Result<()> {
        Err(lacks("table"))
    }

    fn page(&self, _path: &Path) -> Result<()> {
        Err(lacks("web page"))
    }

    /// A GeoJSON feature.
    fn core(&self) -> Option<Value> {
        None
    }

    /// A quantity of a wave at some times or frequencies, in SI units.
    fn evaluate(&self, quantity: &str, _points: &[f64]) -> Result<Vec<f64>> {
        Err(lacks(quantity))
    }
}

pub fn lacks(part: &str) -> Error {
    Error::usage(format!("this result has no {part}"))
}

/// The answer of a job that only prints.
pub struct Printed(pub String);

impl Answer for Printed {
    fn provenance(&self) -> Value {
        Value::Null
    }

    fn text(&self) -> String {
        self.0.clone()
    }
}

/// The provenance of a result that reads no archive.
pub fn made_by(kind: &str, settings: &impl SettingGroup) -> Value {
    json!({"kind": kind, "version": env!("CARGO_PKG_VERSION"), "settings": settings.to_stored()})
}
