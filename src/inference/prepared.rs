//! Settings with all that can be prepared once for every group, and the rows that they give.

use std::sync::Arc;

use super::case::{Case, Setup};
use super::distribution::Distribution;
use super::estimate::{Curve, Described, Diagnostics, Doubt, ErrorSource, Estimate};
use super::intervals::Replicates;
use super::jackknife::{Jackknives, LEAST_DAYS};
use super::kind::StrokeKind;
use super::method::Method;
use super::monte_carlo::{self, Draws};
use super::profile::Profile;
use super::samples::Samples;
use super::settings::Settings;
use super::speed_for;
use super::speed_table::SpeedTable;
use super::statistics::{CURVE_CURRENTS, Statistic, Statistics};
use crate::diagnostic::error::Result;
use crate::physics::stroke::Model;
use crate::setting::Field;
use crate::tally::{Days, Group};

/// A sampling margin of this part of the median puts a factor of 3 between its limits.
const WIDEST_USEFUL_MARGIN: f64 = 0.577;

pub struct Inference {
    settings: Settings,
    /// For `speed`, and then for each entry of `speed-for`.
    choices: Vec<SpeedChoice>,
    draws: Draws,
    statistics: Arc<[Statistic]>,
    /// Those, and the points of a curve.
    with_curve: Arc<[Statistic]>,
    field_statistics: Arc<[Statistic]>,
    headline: Arc<[Statistic]>,
}

/// One speed distribution under every model.
pub struct SpeedChoice {
    /// With that distribution as `speed`, and no `speed-for`.
    pub settings: Settings,
    /// The strokes of its entry of `speed-for`.
    pub kind: Option<StrokeKind>,
    pub models: Vec<PreparedModel>,
}

impl SpeedChoice {
    /// The speeds under the first model, which gives the recommended estimates.
    pub fn speeds(&self) -> &SpeedTable {
        &self.models[0].speeds
    }

    pub fn calibration_speed(&self) -> f64 {
        self.settings.calibration().unwrap_or(self.speeds().factor.mean)
    }
}

pub struct PreparedModel {
    pub model: Model,
    pub speeds: SpeedTable,
    replicates: Option<Replicates>,
}

/// How one group's intervals are made under one model.
struct Errors<'a> {
    replicates: &'a Replicates,
    days: Option<Jackknives>,
}

impl Inference {
    pub fn new(settings: &Settings) -> Result<Self> {
        settings.check()?;
        let choice = |(kind, settings): (_, Settings)| {
            let prepare = |(model, speeds)| {
                let replicates = settings.intervals.then(|| Replicates::new(&settings, &speeds));
                PreparedModel { model, speeds, replicates }
            };
            Ok(SpeedChoice {
                models: settings.speed_tables()?.into_iter().map(prepare).collect(),
                settings,
                kind,
            })
        };
        let statistics = Statistic::of_report(&settings.thresholds.0);
        Ok(Self {
            settings: settings.clone(),
            choices: settings.choices().map(choice).collect::<Result<_>>()?,
            draws: Draws::new(settings.seed, settings.draws.0),
            with_curve: statistics
                .iter()
                .copied()
                .chain(CURVE_CURRENTS.map(Statistic::Above))
                .collect(),
            statistics,
            field_statistics: [Statistic::Mean, Statistic::Sd].into(),
            headline: Statistic::HEADLINE.into(),
        })
    }

    pub fn choices(&self) -> &[SpeedChoice] {
        &self.choices
    }

    /// The place in [`Self::choices`] of the speeds for strokes of this kind.
    pub fn choice_for(&self, kind: StrokeKind) -> usize {
        speed_for::choose(&self.settings.speed_for, kind).map_or(0, |entry| entry + 1)
    }

    /// A group's rows: model by model, and within each in the order of [`Method::ALL`].
    pub fn estimates(&self, group: &Group, kind: StrokeKind) -> Vec<Estimate> {
        let (samples, mut estimates) = (Samples::of(group), Vec::new());
        let effective_days = group.days().map(Days::effective_days);
        let days = group.days().filter(|_| !self.settings.independent_strokes);
        for (index, prepared) in self.choices[self.choice_for(kind)].models.iter().enumerate() {
            let Some(case) = Case::new(self.setup(kind, index), &samples) else { continue };
            let methods = self.methods(&case, index == 0);
            let recommended = (index == 0).then(|| case.recommended()).flatten();
            let has_enough_days =
                days.is_none_or(|days| days.effective_days() >= LEAST_DAYS - 1e-9);
            let errors =
                prepared.replicates.as_ref().filter(|_| has_enough_days).map(|replicates| {
                    let days =
                        days.map(|days| Jackknives::new(&case, days, &methods, &self.with_curve));
                    Errors { replicates, days }
                });
            let fields = Arc::new(self.describe_fields(&case, errors.as_ref()));
            for method in methods {
                let mut row = self.estimate(
                    &case,
                    method,
                    recommended == Some(method),
                    errors.as_ref(),
                    &fields,
                );
                row.effective_days = effective_days;
                if self.settings.intervals && days.is_some() && lacks_useful_interval(&row) {
                    row.doubts.push(Doubt::FewStormDays);
                }
                estimates.push(row);
            }
        }
        estimates.shrink_to_fit();
        estimates
    }

