//! Simulated strokes as frames.

use polars::prelude::{Column, DataFrame, Int64Chunked, IntoColumn, NewChunkedArray, TimeUnit};

use super::{RecordKind, Simulation, Stroke};
use crate::error::Result;

const ROWS_AT_ONCE: usize = 1 << 15;

impl Simulation<'_> {
    /// The next strokes. A frame without rows is the end.
    pub fn next_frame(&mut self) -> Result<DataFrame> {
        let strokes: Vec<Stroke> =
            std::iter::from_fn(|| self.next_stroke()).take(ROWS_AT_ONCE).collect();
        let number = |name: &str, value: fn(&Stroke) -> f64| {
            Column::new(name.into(), strokes.iter().map(value).collect::<Vec<_>>())
        };
        let text = |name: &str, value: fn(&Stroke) -> &'static str| {
            Column::new(name.into(), strokes.iter().map(value).collect::<Vec<_>>())
        };
        let milliseconds = strokes.iter().map(|stroke| (stroke.time * 1e3) as i64);
        let time = Int64Chunked::from_iter_values("time".into(), milliseconds);
        let mut columns = vec![
            time.into_datetime(TimeUnit::Milliseconds, None).into_column(),
            number("latitude", |stroke| decimals(stroke.latitude, 1e4)),
            number("longitude", |stroke| decimals(stroke.longitude, 1e4)),
        ];
        match self.scenario.kind {
            RecordKind::Current => {
                columns
                    .push(number("peak_current_ka", |stroke| kiloamperes(stroke.recorded, stroke)));
            }
            RecordKind::Field => columns.extend([
                number("field_v_m", |stroke| stroke.recorded),
                number("distance_km", |stroke| stroke.distance / 1e3),
                text("polarity", |stroke| if stroke.is_positive { "positive" } else { "negative" }),
            ]),
        }
        columns.push(text("type", |_| "CG"));
        if self.scenario.with_speed {
            columns.push(number("speed_m_s", |stroke| stroke.speed.round()));
        }
        if self.scenario.with_truth {
            columns.extend([
                number("true_current_ka", |stroke| kiloamperes(stroke.current, stroke)),
                number("true_speed_m_s", |stroke| stroke.speed.round()),
                text("true_order", |stroke| if stroke.is_first { "first" } else { "subsequent" }),
            ]);
        }
        Ok(DataFrame::new(strokes.len(), columns)?)
    }
}

/// A current in A as signed kA, to the milliampere.
fn kiloamperes(current: f64, stroke: &Stroke) -> f64 {
    decimals(if stroke.is_positive { current } else { -current } / 1e3, 1e6)
}

fn decimals(value: f64, power: f64) -> f64 {
    (value * power).round() / power
}
