//! Mergeable summaries: all that inference ever sees of the strokes.

mod bins;
mod exact_sum;
mod group;
mod key;
mod sample;
mod tally;

use std::collections::BTreeMap;

pub use group::{Group, Measure};
pub use key::{GroupId, GroupKey, KeyValue, key_columns};
pub use sample::{Bin, Sample};
pub use tally::Tally;

pub use crate::archive::RowCounts;
use crate::archive::Source;

/// The strokes of any number of inputs, reduced to one [`Group`] for each combination of keys.
#[derive(Debug, Clone, Default)]
pub struct Summary {
    pub keys: Vec<GroupKey>,
    pub groups: BTreeMap<GroupId, Group>,
    pub sources: Vec<Source>,
}

impl Summary {
    /// The rows of all sources.
    pub fn rows(&self) -> RowCounts {
        RowCounts::default()
    }

    /// What a reader of the figures should know about the inputs, one sentence or two each.
    pub fn warnings(&self) -> Vec<String> {
        Vec::new()
    }

    /// The settings that decided what was read and kept, by the names of their flags.
    pub fn settings(&self) -> serde_json::Map<String, serde_json::Value> {
        serde_json::Map::new()
    }

    /// The inputs that `--keep-going` left out: path and cause.
    pub fn unreadable(&self) -> &[crate::archive::Unreadable] {
        &[]
    }
}
