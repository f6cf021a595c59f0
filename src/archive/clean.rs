//! Strokes as one clean table, in the layout that `layouts.toml` calls `fulmen`.

use std::path::Path;

use polars::prelude::{Column, DataFrame, DataType, TimeUnit};

use super::frame::StrokeFrame;
use super::meaning::{Order, Polarity, Role};
use super::reader::Sink;
use crate::error::{Error, Result};
use crate::output::TableWriter;

pub struct CleanTable {
    writer: TableWriter,
    carried: Vec<String>,
}

impl CleanTable {
    /// `carried` names the columns of the input that follow the standard ones.
    pub fn create(path: &Path, carried: &[String]) -> Result<Self> {
        let schema = clean(&StrokeFrame::default(), false, carried).map_err(|_| {
            Error::usage("--keep names a column twice, or one that the clean table has already")
        })?;
        Ok(Self { writer: TableWriter::create(path, &schema, None)?, carried: carried.to_vec() })
    }

    pub fn finish(self) -> Result<()> {
        self.writer.finish()
    }
}

impl Sink for CleanTable {
    fn fork(&self) -> Option<Self> {
        None
    }

    fn join(&mut self, _: Self) -> Result<()> {
        unreachable!("a clean table is never forked")
    }

    fn add(&mut self, strokes: &StrokeFrame, is_ground_assumed: bool) -> Result<()> {
        self.writer.write(&clean(strokes, is_ground_assumed, &self.carried)?)
    }
}

fn clean(strokes: &StrokeFrame, is_ground_assumed: bool, carried: &[String]) -> Result<DataFrame> {
    let rows = 0..strokes.len();
    let polarities: Vec<_> =
        strokes.polarities().iter().map(|&code| Polarity::ALL[code as usize]).collect();
    let values = |role: Role, unit: f64| {
        let values = strokes.numbers(role);
        rows.clone()
            .map(move |row| values.map(|values| tidy(values[row] / unit)).filter(|v| !v.is_nan()))
    };
    let numbers =
        |name: &str, role, unit| Column::new(name.into(), values(role, unit).collect::<Vec<_>>());
    let signed = values(Role::Current, 1e3).zip(&polarities).map(|(current, polarity)| {
        current.map(|current| if *polarity == Polarity::Negative { -current } else { current })
    });
    let (times, orders) = (strokes.times(), strokes.orders());
    let times = rows
        .clone()
        .map(|row| times.map(|times| times[row]).filter(|&t| t != StrokeFrame::NO_TIME));
    let orders =
        rows.clone().map(|row| orders.and_then(|orders| Order::ALL[orders[row] as usize].name()));
    let kind = if is_ground_assumed { "assumed ground" } else { "ground" };
    let mut columns = vec![
        Column::new("time".into(), times.collect::<Vec<_>>())
            .cast(&DataType::Datetime(TimeUnit::Nanoseconds, None))?,
        numbers("latitude", Role::Latitude, 1.0),
        numbers("longitude", Role::Longitude, 1.0),
        Column::new("type".into(), vec![kind; rows.len()]),
        Column::new(
            "polarity".into(),
            polarities.iter().map(|polarity| polarity.name()).collect::<Vec<_>>(),
        ),
        Column::new("peak_current_ka".into(), signed.collect::<Vec<_>>()),
        numbers("field_v_m", Role::Field, 1.0),
        numbers("distance_km", Role::Distance, 1e3),
        numbers("speed_m_s", Role::Speed, 1.0),
        Column::new("order".into(), orders.collect::<Vec<_>>()),
        numbers("sensors", Role::Sensors, 1.0).cast(&DataType::Int64)?,
        numbers("semi_major_km", Role::SemiMajor, 1e3),
        numbers("chi_square", Role::ChiSquare, 1.0),
    ];
    for (index, name) in carried.iter().enumerate() {
        let texts = strokes.texts(index).map_or(Vec::new(), |texts| texts.iter().collect());
        columns.push(Column::new(name.into(), texts));
    }
    Ok(DataFrame::new(rows.len(), columns)?)
}

/// Undoes the last-bit noise of a change of unit: 65.1015, not 65.10150000000002.
fn tidy(value: f64) -> f64 {
    let short = (value * 1e8).round() / 1e8;
    if (short - value).abs() <= 2.0 * f64::EPSILON * value.abs() { short } else { value }
}
