//! Features from a shapefile and the files beside it.

use std::fmt;
use std::io::Cursor;

use ::shapefile::dbase::{self, FieldValue};
use ::shapefile::record::traits::HasXY;
use ::shapefile::{PolygonRing, ShapeReader};
use geo::{Contains, Coord, LineString, Polygon};
use serde_json::{Map, Value, json};

use super::layer::{Feature, Layer, broken};
use crate::diagnostic::error::Result;
use crate::reading::binary::guarded;
use crate::region::Shape;

const HEADER_BYTES: usize = 100;

pub fn is_at_start_of(bytes: &[u8]) -> bool {
    bytes.starts_with(&[0, 0, 0x27, 0x0a])
}

/// `beside` gives the file of the same name with another extension, if there is one.
pub fn read(
    shapes: &[u8],
    beside: &mut dyn FnMut(&str) -> Result<Option<Vec<u8>>>,
) -> Result<Layer> {
    check_counts(shapes).ok_or_else(|| broken("the shapefile is damaged or cut off"))?;
    let text = |bytes: Vec<u8>| String::from_utf8_lossy(&bytes).trim().to_owned();
    let (system, code_page) = (beside("prj")?.map(text), beside("cpg")?.map(text));
    let unreadable =
        |cause: &dyn fmt::Display| broken(format!("the shapefile cannot be read: {cause}"));
    let shapes = guarded("shapefile", || {
        Ok(ShapeReader::new(Cursor::new(shapes)).and_then(ShapeReader::read))
    })?;
    let mut features = Vec::new();
    for shape in shapes.map_err(|cause| unreadable(&cause))? {
        features.push(feature(shape)?);
    }
    if let Some(table) = beside("dbf")? {
        let records = guarded("shapefile", || Ok(records(&table, code_page.as_deref())))?;
        let records = records.map_err(|cause| unreadable(&cause))?;
        if records.len() != features.len() {
            return Err(broken(format!(
                "it has {} shapes, and its table {} records",
                features.len(),
                records.len()
            ))
            .hint("save it again in a GIS, which drops deleted features"));
        }
        features.iter_mut().zip(records).for_each(|(feature, record)| feature.properties = record);
    }
    Ok(Layer { features, system: system.filter(|text| !text.is_empty()), ..Layer::default() })
}

/// The crate reserves memory by a record's counts, so they must first be found to fit the record.
fn check_counts(file: &[u8]) -> Option<()> {
    let mut rest = file.get(HEADER_BYTES..)?;
    while !rest.is_empty() {
        let words = u32::from_be_bytes(*rest.get(4..)?.first_chunk()?);
        let record;
        (record, rest) = rest.get(8..)?.split_at_checked(2 * words as usize)?;
        let number =
            |at: usize| Some(u32::from_le_bytes(*record.get(at..)?.first_chunk()?) as usize);
        // After the type and the box come the counts of parts and points, or that of points alone.
        let (parts, points) = match number(0)? % 10 {
            3 | 5 => (number(36)?, number(40)?),
            8 => (0, number(36)?),
            _ if number(0)? == 31 => return None,
            _ => (0, 0),
        };
        let starts: Option<Vec<usize>> = (0..parts).map(|part| number(44 + 4 * part)).collect();
        let starts =
            starts.filter(|starts| starts.is_sorted() && starts.last() <= Some(&points))?;
        (4 * starts.len() + 16 * points <= record.len()).then_some(())?;
    }
    Some(())
}

