//! Decodes an Arrow array, whatever its type.

use std::ops::Range;

use polars_arrow::array::{
    Array, BinaryArray, BinaryViewArray, BooleanArray, DictionaryArray, DictionaryKey,
    FixedSizeBinaryArray, PrimitiveArray, Utf8Array, Utf8ViewArray,
};
use polars_arrow::bitmap::Bitmap;
use polars_arrow::datatypes::{ArrowDataType, IntegerType, PhysicalType, PrimitiveType, TimeUnit};
use polars_arrow::types::NativeType;
use polars_utils::float16::pf16;

use super::values::{Values, push_bytes, widen};
use crate::diagnostic::error::{Error, Result};
use crate::reading::table::{NULL_INTEGER, TextStore, Ticks, TimeKind};
use crate::support::text::time::DAY;

/// The entries of an array that are wanted.
pub enum Rows {
    Run(Range<usize>),
    /// `None` stands for a missing value.
    Listed(Vec<Option<usize>>),
}

impl Rows {
    pub fn masked(self, present: &Bitmap) -> Self {
        Self::Listed(self.listed(|row| present.get_bit(row).then_some(row)))
    }

    fn listed(self, place: impl Fn(usize) -> Option<usize>) -> Vec<Option<usize>> {
        match self {
            Self::Run(rows) => rows.map(place).collect(),
            Self::Listed(rows) => rows.into_iter().map(|row| place(row?)).collect(),
        }
    }

    fn copy<T: Copy, V: Copy>(self, from: &[T], to: &mut Vec<V>, null: V, cast: impl Fn(T) -> V) {
        match self {
            Self::Run(rows) => to.extend(from[rows].iter().map(|&value| cast(value))),
            Self::Listed(rows) => {
                to.extend(rows.iter().map(|row| row.map_or(null, |row| cast(from[row]))));
            }
        }
    }

    fn texts<T: AsRef<[u8]>>(self, mut push: impl FnMut(&[u8]), cell: impl Fn(usize) -> T) {
        let each = |row: Option<usize>| push(row.map(&cell).as_ref().map_or(b"", T::as_ref));
        match self {
            Self::Run(rows) => rows.map(Some).for_each(each),
            Self::Listed(rows) => rows.into_iter().for_each(each),
        }
    }
}

pub fn unsupported(facts: String) -> Error {
    Error::data("unsupported-table", format!("cannot take the table: {facts}"))
        .hint("keep only the columns that describe the strokes, as numbers, text and times")
}

/// What [`append`] adds a column of this type to.
pub fn no_values(name: &str, kind: &ArrowDataType) -> Result<Values> {
    use ArrowDataType::*;
    let times = |nanoseconds, kind| Values::Times(Vec::new(), Ticks { nanoseconds, kind });
    let length = |unit: &TimeUnit| match unit {
        TimeUnit::Second => 1_000_000_000,
        TimeUnit::Millisecond => 1_000_000,
        TimeUnit::Microsecond => 1_000,
        TimeUnit::Nanosecond => 1,
    };
    Ok(match kind.to_storage() {
        Boolean | Int8 | Int16 | Int32 | Int64 | UInt8 | UInt16 | UInt32 | UInt64 => {
            Values::Integers(Vec::new())
        }
        Float16 | Float32 | Float64 | Decimal(..) | Decimal32(..) | Decimal64(..) => {
            Values::Numbers(Vec::new())
        }
        Timestamp(unit, Some(_)) => times(length(unit), TimeKind::Utc),
        Timestamp(unit, None) => times(length(unit), TimeKind::Local),
        Date32 => times(DAY, TimeKind::Date),
        Date64 => times(length(&TimeUnit::Millisecond), TimeKind::Date),
        Time32(unit) | Time64(unit) => times(length(unit), TimeKind::Clock),
        // As text, a long identifier keeps its digits, and a duration is not taken for a time.
        Int128 | UInt128 | Duration(_) | Null | Utf8 | LargeUtf8 | Utf8View | Binary
        | LargeBinary | BinaryView | FixedSizeBinary(_) => Values::Text(TextStore::default()),
        Dictionary(_, entries, _) => no_values(name, entries)?,
        other => return Err(unsupported(format!("the column {name:?} holds {other:?}"))),
    })
}

pub fn append(values: &mut Values, array: &dyn Array, rows: Rows) -> Result<()> {
    let rows = array.validity().filter(|_| array.has_nulls()).into_iter().fold(rows, Rows::masked);
    let appended = match (array.dtype().to_physical_type(), &mut *values) {
        (PhysicalType::Dictionary(keys), _) => {
            let found = entries(array, keys, rows).ok_or_else(|| unfit(array))?;
            return append(values, found.0, found.1);
        }
        (kind, Values::Text(store)) => texts(store, array, kind, rows),
        (kind, Values::Numbers(all)) => numbers(all, array, kind, rows),
        (kind, Values::Integers(all) | Values::Times(all, _)) => integers(all, array, kind, rows),
    };
    appended.ok_or_else(|| unfit(array))
}

fn unfit(array: &dyn Array) -> Error {
    unsupported(format!("a column changes its type to {:?}", array.dtype()))
}

fn typed<T: 'static>(array: &dyn Array) -> Option<&T> {
    array.as_any().downcast_ref()
}

fn slice<T: NativeType>(array: &dyn Array) -> Option<&[T]> {
    Some(typed::<PrimitiveArray<T>>(array)?.values())
}

