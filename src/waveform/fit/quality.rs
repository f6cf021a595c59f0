//! The reasons not to trust a fit.

use std::fmt;

use super::Fit;
use super::points::{Points, Scaled};
use super::solver::Solution;
use crate::waveform::pulse::Pulse;

// Shares of the peak, beyond what the noise explains.
const MOST_RMS_MISFIT: f64 = 0.03;
const MOST_LOCAL_MISFIT: f64 = 0.1;

const MOST_CHARGE_BEYOND: f64 = 0.25;
const LEAST_FRONT_STEPS: usize = 4;

/// Noise never rests on its highest value for this many samples.
const CLIPPED_RUN: usize = 20;

/// A reason not to trust a fit. Its text says what to do.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum FitWarning {
    /// The solver was still improving the fit when it stopped.
    NotConverged,
    /// The function cannot follow the record.
    PoorFit {
        /// The RMS residual beyond the noise, as a share of the peak.
        rms: f64,
        /// The largest smoothed residual, as a share of the peak.
        largest: f64,
    },
    /// This share of the fitted charge flows after the record's end.
    TailExtrapolated(f64),
    /// After the record's end, the fitted current climbs again or goes below zero.
    WildTail,
    /// The front spans only this many sampling steps.
    FrontUnresolved(usize),
    /// The record rests on its largest value, as a saturated recorder does.
    Clipped,
}

impl fmt::Display for FitWarning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::NotConverged => f.write_str(
                "the fit did not converge, so its constants are not the best ones; try fewer terms \
                 or another seed",
            ),
            Self::PoorFit { rms, largest } => write!(
                f,
                "the fit is poor: it misses the record by {:.1} % of the peak (RMS, beyond the \
                 noise) and by {:.0} % at worst; try more terms or another function",
                100.0 * rms,
                100.0 * largest
            ),
            Self::TailExtrapolated(share) => write!(
                f,
                "{:.0} % of the fitted charge flows after the record's end, so the charge and \
                 whatever else depends on the tail are extrapolated",
                100.0 * share
            ),
            Self::WildTail => f.write_str(
                "after the record's end the fitted current climbs again or goes below zero; use \
                 it only within the record, or try fewer terms",
            ),
            Self::FrontUnresolved(steps) => write!(
                f,
                "the front spans only {steps} of the record's steps, too few to give its time or \
                 its steepness"
            ),
            Self::Clipped => f.write_str(
                "the record rests on its largest value; if the recorder saturated, the true peak \
                 is higher",
            ),
        }
    }
}

pub fn warnings(
    fit: &Fit,
    solution: &Solution,
    pulse: &Pulse,
    record: &Scaled,
    points: &Points,
) -> Vec<FitWarning> {
    let fitted = |t: f64| (fit.value(record.origin + t) - record.baseline) / record.unit;
    let misfit = |k: usize| {
        (fitted(points.times[k]) - points.values[k]).abs() - 4.0 * record.noise / points.weights[k]
    };
    // The function could also stray between the samples.
    let top = fitted(fit.onset + fit.shape.peak_time() - record.origin);
    let highest = record.values.iter().copied().fold(f64::MIN, f64::max);
    let largest = (0..points.len()).map(misfit).fold(top - highest, f64::max).max(0.0);
    let rms = (fit.rms_error.powi(2) - record.noise.powi(2)).max(0.0).sqrt();

    let end = record.origin + record.times[record.times.len() - 1] - fit.onset;
    let beyond = 1.0 - fit.shape.charge(end) / fit.shape.charge(f64::INFINITY);
    let steps = pulse.front.top - pulse.front.foot;
    let rests = record.values.split(|&value| value != highest).any(|run| run.len() >= CLIPPED_RUN);
    let checks = [
        (!solution.converged, FitWarning::NotConverged),
        (
            rms > MOST_RMS_MISFIT || largest > MOST_LOCAL_MISFIT,
            FitWarning::PoorFit { rms, largest },
        ),
        (rests && record.noise > 1e-3, FitWarning::Clipped),
        (steps < LEAST_FRONT_STEPS, FitWarning::FrontUnresolved(steps)),
        (!solution.decays, FitWarning::WildTail),
        (
            solution.decays && (MOST_CHARGE_BEYOND..=1.0).contains(&beyond),
            FitWarning::TailExtrapolated(beyond),
        ),
    ];
    checks.into_iter().filter_map(|(holds, warning)| holds.then_some(warning)).collect()
}
