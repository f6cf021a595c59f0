//! What a Parquet file says of its geometry: in GeoParquet's metadata, `geo`, or in a column's type.

use parquet::basic::LogicalType;
use parquet::file::metadata::ParquetMetaData;
use parquet::schema::types::ColumnDescriptor;
use serde_json::Value;

use super::parquet::footer_text;

/// Both standards take a geometry that names no system to be in this one.
const WGS84: &str = "OGC:CRS84";

/// The name of the outermost field that a column belongs to.
pub fn top_name(column: &ColumnDescriptor) -> &str {
    column.path().parts().first().map_or("", String::as_str)
}

/// The `x` and `y` of a point are named for what they become.
pub fn name_of(column: &ColumnDescriptor, geo: &Value) -> String {
    let is_point = |name: &str| geo["columns"][name]["encoding"] == "point";
    match column.path().parts() {
        [point, axis] if axis == "x" && is_point(point) => format!("{point}.longitude"),
        [point, axis] if axis == "y" && is_point(point) => format!("{point}.latitude"),
        _ => column.path().string(),
    }
}

pub fn is_binary_geometry(column: &ColumnDescriptor, geo: &Value) -> bool {
    geo["columns"][top_name(column)]["encoding"] == "WKB" || system_in_type(column).is_some()
}

/// `None` for a plain column, and for a geometry that calls its system unknown.
pub fn system_of(
    column: &ColumnDescriptor,
    geo: &Value,
    footer: &ParquetMetaData,
) -> Option<String> {
    if let Some(about) = geo["columns"].get(top_name(column)) {
        return about.get("crs").map_or(Some(WGS84.to_owned()), system_text);
    }
    let system = system_in_type(column)?;
    Some(match system.split_once(':') {
        Some(("srid", "0")) => return None,
        Some(("srid", code)) => format!("EPSG:{code}"),
        Some(("projjson", key)) => footer_text(footer, key).unwrap_or(system).to_owned(),
        _ => system.to_owned(),
    })
}

/// Of the member `crs` in the metadata of GeoParquet or GeoArrow: a name, or a description.
pub fn system_text(crs: &Value) -> Option<String> {
    match crs {
        Value::Null => None,
        Value::String(name) => Some(name.clone()),
        description => Some(description.to_string()),
    }
}

fn system_in_type(column: &ColumnDescriptor) -> Option<&str> {
    let system = match column.logical_type_ref()? {
        LogicalType::Geometry(geometry) => &geometry.crs,
        LogicalType::Geography(geography) => &geography.crs,
        _ => return None,
    };
    Some(system.as_deref().filter(|it| !it.is_empty()).unwrap_or(WGS84))
}
