//! How strong each row's flashes are: the recommended estimate for its first strokes.

use std::collections::BTreeMap;

use super::rows::Exposure;
use crate::diagnostic::error::Result;
use crate::diagnostic::message::Message;
use crate::diagnostic::warning::Warning;
use crate::inference::{Method, Settings};
use crate::report::Report;
use crate::summary::{GroupId, GroupKey, KeyValue, Keys, Summarizer, Summary};

/// The others are never recommended where these have an answer.
const METHODS: [Method; 4] =
    [Method::FixedSpeed, Method::MeasuredSpeed, Method::Lognormal, Method::Deconvolved];

/// Rows are inferred this many at a time, so that memory does not grow with them.
const ROWS_AT_ONCE: usize = 256;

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

impl Strengths {
    pub fn infer(
        rows: &BTreeMap<GroupId, Exposure>,
        (keys, reading): (&[GroupKey], &Summarizer),
        settings: &Settings,
    ) -> Result<Self> {
        let keys = Keys::new([keys, &[GroupKey::Order]].concat())?;
        let summarizer = Summarizer { keys, ..reading.clone() };
        let settings = settings.clone().methods(METHODS).intervals(false);
        let (mut all, rows) = (Self::default(), Vec::from_iter(rows));
        for rows in rows.chunks(ROWS_AT_ONCE) {
            let first = [KeyValue::Text("first".to_owned())];
            let groups = rows
                .iter()
                .map(|(id, row)| ([&id[..], &first].concat(), row.first_strokes.clone()));
            let report =
                Report::new(&Summary::of_groups(summarizer.clone(), groups.collect()), &settings)?;
            for (id, above, undetected) in report.recommended_fractions() {
                all.by_row.insert(id[..id.len() - 1].to_vec(), Strength { above, undetected });
            }
            let (assumptions, warnings) = (report.assumption_messages(), report.own_warnings());
            all.assumptions.extend(
                assumptions
                    .iter()
                    .filter(|it| !all.assumptions.contains(it))
                    .cloned()
                    .collect::<Vec<_>>(),
            );
            let is_new = |warning: &&Warning| {
                all.warnings.iter().all(|known| known.code() != warning.code())
            };
            all.warnings.extend(warnings.iter().filter(is_new).cloned().collect::<Vec<_>>());
        }
        Ok(all)
    }
}
