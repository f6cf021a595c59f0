//! A sampled record, in amperes, joined by monotone cubics (Fritsch and Butland 1984).
//!
//! The curve has a continuous slope and never overshoots, so its peak is the largest sample.

use super::function::{Function, Jet, Outline};
use super::settings::{Arguments, Dimension};
use crate::diagnostic::error::{Error, Result};

#[derive(Debug)]
pub struct Sampled {
    times: Vec<f64>,
    currents: Vec<f64>,
    slopes: Vec<f64>,
}

/// Checks that there are `least` samples or more, all finite, with time running forwards.
pub fn check_samples(times: &[f64], values: &[f64], least: usize) -> Result<()> {
    let damaged = |facts: String| Error::data("damaged-record", facts);
    let found = times.len();
    if found != values.len() {
        return Err(Error::usage(format!("found {found} times for {} values", values.len())));
    }
    if found < least {
        let facts = format!("too few points: found {found}, need {least} or more");
        return Err(Error::data("too-few-samples", facts));
    }
    let is_sane = |number: f64| number.abs() < 1e30;
    if let Some(k) = (0..found).find(|&k| !is_sane(times[k]) || !is_sane(values[k])) {
        return Err(damaged(format!("sample {} is not finite, or is absurdly large", k + 1))
            .detail(format!("found {:e} at {:e} s", values[k], times[k])));
    }
    match times.windows(2).position(|pair| pair[1] - pair[0] < 1e-18) {
        Some(k) => Err(damaged(format!("time does not advance at sample {}", k + 2))
            .detail(format!("{:e} s follows {:e} s", times[k + 1], times[k]))),
        None => Ok(()),
    }
}

impl Sampled {
    pub fn read(arguments: &mut Arguments) -> Result<Self> {
        let times = arguments.samples("t", Dimension::Time)?;
        Self::new(times, arguments.samples("i", Dimension::Current)?)
    }

    pub fn new(times: Vec<f64>, currents: Vec<f64>) -> Result<Self> {
        check_samples(&times, &currents, 3)?;
        if times[0] != 0.0 || currents[0] != 0.0 {
            let facts = "the first sample must be the onset: no current, at time zero";
            return Err(Error::data("damaged-record", facts)
                .detail(format!("found {} A at {:e} s", currents[0], times[0])));
        }
        let step = |k: usize| times[k + 1] - times[k];
        let chord = |k: usize| (currents[k + 1] - currents[k]) / step(k);
        let inner = |k: usize| {
            let (before, after) = (2.0 * step(k) + step(k - 1), step(k) + 2.0 * step(k - 1));
            let is_monotone = chord(k - 1) * chord(k) > 0.0;
            if is_monotone {
                (before + after) / (before / chord(k - 1) + after / chord(k))
            } else {
                0.0
            }
        };
        let outer = |k: usize, next: usize| {
            let parabola = chord(k) + (chord(k) - chord(next)) * step(k) / (step(k) + step(next));
            parabola.clamp((3.0 * chord(k)).min(0.0), (3.0 * chord(k)).max(0.0))
        };
        let last = times.len() - 1;
        let slopes = std::iter::once(outer(0, 1))
            .chain((1..last).map(inner))
            .chain([outer(last - 1, last - 2)])
            .collect();
        Ok(Self { times, currents, slopes })
    }

    fn end(&self) -> f64 {
        self.times[self.times.len() - 1]
    }
}

impl Function for Sampled {
    fn jet(&self, t: f64) -> Jet {
        if t > self.end() {
            return Jet::default();
        }
        let k = self.times.partition_point(|&time| time <= t).min(self.times.len() - 1) - 1;
        let step = self.times[k + 1] - self.times[k];
        let chord = (self.currents[k + 1] - self.currents[k]) / step;
        let (first, second) = (self.slopes[k], self.slopes[k + 1]);
        let (square, cube) = (3.0 * chord - 2.0 * first - second, first + second - 2.0 * chord);
        let x = (t - self.times[k]) / step;
        Jet {
            value: self.currents[k] + step * x * (first + x * (square + x * cube)),
            slope: first + x * (2.0 * square + 3.0 * x * cube),
            curvature: (2.0 * square + 6.0 * x * cube) / step,
        }
    }

    fn outline(&self) -> Outline {
        Outline { fastest: self.times[1], landmarks: self.times.clone(), end: self.end() }
    }

    fn last_sample(&self) -> Option<f64> {
        Some(self.end())
    }
}
