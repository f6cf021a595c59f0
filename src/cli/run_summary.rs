//! The outcome of a run, for a scheduler to read.

use std::path::{Path, PathBuf};
use std::time::Instant;

use serde_json::json;

use crate::archive::Unreadable;
use crate::error::Result;
use crate::output::write_file;
use crate::summary::{FileCounts, RowCounts, Summary};

const FORMAT_VERSION: u32 = 1;

pub struct RunSummary {
    started: (jiff::Timestamp, Instant),
    outputs: Vec<String>,
    counts: Option<(FileCounts, RowCounts)>,
    unreadable: Vec<Unreadable>,
    pub warnings: Vec<String>,
    /// A run that was only planned has no outcome yet.
    pub is_withheld: bool,
}

impl RunSummary {
    pub fn start(outputs: &[PathBuf]) -> Self {
        Self {
            started: (jiff::Timestamp::now(), Instant::now()),
            outputs: outputs.iter().map(|path| path.display().to_string()).collect(),
            counts: None,
            unreadable: Vec::new(),
            warnings: Vec::new(),
            is_withheld: false,
        }
    }

    pub fn record(&mut self, summary: &Summary) {
        self.counts = Some((summary.files, summary.rows()));
        self.unreadable = summary.unreadable().to_vec();
    }

    pub fn write(&self, path: &Path, result: &Result<()>) -> Result<()> {
        if self.is_withheld {
            return Ok(());
        }
        let error = result.as_ref().err();
        let outcome = json!({
            "format_version": FORMAT_VERSION,
            "version": env!("CARGO_PKG_VERSION"),
            "status": if error.is_some() { "failed" } else { "ok" },
            "exit_code": error.map_or(0, |error| super::exit_code(error.kind())),
            "error": error.map(ToString::to_string),
            "started": self.started.0,
            "seconds": self.started.1.elapsed().as_secs_f64(),
            "files": self.counts.as_ref().map(|counts| &counts.0),
            "rows": self.counts.as_ref().map(|counts| &counts.1),
            "unreadable": self.unreadable,
            "warnings": self.warnings,
            "outputs": if error.is_some() { &[] } else { &self.outputs[..] },
        });
        write_file(path, format!("{outcome:#}\n"))
    }
}