    /// A group's histogram and fitted densities, under the first model.
    pub fn profile(&self, group: &Group, kind: StrokeKind) -> Option<Profile> {
        Profile::of(&Case::new(self.setup(kind, 0), &Samples::of(group))?)
    }

    fn setup(&self, kind: StrokeKind, model: usize) -> Setup<'_> {
        let SpeedChoice { settings, models, .. } = &self.choices[self.choice_for(kind)];
        let PreparedModel { model, speeds, .. } = &models[model];
        Setup { settings, draws: &self.draws, model: model.kind(), speeds }
    }

    /// The methods that get a row.
    fn methods(&self, case: &Case, is_first_model: bool) -> Vec<Method> {
        let is_asked_for = self.settings.methods.0.is_some();
        (Method::ALL.iter().copied())
            .filter(|&method| self.settings.runs(method))
            .filter(|&method| is_first_model || method != Method::Reported)
            .filter(|&method| {
                is_asked_for || !case.answer(method).is_err_and(|why| why.is_inapplicable())
            })
            .collect()
    }

    fn describe_fields(&self, case: &Case, errors: Option<&Errors>) -> Described {
        let recorded = case.recorded_fields().map(Distribution::Observed);
        let statistics =
            Statistics::new(&self.field_statistics, |it| recorded.as_ref()?.statistic(it));
        let intervals = errors.and_then(|Errors { replicates, days }| {
            replicates.for_fields(
                case,
                &self.field_statistics,
                days.as_ref().map(|all| &all.fields),
            )
        });
        Described { statistics, intervals: intervals.map(Box::new) }
    }

    fn estimate(
        &self,
        case: &Case,
        method: Method,
        recommended: bool,
        errors: Option<&Errors>,
        fields: &Arc<Described>,
    ) -> Estimate {
        let result = case.answer(method).ok().map(|answer| &answer.distribution);
        let uncertainty = errors.zip(result).and_then(|(Errors { replicates, days }, result)| {
            let days = days.as_ref().map(|all| &all.methods[method as usize]);
            replicates.for_currents(case, method, result, days)
        });
        let diagnostics = result.and_then(|result| self.diagnose(case, method, result));
        Estimate {
            method,
            model: (method != Method::Reported).then_some(case.setup.model),
            strokes: case.strokes_behind(method),
            recommended,
            note: case.note(method),
            currents: Described {
                statistics: Statistics::new(&self.statistics, |it| result?.statistic(it)),
                intervals: uncertainty.as_ref().map(|it| Box::new(it.intervals(&self.statistics))),
            },
            fields: fields.clone(),
            curve: result.and_then(Curve::of),
            band: uncertainty.filter(|_| recommended).and_then(|it| it.band()),
            undetected: case.undetected(method),
            effective_days: None,
            doubts: case.doubts(method, diagnostics.as_ref().and_then(|fit| fit.distance)),
            diagnostics: diagnostics.map(Box::new),
        }
    }

    fn diagnose(&self, case: &Case, method: Method, result: &Distribution) -> Option<Diagnostics> {
        let draw_error =
            |statistic| monte_carlo::standard_error(result, statistic, self.settings.draws.0);
        method.fits_lognormal().then(|| Diagnostics {
            distance: case.distance(),
            draw_errors: (method == Method::MonteCarlo)
                .then(|| Statistics::new(&self.headline, draw_error)),
        })
    }
}

/// Whether a row with an answer has no sampling limits for its middle, or uselessly wide ones.
fn lacks_useful_interval(row: &Estimate) -> bool {
    let Described { statistics, intervals } = &row.currents;
    let middle = if row.curve.is_some() { Statistic::MEDIAN } else { Statistic::Mean };
    let margin =
        intervals.as_ref().and_then(|it| it.margins[ErrorSource::Sampling as usize].get(middle));
    statistics
        .get(middle)
        .is_some_and(|value| margin.is_none_or(|margin| margin > WIDEST_USEFUL_MARGIN * value))
}
