//! How strong each row's flashes are: the recommended estimate for its first strokes.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::rows::Exposure;
use crate::diagnostic::error::Result;
use crate::diagnostic::message::Message;
use crate::diagnostic::warning::Warning;
use crate::inference::{
    Columns, Currents, Findings, Inference, Method, Settings, StrokeKind, Subject, check_groups,
};
use crate::reading::Filters;
use crate::summary::{GroupId, GroupKey, Summarizer};
use crate::support::threads::in_pool;
use crate::support::wording::label;

/// The others are never recommended where these have an answer.
const METHODS: [Method; 4] =
    [Method::FixedSpeed, Method::MeasuredSpeed, Method::Lognormal, Method::Deconvolved];

pub struct Strength {
    /// The fraction of all flashes, detected or not, above each threshold.
    pub above: Vec<f64>,
    /// The fraction that a correction takes as undetected.
    pub undetected: Option<f64>,
}

#[derive(Default)]
pub struct Strengths {
    pub by_row: BTreeMap<GroupId, Strength>,
    pub assumptions: Vec<Message>,
    pub warnings: Vec<Warning>,
}

impl Strength {
    fn of(currents: &Currents, thresholds: &[f64]) -> Option<Self> {
        let above = thresholds.iter().map(|&current| currents.fraction_above(current));
        Some(Self { above: above.collect::<Option<_>>()?, undetected: currents.undetected })
    }
}

impl Strengths {
    pub fn infer(
        rows: &BTreeMap<GroupId, Exposure>,
        (keys, reading): (&[GroupKey], &Summarizer),
        settings: &Settings,
    ) -> Result<Self> {
        let filters = &reading.reader.filters;
        let settings = settings.clone().methods(METHODS).intervals(false);
        settings.check_filters(filters)?;
        let inference = Inference::new(&settings)?;
        let subjects: Vec<(&GroupId, Subject)> = rows
            .iter()
            .filter(|(_, row)| row.flashes.0.total() > 0)
            .map(|(id, row)| (id, Subject::new(&row.first_strokes, kind(keys, id, filters))))
            .collect();
        let kinds = subjects.iter().map(|(_, subject)| subject.kind);
        let mut warnings = check_groups(&settings.speed_for, kinds)?;

        let infer = |&(_, subject): &(&GroupId, Subject)| {
            let recommendation = inference.recommend(subject);
            let strength = recommendation
                .currents
                .and_then(|currents| Strength::of(&currents, &settings.thresholds.0));
            (strength, recommendation.doubts)
        };
        let results: Vec<_> =
            in_pool(reading.reader.threads, || Ok(subjects.par_iter().map(infer).collect()))?;

        let mut by_row = BTreeMap::new();
        let mut findings = Findings::default();
        for ((id, subject), (strength, doubts)) in subjects.into_iter().zip(results) {
            findings.add(&inference, subject, &doubts, || title(keys, id));
            if let Some(strength) = strength {
                by_row.insert(id.clone(), strength);
            }
        }
        warnings.extend(inference.warnings(&findings, filters, Columns::Other));
        Ok(Self { by_row, assumptions: inference.assumptions(&findings), warnings })
    }
}

/// First strokes, of the polarity that the row's key or the filter names.
fn kind(keys: &[GroupKey], id: &GroupId, filters: &Filters) -> StrokeKind {
    let polarity = match keys.iter().position(|key| *key == GroupKey::Polarity) {
        Some(index) => id[keys[..index].iter().map(GroupKey::width).sum::<usize>()].text(),
        None => filters.polarity.map(|only| only.name()),
    };
    StrokeKind { is_first: Some(true), ..StrokeKind::named(polarity, None) }
}

fn title(keys: &[GroupKey], id: &GroupId) -> String {
    let columns = keys.iter().flat_map(GroupKey::column_names).zip(id);
    let parts: Vec<String> =
        columns.map(|(name, value)| format!("{} {}", label(name), label(value))).collect();
    if parts.is_empty() { "the selection".to_owned() } else { parts.join(", ") }
}
