//! The report, and how it is made from a summary.

use std::fmt;
use std::sync::Arc;

use polars::prelude::DataFrame;
use rayon::prelude::*;

use super::group::{GroupReport, kind_of, strokes_in};
use super::overview::Overview;
use super::{provenance, table};
use crate::diagnostic::error::{Error, Result};
use crate::diagnostic::message::Message;
use crate::diagnostic::warning::Warning;
use crate::inference::{
    Columns, DEFAULT_DRAWS, Doubt, Findings, Inference, Method, Settings, Subject, check_groups,
};
use crate::summary::{GroupKey, RowCounts, Summarizer, Summary};
use crate::support::threads::in_pool;

/// About a minute's work for one core.
const MOST_DRAWS_IN_ALL: f64 = 2e10;

/// The peak-current statistics of a summary: one row for each group, model and method.
///
/// Its `Display` is the table that the command prints, with the recommended estimate and the assumptions.
pub struct Report {
    pub(super) table: DataFrame,
    pub(super) summarizer: Summarizer,
    pub(super) keys: Arc<[GroupKey]>,
    pub(super) groups: Vec<GroupReport>,
    pub(super) overview: Overview,
    pub(super) settings: Settings,
    pub(super) rows: RowCounts,
    pub(super) assumptions: Vec<Message>,
    pub(super) warnings: Vec<Warning>,
    pub(super) input_warnings: Vec<Warning>,
    pub(super) provenance: serde_json::Value,
}

impl Report {
    /// Infers the currents of every group.
    ///
    /// # Errors
    /// If a setting is impossible. A method that has no answer for a group is no error: its
    /// statistics are null and its `note` says why.
    pub fn new(summary: &Summary, settings: &Settings) -> Result<Self> {
        in_pool(summary.summarizer.reader.threads, || Self::infer(summary, settings))
    }

    fn infer(summary: &Summary, settings: &Settings) -> Result<Self> {
        let inference = Inference::new(settings)?;
        check_work(summary, settings)?;
        let filters = &summary.summarizer.reader.filters;
        settings.check_filters(filters)?;
        let keys: Arc<[GroupKey]> = summary.summarizer.keys[..].into();
        let groups = summary.groups.iter().filter(|(_, group)| strokes_in(group) > 0);
        let mut warnings = check_groups(
            &settings.speed_for,
            groups.clone().map(|(id, _)| kind_of(&keys, id, filters)),
        )?;
        let infer = || -> Vec<GroupReport> {
            let describe = |group| GroupReport::new(&keys, group, filters, &inference);
            Vec::from_iter(groups).into_par_iter().map(describe).collect()
        };
        let (overview, groups) = rayon::join(|| Overview::of(summary), infer);

        let mut findings = Findings::default();
        for group in &groups {
            let subject = Subject::new(&summary.groups[&group.id], group.kind);
            findings.add(&inference, subject, &Doubt::of_rows(&group.estimates), || group.title());
        }
        let assumptions = inference.assumptions(&findings);
        warnings.extend(inference.warnings(&findings, filters, Columns::Report));

        let (table, renamed) = table::build(&keys, &groups, settings)?;
        warnings.extend(renamed);
        Ok(Self {
            provenance: provenance::describe(summary, &inference, &assumptions, &warnings),
            table,
            summarizer: summary.summarizer.clone(),
            keys,
            groups,
            overview,
            input_warnings: summary.diagnostics(),
            settings: settings.clone(),
            rows: summary.rows(),
            assumptions,
            warnings,
        })
    }

    /// The table, with the columns that `docs/report.md` describes.
    pub fn table(&self) -> &DataFrame {
        &self.table
    }

    /// What the statistics rest on, a sentence or two each.
    pub fn assumptions(&self) -> Vec<String> {
        self.assumptions.iter().map(Message::text).collect()
    }

    /// What a reader should know about the inputs and about the inference.
    pub fn diagnostics(&self) -> Vec<Warning> {
        [&self.input_warnings[..], &self.warnings].concat()
    }

    /// The settings, inputs, assumptions and warnings, as [`Self::write`] stores them.
    pub fn provenance(&self) -> &serde_json::Value {
        &self.provenance
    }

    /// The warnings that the summary does not have.
    pub(crate) fn own_warnings(&self) -> &[Warning] {
        &self.warnings
    }

    pub(crate) fn assumption_messages(&self) -> &[Message] {
        &self.assumptions
    }
}

fn check_work(summary: &Summary, settings: &Settings) -> Result<()> {
    // An interval runs the method again at 14 nodes.
    let runs = summary.groups.len()
        * settings.physics.models.len()
        * if settings.intervals { 15 } else { 1 };
    let is_usual = settings.draws.0 <= DEFAULT_DRAWS;
    if is_usual
        || !settings.runs(Method::MonteCarlo)
        || runs as f64 * settings.draws.0 as f64 <= MOST_DRAWS_IN_ALL
    {
        return Ok(());
    }
    Err(Error::usage(format!(
        "{runs} Monte Carlo runs of {} draws each pass the limit of {MOST_DRAWS_IN_ALL:e} draws",
        settings.draws.0
    ))
    .hint("lower `draws`, or use fewer groups or models"))
}

impl fmt::Debug for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Report").field("table", &self.table).finish_non_exhaustive()
    }
}
