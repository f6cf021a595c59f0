//! A batch of ground strokes: a polars frame with known columns, in SI units.
//!
//! Each column is one run of memory without nulls, so that it can be read as a slice. A missing
//! number is NaN, and a missing time is [`StrokeFrame::NO_TIME`].

use polars::prelude::{
    BooleanChunked, ChunkedArray, Column, DataFrame, Float64Chunked, Float64Type, IdxCa,
    Int64Chunked, Int64Type, IntoColumn, NewChunkedArray, PolarsNumericType, StringChunked,
    UInt32Chunked, UInt32Type, UInt64Type,
};

use super::meaning::Role;
use super::parse::Strokes;
use super::table::NULL_INTEGER;
use crate::error::Result;

const FIELD_AT_100KM: &str = "field-at-100km";
const RECORDS: &str = "records";
const STROKE_ID: [&str; 2] = ["stroke-high", "stroke-low"];
const RECORD_HASH: [&str; 2] = ["hash-high", "hash-low"];

#[derive(Debug, Clone, Default)]
pub struct StrokeFrame(DataFrame);

impl StrokeFrame {
    pub const NO_TIME: i64 = NULL_INTEGER;

    pub(super) fn new(strokes: Strokes) -> Result<Self> {
        let height = strokes.polarities.len();
        let mut columns = vec![codes(Role::Polarity, strokes.polarities)];
        columns.extend(
            strokes.numbers.into_iter().map(|(role, values)| numbers(&role.to_string(), values)),
        );
        columns.extend(strokes.fields_at_100km.map(|values| numbers(FIELD_AT_100KM, values)));
        columns.extend(strokes.orders.map(|orders| codes(Role::Order, orders)));
        columns.extend(strokes.times.map(|times| {
            Int64Chunked::from_vec(Role::Time.to_string().into(), times).into_column()
        }));
        for (names, hashes) in
            [(STROKE_ID, strokes.stroke_ids), (RECORD_HASH, strokes.record_hashes)]
        {
            let Some(hashes) = hashes else { continue };
            for (name, shift) in names.into_iter().zip([64, 0]) {
                let half = hashes.iter().map(|hash| (hash >> shift) as u64).collect();
                columns.push(ChunkedArray::<UInt64Type>::from_vec(name.into(), half).into_column());
            }
        }
        for (index, texts) in strokes.texts.iter().enumerate() {
            let texts = texts.iter().map(Option::as_deref);
            columns.push(
                StringChunked::from_iter_options(text_name(index).into(), texts).into_column(),
            );
        }
        let mut frame = Self(DataFrame::new(height, columns)?);
        strokes.kept.map_or(Ok(()), |kept| frame.retain(&kept))?;
        Ok(frame)
    }

    pub fn len(&self) -> usize {
        self.0.height()
    }

    fn slice<T: PolarsNumericType>(&self, name: &str) -> Option<&[T::Native]> {
        let column = self.0.columns().iter().find(|column| column.name() == name)?;
        let values =
            column.as_materialized_series().unpack::<T>().and_then(ChunkedArray::cont_slice);
        Some(values.expect("a stroke frame's columns are plain slices"))
    }

    /// A role's numbers. Currents are magnitudes; fields are as measured.
    pub fn numbers(&self, role: Role) -> Option<&[f64]> {
        self.slice::<Float64Type>(&role.to_string())
    }

    pub fn fields_at_100km(&self) -> Option<&[f64]> {
        self.slice::<Float64Type>(FIELD_AT_100KM)
    }

    /// Nanoseconds since 1970, in UTC.
    pub fn times(&self) -> Option<&[i64]> {
        self.slice::<Int64Type>(&Role::Time.to_string())
    }

    fn codes(&self, name: &str) -> Option<&[u32]> {
        self.slice::<UInt32Type>(name)
    }

    /// Indices into `Polarity::ALL`.
    pub fn polarities(&self) -> &[u32] {
        self.codes(&Role::Polarity.to_string()).unwrap_or_default()
    }