fn entries(array: &dyn Array, keys: IntegerType, rows: Rows) -> Option<(&dyn Array, Rows)> {
    fn by<K: DictionaryKey>(array: &dyn Array, rows: Rows) -> Option<(&dyn Array, Rows)> {
        let coded = typed::<DictionaryArray<K>>(array)?;
        Some((&**coded.values(), Rows::Listed(rows.listed(|row| Some(coded.key_value(row))))))
    }
    match keys {
        IntegerType::Int8 => by::<i8>(array, rows),
        IntegerType::Int16 => by::<i16>(array, rows),
        IntegerType::Int32 => by::<i32>(array, rows),
        IntegerType::Int64 => by::<i64>(array, rows),
        IntegerType::UInt8 => by::<u8>(array, rows),
        IntegerType::UInt16 => by::<u16>(array, rows),
        IntegerType::UInt32 => by::<u32>(array, rows),
        IntegerType::UInt64 => by::<u64>(array, rows),
        IntegerType::Int128 | IntegerType::UInt128 => None,
    }
}

fn integers(all: &mut Vec<i64>, array: &dyn Array, kind: PhysicalType, rows: Rows) -> Option<()> {
    use PhysicalType::Primitive;
    use PrimitiveType::*;
    match kind {
        PhysicalType::Boolean => {
            let bits = typed::<BooleanArray>(array)?;
            let rows = rows.listed(|row| Some(bits.value(row).into()));
            Rows::Listed(rows).copy(&[0, 1], all, NULL_INTEGER, |bit| bit);
        }
        Primitive(Int8) => rows.copy(slice::<i8>(array)?, all, NULL_INTEGER, i64::from),
        Primitive(Int16) => rows.copy(slice::<i16>(array)?, all, NULL_INTEGER, i64::from),
        Primitive(Int32) => rows.copy(slice::<i32>(array)?, all, NULL_INTEGER, i64::from),
        Primitive(Int64) => rows.copy(slice::<i64>(array)?, all, NULL_INTEGER, |n| n),
        Primitive(UInt8) => rows.copy(slice::<u8>(array)?, all, NULL_INTEGER, i64::from),
        Primitive(UInt16) => rows.copy(slice::<u16>(array)?, all, NULL_INTEGER, i64::from),
        Primitive(UInt32) => rows.copy(slice::<u32>(array)?, all, NULL_INTEGER, i64::from),
        // Only identifiers are large enough to wrap round, and they stay distinct.
        Primitive(UInt64) => rows.copy(slice::<u64>(array)?, all, NULL_INTEGER, u64::cast_signed),
        _ => return None,
    }
    Some(())
}

fn numbers(all: &mut Vec<f64>, array: &dyn Array, kind: PhysicalType, rows: Rows) -> Option<()> {
    use ArrowDataType::*;
    use PhysicalType::Primitive;
    use PrimitiveType as Stored;
    let divisor = match array.dtype().to_storage() {
        Decimal(_, scale) | Decimal32(_, scale) | Decimal64(_, scale) => 10f64.powi(*scale as i32),
        _ => 1.0,
    };
    let Primitive(stored) = kind else { return None };
    let null = f64::NAN;
    match stored {
        Stored::Float64 => rows.copy(slice::<f64>(array)?, all, null, |x| x),
        Stored::Float32 => rows.copy(slice::<f32>(array)?, all, null, widen),
        Stored::Float16 => rows.copy(slice::<pf16>(array)?, all, null, f64::from),
        Stored::Int32 => rows.copy(slice::<i32>(array)?, all, null, |n| f64::from(n) / divisor),
        Stored::Int64 => rows.copy(slice::<i64>(array)?, all, null, |n| n as f64 / divisor),
        Stored::Int128 => rows.copy(slice::<i128>(array)?, all, null, |n| n as f64 / divisor),
        _ => return None,
    }
    Some(())
}

fn texts(store: &mut TextStore, array: &dyn Array, kind: PhysicalType, rows: Rows) -> Option<()> {
    use PhysicalType::*;
    use PrimitiveType::*;
    macro_rules! cells {
        ($push:expr, $kind:ty) => {{
            let cells = typed::<$kind>(array)?;
            rows.texts(|cell| $push(store, cell), |row| cells.value(row))
        }};
    }
    fn written<T: NativeType>(store: &mut TextStore, all: &[T], rows: Rows, unit: &str) {
        rows.texts(|cell| store.push(cell), |row| format!("{}{unit}", all[row]));
    }
    match (kind, array.dtype().to_storage()) {
        (Null, _) => rows.texts(|cell| store.push(cell), |_| ""),
        (Utf8, _) => cells!(TextStore::push, Utf8Array<i32>),
        (LargeUtf8, _) => cells!(TextStore::push, Utf8Array<i64>),
        (Utf8View, _) => cells!(TextStore::push, Utf8ViewArray),
        (Binary, _) => cells!(push_bytes, BinaryArray<i32>),
        (LargeBinary, _) => cells!(push_bytes, BinaryArray<i64>),
        (BinaryView, _) => cells!(push_bytes, BinaryViewArray),
        (FixedSizeBinary, _) => cells!(push_bytes, FixedSizeBinaryArray),
        (Primitive(Int128), _) => written(store, slice::<i128>(array)?, rows, ""),
        (Primitive(UInt128), _) => written(store, slice::<u128>(array)?, rows, ""),
        (_, ArrowDataType::Duration(unit)) => {
            written(store, slice::<i64>(array)?, rows, &format!(" {unit:?}s").to_lowercase());
        }
        _ => return None,
    }
    Some(())
}
