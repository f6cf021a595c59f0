//! The answers of the jobs that make archives and summaries, or look into them.

use std::path::{Path, PathBuf};

use polars::prelude::DataFrame;
use serde_json::Value;
use tempfile::TempDir;

use super::answer::{Answer, Function, Printed, made_by};
use crate::diagnostic::error::{Error, Result};
use crate::job::convert::Convert;
use crate::job::inspect::Inspect;
use crate::job::simulate::Simulate;
use crate::job::summarize::Summarize;
use crate::output::{TableFormat, complete_table, resolve, write_file};
use crate::setting::SettingGroup;
use crate::summary::Summary;
use crate::support::text::counted;

/// A table that is in memory, or else in the file that the job wrote.
struct Rows {
    frame: DataFrame,
    file: Option<PathBuf>,
    provenance: Value,
    text: String,
    /// Holds the file, if the caller named none.
    _folder: Option<TempDir>,
}

impl Rows {
    fn new(frame: DataFrame, file: Option<&Path>, provenance: Value, text: String) -> Self {
        Self { frame, file: file.map(resolve), provenance, text, _folder: None }
    }
}

impl Answer for Rows {
    fn table(&self, _: &str) -> Result<DataFrame> {
        Ok(self.frame.clone())
    }

    fn file(&self) -> Option<PathBuf> {
        self.file.clone()
    }

    fn provenance(&self) -> Value {
        self.provenance.clone()
    }

    fn text(&self) -> String {
        self.text.clone()
    }

    fn write(&self, path: &Path) -> Result<()> {
        let Some(file) = &self.file else {
            return complete_table(path, &self.frame, None)?.commit();
        };
        if TableFormat::of(path)? != TableFormat::of(file)? {
            let extension = file.extension().unwrap_or_default().display();
            return Err(Error::usage(format!("this result is a .{extension} file"))
                .hint("end the name likewise, or write its attribute table with polars"));
        }
        write_file(path, std::fs::read(file).map_err(|cause| Error::io("read", file, cause))?)
    }
}

impl Function for Convert {
    fn answer(self, run: impl FnOnce(&Self) -> Result<Self::Outcome>) -> Result<Box<dyn Answer>> {
        let (strokes, summary) = run(&self)?;
        let provenance =
            summary.describe("strokes", self.reader.to_stored(), &[], &summary.diagnostics());
        let text = summary.rows().to_string();
        Ok(Box::new(Rows::new(strokes, self.output.as_deref(), provenance, text)))
    }
}

impl Function for Summarize {
    fn answer(mut self, run: impl FnOnce(&Self) -> Result<Summary>) -> Result<Box<dyn Answer>> {
        let folder = self.output.as_os_str().is_empty().then(TempDir::new).transpose();
        let folder = folder.map_err(|cause| Error::io("write", &std::env::temp_dir(), cause))?;
        if let Some(folder) = &folder {
            self.output = folder.path().join("summary.parquet");
        }
        let summary = run(&self)?;
        let provenance =
            summary.describe("summary", self.summarizer.provenance(), &[], &summary.diagnostics());
        let text = summary.rows().to_string();
        let rows = Rows::new(DataFrame::empty(), Some(&self.output), provenance, text);
        Ok(Box::new(Rows { _folder: folder, ..rows }))
    }
}

impl Function for Simulate {
    fn answer(self, run: impl FnOnce(&Self) -> Result<Self::Outcome>) -> Result<Box<dyn Answer>> {
        let strokes = run(&self)?.unwrap_or_default();
        let text = match &self.output {
            Some(path) => format!("Synthetic strokes in {}", path.display()),
            None => counted(strokes.height() as u64, "synthetic stroke"),
        };
        let provenance = made_by("synthetic archive", &self.simulator);
        Ok(Box::new(Rows::new(strokes, self.output.as_deref(), provenance, text)))
    }
}

impl Function for Inspect {
    const ONLY_PRINTS: bool = true;

    fn answer(self, run: impl FnOnce(&Self) -> Result<()>) -> Result<Box<dyn Answer>> {
        run(&self).map(|()| Box::new(Printed(String::new())) as _)
    }
}
