//! The forms in which the methods give a distribution of currents, in A.

use std::f64::consts::LN_10;
use std::sync::Arc;

use super::figures::{Figure, Figures};
use super::numerics::{normal_above, normal_score, weighted_moments};
use super::observed::Observed;
use super::published::PROTECTION_LEVELS;
use super::speed_table::Spread;

pub enum Distribution {
    Observed(Observed),
    /// A mean and a standard deviation, and no shape.
    Moments(Spread),
    /// By the mean and standard deviation of the logarithm.
    LogNormal(Spread),
    Cells(Cells),
}

impl Distribution {
    pub fn figures(&self, list: &Arc<[Figure]>) -> Figures {
        Figures::new(list, |figure| self.figure(figure))
    }

    pub fn figure(&self, figure: Figure) -> Option<f64> {
        match (figure, self) {
            (Figure::SigmaLog10, _) => Some(self.figure(Figure::SigmaLn)? / LN_10),
            (Figure::Above(_) | Figure::Inside(_), _) => self.share_if_scaled(figure, 1.0),

            (Figure::Mean, Self::Moments(plain)) => Some(plain.mean),
            (Figure::Sd, Self::Moments(plain)) => Some(plain.sd),
            (_, Self::Moments(_)) => None,

            (Figure::Mean, Self::Observed(observed)) => Some(observed.sample().mean()),
            (Figure::Sd, Self::Observed(observed)) => observed.sample().sd(),
            (Figure::GeometricMean, Self::Observed(observed)) => {
                Some(observed.sample().ln_mean().exp())
            }
            (Figure::SigmaLn, Self::Observed(observed)) => observed.sample().ln_sd(),
            (Figure::Quantile(share), Self::Observed(observed)) => {
                Some(observed.sample().quantile(share))
            }

            (Figure::Mean, Self::LogNormal(ln)) => Some((ln.mean + 0.5 * ln.sd * ln.sd).exp()),
            (Figure::Sd, Self::LogNormal(ln)) => {
                Some(self.figure(Figure::Mean)? * (ln.sd * ln.sd).exp_m1().sqrt())
            }
            (Figure::GeometricMean, Self::LogNormal(ln)) => Some(ln.mean.exp()),
            (Figure::SigmaLn, Self::LogNormal(ln)) => Some(ln.sd),
            (Figure::Quantile(share), Self::LogNormal(ln)) => {
                Some((ln.mean + ln.sd * normal_score(share)).exp())
            }

            (Figure::Mean, Self::Cells(cells)) => Some(cells.plain.mean),
            (Figure::Sd, Self::Cells(cells)) => Some(cells.plain.sd),
            (Figure::GeometricMean, Self::Cells(cells)) => Some(cells.ln.mean.exp()),
            (Figure::SigmaLn, Self::Cells(cells)) => Some(cells.ln.sd),
            (Figure::Quantile(share), Self::Cells(cells)) => Some(cells.quantile(share)),
        }
    }

    /// A figure that is a share, if every current were `scale` times as large.
    pub fn share_if_scaled(&self, figure: Figure, scale: f64) -> Option<f64> {
        match figure {
            Figure::Above(current) => self.share_above(current / scale),
            Figure::Inside(level) => {
                let level = &PROTECTION_LEVELS[level];
                let above = |current: f64| self.share_above(current / scale);
                Some((above(level.minimum)? - above(level.maximum)?).max(0.0))
            }
            _ => None,
        }
    }

    pub fn share_above(&self, current: f64) -> Option<f64> {
        match self {
            Self::Observed(observed) => Some(observed.share_above(current)),
            Self::Moments(_) => None,
            Self::LogNormal(ln) if ln.sd == 0.0 => Some(f64::from(ln.mean > current.ln() + 1e-12)),
            Self::LogNormal(ln) => Some(normal_above((current.ln() - ln.mean) / ln.sd)),
            Self::Cells(cells) => Some(cells.share_above(current)),
        }
    }
}

/// A histogram of `ln I` in equal cells, level within each.
pub struct Cells {
    start: f64,
    width: f64,
    /// The share above each edge, from 1 down to 0.
    above: Vec<f64>,
    plain: Spread,
    ln: Spread,
}

impl Cells {
    /// From the lower edge of the first cell and each cell's weight, in any unit.
    pub fn new(start: f64, width: f64, weights: &[f64]) -> Self {
        let mut above = vec![0.0; weights.len() + 1];
        for (cell, weight) in weights.iter().enumerate().rev() {
            above[cell] = above[cell + 1] + weight;
        }
        let total = above[0];
        above.iter_mut().for_each(|share| *share /= total);

        let shares = weights.iter().map(|weight| weight / total);
        let middles = (0..weights.len()).map(|cell| start + (cell as f64 + 0.5) * width);
        let (mean, sd) = weighted_moments(middles.zip(shares.clone()));
        let ln = Spread { mean, sd };
        let growth = width.exp();
        let currents =
            std::iter::successors(Some((start + 0.5 * width).exp()), |i| Some(i * growth));
        let (mean, sd) = weighted_moments(currents.zip(shares));
        Self { start, width, above, plain: Spread { mean, sd }, ln }
    }

    fn share_above(&self, current: f64) -> f64 {
        super::numerics::interpolate(&self.above, (current.ln() - self.start) / self.width)
    }

    fn quantile(&self, share: f64) -> f64 {
        let above = 1.0 - share;
        let edge =
            self.above.partition_point(|&at_edge| at_edge > above).clamp(1, self.above.len() - 1);
        let (before, after) = (self.above[edge - 1], self.above[edge]);
        let within = if before > after { (before - above) / (before - after) } else { 0.0 };
        (self.start + ((edge - 1) as f64 + within) * self.width).exp()
    }
}
