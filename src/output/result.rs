//! A result's table with its provenance, in the format that a file's name asks for.

use std::io::Write;
use std::path::{Path, PathBuf};

use geo::{MapCoords, MultiPolygon};
use polars::prelude::DataFrame;
use serde_json::{Map, Value, json};

use super::atomic::{AtomicFile, CompleteFile, complete_file};
use super::format::TableFormat;
use super::parquet::METADATA_KEY;
use super::table::TableWriter;
use super::text::records;
use crate::diagnostic::error::{Error, Result};

pub fn is_geojson(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("geojson"))
}

/// The table's file, and the one for its provenance if the format has no place for that.
pub fn result_files(path: &Path) -> Result<Vec<PathBuf>> {
    let is_bare = !is_geojson(path) && TableFormat::of(path)? == TableFormat::Csv;
    Ok([path.to_owned()]
        .into_iter()
        .chain(is_bare.then(|| path.with_added_extension("provenance.json")))
        .collect())
}

pub fn check_page_name(path: &Path) -> Result<PathBuf> {
    match path.extension().unwrap_or_default().to_ascii_lowercase() {
        extension if extension == "html" || extension == "htm" => Ok(path.to_owned()),
        _ => Err(Error::usage(format!("expected a page's name, found {}", path.display()))
            .hint("end the name in .html")),
    }
}

/// Writes the [`result_files`] of a table that comes in batches, of which there is at least one.
pub fn write_result(
    path: &Path,
    batches: impl IntoIterator<Item = Result<DataFrame>>,
    provenance: &Value,
) -> Result<Vec<CompleteFile>> {
    let (mut writer, mut files) = (None, Vec::new());
    for batch in batches {
        let batch = batch?;
        let mut open =
            writer.map_or_else(|| TableWriter::create(path, &batch, Some(provenance)), Ok)?;
        open.write(&batch)?;
        writer = Some(open);
    }
    files.extend(writer.map(TableWriter::complete).transpose()?);
    for beside in result_files(path)?.iter().skip(1) {
        files.push(complete_file(beside, format!("{provenance:#}\n"))?);
    }
    Ok(files)
}

/// As [`write_result`], but GeoJSON is possible too: each row has an area, or none.
pub fn write_located(
    path: &Path,
    (table, provenance): (&DataFrame, &Value),
    areas: impl Iterator<Item = Option<MultiPolygon>>,
) -> Result<Vec<CompleteFile>> {
    match is_geojson(path) {
        true => Ok(vec![write_features(path, provenance, records(table)?.zip(areas))?]),
        false => write_result(path, [Ok(table.clone())], provenance),
    }
}

pub fn write_features(
    path: &Path,
    provenance: &Value,
    features: impl Iterator<Item = (Map<String, Value>, Option<MultiPolygon>)>,
) -> Result<CompleteFile> {
    let mut file = AtomicFile::create(path)?;
    let write = || {
        write!(
            file,
            "{{\"{METADATA_KEY}\": {provenance},\n\"type\": \"FeatureCollection\", \"features\": ["
        )?;
        for (index, (properties, area)) in features.enumerate() {
            let feature = json!({"type": "Feature", "properties": properties, "geometry": area.map(geometry)});
            write!(file, "{}\n{feature}", if index == 0 { "" } else { "," })?;
        }
        writeln!(file, "\n]}}")
    };
    write().map_err(|cause| Error::io("write", path, cause))?;
    file.complete()
}

/// Six decimals are a tenth of a metre.
fn geometry(area: MultiPolygon) -> geojson::Geometry {
    let area = area.map_coords(|at| {
        geo::Coord::from([at.x, at.y].map(|degrees| (degrees * 1e6).round() / 1e6))
    });
    match &area.0[..] {
        [only] => only.into(),
        _ => (&area).into(),
    }
}
