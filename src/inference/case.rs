//! One group under one model: what the methods start from, and their answers.

use std::cell::OnceCell;

use super::deconvolved::Deconvolution;
use super::distribution::Distribution;
use super::lognormal::{FieldFit, JointDistribution};
use super::method::{Answer, Method, NoAnswer};
use super::monte_carlo::{self, Draws};
use super::samples::Samples;
use super::settings::Settings;
use super::speed_table::SpeedTable;
use super::{moments, truncated};
use crate::physics::stroke::ModelKind;
use crate::support::constants::{REFERENCE_DISTANCE, far_field_constant};
use crate::tally::{Measure, Sample};

/// What the groups with the same speeds share under one model.
#[derive(Clone, Copy)]
pub struct Setup<'a> {
    pub settings: &'a Settings,
    pub draws: &'a Draws,
    pub model: ModelKind,
    pub speeds: &'a SpeedTable,
}

pub struct Case<'a> {
    pub setup: Setup<'a>,
    pub samples: &'a Samples,
    /// At 100 km, in V/m, and weighted by the detection curve.
    pub fields: Sample,
    pub field_fit: Result<FieldFit, NoAnswer>,
    pub calibration_speed: f64,
    distance: OnceCell<Option<f64>>,
    deconvolution: OnceCell<Result<Deconvolution, NoAnswer>>,
    answers: [OnceCell<Result<Answer, NoAnswer>>; Method::ALL.len()],
}

impl<'a> Case<'a> {
    /// `None` for a group without strokes.
    pub fn new(setup: Setup<'a>, samples: &'a Samples) -> Option<Self> {
        let calibration_speed = setup.settings.calibration().unwrap_or(setup.speeds.factor.mean);
        let fields = restored_fields(setup.settings, samples, calibration_speed)?;
        let field_fit = match setup.settings.detection_threshold {
            Some(threshold) => truncated::fit(&fields, threshold.field(calibration_speed)),
            None => FieldFit::fit(&fields),
        };
        let (distance, deconvolution, answers) = Default::default();
        Some(Self {
            setup,
            samples,
            fields,
            field_fit,
            calibration_speed,
            distance,
            deconvolution,
            answers,
        })
    }

    /// A method's answer, which is worked out once.
    pub fn answer(&self, method: Method) -> Result<&Answer, NoAnswer> {
        let answer = self.answers[method as usize].get_or_init(|| match method {
            Method::Deconvolved => Ok(self.deconvolution()?.answer(&self.fields)),
            _ => self.solve_with(method, self.setup.speeds),
        });
        answer.as_ref().map_err(|why| *why)
    }

    /// Kolmogorov's distance between the fields and their log-normal fit.
    pub fn distance(&self) -> Option<f64> {
        *self.distance.get_or_init(|| self.field_fit.ok()?.distance_to(&self.fields))
    }

    pub fn deconvolution(&self) -> Result<&Deconvolution, NoAnswer> {
        let Setup { settings, speeds, .. } = self.setup;
        let fit = || Deconvolution::new(&self.fields, speeds, settings.physics.correlation);
        self.deconvolution.get_or_init(fit).as_ref().map_err(|why| *why)
    }

    /// The answer if the speeds were these and the fields the same.
    pub fn solve_with(&self, method: Method, speeds: &SpeedTable) -> Result<Answer, NoAnswer> {
        let (fields, correlation) = (&self.fields, self.setup.settings.physics.correlation);
        match method {
            Method::Reported => {
                self.samples.reported_currents().map(observed).ok_or(NoAnswer::NoCurrents)
            }
            Method::FixedSpeed => self.at_mean_speed().map(observed).ok_or(NoAnswer::NoCurrents),
            Method::MeasuredSpeed if self.setup.model != ModelKind::Tl => {
                Err(NoAnswer::OnlyTransmissionLine)
            }
            Method::MeasuredSpeed => {
                let currents = self.samples.measured_speed_currents(self.calibration_speed);
                currents.map(observed).ok_or(NoAnswer::NoSpeeds)
            }
            Method::Moments => moments::infer(moments::of_fields(fields)?, speeds, correlation),
            Method::Lognormal | Method::MonteCarlo => {
                self.solve_from_fit(method, &self.field_fit?, speeds)
            }
            Method::Deconvolved => {
                Ok(Deconvolution::new(fields, speeds, correlation)?.answer(fields))
            }
        }
    }

    /// `I = K(r) E / g(v̄)` for every stroke, in A for `E` in V/m (Rachidi et al. 2004, eq. 2).
    ///
    /// A network that is right on average does just this, so its currents come back unchanged.
    fn at_mean_speed(&self) -> Option<Sample> {
        let Setup { settings, speeds, .. } = self.setup;
        let (factor, calibration) = (speeds.factor_at_mean_speed, settings.calibration());
        if calibration.is_none() && self.samples.count(Measure::Field) == 0 {
            return Some(restored(settings, self.samples.reported_currents()?, 1.0));
        }
        let fields = restored_fields(settings, self.samples, calibration.unwrap_or(factor))?;
        Some(fields.scaled(far_field_constant(REFERENCE_DISTANCE) / factor))
    }

    pub fn solve_from_fit(
        &self,
        method: Method,
        field_fit: &FieldFit,
        speeds: &SpeedTable,
    ) -> Result<Answer, NoAnswer> {
        let joint =
            JointDistribution::new(field_fit, speeds, self.setup.settings.physics.correlation)?;
        Ok(match method {
            Method::MonteCarlo => monte_carlo::infer(&joint, speeds, self.setup.draws),
            _ => Distribution::LogNormal(joint.ln_current).into(),
        })
    }

    pub fn strokes(&self) -> u64 {
        self.fields.count()
    }

    /// The fields as they were recorded, with no weights.
    pub fn recorded_fields(&self) -> Option<Sample> {
        self.samples.fields(self.calibration_speed)
    }

    /// The fraction of a method's strokes whose fields come from taking the network as right on
    /// average.
    pub fn self_calibrated_fraction(&self, method: Method) -> f64 {
        let measures = match method {
            _ if self.setup.settings.calibration().is_some() => return 0.0,
            Method::MeasuredSpeed => [Measure::CurrentOverSpeed, Measure::FieldOverSpeed],
            _ => [Measure::Current, Measure::Field],
        };
        let [currents, fields] = measures.map(|measure| self.samples.count(measure));
        currents as f64 / (currents + fields).max(1) as f64
    }
}

fn restored_fields(
    settings: &Settings,
    samples: &Samples,
    calibration_speed: f64,
) -> Option<Sample> {
    let to_current = far_field_constant(REFERENCE_DISTANCE) / calibration_speed;
    Some(restored(settings, samples.fields(calibration_speed)?, to_current))
}

/// Each detected stroke standing for the missed ones like it. `to_current` makes a value the
/// reported current.
fn restored(settings: &Settings, sample: Sample, to_current: f64) -> Sample {
    match &settings.detection_curve {
        Some(curve) => sample.weighted(|value| curve.weight(value * to_current)),
        None => sample,
    }
}

fn observed(currents: Sample) -> Answer {
    let caveat = (currents.count() == 1).then(|| NoAnswer::OneStroke.reason());
    Answer { distribution: Distribution::Observed(currents), caveat }
}