    /// Indices into `Order::ALL`.
    pub fn orders(&self) -> Option<&[u32]> {
        self.codes(&Role::Order.to_string())
    }

    /// The text column that the run asked for in this place.
    pub fn texts(&self, index: usize) -> Option<&StringChunked> {
        self.0.column(&text_name(index)).and_then(Column::str).ok()
    }

    fn hashes(&self, names: [&str; 2]) -> impl Iterator<Item = (u64, u64)> {
        let [high, low] = names.map(|name| self.slice::<UInt64Type>(name).unwrap_or_default());
        high.iter().copied().zip(low.iter().copied())
    }

    pub(super) fn stroke_ids(&self) -> impl Iterator<Item = (u64, u64)> {
        self.hashes(STROKE_ID)
    }

    pub(super) fn record_hashes(&self) -> impl Iterator<Item = (u64, u64)> {
        self.hashes(RECORD_HASH)
    }

    /// The number of the file's rows behind these strokes: more, where sensors were averaged.
    pub(super) fn records(&self) -> u64 {
        self.codes(RECORDS)
            .map_or(self.len() as u64, |counts| counts.iter().map(|&n| u64::from(n)).sum())
    }

    /// The same for the strokes that `mask` leaves out.
    pub(super) fn records_outside(&self, mask: &[bool]) -> u64 {
        match self.codes(RECORDS) {
            Some(counts) => {
                counts.iter().zip(mask).map(|(&n, &is_in)| u64::from(n) * u64::from(!is_in)).sum()
            }
            None => mask.iter().filter(|&&is_in| !is_in).count() as u64,
        }
    }

    pub(super) fn set_numbers(&mut self, role: Role, values: Vec<f64>) -> Result<()> {
        self.set(numbers(&role.to_string(), values))
    }

    pub(super) fn set_orders(&mut self, orders: Vec<u32>) -> Result<()> {
        self.set(codes(Role::Order, orders))
    }

    pub(super) fn set_averages(
        &mut self,
        fields: Vec<f64>,
        polarities: Vec<u32>,
        records: Vec<u32>,
    ) -> Result<()> {
        self.set(numbers(FIELD_AT_100KM, fields))?;
        self.set(codes(Role::Polarity, polarities))?;
        self.set(codes(RECORDS, records))
    }

    fn set(&mut self, column: Column) -> Result<()> {
        self.0.with_column(column)?;
        Ok(())
    }

    pub(super) fn retain(&mut self, mask: &[bool]) -> Result<()> {
        if mask.contains(&false) {
            self.0 = self.0.filter_seq(&BooleanChunked::from_slice("".into(), mask))?;
        }
        Ok(())
    }

    pub(super) fn take(&self, rows: Vec<u32>) -> Result<Self> {
        let rows = IdxCa::from_vec("".into(), rows);
        let columns = self.0.columns().iter().map(|column| column.take(&rows));
        Ok(Self(DataFrame::new(rows.len(), columns.collect::<Result<_, _>>()?)?))
    }

    /// Frames with the same columns, one after another.
    pub(super) fn joined(frames: Vec<Self>) -> Result<Self> {
        let mut frames = frames.into_iter().map(|frame| frame.0);
        let mut all = frames.next().unwrap_or_default();
        frames.try_for_each(|frame| all.vstack_mut_owned(frame).map(drop))?;
        let height = all.height();
        let columns = all.into_columns().into_iter().map(|column| column.rechunk());
        Ok(Self(DataFrame::new(height, columns.collect())?))
    }
}

fn numbers(name: &str, values: Vec<f64>) -> Column {
    Float64Chunked::from_vec(name.into(), values).into_column()
}

fn codes(name: impl ToString, values: Vec<u32>) -> Column {
    UInt32Chunked::from_vec(name.to_string().into(), values).into_column()
}

fn text_name(index: usize) -> String {
    format!("text-{index}")
}
