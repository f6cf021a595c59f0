//! Features from a table: GeoParquet, a column of well-known text, or sites by their coordinates.

use std::path::Path;

use foldhash::HashSet;
use geo::{Coord, Geometry};
use wkt::TryFromWkt;

use super::layer::{Feature, Layer, broken, typed};
use super::wkb;
use crate::diagnostic::error::{Error, Result};
use crate::reading::ReadOptions;
use crate::reading::meaning::position_columns;
use crate::reading::whole_table::{WholeRow, WholeTable};
use crate::support::earth::check_nesting;
use crate::support::text::excerpt;
use crate::support::text::number::{NumberStyle, is_number};
use crate::support::text::point::Point;

const TEXT_GEOMETRIES: [&str; 6] = ["wkt", "geometry", "geom", "thegeom", "wktgeom", "shape"];

/// Where a table has its geometry.
enum Columns {
    Binary(usize),
    Text(usize),
    Position { x: usize, y: usize, styles: [NumberStyle; 2] },
}

pub fn read(path: &Path) -> Result<Layer> {
    let table = WholeTable::read(path, &ReadOptions::default())?;
    let head = &table.head;
    let columns = geometry_columns(&table).map_err(|error| error.within(path.display()))?;
    let is_property = |column: usize| match columns {
        Columns::Binary(geometry) | Columns::Text(geometry) => column != geometry,
        Columns::Position { x, y, .. } => column != x && column != y,
    };
    let properties = Vec::from_iter((0..head.names.len()).filter(|&column| is_property(column)));
    let mut features = Vec::new();
    for row in &table.rows {
        let in_row =
            |error: Error| error.within(format!("line {}", row.line)).within(path.display());
        let mut feature = geometry(row, &columns).map_err(in_row)?;
        feature.properties =
            properties.iter().map(|&it| (head.names[it].clone(), typed(&row.cells[it]))).collect();
        features.push(feature);
    }
    let tells_rows_apart = |&&column: &&usize| {
        let cells = HashSet::from_iter(table.rows.iter().map(|row| row.cells[column].as_str()));
        cells.len() == table.rows.len()
            && !cells.iter().any(|cell| cell.is_empty() || is_number(cell))
    };
    let naming_property =
        properties.iter().find(tells_rows_apart).map(|&column| head.names[column].clone());
    let system = match columns {
        Columns::Binary(column) | Columns::Text(column) => head.system_of(column),
        Columns::Position { x, .. } => head.system_of(x),
    };
    Ok(Layer { features, system, naming_property })
}

fn geometry_columns(table: &WholeTable) -> Result<Columns> {
    let head = &table.head;
    if let Some(column) = head.binary_geometry {
        return Ok(Columns::Binary(column));
    }
    if let Some(column) = table.column_among(&TEXT_GEOMETRIES) {
        return Ok(Columns::Text(column));
    }
    let Some((x, y)) = position_columns(head) else {
        return Err(head
            .lacks("it is no GeoJSON, and no table with a geometry")
            .hint("a table needs the columns latitude and longitude, x and y, or wkt; lines and areas in GeoParquet need the encoding WKB"));
    };
    let style = |column: usize| {
        let has_commas = table.rows.iter().any(|row| row.cells[column].contains(','));
        if has_commas { NumberStyle::COMMA } else { NumberStyle::POINT }
    };
    Ok(Columns::Position { x, y, styles: [style(x), style(y)] })
}

fn geometry(row: &WholeRow, columns: &Columns) -> Result<Feature> {
    let mut feature = Feature::default();
    match *columns {
        Columns::Binary(_) if row.geometry.is_empty() => {}
        // The table has turned a point into text.
        Columns::Binary(_) => match str::from_utf8(&row.geometry).ok().and_then(Point::of_text) {
            Some(Point { x, y, .. }) => feature.shape.points.push(Coord { x, y }),
            None => wkb::add(&row.geometry, &mut feature)?,
        },
        Columns::Text(column)
            if row.cells[column].is_empty() || row.cells[column].ends_with("EMPTY") => {}
        Columns::Text(column) => {
            let text = &row.cells[column];
            check_nesting(text, "geometry")?;
            let geometry = Geometry::try_from_wkt_str(text);
            feature.add(geometry.map_err(|cause| {
                broken(format!("{:?} is no well-known text: {cause}", excerpt(text, 60)))
            })?);
        }
        Columns::Position { x, y, .. } if row.cells[x].is_empty() && row.cells[y].is_empty() => {}
        Columns::Position { x, y, styles } => {
            let number = |column: usize, style: NumberStyle| {
                style.parse(&row.cells[column]).ok_or_else(|| {
                    broken(format!(
                        "expected a coordinate, found {:?}",
                        excerpt(&row.cells[column], 40)
                    ))
                })
            };
            feature.shape.points.push(Coord { x: number(x, styles[0])?, y: number(y, styles[1])? });
        }
    }
    Ok(feature)
}
