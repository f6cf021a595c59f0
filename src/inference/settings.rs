//! Everything that decides how currents are inferred from a summary.

use std::fmt;
use std::ops::RangeInclusive;
use std::str::FromStr;

use rayon::prelude::*;

use super::method::Method;
use super::speed::{SpeedDistribution, check_speed};
use super::speed_table::SpeedTable;
use crate::constants::{REFERENCE_DISTANCE, far_field_constant};
use crate::error::{Error, Result};
use crate::stroke::{Model, PeakFactor};
use crate::units::{CURRENT, FIELD};
use crate::waveform::Shape;

pub const DEFAULT_DRAWS: u64 = 100_000;
pub const DEFAULT_SEED: u64 = 2004;
const DRAWS: RangeInclusive<u64> = 100..=1_000_000_000;
const MOST_THRESHOLDS: usize = 200;

/// The Pearson correlation that every method obeys.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Correlation {
    /// Between peak current and speed. At zero, the paper's assumption and the default, the
    /// currents are narrower than the fields.
    CurrentSpeed(f64),
    /// Between field peak and speed. At zero the currents are wider than the fields.
    FieldSpeed(f64),
}

impl Correlation {
    /// The name of its flag, and its value.
    pub(crate) fn flag(self) -> (&'static str, f64) {
        match self {
            Self::CurrentSpeed(rho) => ("rho-iv", rho),
            Self::FieldSpeed(rho) => ("rho-ev", rho),
        }
    }

    pub(crate) fn checked(self) -> Result<Self> {
        match self.flag() {
            (_, rho) if (-1.0..=1.0).contains(&rho) => Ok(self),
            (flag, rho) => {
                Err(Error::usage(format!("expected a correlation from -1 to 1, found {rho}"))
                    .hint(format!("write a Pearson correlation, such as --{flag} -0.3")))
            }
        }
    }
}

impl fmt::Display for Correlation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let subject = match self {
            Self::CurrentSpeed(_) => "Current and speed",
            Self::FieldSpeed(_) => "Field and speed",
        };
        match self.flag() {
            (flag, 0.0) => write!(f, "{subject} are independent (--{flag} 0)"),
            (flag, rho) => write!(f, "{subject} have a correlation of {rho} (--{flag})"),
        }
    }
}

/// The level above which a network detects every stroke.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum DetectionThreshold {
    /// The current that the network would report, in A.
    Current(f64),
    /// The field at 100 km, in V/m.
    Field(f64),
}

impl DetectionThreshold {
    /// The field at 100 km, in V/m.
    pub(crate) fn field(self, calibration_speed: f64) -> f64 {
        match self {
            Self::Current(current) => {
                current * (calibration_speed / far_field_constant(REFERENCE_DISTANCE))
            }
            Self::Field(field) => field,
        }
    }
}

impl FromStr for DetectionThreshold {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let as_field = |_| FIELD.parse_positive(text).map(Self::Field);
        CURRENT.parse_positive(text).map(Self::Current).or_else(as_field).map_err(|_| {
            Error::usage(format!("expected a current or a field above zero, found {text:?}"))
                .hint("write a reported current (5 or 5kA) or a field at 100 km (1.5V/m)")
        })
    }
}

impl fmt::Display for DetectionThreshold {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Current(current) => write!(f, "{} kA", current / 1e3),
            Self::Field(field) => write!(f, "{field} V/m"),
        }
    }
}

/// The assumptions and methods behind a [`Report`](crate::Report), in SI units.
///
/// The values are checked when a report is made.
///
/// ```
/// use fulmen::{Correlation, Settings};
///
/// let settings = Settings::default()
///     .speed("lognormal:1.2e8,3e7".parse()?)
///     .correlation(Correlation::CurrentSpeed(0.2))
///     .intervals(true);
/// # Ok::<(), fulmen::Error>(())
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct Settings {
    pub(crate) speed: SpeedDistribution,
    pub(crate) correlation: Correlation,
    pub(crate) calibration_speed: Option<f64>,
    pub(crate) models: Vec<Model>,
    pub(crate) shape: Shape,
    pub(crate) methods: Option<Vec<Method>>,
    pub(crate) draws: u64,
    pub(crate) seed: u64,
    pub(crate) thresholds: Vec<f64>,
    pub(crate) detection_threshold: Option<DetectionThreshold>,
    pub(crate) intervals: bool,
    pub(crate) speed_samples: Option<u64>,
    pub(crate) calibration_error: Option<f64>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            speed: SpeedDistribution::default(),
            correlation: Correlation::CurrentSpeed(0.0),
            calibration_speed: None,
            models: vec![Model::default()],
            shape: "nucci-1990".parse().expect("the shape is in the catalogue"),
            methods: None,
            draws: DEFAULT_DRAWS,
            seed: DEFAULT_SEED,
            thresholds: vec![3e3, 5e3, 10e3, 16e3, 100e3, 150e3, 200e3],
            detection_threshold: None,
            intervals: false,
            speed_samples: None,
            calibration_error: None,
        }
    }
}

impl Settings {
    /// The distribution of the return-stroke speed; `willett-1989` by default.
    pub fn speed(self, speed: SpeedDistribution) -> Self {
        Self { speed, ..self }
    }

    /// By default, current and speed are independent.
    pub fn correlation(self, correlation: Correlation) -> Self {
        Self { correlation, ..self }
    }

