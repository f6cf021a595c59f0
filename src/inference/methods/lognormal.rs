//! The method `lognormal`, and the joint distribution of field and speed that `monte-carlo` draws from.

use crate::inference::case::Case;
use crate::inference::distribution::Distribution;
use crate::inference::intervals::sampling_error::{NODES, SamplingError, fill_gaps, sd_ratio};
use crate::inference::methods::{Answer, Method, NoAnswer};
use crate::inference::speeds::physics::Correlation;
use crate::inference::speeds::table::{SpeedTable, Spread};
use crate::support::constants::{REFERENCE_DISTANCE, far_field_constant};
use crate::support::numerics::{normal_above, root};
use crate::tally::Sample;

pub fn solve(case: &Case, speeds: &SpeedTable) -> Result<Answer, NoAnswer> {
    from_fit(case, &case.field_fit?, speeds)
}

fn from_fit(case: &Case, fit: &FieldFit, speeds: &SpeedTable) -> Result<Answer, NoAnswer> {
    let joint = JointDistribution::new(fit, speeds, case.setup.settings.physics.correlation)?;
    Ok(Distribution::LogNormal(joint.ln_current).into())
}

pub fn sampling_error<'a>(
    case: &'a Case,
    _: Method,
    result: &'a Distribution,
) -> Option<SamplingError<'a>> {
    case.field_fit.ok()?.sampling_error(result, |fit| from_fit(case, fit, case.setup.speeds))
}

/// A log-normal distribution fitted to the fields at 100 km, with its sampling error.
#[derive(Debug, Clone, Copy)]
pub struct FieldFit {
    /// Of `ln E`, with `E` in V/m.
    pub ln: Spread,
    /// The fit used no field below this.
    pub floor: f64,
    pub strokes: u64,
    /// The degrees of freedom of a χ² distribution that scatters as the fitted variance does.
    pub dof: f64,
    /// How far the fitted mean moves with the fitted standard deviation.
    pub mean_per_sd: f64,
    /// The standard error of the mean at a given standard deviation.
    pub mean_error: f64,
}

impl FieldFit {
    pub fn fit(fields: &Sample) -> Result<Self, NoAnswer> {
        let ln = Spread { mean: fields.ln_mean(), sd: fields.ln_sd().ok_or(NoAnswer::OneStroke)? };
        let deviation = |field: f64| field.ln() - ln.mean;
        let dof = (fields.effective_count_for(|field| deviation(field).powi(2) - ln.sd.powi(2))
            - 1.0)
            .max(1.0);
        let mean_error = ln.sd / fields.effective_count_for(deviation).sqrt();
        Ok(Self { ln, floor: 0.0, strokes: fields.count(), dof, mean_per_sd: 0.0, mean_error })
    }

    /// The distribution that fits best if its standard deviation is `ratio` times as large.
    pub fn widened(&self, ratio: f64) -> Self {
        let sd = self.ln.sd * ratio;
        Self {
            ln: Spread { mean: self.ln.mean + self.mean_per_sd * (sd - self.ln.sd), sd },
            ..*self
        }
    }

    /// The error of a `result` that `solve` makes of this fit.
    pub fn sampling_error<'a>(
        &self,
        result: &Distribution,
        solve: impl Fn(&Self) -> Result<Answer, NoAnswer>,
    ) -> Option<SamplingError<'a>> {
        let ratios = NODES.map(|score| sd_ratio(self.dof, score));
        let refits = fill_gaps(result, |node| solve(&self.widened(ratios[node])))?;
        Some(SamplingError::Refitted { refits, level: ratios.map(|ratio| ratio * self.mean_error) })
    }

    pub fn fraction_above(&self, field: f64) -> f64 {
        normal_above((field.ln() - self.ln.mean) / self.ln.sd)
    }

    /// Kolmogorov's distance between the distribution and the fields that it was fitted to.
    pub fn distance_to(&self, fields: &Sample, censored_above: Option<f64>) -> Option<f64> {
        let seen = Some(self.fraction_above(self.floor)).filter(|_| self.ln.sd > 0.0)?;
        fields.distance_to(self.floor..censored_above.unwrap_or(f64::INFINITY), |field| {
            1.0 - self.fraction_above(field) / seen
        })
    }
}

