//! A set of sensors, and how many of them a stroke triggers.

use geo::{Destination, Distance, Haversine, Point};
use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use crate::diagnostic::error::{Error, Result};
use crate::inference::{named_file, read_columns};
use crate::setting::{SettingValue, ValueKind};
use crate::support::constants::REFERENCE_DISTANCE;
use crate::support::units::LENGTH;

/// The distance over which the ground weakens a signal by a factor of e, m.
const ATTENUATION_LENGTH: f64 = 1e6;
/// A signal grows no further within this distance, m.
const NEAREST: f64 = 10e3;
/// The standard deviation of the logarithm of one sensor's signal.
const SIGNAL_SIGMA: f64 = 0.25;

#[derive(Debug, Clone)]
pub enum Sensors {
    /// Six at this distance in m, round a seventh in the middle of the area.
    Ring(f64),
    /// The setting as it was given, and each latitude and longitude.
    Listed(String, Vec<[f64; 2]>),
}

impl Sensors {
    pub fn places(&self, middle: Point) -> Vec<Point> {
        match self {
            Self::Ring(radius) => {
                let outer = (0..6).map(|step| {
                    Haversine.destination(middle, 30.0 + 60.0 * f64::from(step), *radius)
                });
                outer.chain([middle]).collect()
            }
            Self::Listed(_, places) => {
                places.iter().map(|&[north, east]| Point::new(east, north)).collect()
            }
        }
    }
}

/// The sensors at which `signal × (100 km / r) × exp(−r / 1,000 km)`, with some scatter, is above 1.
pub fn triggered(sensors: &[Point], stroke: Point, signal: f64, rng: &mut ChaCha8Rng) -> u32 {
    let triggers = |&sensor: &Point| {
        let distance = Haversine.distance(sensor, stroke).max(NEAREST);
        let ln_gain =
            SIGNAL_SIGMA * rng.sample::<f64, _>(StandardNormal) - distance / ATTENUATION_LENGTH;
        u32::from(signal * REFERENCE_DISTANCE / distance * ln_gain.exp() > 1.0)
    };
    sensors.iter().map(triggers).sum()
}

impl SettingValue for Sensors {
    const KIND: ValueKind = ValueKind::Path;

    fn from_text(text: &str) -> Result<Self> {
        if let Some(radius) = text.strip_prefix("ring:") {
            return LENGTH.parse_positive(radius).map(Self::Ring);
        }
        let Some(path) = named_file(text) else {
            return Err(Error::usage(format!("expected ring:RADIUS or file:PATH, found {text:?}"))
                .hint(
                    "write ring:120km, or name a table with the columns latitude and longitude",
                ));
        };
        let places = read_columns(
            path,
            [
                ("latitude", "degrees from -90 to 90", |degrees| degrees.abs() <= 90.0),
                ("longitude", "degrees from -180 to 180", |degrees| degrees.abs() <= 180.0),
            ],
        )?;
        Ok(Self::Listed(text.to_owned(), places))
    }

    fn stored(&self) -> serde_json::Value {
        match self {
            Self::Ring(radius) => format!("ring:{}km", radius / 1e3).into(),
            Self::Listed(name, _) => name.as_str().into(),
        }
    }
}