fn records(table: &[u8], code_page: Option<&str>) -> Result<Vec<Map<String, Value>>, dbase::Error> {
    // A code page is named by its number alone, or in full.
    let named = code_page.and_then(|name| {
        let labels = [name.to_owned(), format!("windows-{name}"), format!("iso-{name}")];
        labels.iter().find_map(|label| encoding_rs::Encoding::for_label(label.as_bytes()))
    });
    let rows =
        table.get(8..10).map_or(0, |length| usize::from(length[0]) + 256 * usize::from(length[1]));
    let is_utf8 = str::from_utf8(table.get(rows..).unwrap_or_default()).is_ok();
    let encoding =
        named.unwrap_or(if is_utf8 { encoding_rs::UTF_8 } else { encoding_rs::WINDOWS_1252 });
    let builder =
        dbase::ReaderBuilder::new().with_encoding(dbase::encoding::EncodingRs::from(encoding));
    let mut reader = builder.build(Cursor::new(table))?;
    let names = Vec::from_iter(reader.fields().iter().map(|field| field.name().to_owned()));
    let mut records = Vec::new();
    for record in reader.iter_records() {
        let mut record = record?;
        records.push(
            names
                .iter()
                .filter_map(|name| Some((name.clone(), value(record.remove(name)?))))
                .collect(),
        );
    }
    Ok(records)
}

fn value(field: FieldValue) -> Value {
    let number = |number: f64| {
        if number.fract() == 0.0 && number.abs() < 1e15 {
            json!(number as i64)
        } else {
            json!(number)
        }
    };
    match field {
        FieldValue::Character(text) => text.into(),
        FieldValue::Memo(text) => text.into(),
        FieldValue::Numeric(Some(value))
        | FieldValue::Double(value)
        | FieldValue::Currency(value) => number(value),
        FieldValue::Float(Some(value)) => number(value.into()),
        FieldValue::Integer(value) => value.into(),
        FieldValue::Logical(truth) => truth.into(),
        FieldValue::Date(Some(date)) => {
            format!("{:04}-{:02}-{:02}", date.year(), date.month(), date.day()).into()
        }
        _ => Value::Null,
    }
}

fn path(points: &[impl HasXY]) -> Vec<Coord> {
    points.iter().map(|point| Coord { x: point.x(), y: point.y() }).collect()
}

fn feature(read: ::shapefile::Shape) -> Result<Feature> {
    use ::shapefile::Shape as Read;
    fn lines(parts: &[Vec<impl HasXY>]) -> Shape {
        Shape {
            lines: parts.iter().map(|part| LineString(path(part))).collect(),
            ..Shape::default()
        }
    }
    let points = |points| Shape { points, ..Shape::default() };
    let shape = match read {
        Read::NullShape => Shape::default(),
        Read::Point(point) => points(path(&[point])),
        Read::PointM(point) => points(path(&[point])),
        Read::PointZ(point) => points(path(&[point])),
        Read::Multipoint(all) => points(path(all.points())),
        Read::MultipointM(all) => points(path(all.points())),
        Read::MultipointZ(all) => points(path(all.points())),
        Read::Polyline(all) => lines(all.parts()),
        Read::PolylineM(all) => lines(all.parts()),
        Read::PolylineZ(all) => lines(all.parts()),
        Read::Polygon(all) => polygons(all.rings()),
        Read::PolygonM(all) => polygons(all.rings()),
        Read::PolygonZ(all) => polygons(all.rings()),
        Read::Multipatch(_) => return Err(broken("it has surfaces in three dimensions")),
    };
    Ok(Feature { shape, ..Feature::default() })
}

/// Rings come in any order. A hole belongs to the smallest outer ring around it, and one in none
/// is an outer ring that was written the wrong way round.
fn polygons(rings: &[PolygonRing<impl HasXY>]) -> Shape {
    use geo::Area;
    let filled = |ring: &PolygonRing<_>| Polygon::new(LineString(path(ring.points())), Vec::new());
    let (outer, inner): (Vec<_>, Vec<_>) =
        rings.iter().partition(|ring| matches!(ring, PolygonRing::Outer(_)));
    let mut polygons = Vec::from_iter(outer.into_iter().map(filled));
    polygons.sort_by(|a, b| a.unsigned_area().total_cmp(&b.unsigned_area()));
    for hole in inner.into_iter().map(filled) {
        let is_around = |polygon: &&mut Polygon| {
            polygon.unsigned_area() > hole.unsigned_area()
                && hole.exterior().coords().take(3).any(|it| polygon.contains(it))
        };
        match polygons.iter_mut().find(is_around) {
            Some(polygon) => polygon.interiors_push(hole.into_inner().0),
            None => polygons.push(hole),
        }
    }
    Shape { polygons, ..Shape::default() }
}
