//! What inference gives back: one [`Estimate`] for each row of a report.

use std::sync::Arc;

use super::distribution::Distribution;
use super::figures::{CURVE_CURRENTS, Figures};
use super::method::Method;
use crate::stroke::ModelKind;

/// One method's result for one group and model.
#[derive(Debug, Clone)]
pub struct Estimate {
    pub method: Method,
    /// `reported` rests on no model.
    pub model: Option<ModelKind>,
    pub strokes: u64,
    /// Whether this is the group's row to quote.
    pub recommended: bool,
    pub note: Option<String>,
    pub currents: Described,
    /// The mean and standard deviation of the fields at 100 km.
    pub fields: Arc<Described>,
    pub curve: Option<Curve>,
    /// The 95 % interval of the curve, on the row to quote.
    pub band: Option<[Curve; 2]>,
    pub diagnostics: Option<Box<Diagnostics>>,
}

/// Figures, with their 95 % intervals if those were asked for.
#[derive(Debug, Clone)]
pub struct Described {
    pub figures: Figures,
    pub intervals: Option<Box<Intervals>>,
}

#[derive(Debug, Clone)]
pub struct Intervals {
    pub low: Figures,
    pub high: Figures,
    /// Half the width that each of [`ErrorSource::ALL`] would give alone, for the headline figures.
    pub margins: [Figures; 3],
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ErrorSource {
    Sampling,
    Speed,
    Calibration,
}

impl ErrorSource {
    pub const ALL: [Self; 3] = [Self::Sampling, Self::Speed, Self::Calibration];

    pub fn name(self) -> &'static str {
        match self {
            Self::Sampling => "sampling",
            Self::Speed => "speed",
            Self::Calibration => "calibration",
        }
    }
}

/// How far the methods that fit a log-normal can be trusted.
#[derive(Debug, Clone)]
pub struct Diagnostics {
    /// Kolmogorov's distance between the fields and their log-normal law.
    pub distance: Option<f64>,
    /// The fitted share of all strokes that is below the detection threshold.
    pub undetected: Option<f64>,
    /// The standard errors of the headline figures that come from the finite number of draws.
    pub draw_errors: Option<Figures>,
}

/// The shares above [`CURVE_CURRENTS`], in single precision because every row keeps one.
#[derive(Debug, Clone)]
pub struct Curve(Box<[f32]>);

impl Curve {
    pub(super) fn new(shares: impl Iterator<Item = Option<f64>>) -> Option<Self> {
        let mut kept = Vec::with_capacity(CURVE_CURRENTS.len());
        for share in shares {
            kept.push(share? as f32);
        }
        Some(Self(kept.into()))
    }

    pub(super) fn of(distribution: &Distribution) -> Option<Self> {
        Self::new(CURVE_CURRENTS.iter().map(|&current| distribution.share_above(current)))
    }

    /// Each current, in A, with the share of strokes above it.
    pub fn points(&self) -> impl Iterator<Item = (f64, f64)> + Clone {
        CURVE_CURRENTS.into_iter().zip(self.0.iter().map(|&share| f64::from(share)))
    }
}
