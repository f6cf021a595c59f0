//! A count of events that come in storms, and its 95 % interval.

use crate::tally::DayCounts;

const Z: f64 = 1.959_964;

/// Over fewer days than this, their mean is too uncertain to measure their scatter from.
const LEAST_DAYS: f64 = 30.0;

/// A count, with its variance over its mean: 1 for events that come one by one, and about the size
/// of a storm day for those that do not.
#[derive(Debug, Clone, Copy)]
pub struct Clustered {
    pub count: f64,
    pub dispersion: f64,
}

/// A value with its 95 % limits.
#[derive(Debug, Clone, Copy)]
pub struct Rate {
    pub value: f64,
    pub low: f64,
    pub high: f64,
}

impl Clustered {
    /// From the counts of `units` independent days or blocks, of which the empty ones may be left out.
    pub fn of(counts: impl Iterator<Item = u64> + Clone, units: f64) -> Self {
        let count = counts.clone().sum::<u64>() as f64;
        let powers =
            |power: i32| counts.clone().map(|count| (count as f64).powi(power)).sum::<f64>();
        let squares = powers(2);
        let variance = if units < LEAST_DAYS {
            squares
        } else {
            (squares - count * count / units) * units / (units - 1.0)
        };
        // A few large days make most of the variance, and so leave it uncertain. This is about the
        // square of Student's t over z, for Satterthwaite's degrees of freedom.
        let doubt = 1.0 + 2.4 * powers(4) / squares.powi(2).max(1.0);
        let excess = (variance / count - 1.0).max(0.0);
        Self { count, dispersion: 1.0 + excess * doubt }
    }

    pub fn of_days(counts: &DayCounts, days: f64) -> Self {
        Self::of(counts.iter().map(|(_, count)| count), days)
    }

    /// The gamma interval of Fay and Feuer (1997), which is Poisson's for a dispersion of 1.
    ///
    /// The upper limit allows for one more day, of the usual size or `least_day`.
    pub fn rate(self, least_day: f64) -> Rate {
        let Self { count, dispersion } = self;
        let (variance, day) = (count * dispersion, dispersion.max(least_day));
        let low = if count > 0.0 { gamma_quantile(count, variance, -Z) } else { 0.0 };
        // The approximation is 0.6 % short where nothing was counted.
        let high = gamma_quantile(count + day, variance + day * day, Z).max(-(0.025f64.ln()) * day);
        Rate { value: count, low, high }
    }
}

/// Of the gamma distribution with this mean and variance, by Wilson and Hilferty's cube root.
fn gamma_quantile(mean: f64, variance: f64, z_score: f64) -> f64 {
    let ninth = variance / (9.0 * mean * mean);
    mean * (1.0 - ninth + z_score * ninth.sqrt()).max(0.0).powi(3)
}

impl Rate {
    pub fn times(self, factor: f64) -> Self {
        Self { value: self.value * factor, low: self.low * factor, high: self.high * factor }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lone_events_get_poissons_limits() {
        // Garwood's limits: half the χ² quantiles for 2n and 2n + 2 degrees of freedom.
        for (events, low, high) in [(0, 0.0, 3.689), (10, 4.795, 18.390), (100, 81.364, 121.627)] {
            let rate = Clustered::of(std::iter::repeat_n(1, events), 1e6).rate(1.0);
            assert!(
                (rate.low - low).abs() <= 2e-3 * low && (rate.high / high - 1.0).abs() < 2e-3,
                "{rate:?}"
            );
        }
    }
}
