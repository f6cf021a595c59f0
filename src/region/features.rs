//! Reads GeoJSON's features, and refuses those that are projected or broken.

use geo::orient::{Direction, Orient};
use geo::{Coord, LineString, Polygon};
use geojson::{GeoJson, GeometryValue, JsonObject, Position};
use serde_json::Value;

use super::shape::{Shape, flaw};
use crate::diagnostic::error::{Error, Result};

/// The ends of the names of coordinate systems in degrees that are within metres of WGS 84.
const IN_DEGREES: [&str; 8] = ["CRS84", "CRS83", "4326", "4979", "4258", "4269", "4283", "7844"];

#[derive(Debug, Clone)]
pub struct Feature {
    pub properties: JsonObject,
    pub shape: Shape,
}

pub fn parse(text: &str) -> Result<Vec<Feature>> {
    let not_geojson = |cause: serde_json::Error| {
        Error::data("broken-geometry", format!("it is not GeoJSON: {cause}"))
            .hint("other formats convert with `ogr2ogr -t_srs EPSG:4326 regions.geojson FILE`")
    };
    let json: Value = serde_json::from_str(text).map_err(not_geojson)?;
    if let Some(system) = json["crs"]["properties"]["name"].as_str()
        && !IN_DEGREES.iter().any(|known| system.ends_with(known))
    {
        return Err(projected(format!("its coordinate system is {system:?}")));
    }
    let features = match serde_json::from_value(json).map_err(not_geojson)? {
        GeoJson::Geometry(geometry) => vec![geometry.into()],
        GeoJson::Feature(feature) => vec![feature],
        GeoJson::FeatureCollection(collection) => collection.features,
    };
    if features.is_empty() {
        return Err(broken("it has no features"));
    }
    let read = |(index, feature): (usize, geojson::Feature)| {
        let (properties, mut shape) = (feature.properties.unwrap_or_default(), Shape::default());
        let added = feature.geometry.map_or(Ok(()), |geometry| add(&geometry.value, &mut shape));
        let name = properties.get("name").map(|name| format!(" ({name})")).unwrap_or_default();
        added
            .and_then(|()| shape.edges().next().ok_or_else(|| broken("it has no geometry")))
            .map_err(|error| error.within(format!("feature {}{name}", index + 1)))?;
        Ok(Feature { properties, shape })
    };
    features.into_iter().enumerate().map(read).collect()
}

fn add(geometry: &GeometryValue, shape: &mut Shape) -> Result<()> {
    match geometry {
        GeometryValue::Point { coordinates } => shape.points.push(point(coordinates)?),
        GeometryValue::MultiPoint { coordinates } => shape.points.extend(all(coordinates, point)?),
        GeometryValue::LineString { coordinates } => shape.lines.push(line(coordinates)?),
        GeometryValue::MultiLineString { coordinates } => {
            shape.lines.extend(all(coordinates, |it| line(it))?)
        }
        GeometryValue::Polygon { coordinates } => shape.polygons.push(polygon(coordinates)?),
        GeometryValue::MultiPolygon { coordinates } => {
            shape.polygons.extend(all(coordinates, |it| polygon(it))?);
        }
        GeometryValue::GeometryCollection { geometries } => {
            geometries.iter().try_for_each(|geometry| add(&geometry.value, shape))?;
        }
    }
    Ok(())
}

fn all<T, U>(parts: &[T], read: impl Fn(&T) -> Result<U>) -> Result<Vec<U>> {
    parts.iter().map(read).collect()
}

fn point(position: &Position) -> Result<Coord> {
    match *position.as_slice() {
        [x, y, ..] if x.abs() <= 360.0 && y.abs() <= 90.0 => Ok(Coord { x, y }),
        [x, y, ..] if x.abs() <= 90.0 && y.abs() <= 180.0 => {
            Err(broken(format!("[{x}, {y}] has a latitude beyond 90°"))
                .hint("GeoJSON puts the longitude first"))
        }
        [x, y, ..] => Err(projected(format!("[{x}, {y}] is no longitude and latitude"))),
        _ => Err(broken("a position has fewer than two numbers")),
    }
}

fn line(positions: &[Position]) -> Result<LineString> {
    match all(positions, point)? {
        points if points.len() < 2 => Err(broken("a line has fewer than two positions")),
        points => Ok(LineString(points)),
    }
}

fn polygon(rings: &[Vec<Position>]) -> Result<Polygon> {
    let ring = |positions: &Vec<Position>| match LineString(all(positions, point)?) {
        ring if !ring.is_closed() => {
            Err(broken("a ring is not closed: it must end where it starts"))
        }
        ring if ring.0.len() < 4 => Err(broken("a ring has fewer than four positions")),
        ring => Ok(ring),
    };
    let mut rings = all(rings, ring)?.into_iter();
    let outer = rings.next().ok_or_else(|| broken("a polygon has no ring"))?;
    let polygon = Polygon::new(outer, rings.collect());
    match flaw(&polygon) {
        Some(flaw) => Err(broken(flaw).hint("a GIS can mend it, as QGIS does with Fix geometries")),
        None => Ok(polygon.orient(Direction::Default)),
    }
}

fn broken(facts: impl Into<String>) -> Error {
    Error::data("broken-geometry", facts.into())
}

fn projected(found: String) -> Error {
    Error::data("projected-coordinates", format!("{found}, so the coordinates seem to be projected"))
        .hint("regions are in degrees of longitude and latitude on WGS 84; `ogr2ogr -t_srs EPSG:4326 regions.geojson FILE` converts them")
}