    /// The speed with which the network turned fields into currents. Without it, the network is
    /// taken as right on average.
    pub fn calibration_speed(self, speed: f64) -> Self {
        Self { calibration_speed: Some(speed), ..self }
    }

    /// The return-stroke models, each with rows of its own; TL by default.
    pub fn models(self, models: impl IntoIterator<Item = Model>) -> Self {
        Self { models: models.into_iter().collect(), ..self }
    }

    /// The current's shape, which every model but TL needs; `nucci-1990` by default.
    pub fn shape(self, shape: Shape) -> Self {
        Self { shape, ..self }
    }

    /// By default, every method that applies.
    pub fn methods(self, methods: impl IntoIterator<Item = Method>) -> Self {
        let mut methods: Vec<Method> = methods.into_iter().collect();
        methods.sort_unstable();
        methods.dedup();
        Self { methods: Some(methods), ..self }
    }

    /// The pairs that `monte-carlo` draws; 100,000 by default.
    pub fn draws(self, draws: u64) -> Self {
        Self { draws, ..self }
    }

    /// The seed of every random draw.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// The currents, in A, above which the share of strokes is given.
    pub fn thresholds(self, thresholds: impl IntoIterator<Item = f64>) -> Self {
        let mut thresholds: Vec<f64> = thresholds.into_iter().collect();
        thresholds.sort_by(f64::total_cmp);
        thresholds.dedup_by(|a, b| (*a / 1e3) as f32 == (*b / 1e3) as f32);
        Self { thresholds, ..self }
    }

    /// Makes `lognormal` and `monte-carlo` allow for the strokes that the network missed.
    pub fn detection_threshold(self, threshold: DetectionThreshold) -> Self {
        Self { detection_threshold: Some(threshold), ..self }
    }

    /// Whether each figure gets a 95 % interval.
    pub fn intervals(self, intervals: bool) -> Self {
        Self { intervals, ..self }
    }

    /// How many measured speeds the speed distribution rests on, for the intervals.
    pub fn speed_samples(self, count: u64) -> Self {
        Self { speed_samples: Some(count), ..self }
    }

    /// One standard deviation of the network's calibration, for the intervals: 0.1 is 10 %.
    pub fn calibration_error(self, share: f64) -> Self {
        Self { calibration_error: Some(share), ..self }
    }

    /// The number of speeds behind a distribution that is not taken as exact.
    pub(crate) fn speeds_measured(&self) -> Option<u64> {
        self.speed_samples.or(self.speed.samples()).filter(|_| self.speed.only_speed().is_none())
    }

    pub(crate) fn runs(&self, method: Method) -> bool {
        self.methods.as_ref().is_none_or(|methods| methods.contains(&method))
    }

    pub(crate) fn speed_tables(&self) -> Result<Vec<(Model, SpeedTable)>> {
        let tabulate = |model: &Model| {
            Ok((*model, SpeedTable::new(&self.speed, &PeakFactor::new(model, &self.shape)?)))
        };
        self.models.par_iter().map(tabulate).collect::<Vec<_>>().into_iter().collect()
    }

    pub(crate) fn check(&self) -> Result<()> {
        self.correlation.checked()?;
        self.calibration_speed.map(|speed| check_speed("calibration speed", speed)).transpose()?;
        let refuse = |message: String| Err(Error::usage(message));
        if self.models.is_empty() || self.methods.as_ref().is_some_and(Vec::is_empty) {
            return refuse("expected at least one model and one method".to_owned());
        }
        for (index, model) in self.models.iter().enumerate() {
            if self.models[..index].iter().any(|earlier| earlier.kind() == model.kind()) {
                return Err(Error::usage(format!("the {} model is listed twice", model.kind()))
                    .hint("a report tells its models apart by name; make one for each variant"));
            }
        }
        if !DRAWS.contains(&self.draws) {
            return refuse(format!("expected 100 to 1,000,000,000 draws, found {}", self.draws));
        }
        if self.thresholds.len() > MOST_THRESHOLDS {
            return Err(Error::usage(format!("expected at most {MOST_THRESHOLDS} thresholds"))
                .hint("--curves gives the whole exceedance curve"));
        }
        if let Some(bad) = self.thresholds.iter().find(|current| !(1e-3..=1e9).contains(*current)) {
            return refuse(format!("expected thresholds from 1 mA to 1 GA, found {bad:e} A"));
        }
        if let Some(threshold) = self.detection_threshold {
            if !(threshold.field(1e8) > 0.0 && threshold.field(1e8).is_finite()) {
                return refuse(format!(
                    "expected a detection threshold above zero, found {threshold}"
                ));
            }
            if !self.runs(Method::Lognormal) && !self.runs(Method::MonteCarlo) {
                return Err(Error::usage("none of these methods can use a detection threshold")
                    .hint("add lognormal or monte-carlo to --methods"));
            }
        }
        if let Some(count) = self.speed_samples {
            if count < 2 {
                return refuse(format!("expected 2 or more speed samples, found {count}"));
            }
            if self.speed.only_speed().is_some() {
                return Err(Error::usage("a fixed speed has no scatter to take an error from")
                    .hint("drop --speed-samples, or give --speed lognormal:MEAN,SD"));
            }
        }
        match self.calibration_error {
            Some(share) if !(0.0..=1.0).contains(&share) => refuse(format!(
                "expected a calibration error from 0 to 100 %, found {} %",
                100.0 * share
            )),
            _ => Ok(()),
        }
    }
}
