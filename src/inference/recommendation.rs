//! The recommended estimate alone, for results that have many rows and need only that.

use crate::inference::case::{Case, Setup};
use crate::inference::distribution::Distribution;
use crate::inference::distribution::statistics::Statistic;
use crate::inference::estimate::Doubt;
use crate::inference::methods::Method;
use crate::inference::prepared::Inference;
use crate::inference::samples::Samples;
use crate::inference::subject::Subject;
use crate::tally::Unit;

#[derive(Default)]
pub struct Recommendation {
    /// `None` without strokes, or if no method has a sound answer.
    pub currents: Option<Currents>,
    pub doubts: Vec<Doubt>,
}

/// The distribution of a group's peak currents, those of the missed strokes included.
pub struct Currents {
    pub method: Method,
    /// The recorded strokes that the estimate used.
    pub strokes: u64,
    /// The strokes, recorded or missed, that those stand for.
    pub total: f64,
    /// The fraction that a correction takes as missed, or as below the detection threshold.
    pub undetected: Option<f64>,
    distribution: Distribution,
}

impl Currents {
    fn of(case: &Case, method: Method) -> Option<Self> {
        Some(Self {
            method,
            strokes: case.strokes_behind(method),
            total: case.total(method),
            undetected: case.undetected(method),
            distribution: case.answer(method).ok()?.distribution.clone(),
        })
    }

    /// At a current in A. `moments` knows no shape, and has no answer.
    pub fn fraction_above(&self, current: f64) -> Option<f64> {
        self.distribution.fraction_above(current).filter(|fraction| fraction.is_finite())
    }

    /// The current, in A, that has this fraction of the strokes below it.
    pub fn quantile(&self, fraction: f64) -> Option<f64> {
        self.distribution.statistic(Statistic::Quantile(fraction))
    }
}

impl Inference {
    /// It runs no more methods than it must, and makes no intervals.
    pub fn recommend(&self, subject: Subject) -> Recommendation {
        let samples = Samples::of(subject.tallies);
        let Some(case) = Case::new(self.setup(subject, 0), &samples) else {
            return Recommendation::default();
        };
        if let Some(method) = case.recommended() {
            let currents = Currents::of(&case, method);
            return Recommendation { currents, doubts: case.doubts(method) };
        }
        let methods = Method::ALL.iter().filter(|&&method| self.settings().runs(method));
        let doubts = Doubt::of_unanswered(methods.flat_map(|&method| case.doubts(method)));
        Recommendation { currents: None, doubts }
    }

    /// The recommended estimate without one block of days: a replicate of the jackknife.
    pub fn recommend_without(&self, subject: Subject, block: usize) -> Option<Currents> {
        let days = subject.tallies.days()?.blocks(Unit::Day)?;
        let samples = Samples::of(subject.tallies)
            .thinned(|measure, value| days.kept_without(measure, block, value));
        let setup = Setup { without_block: Some(block), ..self.setup(subject, 0) };
        let case = Case::new(setup, &samples)?;
        Currents::of(&case, case.recommended()?)
    }
}
