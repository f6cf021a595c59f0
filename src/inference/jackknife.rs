//! The sampling error with the UTC day as its unit: each block of days is left out in turn.
//!
//! With `θ_b` a statistic without block `b` of `G`, its variance is `(G − 1) / G · Σ (θ_b − θ̄)²`.
//! A few large storms make that estimate unsteady, so with `n` a block's strokes, Student's t has
//! the lesser of `(Σn)² / Σn² − 1` and `(Σn²)² / Σn⁴ + 1` as its degrees of freedom. The first is
//! how many blocks carry the estimate, and the second how many carry its variance.

use std::sync::Arc;

use super::case::Case;
use super::distribution::Distribution;
use super::method::{Method, NoAnswer};
use super::sampling_error::{AtNodes, NODES, Scale, student};
use super::statistics::{Statistic, Statistics};
use crate::support::numerics::sample_moments;
use crate::tally::Days;

/// With fewer effective days there is no interval.
pub const LEAST_DAYS: f64 = 3.0;

/// One result's statistics without each block. `None` where the other blocks give no answer.
pub struct Jackknife {
    student: AtNodes<f64>,
    replicates: Vec<Option<Statistics>>,
}

impl Jackknife {
    /// How far the confidence limits lie from the estimate, on `scale`.
    pub fn offsets(&self, statistic: Statistic, scale: Scale) -> Option<AtNodes<f64>> {
        let value = |replicate: &Option<Statistics>| {
            Some(scale.to(statistic, replicate.as_ref()?.get(statistic)?))
        };
        let values: Vec<f64> = self.replicates.iter().map(value).collect::<Option<_>>()?;
        let blocks = Some(values.len() as f64).filter(|&blocks| blocks > 1.0)?;
        let error = sample_moments(&values).1 * (blocks - 1.0) / blocks.sqrt();
        Some(self.student.map(|t| t * error))
    }
}

/// The jackknives of a group under one model.
pub struct Jackknives {
    pub fields: Jackknife,
    /// In the order of [`Method::ALL`].
    pub methods: Vec<Jackknife>,
}

impl Jackknives {
    /// One block at a time, so that only the replicates' `statistics` are ever kept.
    pub fn new(
        case: &Case,
        days: &Days,
        methods: &[Method],
        statistics: &Arc<[Statistic]>,
    ) -> Self {
        let sizes = Vec::from_iter(days.strokes_by_block().iter().map(|&strokes| strokes as f64));
        let sum = |power: i32| sizes.iter().map(|strokes| strokes.powi(power)).sum::<f64>();
        let effective = |power: i32| sum(power).powi(2) / sum(2 * power);
        let dof = (effective(1) - 1.0).min(effective(2) + 1.0).max(1.0);
        let student = NODES.map(|score| student(dof, score));
        let empty = || Jackknife { student, replicates: Vec::new() };
        let mut all =
            Self { fields: empty(), methods: Method::ALL.iter().map(|_| empty()).collect() };
        let describe =
            |result: Distribution| Statistics::new(statistics, |it| result.statistic(it));
        for block in (0..sizes.len()).filter(|&block| sizes[block] > 0.0) {
            let samples =
                case.samples.thinned(|measure, value| days.kept_without(measure, block, value));
            let part = Case::new(case.setup, &samples);
            let fields = part.as_ref().and_then(Case::recorded_fields);
            all.fields.replicates.push(fields.map(Distribution::Observed).map(describe));
            for &method in methods {
                let result = part.as_ref().and_then(|part| replicate(case, part, method));
                all.methods[method as usize].replicates.push(result.map(describe));
            }
        }
        all
    }
}

fn replicate(whole: &Case, part: &Case, method: Method) -> Option<Distribution> {
    let result = &whole.answer(method).ok()?.distribution;
    let method = match method {
        Method::Deconvolved => return Some(whole.deconvolution().ok()?.for_part(&part.fields)),
        // It moves with the days as its fit does, and its far tail has too few draws to show that.
        Method::MonteCarlo => Method::Lognormal,
        other => other,
    };
    match part.solve_with(method, part.setup.speeds) {
        Ok(answer) => Some(answer.distribution),
        Err(NoAnswer::ScatterTooLarge) => result.without_spread(),
        Err(_) => None,
    }
}