/// How a stroke's field follows from its speed's z-score `Z` and an independent z-score `W`:
///
/// `ln(K E) = centre + with_score Z + with_factor (ln g − mean ln g) + residual W`.
///
/// The Gaussian copula joins the speed to the current when `with_factor` is 1, and to the field
/// when it is 0. Either way `ln E` has the fitted mean and variance. With `I` in A, `E` in V/m at
/// 100 km and uncorrelated current and speed, `σ²(ln I) = σ²(ln E) − σ²(ln g)`: the logarithm of
/// eq. 1 of Rachidi et al. (2004).
#[derive(Debug, Clone, Copy)]
pub struct JointDistribution {
    pub centre: f64,
    pub with_score: f64,
    pub with_factor: f64,
    pub residual: f64,
    /// Of `ln I`, with `I` in A.
    pub ln_current: Spread,
}

impl JointDistribution {
    pub fn new(field: &FieldFit, speeds: &SpeedTable, rho: Correlation) -> Result<Self, NoAnswer> {
        // The network's own factor has a mean of 1, so its logarithm has a mean of −σ² / 2.
        let noise = speeds.network_sigma.powi(2);
        let centre = field.ln.mean + 0.5 * noise + far_field_constant(REFERENCE_DISTANCE).ln();
        let (field_variance, factor_variance) =
            (field.ln.sd.powi(2) - noise, speeds.ln_factor.sd.powi(2));
        if field_variance < 0.0 {
            return Err(NoAnswer::ScatterTooLarge);
        }
        let slope = speeds.ln_factor_slope;
        let (with_score, with_factor, joined_variance, current_variance) = match rho {
            Correlation::CurrentSpeed(rho) => {
                let excess = field_variance - factor_variance;
                if excess < 0.0 {
                    return Err(NoAnswer::ScatterTooLarge);
                }
                let variance = |covariance: f64| excess - 2.0 * covariance * slope;
                // At either end the current is a function of the speed alone.
                let reach = (slope * slope + excess).sqrt();
                let covariance =
                    covariance_for(rho, speeds, (-slope - reach, reach - slope), variance)?;
                (covariance, 1.0, variance(covariance), variance(covariance))
            }
            Correlation::FieldSpeed(rho) => {
                let ends = (-field_variance.sqrt(), field_variance.sqrt());
                let covariance = covariance_for(rho, speeds, ends, |_| field_variance)?;
                let variance = field_variance + factor_variance - 2.0 * covariance * slope;
                (covariance, 0.0, field_variance, variance)
            }
        };
        Ok(Self {
            centre,
            with_score,
            with_factor,
            residual: (joined_variance - with_score * with_score).max(0.0).sqrt(),
            ln_current: Spread {
                mean: centre - speeds.ln_factor.mean,
                sd: current_variance.max(0.0).sqrt(),
            },
        })
    }
}

/// The covariance of a logarithm with the speed's z-score at which the plain values have the Pearson
/// correlation `rho`. The logarithm's `variance` may depend on that covariance.
fn covariance_for(
    rho: f64,
    speeds: &SpeedTable,
    (low, high): (f64, f64),
    variance: impl Fn(f64) -> f64,
) -> Result<f64, NoAnswer> {
    if rho == 0.0 {
        return Ok(0.0);
    }
    if speeds.is_fixed() || variance(0.0) <= 0.0 {
        return Err(NoAnswer::ImpossibleCorrelation);
    }
    let excess =
        |covariance| speeds.correlation_with_lognormal(covariance, variance(covariance)) - rho;
    root(low, high, excess).ok_or(NoAnswer::ImpossibleCorrelation)
}
