//! What an engineer knows of a line or a structure, beside where it is.

use std::ops::Range;
use std::sync::Arc;

use polars::prelude::{Column, DataFrame};
use serde_json::Value;

use super::footprint::buffered;
use super::shape::Shape;
use super::{Footprint, Regions, length_of};
use crate::diagnostic::error::{Error, Result};
use crate::diagnostic::message::{message, quoted};
use crate::region::Region;
#[derive(Debug, Clone, Default)]
pub struct Asset {
    /// If the region is a part of a line.
    pub segment: Option<Segment>,
    /// In m. A line's width is the distance between its shield wires.
    pub height: Option<f64>,
    pub width: Option<f64>,
    /// The values of the properties that are carried to the rows.
    pub properties: Vec<Value>,
}

#[derive(Debug, Clone)]
pub struct Segment {
    pub line: Arc<str>,
    /// In m from the line's start.
    pub along: Range<f64>,
}

impl Region {
    /// The name of its feature, which all segments of a line share.
    pub fn feature_name(&self) -> &str {
        self.asset.segment.as_ref().map_or(&self.name, |segment| &segment.line)
    }

    /// The area, in m², whose flashes it draws. `None` without a height.
    ///
    /// A line collects a width of `28 h^0.6 + b` (Eriksson 1987), and a structure all within three
    /// heights of its outline, after IEC 62305-2. A site is a square of its width.
    pub fn collection_area(&self) -> Option<f64> {
        let (height, width) = (self.asset.height?, self.asset.width.unwrap_or(0.0));
        let Shape { points, lines, polygons } = &self.shape;
        let of_lines = length_of(lines) * (28.0 * height.powf(0.6) + width);
        let reach = 3.0 * height;
        let of_site = width * width + 4.0 * width * reach + std::f64::consts::PI * reach * reach;
        if polygons.is_empty() && points.len() <= 1 {
            return Some(of_lines + points.len() as f64 * of_site);
        }
        // Where collection areas overlap, a flash strikes only one of the structures.
        let area_within =
            |shape: Shape, distance| Footprint::wrapped(buffered(&shape, distance)).area();
        let sites = Shape { points: points.clone(), ..Shape::default() };
        let buildings = Shape { polygons: polygons.clone(), ..Shape::default() };
        Some(
            of_lines
                + area_within(sites, (of_site / std::f64::consts::PI).sqrt())
                + area_within(buildings, reach),
        )
    }
}

impl Regions {
    /// The column `region`, and after it those of the segments and of the carried properties.
    pub fn columns(&self, rows: &[Option<&Region>]) -> Vec<Column> {
        let names = Vec::from_iter(rows.iter().map(|region| Some((*region)?.feature_name())));
        let mut columns = vec![Column::new("region".into(), names)];
        if self.are_segments() {
            let along = |end: fn(&Range<f64>) -> f64| {
                let in_km = |region: &Region| {
                    Some(end(&region.asset.segment.as_ref()?.along).round() / 1e3)
                };
                Vec::from_iter(rows.iter().map(|region| in_km((*region)?)))
            };
            columns.push(Column::new("from_km".into(), along(|along| along.start)));
            columns.push(Column::new("to_km".into(), along(|along| along.end)));
        }
        for (index, name) in self.carried.iter().enumerate() {
            let values =
                Vec::from_iter(rows.iter().map(|region| Some(&(*region)?.asset.properties[index])));
            columns.push(property_column(name, &values));
        }
        columns
    }

    pub fn are_segments(&self) -> bool {
        self.all.iter().any(|region| region.asset.segment.is_some())
    }

    /// Widens a table's column of the regions' names to [`Self::columns`].
    pub fn describe_in(&self, table: DataFrame, name: &str) -> Result<DataFrame> {
        let Some(place) = table
            .get_column_index(name)
            .filter(|_| self.are_segments() || !self.carried.is_empty())
        else {
            return Ok(table);
        };
        let rows = Vec::from_iter(table[place].str()?.iter().map(|name| self.named(name?)));
        let mut described = self.columns(&rows);
        described[0].rename(name.into());
        if let Some(taken) =
            described[1..].iter().find(|it| table.get_column_index(it.name()).is_some())
        {
            return Err(Error::usage(message!(
                "`keep-properties`: the result has a column {} of its own",
                quoted(taken.name())
            )));
        }
        let mut columns = table.columns().to_vec();
        columns.splice(place..=place, described);
        Ok(DataFrame::new(table.height(), columns)?)
    }
}

/// Of whole numbers or of numbers if all the values are, and otherwise of text.
fn property_column(name: &str, values: &[Option<&Value>]) -> Column {
    let known = || values.iter().map(|value| value.filter(|value| !value.is_null()));
    if known().flatten().all(Value::is_i64) {
        Column::new(name.into(), Vec::from_iter(known().map(|value| value?.as_i64())))
    } else if known().flatten().all(Value::is_number) {
        Column::new(name.into(), Vec::from_iter(known().map(|value| value?.as_f64())))
    } else {
        Column::new(name.into(), Vec::from_iter(known().map(|value| value.map(property_text))))
    }
}

pub fn property_text(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        // A GIS may store 400 as 400.0.
        Value::Number(number) if number.is_f64() => number.as_f64().unwrap_or_default().to_string(),
        other => other.to_string(),
    }
}
