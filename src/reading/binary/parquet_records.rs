//! A small Parquet file of nested records, as JSON values.

use std::path::Path;
use std::sync::Arc;

use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::record::{Field, Row};
use parquet::schema::types::Type;
use serde_json::Value;

use super::guard::guarded;
use super::parquet::FORMAT;
use crate::diagnostic::error::Result;
use crate::support::text::stream::open_file;

/// Fields with the names in `left_out` are not read, at any depth.
pub fn parquet_records(path: &Path, left_out: &[&str]) -> Result<Vec<Value>> {
    guarded(FORMAT, || {
        let file = SerializedFileReader::new(open_file(path)?)?;
        let schema = without(file.metadata().file_metadata().schema(), left_out);
        file.get_row_iter(Some(schema))?.map(|row| Ok(object(&row?))).collect()
    })
}

fn without(schema: &Type, left_out: &[&str]) -> Type {
    let Type::GroupType { basic_info, fields } = schema else { return schema.clone() };
    let kept = fields.iter().filter(|field| !left_out.contains(&field.name()));
    let fields = kept.map(|field| Arc::new(without(field, left_out))).collect();
    Type::GroupType { basic_info: basic_info.clone(), fields }
}

fn object(row: &Row) -> Value {
    row.get_column_iter().map(|(name, field)| (name, value(field))).collect()
}

fn value(field: &Field) -> Value {
    match field {
        Field::Null => Value::Null,
        Field::Int(number) => Value::from(*number),
        Field::Long(number) => Value::from(*number),
        Field::Group(row) => object(row),
        Field::ListInternal(list) => list.elements().iter().map(value).collect(),
        Field::MapInternal(map) => {
            map.entries().iter().map(|(key, entry)| (text(key), value(entry))).collect()
        }
        other => text(other).into(),
    }
}

fn text(field: &Field) -> String {
    match field {
        Field::Str(text) => text.clone(),
        other => other.to_string(),
    }
}
