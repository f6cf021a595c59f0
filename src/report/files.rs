//! The files that a report is written to. None is replaced until all have been made.

use std::io::Write;
use std::path::{Path, PathBuf};

use super::Report;
use crate::error::{Error, Result};
use crate::output::{AtomicFile, TableFormat, TableWriter};

#[derive(Default)]
pub struct ReportFiles<'a> {
    pub table: Option<&'a Path>,
    pub curves: Option<&'a Path>,
    pub page: Option<&'a Path>,
}

impl ReportFiles<'_> {
    /// Every file that [`Self::write`] will make, once the extensions are found good.
    pub fn targets(&self) -> Result<Vec<PathBuf>> {
        let mut targets = Vec::new();
        for path in self.table.into_iter().chain(self.curves) {
            targets.push(path.to_owned());
            targets.extend(sidecar(path)?);
        }
        if let Some(path) = self.page {
            let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
            if extension != "html" && extension != "htm" {
                return Err(Error::usage(format!(
                    "expected a page's name, found {}",
                    path.display()
                ))
                .hint("end the name in .html"));
            }
            targets.push(path.to_owned());
        }
        Ok(targets)
    }

    pub fn write(&self, report: &Report) -> Result<()> {
        let provenance = Some(&report.provenance);
        let (mut tables, mut texts) = (Vec::new(), Vec::new());
        if let Some(path) = self.table {
            let mut writer = TableWriter::create(path, &report.table, provenance)?;
            writer.write(&report.table)?;
            tables.push(writer);
        }
        if let Some(path) = self.curves {
            let mut writer = TableWriter::create(path, &report.curves_schema()?, provenance)?;
            report.curves().try_for_each(|frame| writer.write(&frame?))?;
            tables.push(writer);
        }
        for path in self.table.into_iter().chain(self.curves) {
            if let Some(path) = sidecar(path)? {
                texts.push(prepare(&path, &format!("{:#}\n", report.provenance))?);
            }
        }
        if let Some(path) = self.page {
            texts.push(prepare(path, &report.page()?)?);
        }
        tables.into_iter().try_for_each(TableWriter::finish)?;
        texts.into_iter().try_for_each(AtomicFile::commit)
    }
}

/// Where the provenance of a table goes, if the table's format has no place for it.
fn sidecar(path: &Path) -> Result<Option<PathBuf>> {
    let is_bare = TableFormat::of(path)? == TableFormat::Csv;
    Ok(is_bare.then(|| path.with_added_extension("provenance.json")))
}

fn prepare(path: &Path, text: &str) -> Result<AtomicFile> {
    let mut file = AtomicFile::create(path)?;
    let written = file.write_all(text.as_bytes()).and_then(|()| file.flush());
    written.map(|()| file).map_err(|cause| Error::io("write", path, cause))
}
