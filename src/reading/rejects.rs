//! The list of rejected rows.

use std::io::{self, BufReader, BufWriter, Seek};
use std::path::Path;

use polars::df;
use polars::prelude::DataFrame;
use tempfile::SpooledTempFile;

use super::accounting::Reject;
use crate::diagnostic::error::{Error, Result};
use crate::output::{CompleteFile, TableFormat, TableWriter};

/// One input's rejects, which wait here until it is known that the input counts.
pub struct RejectSpool(BufWriter<SpooledTempFile>);

impl Default for RejectSpool {
    fn default() -> Self {
        Self(BufWriter::new(SpooledTempFile::new(1 << 20)))
    }
}

impl RejectSpool {
    pub(super) fn push(&mut self, reject: &Reject) -> Result<()> {
        serde_json::to_writer(&mut self.0, reject).map_err(spool_failure)
    }
}

fn spool_failure(cause: impl std::fmt::Display) -> Error {
    Error::io("keep the rejected rows in", &std::env::temp_dir(), cause)
}

pub struct RejectsFile(TableWriter);

impl RejectsFile {
    /// In the format that the extension names, or else as CSV.
    pub fn create(path: &Path) -> Result<Self> {
        let format = TableFormat::of(path).unwrap_or(TableFormat::Csv);
        let metadata = serde_json::json!({ "kind": "rejects" });
        TableWriter::create_as(format, path, &frame("", &[])?, Some(&metadata)).map(Self)
    }

    pub fn append(&mut self, input: &str, spool: RejectSpool) -> Result<()> {
        let mut file =
            spool.0.into_inner().map_err(io::IntoInnerError::into_error).map_err(spool_failure)?;
        file.rewind().map_err(spool_failure)?;
        let mut rejects = serde_json::Deserializer::from_reader(BufReader::new(file)).into_iter();
        loop {
            let batch: Result<Vec<Reject>, _> = rejects.by_ref().take(10_000).collect();
            match &batch.map_err(spool_failure)?[..] {
                [] => return Ok(()),
                batch => self.0.write(&frame(input, batch)?)?,
            }
        }
    }

    pub fn complete(self) -> Result<CompleteFile> {
        self.0.complete()
    }
}

fn frame(input: &str, rejects: &[Reject]) -> Result<DataFrame> {
    let texts = |text: fn(&Reject) -> &str| rejects.iter().map(text).collect::<Vec<_>>();
    Ok(df!(
        "file" => rejects.iter().map(|reject| reject.file(input)).collect::<Vec<_>>(),
        "line" => rejects.iter().map(|reject| reject.line).collect::<Vec<_>>(),
        "column" => texts(|reject| &reject.column),
        "text" => texts(|reject| &reject.text),
        "reason" => texts(|reject| &reject.reason),
    )?)
}
