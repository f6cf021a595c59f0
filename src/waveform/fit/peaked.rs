//! The AEF and the NCBC as the solver sees them.
//!
//! The paper sets the peaks by hand and fits each interval alone. Here the peaks' times and
//! heights are fitted with everything else. The weights need no constraint, because a rising curve
//! stays at 1 until the last peak and then follows the first decay, and each further decay enters
//! as its difference from the first.

use super::model::{Draw, Guide, Model, Written};
use crate::waveform::aef::{DECAYING_EXPONENTS, log_power_exponential};
use crate::waveform::settings::{Dimension, Setting};

/// The constants are the lengths of the rising intervals, then every interval's exponents.
pub struct Peaked {
    guide: Guide,
    /// The number of terms in each rise, then in the decay.
    counts: Vec<usize>,
    /// The times of the record's peaks and shoulders, the most marked first.
    peaks: Vec<f64>,
    is_ncbc: bool,
}

impl Peaked {
    pub fn ncbc(guide: Guide, decays: usize) -> Self {
        Self { guide, counts: vec![1, decays], peaks: vec![guide.peak], is_ncbc: true }
    }

    pub fn aef(guide: Guide, counts: &[usize], peaks: Vec<f64>) -> Self {
        let counts =
            if let &[each] = counts { vec![each; peaks.len() + 1] } else { counts.to_vec() };
        Self { guide, counts, peaks, is_ncbc: false }
    }

    fn rises(&self) -> usize {
        self.counts.len() - 1
    }

    /// The values of each interval in turn.
    fn by_interval<'a>(&self, mut values: &'a [f64]) -> Vec<&'a [f64]> {
        let take = |&count: &usize| values.split_off(..count.min(values.len())).unwrap_or_default();
        self.counts.iter().map(take).collect()
    }
}

/// The power exponential with each exponent, from its logarithms for the exponent 1.
fn power_exponentials(exponents: &[f64], logs: &[f64]) -> Vec<Vec<f64>> {
    exponents.iter().map(|b| logs.iter().map(|log| (b * log).exp()).collect()).collect()
}

impl Model for Peaked {
    fn bounds(&self) -> Vec<(f64, f64)> {
        let Guide { front, peak, end, slowest, .. } = self.guide;
        let gentlest = (peak / slowest).max(*DECAYING_EXPONENTS.start());
        let rising_terms = self.counts[..self.rises()].iter().sum();
        let mut bounds = vec![(front / 50.0, end + 50.0 * front); self.rises()];
        bounds.extend(vec![(1.0, 5000.0); rising_terms]);
        bounds.extend(vec![(gentlest, 5000.0); self.counts[self.rises()]]);
        bounds
    }

    fn lead(&self) -> (f64, f64) {
        (0.05, 2.0)
    }

    fn start(&self, lead: f64, draw: &mut Draw) -> Vec<f64> {
        let Guide { front, peak, half, .. } = self.guide;
        let mut peaks: Vec<f64> = (0..self.rises())
            .map(|rank| match self.peaks.get(rank) {
                Some(time) if draw.chance(0.85) => time * draw.between(0.93, 1.07),
                _ => draw.between(0.2 * front, 2.0 * peak),
            })
            .map(|time| (time + lead).max(0.05 * front))
            .collect();
        peaks.sort_by(f64::total_cmp);
        let gentle = peaks[peaks.len() - 1] / half;
        let mut constants = vec![peaks[0]];
        constants.extend(peaks.windows(2).map(|pair| pair[1] - pair[0]));
        for (q, &count) in self.counts.iter().enumerate() {
            // One exponent from each equal part of the range, so that no two start alike.
            let (low, high) =
                if q < self.rises() { (1.1, 150.0) } else { (0.3 * gentle, 30.0 * gentle.sqrt()) };
            let edge = |k: usize| low * (high / low).powf(k as f64 / count as f64);
            constants.extend((0..count).map(|k| draw.between(edge(k), edge(k + 1))));
        }
        constants
    }

    fn curves(&self, constants: &[f64], times: &[f64]) -> Vec<Vec<f64>> {
        let (lengths, exponents) = constants.split_at(self.rises());
        let exponents = self.by_interval(exponents);
        let after = |time: f64| times.partition_point(|&t| t <= time);
        let logs = |times: &[f64], origin: f64, unit: f64| -> Vec<f64> {
            times.iter().map(|t| log_power_exponential((t - origin) / unit)).collect()
        };
        let last_peak = lengths.iter().sum();
        let tail = after(last_peak);
        let decays =
            power_exponentials(exponents[self.rises()], &logs(&times[tail..], 0.0, last_peak));

        let mut curves = Vec::new();
        let mut start = 0.0;
        for (length, exponents) in lengths.iter().zip(exponents) {
            let (from, to) = (after(start), after(start + length));
            for rise in power_exponentials(exponents, &logs(&times[from..to], start, *length)) {
                curves.push(
                    [&vec![0.0; from], &rise, &vec![1.0; tail - to], &decays[0][..]].concat(),
                );
            }
            start += length;
        }
        for decay in &decays[1..] {
            let difference = decay.iter().zip(&decays[0]).map(|(this, first)| this - first);
            curves.push(std::iter::repeat_n(0.0, tail).chain(difference).collect());
        }
        curves
    }

    fn terms(&self, constants: &[f64], amplitudes: &[f64]) -> Vec<Written> {
        let (lengths, exponents) = constants.split_at(self.rises());
        let running_sums = |values: &[f64]| {
            (1..=values.len()).map(|k| values[..k].iter().sum()).collect::<Vec<f64>>()
        };
        let mut amplitudes: Vec<Vec<f64>> =
            self.by_interval(amplitudes).into_iter().map(<[f64]>::to_vec).collect();
        let heights: Vec<f64> =
            amplitudes[..self.rises()].iter().map(|rise| rise.iter().sum()).collect();
        let decay = &mut amplitudes[self.rises()];
        decay.insert(0, heights.iter().sum::<f64>() - decay.iter().sum::<f64>());

        let mut settings = vec![
            Setting::new("i0", Dimension::Current, running_sums(&heights)),
            Setting::new("tm", Dimension::Time, running_sums(lengths)),
        ];
        for (q, (exponents, amplitudes)) in
            self.by_interval(exponents).into_iter().zip(amplitudes).enumerate()
        {
            let total: f64 = amplitudes.iter().sum();
            let mut pairs: Vec<_> =
                exponents.iter().zip(&amplitudes).map(|(&b, a)| (b, a / total)).collect();
            pairs.sort_by(|one, two| one.0.total_cmp(&two.0));
            let (exponents, weights): (Vec<f64>, Vec<f64>) = pairs.into_iter().unzip();
            let keys = match (self.is_ncbc, q) {
                (true, 0) => ["a".to_owned(), String::new()],
                (true, _) => ["b".to_owned(), "c".to_owned()],
                (false, _) => [format!("b{}", q + 1), format!("c{}", q + 1)],
            };
            settings.push(Setting::new(&keys[0], Dimension::Number, exponents));
            if weights.len() > 1 {
                settings.push(Setting::new(&keys[1], Dimension::Number, weights));
            }
        }
        vec![(if self.is_ncbc { "ncbc" } else { "aef" }, settings)]
    }
}
