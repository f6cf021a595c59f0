//! The methods against populations whose truth is known. The strokes are drawn here, with nothing
//! from `simulate` or the speed table.

mod corrections;
mod coverage;
mod deconvolution;
mod small_samples;
mod storm_days;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use super::{Estimate, Inference, Settings, SpeedDistribution, Statistic, StrokeKind, Subject};
use crate::support::constants::SPEED_OF_LIGHT;
use crate::tally::{Group, Measure};

const MEAN_SPEED: f64 = 1.2e8;

struct Source(ChaCha8Rng);

impl Source {
    fn new(seed: u64) -> Self {
        Self(ChaCha8Rng::seed_from_u64(seed))
    }

    fn uniform(&mut self) -> f64 {
        self.0.random()
    }

    fn lognormal(&mut self, median: f64, sigma: f64) -> f64 {
        median * (sigma * self.0.sample::<f64, _>(StandardNormal)).exp()
    }

    /// What a network that is right on average reports, with this scatter of the logarithm in all.
    fn reported(&mut self, current: f64, sigma: f64) -> f64 {
        self.lognormal(current * (-0.5 * sigma * sigma).exp(), sigma)
    }

    /// Whether an efficiency of `logistic:10,0.3` lets this reported current through.
    fn detects(&mut self, current: f64) -> bool {
        self.uniform() < 1.0 / (1.0 + (10e3 / current).powf(1.0 / 0.3))
    }

    /// From the distribution that [`speeds`] describes.
    fn speed(&mut self, scatter: f64) -> f64 {
        let variance = (scatter * scatter).ln_1p();
        loop {
            let speed = self.lognormal(MEAN_SPEED * (-0.5 * variance).exp(), variance.sqrt());
            if (0.05..1.0).contains(&(speed / SPEED_OF_LIGHT)) {
                return speed;
            }
        }
    }
}

fn speeds(scatter: f64) -> SpeedDistribution {
    SpeedDistribution::lognormal(MEAN_SPEED, scatter * MEAN_SPEED).unwrap()
}

fn group(measure: Measure, values: impl IntoIterator<Item = f64>) -> Group {
    let mut group = Group::default();
    *group.tally_mut(measure) = values.into_iter().collect();
    group
}

fn cigre(source: &mut Source) -> f64 {
    let score = source.lognormal(1.0, 1.0).ln();
    (61.1e3 * (1.33 * score).exp()).min(33.3e3 * (0.605 * score).exp())
}

fn two_peaks(source: &mut Source) -> f64 {
    if source.uniform() < 0.6 { source.lognormal(6e3, 0.4) } else { source.lognormal(35e3, 0.55) }
}

type Shape = fn(&mut Source) -> f64;

/// Each shape with its median, q95, q99 and fraction above 100 kA, from SciPy.
const SHAPES: [(Shape, [f64; 4]); 2] = [
    (cigre, [33_300.0, 90_080.0, 136_047.0, 0.034_57]),
    (two_peaks, [8_779.0, 65_894.0, 102_856.0, 0.01126]),
];
const CHECKED: [Statistic; 4] =
    [Statistic::MEDIAN, Statistic::Q95, Statistic::Q99, Statistic::Above(100e3)];

/// The standard deviation of `ln v` for the default speeds.
const SPEED_SIGMA: f64 = 0.117;

fn recommended(inference: &Inference, group: &Group) -> Estimate {
    let rows = inference.rows(Subject::new(group, StrokeKind::default()));
    rows.into_iter().find(|row| row.recommended).unwrap()
}

/// The estimate's [`CHECKED`] statistics.
fn checked(estimate: &Estimate) -> [f64; 4] {
    CHECKED.map(|statistic| estimate.currents.statistics.get(statistic).unwrap())
}

fn estimates(settings: &Settings, group: &Group) -> Vec<Estimate> {
    Inference::new(settings).unwrap().rows(Subject::new(group, StrokeKind::default()))
}
