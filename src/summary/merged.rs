//! The summary of a run's inputs, and one input's part of it.

use std::collections::BTreeMap;

use serde::Serialize;
use serde_json::{Value, json};

use super::key::GroupId;
use super::quantities::Quantities;
use super::summarizer::Summarizer;
use super::unevenness::Unevenness;
use crate::diagnostic::error::{Error, ErrorKind, Result};
use crate::diagnostic::message::{Message, message};
use crate::diagnostic::warning::Warning;
use crate::reading::{RowCounts, Source, Unreadable, fingerprint};
use crate::setting::Stored;
use crate::support::text::grouped;
use crate::tally::{Group, Measure};

/// Rises only when a column or key is removed or changes its meaning.
const RESULT_FORMAT_VERSION: u32 = 1;

const MAX_GROUPS: usize = 250_000;

pub type Groups = BTreeMap<GroupId, Group>;

/// The strokes of any number of inputs, reduced to a small record for each group.
///
/// A [`Summarizer`] makes one, and a [`Report`](crate::Report) is inferred from it. It depends on
/// no speed distribution or model, so one summary serves any number of reports.
#[derive(Debug, Clone, Default)]
pub struct Summary {
    pub(crate) summarizer: Summarizer,
    pub(crate) groups: Groups,
    /// What is kept of the whole archive.
    pub(crate) archive: Quantities,
    /// Set if the network's detection is uneven among the strokes that were used.
    pub(crate) unevenness: Option<Unevenness>,
    pub(crate) sources: Vec<Source>,
    pub(crate) files: FileCounts,
    /// The inputs that `keep-going` left out.
    pub(crate) unreadable: Vec<Unreadable>,
    /// Warnings about the choice of inputs.
    pub(super) remarks: Vec<Warning>,
}

/// Where a run's inputs came from.
#[derive(Debug, Clone, Copy, Default, Serialize)]
pub struct FileCounts {
    pub read: u64,
    pub cached: u64,
    pub summaries: u64,
    pub duplicate: u64,
    pub unreadable: u64,
}

/// One source's part of a summary.
#[derive(Debug, Default)]
pub struct Part {
    pub source: Source,
    pub tallies: Tallies,
}

impl Part {
    /// Tells apart frames that begin alike, by their number of rows and each group's values.
    pub fn extend_fingerprint(&mut self) {
        let groups = self.tallies.groups.values();
        let tallies = groups.flat_map(|group| Measure::ALL.map(|measure| group.tally(measure)));
        let slots = tallies.flat_map(|tally| tally.slots().iter());
        let numbers = slots.map(|(slot, count)| u64::from(slot).rotate_right(20) ^ count);
        self.source.hash = fingerprint(&self.source.hash, numbers.chain([self.source.rows.read]));
    }
}

#[derive(Debug, Default)]
pub struct Tallies {
    pub groups: Groups,
    pub archive: Quantities,
}

impl Tallies {
    pub fn new(summarizer: &Summarizer) -> Self {
        Self { groups: Groups::new(), archive: Quantities::new(summarizer) }
    }

    pub fn merge(&mut self, mut other: Self) -> Result<()> {
        if self.groups.is_empty() {
            std::mem::swap(&mut self.groups, &mut other.groups);
        }
        for (id, group) in other.groups {
            self.groups.entry(id).or_default().merge(group);
        }
        self.archive.merge(other.archive, false);
        check_group_count(self.groups.len())
    }
}

impl Summary {
    /// All that is needed to make a result of this `kind` again. It holds no time of the run.
    pub(crate) fn describe(
        &self,
        kind: &str,
        settings: Stored,
        assumptions: &[Message],
        warnings: &[Warning],
    ) -> Value {
        // A result is handed on, so it leaves out the absolute paths that only a summary needs.
        let input = |Source { path, size, hash, layouts, rows, .. }: &Source| json!({ "path": path, "size": size, "hash": hash, "layouts": layouts, "rows": rows });
        let mut provenance = json!({
            "kind": kind,
            "format_version": RESULT_FORMAT_VERSION,
            "version": env!("CARGO_PKG_VERSION"),
            "settings": settings,
            "regions": self.summarizer.reader.filters.selection.fingerprint(),
            "inputs": self.sources.iter().map(input).collect::<Vec<_>>(),
            "unreadable": self.unreadable,
            "rows": self.rows(),
            "assumptions": assumptions.iter().map(Message::text).collect::<Vec<_>>(),
        });
        Warning::store(warnings, &mut provenance);
        provenance
    }

    /// What became of the rows of all inputs.
    pub fn rows(&self) -> RowCounts {
        let mut rows = RowCounts::default();
        self.sources.iter().for_each(|source| rows.add(&source.rows));
        rows
    }
}

pub fn check_group_count(count: usize) -> Result<()> {
    if count > MAX_GROUPS {
        let facts =
            message!("`by` gives more than the limit of {} groups", grouped(MAX_GROUPS as u64));
        return Err(Error::new(ErrorKind::Usage, "over-limit", facts)
            .hint("use fewer or coarser keys, or narrow the run with a filter"));
    }
    Ok(())
}
