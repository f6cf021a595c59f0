//! What a summary knows of one quantity: its moments, extremes and histogram.

use std::collections::VecDeque;
use std::ops::Range;

use crate::support::numerics::weighted_moments;

/// `count` values strictly between `lower` and `upper`, or exactly there when the two are equal.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Bin {
    pub lower: f64,
    pub upper: f64,
    pub count: u64,
}

impl Bin {
    /// Within 0.05 % of every value in the bin.
    pub fn middle(&self) -> f64 {
        0.5 * (self.lower + self.upper)
    }
}

/// A bin of a sample whose values may each stand for more than one stroke.
#[derive(Debug, Clone, Copy)]
pub struct WeightedBin {
    pub bin: Bin,
    /// The strokes that the bin stands for.
    pub mass: f64,
    /// The strokes that one of its values stands for.
    pub weight: f64,
}

/// One or more positive values, in SI units. Every statistic obeys the weights, if there are any.
#[derive(Debug, Clone, PartialEq)]
pub struct Sample {
    bins: Vec<Bin>,
    /// The mass in each bin and all later ones, and then zero.
    from_bin: Vec<f64>,
    /// One for each bin, or none if all are 1.
    weights: Vec<f64>,
    count: u64,
    plain: Moments,
    ln: Moments,
    min: f64,
    max: f64,
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
struct Moments {
    mean: f64,
    squared_deviations: f64,
}

impl Moments {
    fn merged(self, count: f64, other: Self, other_count: f64) -> Self {
        let (step, fraction) = (other.mean - self.mean, other_count / (count + other_count));
        Self {
            mean: self.mean + step * fraction,
            squared_deviations: self.squared_deviations
                + other.squared_deviations
                + step * step * count * fraction,
        }
    }
}

impl Sample {
    /// From bins in rising order and the sums of x, x², ln x and (ln x)².
    pub(super) fn new(bins: Vec<Bin>, sums: [f64; 4], min: f64, max: f64) -> Self {
        let from_bin = accumulated(bins.iter().map(|bin| bin.count as f64));
        let moments = |sum: f64, squares: f64| {
            let mean = sum / from_bin[0];
            let squared_deviations = if min == max { 0.0 } else { (squares - sum * mean).max(0.0) };
            Moments { mean, squared_deviations }
        };
        let (plain, ln) = (moments(sums[0], sums[1]), moments(sums[2], sums[3]));
        let count = bins.iter().map(|bin| bin.count).sum();
        Self { bins, from_bin, weights: Vec::new(), count, plain, ln, min, max }
    }

    /// From bins in rising order, each with the strokes that it stands for. Bins without any are
    /// left out, and there is no sample if that is all of them.
    pub fn of_weighted_bins(bins: &[WeightedBin]) -> Option<Self> {
        let occupied: Vec<WeightedBin> =
            bins.iter().copied().filter(|part| part.mass > 0.0).collect();
        let min = occupied.first()?.bin.lower;
        let max = occupied.last()?.bin.upper;
        Some(Self::between(min, max, &occupied))
    }

    /// The values, whatever their weights.
    pub fn count(&self) -> u64 {
        self.count
    }

    /// The strokes that the values stand for.
    pub fn mass(&self) -> f64 {
        self.from_bin[0]
    }

    /// Kish's effective number of values, `(Σw)² / Σw²`.
    pub fn effective_count(&self) -> f64 {
        self.effective_count_for(|_| 1.0)
    }

    /// The unweighted values that would give the mean of `influence` as precisely as these do:
    /// `Σw · Σwψ² / Σw²ψ²`, from the sandwich variance. `influence` must have a mean of zero.
    pub fn effective_count_for(&self, influence: impl Fn(f64) -> f64) -> f64 {
        if self.weights.is_empty() {
            return self.count as f64;
        }
        let (mut plain, mut weighted) = (0.0, 0.0);
        for part in self.weighted_bins() {
            let square = part.mass * (influence(part.bin.middle()).powi(2) + 1e-100);
            (plain, weighted) = (plain + square, weighted + square * part.weight);
        }
        self.mass() * plain / weighted
    }

    pub fn mean(&self) -> f64 {
        self.plain.mean
    }

    /// The standard deviation with n − 1, which one value does not have.
    pub fn sd(&self) -> Option<f64> {
        self.deviation(self.plain)
    }

    pub fn ln_mean(&self) -> f64 {
        self.ln.mean
    }

