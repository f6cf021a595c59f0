//! The result of a job that gives strokes or a summary, and writes them while it reads.

use std::borrow::Cow;
use std::fs::File;
use std::path::{Path, PathBuf};

use polars::prelude::DataFrame;
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::diagnostic::error::{Error, Result};
use crate::diagnostic::message::Spelling;
use crate::output::{AtomicFile, CompleteFile, Outcome, TableFormat, complete_table, resolve};
use crate::setting::{SettingGroup, Stored};
use crate::summary::Summary;

/// A table that is in memory, or else in the file that the job wrote.
pub struct Rows {
    pub frame: DataFrame,
    file: Option<PathBuf>,
    pub origin: Origin,
    /// Holds the file, if the caller named none.
    _folder: Option<TempDir>,
}

pub enum Origin {
    /// From archives. The summary has their account, and `kind` and `settings` are for the provenance.
    Read {
        summary: Box<Summary>,
        kind: &'static str,
        settings: Stored,
    },
    Made {
        provenance: Value,
        text: String,
    },
}

impl Origin {
    pub fn read(summary: Summary, kind: &'static str, settings: Stored) -> Self {
        Self::Read { summary: Box::new(summary), kind, settings }
    }
}

impl Rows {
    pub fn new(frame: DataFrame, file: Option<&Path>, origin: Origin) -> Self {
        // The working folder may change while the result lives.
        Self { frame, file: file.map(resolve), origin, _folder: None }
    }

    pub fn keeping(self, folder: Option<TempDir>) -> Self {
        Self { _folder: folder, ..self }
    }

    /// The table, and the account of the archives that it was read from.
    pub fn with_summary(self) -> (DataFrame, Summary) {
        match self.origin {
            Origin::Read { summary, .. } => (self.frame, *summary),
            Origin::Made { .. } => unreachable!("only the jobs that read ask for their summary"),
        }
    }
}

impl Outcome for Rows {
    fn table(&self) -> Result<DataFrame> {
        Ok(self.frame.clone())
    }

    fn text(&self, _: Spelling) -> String {
        match &self.origin {
            Origin::Read { summary, .. } => summary.rows().to_string(),
            Origin::Made { text, .. } => text.clone(),
        }
    }

    fn provenance(&self) -> Cow<'_, Value> {
        match &self.origin {
            Origin::Read { summary, kind, settings } => {
                Cow::Owned(summary.describe(kind, settings.clone(), &[], &summary.diagnostics()))
            }
            Origin::Made { provenance, .. } => Cow::Borrowed(provenance),
        }
    }

    fn file(&self) -> Option<&Path> {
        self.file.as_deref()
    }

    fn write_rows(&self, path: &Path) -> Result<Vec<CompleteFile>> {
        let Some(file) = &self.file else {
            return Ok(vec![complete_table(path, &self.frame, None)?]);
        };
        if TableFormat::of(path)? != TableFormat::of(file)? {
            let extension = file.extension().unwrap_or_default().display();
            return Err(Error::usage(format!("this result is a .{extension} file"))
                .hint("end the name likewise, or write its attribute table with polars"));
        }
        let mut original = File::open(file).map_err(|cause| Error::io("read", file, cause))?;
        let mut copy = AtomicFile::create(path)?;
        std::io::copy(&mut original, &mut copy).map_err(|cause| Error::io("write", path, cause))?;
        Ok(vec![copy.complete()?])
    }
}

/// The provenance of a result that reads no archive.
pub fn made_by(kind: &str, settings: &impl SettingGroup) -> Value {
    json!({"kind": kind, "version": env!("CARGO_PKG_VERSION"), "settings": settings.to_stored()})
}
