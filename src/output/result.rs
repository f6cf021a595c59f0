//! A result's table with its provenance, in the format that a file's name asks for.

use std::path::{Path, PathBuf};

use polars::prelude::DataFrame;
use serde_json::Value;

use super::atomic::{CompleteFile, complete_file};
use super::features::write_features;
use super::format::{RowFormat, TableFormat};
use super::geotiff::write_geotiff;
use super::outcome::Outcome;
use super::table::TableWriter;
use super::text::records;
use crate::diagnostic::error::{Error, Result};

/// The file for the provenance, if the table's format has no place for that.
pub fn provenance_beside(path: &Path) -> Option<PathBuf> {
    let is_csv = RowFormat::of(path) == Some(RowFormat::Table(TableFormat::Csv));
    is_csv.then(|| path.with_added_extension("provenance.json"))
}

pub fn write_rows(outcome: &(impl Outcome + ?Sized), path: &Path) -> Result<Vec<CompleteFile>> {
    let file = match RowFormat::of(path) {
        Some(RowFormat::Typeset(markup)) => complete_file(path, outcome.typeset(markup)?)?,
        Some(RowFormat::GeoJson) => {
            let places = outcome.places().ok_or_else(needs_places)?;
            let table = outcome.table()?;
            write_features(path, &outcome.provenance(), records(&table)?.zip(places))?
        }
        Some(RowFormat::GeoTiff) => {
            let grid = outcome.grid().ok_or_else(needs_cells)?;
            write_geotiff(path, &outcome.table()?, &grid, &outcome.provenance())?
        }
        Some(RowFormat::Table(_)) | None => {
            return write_result(path, [outcome.table()], &outcome.provenance());
        }
    };
    Ok(vec![file])
}

/// Writes a table that comes in batches, of which there is at least one, and its provenance.
pub fn write_result(
    path: &Path,
    batches: impl IntoIterator<Item = Result<DataFrame>>,
    provenance: &Value,
) -> Result<Vec<CompleteFile>> {
    let mut batches = batches.into_iter();
    let first = batches.next().expect("there is a batch")?;
    let mut writer = TableWriter::create(path, &first, Some(provenance))?;
    writer.write(&first)?;
    for batch in batches {
        writer.write(&batch?)?;
    }
    let mut files = vec![writer.complete()?];
    if let Some(beside) = provenance_beside(path) {
        files.push(complete_file(&beside, format!("{provenance:#}\n"))?);
    }
    Ok(files)
}

pub fn needs_places() -> Error {
    Error::conflict("GeoJSON needs groups that are places")
        .hint("add cell:DEGREES to `by`, or region together with `within`")
}

pub fn needs_cells() -> Error {
    Error::conflict("a GeoTIFF needs groups that are cells").hint("add cell:DEGREES to `by`")
}