    pub fn ln_sd(&self) -> Option<f64> {
        self.deviation(self.ln)
    }

    fn deviation(&self, moments: Moments) -> Option<f64> {
        (self.count() > 1).then(|| (moments.squared_deviations / (self.count() - 1) as f64).sqrt())
    }

    pub fn min(&self) -> f64 {
        self.min
    }

    pub fn max(&self) -> f64 {
        self.max
    }

    /// The occupied bins, in rising order of their middles.
    pub fn bins(&self) -> &[Bin] {
        &self.bins
    }

    pub fn weighted_bins(&self) -> impl DoubleEndedIterator<Item = WeightedBin> + Clone {
        (0..self.bins.len()).map(|index| WeightedBin {
            bin: self.bins[index],
            mass: self.from_bin[index] - self.from_bin[index + 1],
            weight: self.weights.get(index).copied().unwrap_or(1.0),
        })
    }

    /// The value below which `fraction` of the sample lies, interpolated linearly between ranks.
    pub fn quantile(&self, fraction: f64) -> f64 {
        let position = fraction.clamp(0.0, 1.0) * (self.count() - 1) as f64;
        let (below, above) =
            (self.at_rank(position.floor() as u64), self.at_rank(position.ceil() as u64));
        below + (above - below) * position.fract()
    }

    fn at_rank(&self, rank: u64) -> f64 {
        let above = self.mass() * (1.0 - (rank as f64 + 0.5) / self.count as f64);
        let bin = &self.bins[self.from_bin.partition_point(|&later| later > above) - 1];
        match rank {
            0 => self.min,
            _ if rank + 1 == self.count() => self.max,
            _ => bin.middle().clamp(self.min, self.max),
        }
    }

    /// The fraction strictly above `threshold`: exact at a bin's edge, interpolated inside one.
    pub fn fraction_above(&self, threshold: f64) -> f64 {
        const WIDEST_BIN: f64 = 1e-3;
        const ROUNDING: f64 = 1e-12;
        let bins = self.bins();
        let first = bins.partition_point(|bin| bin.middle() <= threshold * (1.0 - WIDEST_BIN));
        let is_near = |bin: &&Bin| bin.middle() <= threshold * (1.0 + WIDEST_BIN);
        let near = first..first + bins[first..].iter().take_while(is_near).count();
        let part_above = |index: usize| {
            let (lower, upper) = (bins[index].lower.max(self.min), bins[index].upper.min(self.max));
            let mass = self.from_bin[index] - self.from_bin[index + 1];
            if upper <= threshold * (1.0 + ROUNDING) {
                0.0
            } else if lower >= threshold * (1.0 - ROUNDING) {
                mass
            } else {
                mass * (upper - threshold) / (upper - lower)
            }
        };
        (self.from_bin[near.end] + near.map(part_above).sum::<f64>()) / self.mass()
    }

    /// The largest gap between the sample's distribution function and `below`, which must rise.
    ///
    /// This is Kolmogorov's distance. Tied values count at their middle rank, so that rounding
    /// alone is no misfit. Values under the `range` are left out, and those above it are not compared.
    pub fn distance_to(&self, range: Range<f64>, below: impl Fn(f64) -> f64) -> Option<f64> {
        let bins = self.bins();
        let first = bins.partition_point(|bin| bin.middle() < range.start);
        let last = bins.partition_point(|bin| bin.middle() <= range.end).max(1) - 1;
        let mass = self.from_bin[first];
        let point = |index: usize| {
            let rank = 1.0 - 0.5 * (self.from_bin[index] + self.from_bin[index + 1]) / mass;
            (index, rank, below(bins[index].middle()))
        };
        let mut spans = VecDeque::from([(point(first.min(last)), point(last))]);
        let mut largest = 0f64;
        // Both curves rise, so a span's ends bound the gap inside it, and most spans need no look.
        while let Some((low, high)) = spans.pop_front() {
            largest = largest.max((low.1 - low.2).abs()).max((high.1 - high.2).abs());
            if high.0 > low.0 + 1 && (high.1 - low.2).max(high.2 - low.1) > largest {
                let middle = point(low.0.midpoint(high.0));
                spans.extend([(low, middle), (middle, high)]);
            }
        }
        (mass > 0.0).then(|| largest + 0.5 / mass)
    }

