//! From a table's cells to strokes: a plan for each table, applied block by block.

mod findings;
mod numbers;
mod plan;
mod planner;
mod rows;
mod spelling;
mod times;

pub use findings::Findings;
pub use plan::{NO_TYPE_COLUMN, Needs, Plan};
pub use rows::Strokes;

use clap::Args;
use serde::Serialize;

use crate::constants::REFERENCE_DISTANCE;
use crate::error::{Error, Result};
use crate::units::Length;

/// How a field is brought to 100 km.
#[derive(Debug, Clone, Copy, Args, Serialize)]
#[command(next_help_heading = "Range normalisation")]
#[serde(rename_all = "kebab-case")]
pub struct Normalisation {
    /// Fields fall with distance to this power
    #[arg(long, value_name = "P", default_value_t = 1.0, value_parser = parse_exponent)]
    #[arg(allow_negative_numbers = true)]
    pub range_exponent: f64,

    /// Fields also fall by 1/e over this length: 1000km [default: no attenuation]
    #[arg(long, value_name = "LENGTH", allow_hyphen_values = true)]
    pub attenuation_length: Option<Length>,
}

impl Default for Normalisation {
    fn default() -> Self {
        Self { range_exponent: 1.0, attenuation_length: None }
    }
}

impl Normalisation {
    /// `E100 = |E| (r / 100 km)^p exp((r − 100 km) / L)`, in V/m from V/m and m.
    pub fn field_at_100km(&self, field: f64, distance: f64) -> f64 {
        let ratio = distance / REFERENCE_DISTANCE;
        let spread =
            if self.range_exponent == 1.0 { ratio } else { ratio.powf(self.range_exponent) };
        let loss = |Length(length)| ((distance - REFERENCE_DISTANCE) / length).exp();
        field.abs() * spread * self.attenuation_length.map_or(1.0, loss)
    }
}

fn parse_exponent(text: &str) -> Result<f64> {
    text.parse().ok().filter(|exponent| (0.0..=3.0).contains(exponent)).ok_or_else(|| {
        Error::usage("expected an exponent from 0 to 3").hint("1 holds over perfect ground")
    })
}
