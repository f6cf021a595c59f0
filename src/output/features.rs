//! Rows with their places, as GeoJSON.

use std::io::{self, Write};
use std::path::Path;

use geo::{Coord, Geometry, MapCoords};
use polars::prelude::DataFrame;
use serde_json::{Map, Value, json};

use super::atomic::{AtomicFile, CompleteFile};
use super::parquet::{Fallible, METADATA_KEY};
use super::text::records;
use crate::diagnostic::error::{Error, Result};

pub const COLLECTION_START: &str = r#"{"type": "FeatureCollection", "features": ["#;

/// A row's properties, and its geometry if it has one.
pub type Feature = (Map<String, Value>, Option<Geometry>);

pub fn write_features(
    path: &Path,
    provenance: &Value,
    features: impl Iterator<Item = Feature>,
) -> Result<CompleteFile> {
    let mut file = AtomicFile::create(path)?;
    write_collection(&mut file, provenance, features)
        .map_err(|cause| Error::io("write", path, cause))?;
    file.complete()
}

/// What [`write_features`] would write.
pub fn feature_collection(provenance: &Value, features: impl Iterator<Item = Feature>) -> String {
    let mut bytes = Vec::new();
    write_collection(&mut bytes, provenance, features).expect("memory takes any bytes");
    String::from_utf8(bytes).expect("JSON is UTF-8")
}

/// The provenance comes last, because GDAL looks for the type in the first 6,000 bytes.
fn write_collection(
    file: &mut impl Write,
    provenance: &Value,
    features: impl Iterator<Item = Feature>,
) -> io::Result<()> {
    write!(file, "{COLLECTION_START}")?;
    for (index, (properties, place)) in features.enumerate() {
        let geometry = place.map(rounded);
        let feature = json!({"type": "Feature", "properties": properties, "geometry": geometry});
        let separator = if index == 0 { "" } else { "," };
        write!(file, "{separator}\n{feature}")?;
    }
    writeln!(file, "\n],\n\"{METADATA_KEY}\": {provenance}}}")
}

/// Six decimals are a tenth of a metre.
fn rounded(place: Geometry) -> geojson::Geometry {
    let round = |degrees: f64| (degrees * 1e6).round() / 1e6;
    match place.map_coords(|at| Coord { x: round(at.x), y: round(at.y) }) {
        Geometry::MultiPolygon(area) if area.0.len() == 1 => (&area.0[0]).into(),
        other => (&other).into(),
    }
}

/// Rows as points at their latitude and longitude. Each follows a comma and a line end.
pub fn point_features(frame: &DataFrame) -> Fallible<Vec<u8>> {
    let mut text = Vec::new();
    for properties in records(frame)? {
        let position = [&properties["longitude"], &properties["latitude"]];
        let point = position
            .iter()
            .all(|it| it.is_number())
            .then(|| json!({"type": "Point", "coordinates": position}));
        write!(
            text,
            ",\n{}",
            json!({"type": "Feature", "geometry": point, "properties": properties})
        )?;
    }
    Ok(text)
}