    /// Every value times a positive `factor`.
    pub fn scaled(&self, factor: f64) -> Self {
        let scale =
            |bin: &Bin| Bin { lower: bin.lower * factor, upper: bin.upper * factor, ..*bin };
        Self {
            bins: self.bins.iter().map(scale).collect(),
            from_bin: self.from_bin.clone(),
            weights: self.weights.clone(),
            count: self.count,
            plain: Moments {
                mean: self.plain.mean * factor,
                squared_deviations: self.plain.squared_deviations * factor * factor,
            },
            ln: Moments { mean: self.ln.mean + factor.ln(), ..self.ln },
            min: self.min * factor,
            max: self.max * factor,
        }
    }

    /// Each value standing for `weight` of it strokes.
    pub fn weighted(&self, weight: impl Fn(f64) -> f64) -> Self {
        let weigh = |part: WeightedBin| {
            let weight = weight(part.bin.middle());
            WeightedBin { mass: part.mass * weight, weight: part.weight * weight, ..part }
        };
        self.of_parts(&Vec::from_iter(self.weighted_bins().map(weigh)))
    }

    /// The fraction `kept` of the values near each value, unless that leaves none.
    pub fn thinned(&self, kept: impl Fn(f64) -> f64) -> Option<Self> {
        let thin =
            |part: WeightedBin| WeightedBin { mass: part.mass * kept(part.bin.middle()), ..part };
        let parts = Vec::from_iter(self.weighted_bins().map(thin).filter(|part| part.mass > 0.0));
        (!parts.is_empty()).then(|| self.of_parts(&parts))
    }

    /// Some of the same bins with other masses. The moments are those of the bins' middles.
    fn of_parts(&self, parts: &[WeightedBin]) -> Self {
        let min = parts[0].bin.lower.max(self.min);
        let max = parts[parts.len() - 1].bin.upper.min(self.max).max(min);
        Self::between(min, max, parts)
    }

    fn between(min: f64, max: f64, parts: &[WeightedBin]) -> Self {
        let mut sample = Self { min, max, ..Self::with_bins(parts) };
        let (mass, effective) = (sample.mass(), sample.effective_count().max(2.0));
        let moments = |transform: fn(f64) -> f64| {
            let values = Vec::from_iter(
                parts
                    .iter()
                    .map(|part| (transform(part.bin.middle().clamp(min, max)), part.mass / mass)),
            );
            let (mean, sd) = weighted_moments(values.iter().copied());
            let variance = if min == max { 0.0 } else { sd * sd * effective / (effective - 1.0) };
            Moments { mean, squared_deviations: variance * (sample.count - 1) as f64 }
        };
        (sample.plain, sample.ln) = (moments(|value| value), moments(f64::ln));
        sample
    }

    /// The moments and extremes are left for the caller to fill in.
    fn with_bins(parts: &[WeightedBin]) -> Self {
        let is_weighted = parts.iter().any(|part| part.weight != 1.0);
        let count: f64 = parts.iter().map(|part| part.mass / part.weight).sum();
        Self {
            bins: parts.iter().map(|part| part.bin).collect(),
            from_bin: accumulated(parts.iter().map(|part| part.mass)),
            weights: parts.iter().filter(|_| is_weighted).map(|part| part.weight).collect(),
            count: (count.round() as u64).max(1),
            plain: Moments::default(),
            ln: Moments::default(),
            min: 0.0,
            max: 0.0,
        }
    }

    /// The values of two unweighted samples. Bins of differently scaled samples may overlap.
    pub fn pooled(first: Option<Self>, second: Option<Self>) -> Option<Self> {
        let (first, second) = match (first, second) {
            (Some(first), Some(second)) => (first, second),
            (first, second) => return first.or(second),
        };
        let mut parts = Vec::from_iter(first.weighted_bins().chain(second.weighted_bins()));
        parts.sort_by(|a, b| a.bin.middle().total_cmp(&b.bin.middle()));
        Some(Self {
            plain: first.plain.merged(first.mass(), second.plain, second.mass()),
            ln: first.ln.merged(first.mass(), second.ln, second.mass()),
            min: first.min.min(second.min),
            max: first.max.max(second.max),
            ..Self::with_bins(&parts)
        })
    }
}

fn accumulated(masses: impl DoubleEndedIterator<Item = f64>) -> Vec<f64> {
    let mut from_bin = vec![0.0];
    let mut sum = 0.0;
    from_bin.extend(masses.rev().map(|mass| {
        sum += mass;
        sum
    }));
    from_bin.reverse();
    from_bin
}
