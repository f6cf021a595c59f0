//! A distribution of currents, joined to the speeds by a Gaussian copula.

use crate::diagnostic::error::{Error, Result};
use crate::diagnostic::message::{Message, message};
use crate::inference::published::CurrentDistribution;
use crate::inference::{Correlation, SCORES, SpeedTable};
use crate::support::numerics::root;

pub struct Population {
    distribution: CurrentDistribution,
    /// The correlation of the current's z-score with the speed's.
    copula: f64,
}

impl Population {
    pub fn independent(distribution: CurrentDistribution) -> Self {
        Self { distribution, copula: 0.0 }
    }

    /// Finds the copula that gives the plain values the Pearson correlation asked for.
    pub fn new(
        distribution: CurrentDistribution,
        speeds: &SpeedTable,
        correlation: Correlation,
    ) -> Result<Self> {
        let (setting, rho) = correlation.setting();
        let of_field = matches!(correlation, Correlation::FieldSpeed(_));
        if rho == 0.0 && (!of_field || speeds.is_fixed()) {
            return Ok(Self::independent(distribution));
        }
        if speeds.is_fixed() {
            return Err(Error::conflict("a fixed speed cannot be correlated with anything").hint(
                message!("drop {}, or give speeds that scatter", Message::setting(setting)),
            ));
        }
        let pearson = |copula: f64| Self { distribution, copula }.pearson(speeds, of_field);
        root(-1.0, 1.0, |copula| pearson(copula) - rho)
            .map(|copula| Self { distribution, copula })
            .ok_or_else(|| {
                let asked = Message::setting_to(setting, rho);
                Error::conflict(message!("these currents and speeds cannot have {}", asked))
                    .hint(format!("they allow {:.3} to {:.3}", pearson(-1.0), pearson(1.0)))
            })
    }

    /// The current of a stroke with two independent z-scores, the first its speed's.
    pub fn current(&self, speed_score: f64, other_score: f64) -> f64 {
        let residual = (1.0 - self.copula * self.copula).max(0.0).sqrt();
        self.distribution.at_score(self.copula * speed_score + residual * other_score)
    }

    /// The correlation of the speed with the current, or with the field, by quadrature.
    fn pearson(&self, speeds: &SpeedTable, of_field: bool) -> f64 {
        const STRIDE: usize = 4;
        let (mut mean, mut square, mut product) = (0.0, 0.0, 0.0);
        for &(speed_score, speed_weight) in SCORES.iter() {
            let factor = if of_field { speeds.ln_factor_at(speed_score).exp() } else { 1.0 };
            let deviation = speeds.speed_at(speed_score) - speeds.speed.mean;
            for &(other_score, other_weight) in SCORES.iter().step_by(STRIDE) {
                let value = factor * self.current(speed_score, other_score);
                let weighted = speed_weight * other_weight * STRIDE as f64 * value;
                mean += weighted;
                square += weighted * value;
                product += weighted * deviation;
            }
        }
        product / (speeds.speed.sd * (square - mean * mean).sqrt())
    }
}
