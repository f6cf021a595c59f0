//! Where a stroke begins in a record, and the level that it begins from.

use statrs::statistics::Statistics;

use crate::diagnostic::error::{Error, Result};
use crate::physics::waveform::sampled::check_samples;
use crate::support::numerics::quantile;

/// The stroke is surely under way once the field has gone this fraction of the way to its extreme.
const UNDER_WAY: f64 = 0.4;

/// Up to this fraction of its height, a rise is taken to grow as `t²`.
const FOOT: f64 = 0.7;

/// A normal distribution's standard deviation over its median absolute deviation.
const SD_PER_MAD: f64 = 1.4826;

/// Among ten million samples of noise, hardly one strays this many standard deviations.
const BEYOND_NOISE: f64 = 6.0;

/// The search settles in two or three rounds, unless the record has no quiet start.
const MOST_ROUNDS: usize = 40;

/// The start of a stroke in a record of any field quantity.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Onset {
    /// When the field leaves its baseline, on the record's time axis.
    pub time: f64,
    /// The record's level before that.
    pub baseline: f64,
}

impl Onset {
    /// Finds the onset: the last sample before the stroke's rise that is within the noise of the
    /// baseline, or a time before the next one if the rise points to that.
    ///
    /// # Errors
    /// If the samples are not finite and in order, or nothing stands out from the noise.
    pub fn find(times: &[f64], values: &[f64]) -> Result<Self> {
        check_samples(times, values, 3)?;
        let rough = median(values[..3].iter().copied());
        let height = values.iter().map(|value| (value - rough).abs()).fold(0.0, f64::max);
        let is_under_way = |value: &f64| (value - rough).abs() >= UNDER_WAY * height;
        let mut onset = values.iter().position(is_under_way).unwrap_or(0);
        let sign = (values[onset] - rough).signum();
        if height <= BEYOND_NOISE * sample_noise(values) {
            let facts = "found no stroke: the field never rises clear of its noise";
            return Err(Error::data("no-pulse", facts).hint("check `channel`, or give `onset`"));
        }

        // The baseline is judged from what precedes the onset, and the onset from the baseline.
        for _ in 0..MOST_ROUNDS {
            let quiet = &values[..onset.div_ceil(2).max(1)];
            let level = median(quiet.iter().copied());
            let noise = SD_PER_MAD * median(quiet.iter().map(|value| (value - level).abs()));
            let is_quiet = |value: &f64| sign * (value - level) <= noise;
            match values[..=onset].iter().rposition(is_quiet) {
                Some(earlier) if earlier < onset => onset = earlier,
                _ => break,
            }
        }
        let on_sample = Self::at(times[onset], times, values)?;
        let rise = |value: &f64| sign * (value - on_sample.baseline);
        let time = match (&times[onset..], &values[onset..]) {
            // Only the foot of a rise is a parabola.
            (&[quiet, first, second, ..], [_, low, high, ..]) if rise(high) < FOOT * height => {
                foot_of_parabola((first, rise(low)), (second, rise(high))).max(quiet)
            }
            _ => on_sample.time,
        };
        Ok(Self { time, ..on_sample })
    }

    /// The onset at a known time. The baseline is the mean of the samples up to then. Where that
    /// is one sample or none, it is the first sample, or zero if that is within the noise of zero.
    ///
    /// # Errors
    /// If the samples are not finite and in order.
    pub fn at(time: f64, times: &[f64], values: &[f64]) -> Result<Self> {
        check_samples(times, values, 3)?;
        let baseline = match &values[..times.partition_point(|&sample| sample <= time)] {
            [] | [_] if values[0].abs() <= 3.0 * sample_noise(values) => 0.0,
            [] | [_] => values[0],
            before => before.mean(),
        };
        Ok(Self { time, baseline })
    }
}

/// Where a rise as `t²` through two points begins. Most currents start so, and BG's peak moves by
/// about 1 % for each 10 ns of error in the onset.
fn foot_of_parabola((first, low): (f64, f64), (second, high): (f64, f64)) -> f64 {
    if 0.0 < low && low < high {
        first - (second - first) * low.sqrt() / (high.sqrt() - low.sqrt())
    } else {
        f64::NEG_INFINITY
    }
}

/// The standard deviation of white noise, from second differences, in which a smooth wave cancels.
fn sample_noise(values: &[f64]) -> f64 {
    let bends = values.windows(3).map(|y| (y[0] - 2.0 * y[1] + y[2]).abs());
    SD_PER_MAD * median(bends) / 6f64.sqrt()
}

fn median(values: impl Iterator<Item = f64>) -> f64 {
    quantile(&mut Vec::from_iter(values), 0.5)
}
