//! A record as a shape.

use super::pulse::Pulse;
use super::shape::Shape;
use super::smoothing::{Smoothed, smooth};
use crate::diagnostic::error::{Error, Result};
use crate::support::numerics::highest;

/// A record as a shape, and what was done to make it one.
pub struct Trimmed {
    pub shape: Shape,
    /// The record's time at the shape's zero.
    pub onset: f64,
    pub baseline: f64,
    pub is_negative: bool,
    /// As a fraction of the peak, if the record was smoothed.
    pub noise_removed: Option<f64>,
}

/// Cuts a record's pre-trigger, and removes its baseline, its sign and its noise.
pub fn trim(times: &[f64], currents: &[f64]) -> Result<Trimmed> {
    let pulse = Pulse::find(times, currents)?;
    let smoothed = smooth(times, currents, &pulse);
    let noise_removed = smoothed.as_ref().map(|smoothed| smoothed.noise / pulse.height);
    let (baseline, onset, samples) = match smoothed {
        Some(smoothed) => from_smoothed(smoothed, &pulse, times[pulse.front.foot]),
        None => from_clean(times, currents, &pulse),
    };
    let after = samples.into_iter().filter(|sample| sample.0 > onset);
    let after = after.map(|(t, current)| (t - onset, pulse.sign * (current - baseline)));
    let (times, currents): (Vec<_>, Vec<_>) = [(0.0, 0.0)].into_iter().chain(after).unzip();
    let shape = Shape::from_samples(&times, &currents)
        .map_err(|error| Error::data("no-pulse", error.message()))?;
    Ok(Trimmed { shape, onset, baseline, is_negative: pulse.sign < 0.0, noise_removed })
}

/// The baseline, the onset, and pairs of a time and a current.
type Start = (f64, f64, Vec<(f64, f64)>);

fn from_clean(times: &[f64], currents: &[f64], pulse: &Pulse) -> Start {
    let is_partway_up = (0.0..0.25).contains(&(pulse.sign * currents[0] / pulse.height));
    let (baseline, onset) = if !(pulse.rises_at_once && is_partway_up) {
        let is_at_rest = |&fraction: &f64| fraction <= 1e-9;
        let last_at_rest = pulse.smoothed[..=pulse.front.foot].iter().rposition(is_at_rest);
        (pulse.baseline, times[last_at_rest.unwrap_or(0)])
    } else if currents[0] == 0.0 {
        (0.0, times[0])
    } else {
        // With no pre-trigger there is no sign of an offset: follow the front back to zero.
        let top = pulse.front.top;
        (0.0, times[0] - currents[0] * (times[top] - times[0]) / (currents[top] - currents[0]))
    };
    (baseline, onset, times.iter().copied().zip(currents.iter().copied()).collect())
}

/// The wave starts where the curve last is at its baseline, or else comes nearest to it, before
/// the `foot` of the front.
fn from_smoothed(Smoothed { times, values, noise }: Smoothed, pulse: &Pulse, foot: f64) -> Start {
    // With no pre-trigger, a start within the noise of zero is no sign of an offset.
    let baseline = match values[0] {
        _ if pulse.quiet >= 8 => pulse.baseline,
        first if first.abs() < 3.0 * noise => 0.0,
        first => first,
    };
    let height = |k: usize| pulse.sign * (values[k] - baseline);
    let lead = times.partition_point(|&t| t <= foot);
    let start =
        (0..lead).rfind(|&k| height(k) <= 0.0).unwrap_or_else(|| highest(lead, |k| -height(k)));
    // What is left of the offset there fades along the front, so that the wave begins with no jump.
    let top = times[highest(times.len(), height)];
    let offset = |t: f64| (values[start] - baseline) * ((top - t) / (top - times[start])).max(0.0);
    (
        baseline,
        times[start],
        times.iter().zip(&values).map(|(&t, value)| (t, value - offset(t))).collect(),
    )
}
