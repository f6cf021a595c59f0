//! Mergeable summaries: all that inference ever sees of the strokes.

mod accumulator;
mod bins;
mod cache;
mod entry;
mod exact_sum;
mod group;
mod hot_counts;
mod key;
mod ledger;
mod regroup;
mod run;
mod sample;
mod stored;
mod summarizer;
mod tally;
mod warnings;

use std::collections::BTreeMap;

use serde_json::{Map, Value};

pub use group::{Group, Measure};
pub use key::{GroupId, GroupKey, KeyValue, key_columns};
pub use run::{FileCounts, Run};
pub use sample::{Bin, Sample};
pub use stored::{SummaryWriter, describe_stored};
pub use summarizer::Summarizer;

pub use crate::archive::RowCounts;
use crate::archive::{Source, Unreadable};
use crate::error::{Error, Result};
use crate::text::grouped;

const MAX_GROUPS: usize = 250_000;

type Groups = BTreeMap<GroupId, Group>;

/// The strokes of any number of inputs, reduced to a small record for each group.
///
/// A [`Summarizer`] makes one, and a [`Report`](crate::Report) is inferred from it. It depends on
/// no speed distribution or model, so one summary serves any number of reports.
#[derive(Debug, Clone, Default)]
pub struct Summary {
    pub(crate) keys: Vec<GroupKey>,
    pub(crate) groups: Groups,
    pub(crate) sources: Vec<Source>,
    pub(crate) files: FileCounts,
    settings: Map<String, Value>,
    unreadable: Vec<Unreadable>,
    /// Warnings about the choice of inputs.
    remarks: Vec<String>,
}

/// One source's share of a summary.
#[derive(Debug, Default)]
struct Part {
    source: Source,
    groups: Groups,
}

impl Summary {
    /// What became of the rows of all inputs.
    pub fn rows(&self) -> RowCounts {
        let mut rows = RowCounts::default();
        self.sources.iter().for_each(|source| rows.add(&source.rows));
        rows
    }

    /// What a reader of the figures should know about the inputs.
    pub fn warnings(&self) -> Vec<String> {
        warnings::of(self)
    }

    /// The settings that decided what was read and kept, by the names of their flags.
    pub(crate) fn settings(&self) -> Map<String, Value> {
        self.settings.clone()
    }

    /// The inputs that `--keep-going` left out.
    pub(crate) fn unreadable(&self) -> &[Unreadable] {
        &self.unreadable
    }
}

fn merge(groups: &mut Groups, others: impl IntoIterator<Item = (GroupId, Group)>) -> Result<()> {
    for (id, group) in others {
        groups.entry(id).or_default().merge(group);
    }
    check_group_count(groups.len())
}

fn check_group_count(count: usize) -> Result<()> {
    if count > MAX_GROUPS {
        let limit = grouped(MAX_GROUPS as u64);
        return Err(Error::usage(format!("--by gives more than the limit of {limit} groups"))
            .hint("use fewer or coarser keys, or narrow the run with a filter"));
    }
    Ok(())
}
