//! Published distributions of peak current, and the protection levels that rest on them.
//!
//! The values were read in secondary sources, not in the standards themselves.

use super::numerics::{normal_above, normal_below, root};

/// A distribution of peak currents, in A.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum CurrentLaw {
    LogNormal(LogNormal),
    /// One log-normal line below the current at which the two cross, and another above it.
    TwoSegment {
        weak: LogNormal,
        strong: LogNormal,
    },
    /// `P(above I) = 1 / (1 + (I / median)^exponent)`.
    LogLogistic {
        median: f64,
        exponent: f64,
    },
    /// `share` of the strokes follow `first`, and the rest `second`.
    Mixture {
        share: f64,
        first: LogNormal,
        second: LogNormal,
    },
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct LogNormal {
    pub median: f64,
    pub sigma_ln: f64,
}

impl LogNormal {
    fn score(self, current: f64) -> f64 {
        (current / self.median).ln() / self.sigma_ln
    }

    fn at_score(self, score: f64) -> f64 {
        self.median * (self.sigma_ln * score).exp()
    }
}

impl CurrentLaw {
    pub fn share_above(&self, current: f64) -> f64 {
        match *self {
            Self::LogNormal(law) => normal_above(law.score(current)),
            Self::TwoSegment { weak, strong } => {
                normal_above(weak.score(current).max(strong.score(current)))
            }
            Self::LogLogistic { median, exponent } => {
                1.0 / (1.0 + (current / median).powf(exponent))
            }
            Self::Mixture { share, first, second } => {
                share * normal_above(first.score(current))
                    + (1.0 - share) * normal_above(second.score(current))
            }
        }
    }

    /// The current that has `Φ(score)` of the strokes below it.
    pub fn at_score(&self, score: f64) -> f64 {
        match *self {
            Self::LogNormal(law) => law.at_score(score),
            Self::TwoSegment { weak, strong } => weak.at_score(score).min(strong.at_score(score)),
            Self::LogLogistic { median, exponent } => {
                median * (normal_below(score) / normal_above(score)).powf(1.0 / exponent)
            }
            Self::Mixture { first, second, .. } => {
                // The answer lies between the two laws' own.
                let (one, other) = (first.at_score(score).ln(), second.at_score(score).ln());
                let share = normal_above(score);
                root(one, other, |ln| self.share_above(ln.exp()) / share - 1.0).unwrap_or(one).exp()
            }
        }
    }
}

/// The strokes that a published distribution describes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Population {
    FirstNegative,
    SubsequentNegative,
    Positive,
}

#[derive(Debug)]
pub struct Published {
    /// As a flag's value and in a column's name.
    pub name: &'static str,
    pub title: &'static str,
    pub population: Population,
    pub law: CurrentLaw,
}

pub const FIRST_NEGATIVE: LogNormal = LogNormal { median: 31.1e3, sigma_ln: 0.484 };

pub static PUBLISHED: [Published; 5] = [
    Published {
        name: "cigre",
        title: "CIGRE first, two segments",
        population: Population::FirstNegative,
        // The segments are meant to meet at 20 kA. They cross at 20.07, and changing over there
        // keeps the curve monotone.
        law: CurrentLaw::TwoSegment {
            weak: LogNormal { median: 61.1e3, sigma_ln: 1.33 },
            strong: LogNormal { median: 33.3e3, sigma_ln: 0.605 },
        },
    },
    Published {
        name: "first-negative",
        title: "CIGRE first, log-normal",
        population: Population::FirstNegative,
        law: CurrentLaw::LogNormal(FIRST_NEGATIVE),
    },
    Published {
        name: "ieee",
        title: "IEEE first",
        population: Population::FirstNegative,
        law: CurrentLaw::LogLogistic { median: 31e3, exponent: 2.6 },
    },
    Published {
        name: "subsequent",
        title: "published subsequent",
        population: Population::SubsequentNegative,
        law: CurrentLaw::LogNormal(LogNormal { median: 12.3e3, sigma_ln: 0.53 }),
    },
    Published {
        name: "positive",
        title: "published positive",
        population: Population::Positive,
        law: CurrentLaw::LogNormal(LogNormal { median: 35e3, sigma_ln: 1.21 }),
    },
];

/// A lightning protection level of IEC 62305-1. Currents are in A.
pub struct ProtectionLevel {
    pub name: &'static str,
    pub minimum: f64,
    pub maximum: f64,
    above_minimum: f64,
    below_maximum: f64,
}

impl ProtectionLevel {
    /// Each limit, with the share of first strokes that the standard expects above it.
    pub fn shares_above(&self) -> [(f64, f64); 2] {
        [(self.minimum, self.above_minimum), (self.maximum, 1.0 - self.below_maximum)]
    }

    /// The share of first strokes that the standard expects between the limits.
    pub fn share_inside(&self) -> f64 {
        self.above_minimum + self.below_maximum - 1.0
    }
}

/// The share of positive flashes behind the standard's figures.
pub const IEC_POSITIVE_SHARE: f64 = 0.1;

pub const PROTECTION_LEVELS: [ProtectionLevel; 4] = {
    const fn level(name: &'static str, limits: [f64; 2], shares: [f64; 2]) -> ProtectionLevel {
        let ([minimum, maximum], [above_minimum, below_maximum]) = (limits, shares);
        ProtectionLevel { name, minimum, maximum, above_minimum, below_maximum }
    }
    [
        level("I", [3e3, 200e3], [0.99, 0.99]),
        level("II", [5e3, 150e3], [0.97, 0.98]),
        level("III", [10e3, 100e3], [0.91, 0.95]),
        level("IV", [16e3, 100e3], [0.84, 0.95]),
    ]
};

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_law_and_its_quantiles_agree() {
        let second = LogNormal { median: 12e3, sigma_ln: 0.3 };
        let mixture = CurrentLaw::Mixture { share: 0.3, first: FIRST_NEGATIVE, second };
        for law in PUBLISHED.iter().map(|published| published.law).chain([mixture]) {
            for score in (-40..=50).map(|tenths| f64::from(tenths) / 10.0) {
                let share = law.share_above(law.at_score(score));
                assert!((share / normal_above(score) - 1.0).abs() < 1e-8, "{law:?} at {score}");
            }
        }
    }
}
