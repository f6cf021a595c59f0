//! The coordinate system that JSON states: for a collection, a feature or a geometry, at any depth.

use memchr::memmem;
use serde_json::{Deserializer, Value};

use crate::diagnostic::error::{Error, Result};
use crate::support::earth::{CoordinateSystem, system_of_geojson};
use crate::support::text::excerpt;

/// GeoJSON's and Esri's.
const KEYS: [&str; 2] = ["\"crs\"", "\"spatialReference\""];

/// Fails if the text states several.
pub fn stated_system(json: &[u8]) -> Result<Option<String>> {
    let mut stated: Option<String> = None;
    for key in KEYS {
        for start in memmem::find_iter(json, key) {
            let Some(system) = system_after_key(&json[start + key.len()..]) else { continue };
            let first = stated.get_or_insert_with(|| system.clone());
            check_same_system(Some(first), Some(&system))?;
        }
    }
    Ok(stated)
}

fn system_after_key(rest: &[u8]) -> Option<String> {
    let value = rest.trim_ascii_start().strip_prefix(b":")?;
    let member: Value = Deserializer::from_slice(value).into_iter().next()?.ok()?;
    system_of_geojson(&member)
}

/// What states no system is in degrees on WGS 84.
pub fn check_same_system(first: Option<&str>, other: Option<&str>) -> Result<()> {
    let is_wgs84 = |system: Option<&str>| {
        system.is_none_or(|name| name.parse().is_ok_and(|it: CoordinateSystem| it.is_wgs84()))
    };
    if first == other || is_wgs84(first) && is_wgs84(other) {
        return Ok(());
    }
    let name = |system: Option<&str>| excerpt(system.unwrap_or("WGS 84"), 80);
    Err(Error::data("unknown-crs", "the positions are in several coordinate systems")
        .detail(format!("found {} and {}", name(first), name(other)))
        .hint("save those of each system as a file of its own"))
}

/// Whether a column, by its nested name, is part of a geometry and not a property beside it.
pub fn is_of_geometry(name: &str) -> bool {
    name.contains('.') && !name.split('.').any(|key| ["properties", "attributes"].contains(&key))
}
