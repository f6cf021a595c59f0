//! Polars frames to Parquet, with the program's metadata in the footer.

use std::io;
use std::sync::Arc;

use parquet::basic::{Compression, LogicalType, Repetition, TimeUnit, Type as Physical};
use parquet::data_type::{self, BoolType, ByteArray, ByteArrayType, DoubleType, Int64Type};
use parquet::file::metadata::KeyValue;
use parquet::file::properties::WriterProperties;
use parquet::file::writer::{SerializedColumnWriter, SerializedFileWriter};
use parquet::schema::types::Type;
use polars::prelude::{self as pl, Column, DataFrame, DataType};

use super::atomic::AtomicFile;

/// The footer key under which reports and summaries keep their JSON.
pub const METADATA_KEY: &str = "fulmen";

const ROW_GROUP_ROWS: usize = 1 << 17;
const ROW_GROUP_BYTES: usize = 32 << 20;

type Fallible<T> = Result<T, Box<dyn std::error::Error + Send + Sync>>;

pub struct ParquetWriter {
    file: SerializedFileWriter<AtomicFile>,
    /// Small frames wait here until they fill a row group.
    pending: DataFrame,
}

impl ParquetWriter {
    pub fn new(
        file: AtomicFile,
        schema: &DataFrame,
        metadata: Option<&serde_json::Value>,
    ) -> io::Result<Self> {
        let fields = schema.columns().iter().map(|column| field(column).map(Arc::new));
        let root = Type::group_type_builder("schema")
            .with_fields(fields.collect::<Result<_, _>>()?)
            .build()?;
        let footer =
            metadata.map(|json| vec![KeyValue::new(METADATA_KEY.to_owned(), json.to_string())]);
        let properties = WriterProperties::builder()
            .set_compression(Compression::ZSTD(Default::default()))
            .set_key_value_metadata(footer)
            .build();
        let file = SerializedFileWriter::new(file, Arc::new(root), Arc::new(properties))?;
        Ok(Self { file, pending: schema.clear() })
    }

    pub fn write(&mut self, frame: &DataFrame) -> io::Result<()> {
        self.pending.vstack_mut(frame).map_err(io::Error::other)?;
        while self.pending.height() >= ROW_GROUP_ROWS
            || self.pending.estimated_size() > ROW_GROUP_BYTES
        {
            self.write_row_group().map_err(io::Error::other)?;
        }
        Ok(())
    }

    pub fn set_footer(&mut self, metadata: &serde_json::Value) {
        self.file.append_key_value_metadata(KeyValue::new(
            METADATA_KEY.to_owned(),
            metadata.to_string(),
        ));
    }

    pub fn finish(mut self) -> io::Result<AtomicFile> {
        if self.pending.height() > 0 {
            self.write_row_group().map_err(io::Error::other)?;
        }
        Ok(self.file.into_inner()?)
    }

    fn write_row_group(&mut self) -> Fallible<()> {
        let (rows, rest) = self.pending.split_at(ROW_GROUP_ROWS.min(self.pending.height()) as i64);
        self.pending = if rest.height() == 0 { rest.clear() } else { rest };
        let mut group = self.file.next_row_group()?;
        for column in rows.columns() {
            let mut writer =
                group.next_column()?.ok_or("a frame has more columns than its schema")?;
            write_column(&mut writer, column)?;
            writer.close()?;
        }
        group.close()?;
        Ok(())
    }
}

pub fn nanoseconds_in(unit: pl::TimeUnit) -> i64 {
    match unit {
        pl::TimeUnit::Nanoseconds => 1,
        pl::TimeUnit::Microseconds => 1_000,
        pl::TimeUnit::Milliseconds => 1_000_000,
    }
}

fn field(column: &Column) -> parquet::errors::Result<Type> {
    let (physical, logical) = match column.dtype() {
        DataType::Boolean => (Physical::BOOLEAN, None),
        DataType::Datetime(unit, _) => {
            let unit = match unit {
                pl::TimeUnit::Nanoseconds => TimeUnit::NANOS,
                pl::TimeUnit::Microseconds => TimeUnit::MICROS,
                pl::TimeUnit::Milliseconds => TimeUnit::MILLIS,
            };
            (Physical::INT64, Some(LogicalType::timestamp(true, unit)))
        }
        number if number.is_float() => (Physical::DOUBLE, None),
        number if number.is_integer() => (Physical::INT64, None),
        _ => (Physical::BYTE_ARRAY, Some(LogicalType::String)),
    };
    Type::primitive_type_builder(column.name(), physical)
        .with_repetition(Repetition::OPTIONAL)
        .with_logical_type(logical)
        .build()
}

fn write_column(writer: &mut SerializedColumnWriter, column: &Column) -> Fallible<()> {
    match column.dtype() {
        DataType::Boolean => write_values::<BoolType>(writer, column.bool()?.iter()),
        DataType::Datetime(..) => {
            write_values::<Int64Type>(writer, column.datetime()?.physical().iter())
        }
        number if number.is_float() => {
            let numbers = column.cast(&DataType::Float64)?;
            let finite =
                numbers.f64()?.iter().map(|number| number.filter(|number| number.is_finite()));
            write_values::<DoubleType>(writer, finite)
        }
        number if number.is_integer() => {
            write_values::<Int64Type>(writer, column.strict_cast(&DataType::Int64)?.i64()?.iter())
        }
        _ => {
            let texts = column.cast(&DataType::String)?;
            write_values::<ByteArrayType>(
                writer,
                texts.str()?.iter().map(|text| text.map(ByteArray::from)),
            )
        }
    }
}

fn write_values<T: data_type::DataType>(
    writer: &mut SerializedColumnWriter,
    cells: impl Iterator<Item = Option<T::T>>,
) -> Fallible<()> {
    let (mut values, mut defined) = (Vec::new(), Vec::new());
    for cell in cells {
        defined.push(i16::from(cell.is_some()));
        values.extend(cell);
    }
    writer.typed::<T>().write_batch(&values, Some(&defined), None)?;
    Ok(())
}
