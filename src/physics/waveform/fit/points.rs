//! The record in the fit's own units, and the points that stand for it.

use crate::physics::waveform::pulse::Pulse;

/// A record as a positive pulse of height 1, with time zero at the foot of its front.
pub struct Scaled {
    pub times: Vec<f64>,
    pub values: Vec<f64>,
    pub noise: f64,
    /// The record's time at zero.
    pub origin: f64,
    /// The record's value at zero, and its signed change from there to 1, A.
    pub baseline: f64,
    pub unit: f64,
}

impl Scaled {
    pub fn new(pulse: &Pulse, times: &[f64], currents: &[f64], baseline: f64) -> Self {
        let (origin, unit) = (times[pulse.front.foot], pulse.sign * pulse.height);
        Self {
            times: times.iter().map(|t| t - origin).collect(),
            values: currents.iter().map(|current| (current - baseline) / unit).collect(),
            noise: pulse.noise / pulse.height,
            origin,
            baseline,
            unit,
        }
    }
}

/// Means of neighbouring samples. With these weights, least squares on the means has very nearly
/// the same answer as on the samples, at a cost that does not grow with the record.
#[derive(Default)]
pub struct Points {
    pub times: Vec<f64>,
    pub values: Vec<f64>,
    /// The square root of the number of samples in each mean.
    pub weights: Vec<f64>,
    /// How many samples there are in all.
    pub samples: usize,
}

impl Points {
    /// About `count` bins, which widen with their distance from the front. Lundengård et al. found
    /// even spacing unsatisfactory, and random points erratic.
    pub fn binned(record: &Scaled, front: f64, count: usize) -> Self {
        let stretch = |t: f64| match t / front {
            early @ ..0.0 => -(-early).ln_1p(),
            late @ 1.0.. => 1.0 + late.ln(),
            rising => rising,
        };
        let Scaled { times, values, .. } = record;
        let width = (stretch(times[times.len() - 1]) - stretch(times[0])) / count as f64;
        let mut points = Self { samples: times.len(), ..Self::default() };
        let mut start = 0;
        while start < times.len() {
            let edge = stretch(times[start]) + if times.len() > count { width } else { 0.0 };
            let size = times[start..].partition_point(|&t| stretch(t) < edge).max(1);
            let mean = |all: &[f64]| all[start..][..size].iter().sum::<f64>() / size as f64;
            points.times.push(mean(times));
            points.values.push(mean(values));
            points.weights.push((size as f64).sqrt());
            start += size;
        }
        points
    }

    /// Adds a point of such weight that a fit goes through it.
    pub fn pin(&mut self, time: f64, value: f64) {
        let index = self.times.partition_point(|&t| t < time);
        self.times.insert(index, time);
        self.values.insert(index, value);
        self.weights.insert(index, 100.0 * (self.samples as f64).sqrt());
    }

    pub fn len(&self) -> usize {
        self.times.len()
    }
}
