//! The few groups that the web page shows in full.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::group::{FEATURED_GROUPS, GroupReport, column_keys, strokes_in};
use crate::inference::Inference;
use crate::reading::Filters;
use crate::summary::{GroupId, GroupKey, Summary};
use crate::tally::Group;

/// A report's own groups if they are few, and otherwise its strokes pooled by polarity and order.
pub struct Overview {
    keys: Arc<[GroupKey]>,
    groups: Vec<(GroupId, Group)>,
    filters: Filters,
    /// The keys that were pooled over.
    pub pooled: Vec<GroupKey>,
}

impl Overview {
    pub fn of(summary: &Summary) -> Self {
        let is_kept = |key: &GroupKey| {
            summary.groups.len() <= FEATURED_GROUPS
                || matches!(key, GroupKey::Polarity | GroupKey::Order)
        };
        let kept_columns: Vec<bool> = column_keys(&summary.summarizer.keys).map(is_kept).collect();
        let mut pools: BTreeMap<GroupId, Group> = BTreeMap::new();
        for (id, group) in summary.groups.iter().filter(|(_, group)| strokes_in(group) > 0) {
            let id = id.iter().zip(&kept_columns).filter(|(_, is_kept)| **is_kept);
            let id = id.map(|(value, _)| value.clone()).collect();
            pools.entry(id).or_default().merge(group.clone());
        }
        let (keys, pooled): (Vec<_>, _) =
            summary.summarizer.keys.iter().cloned().partition(is_kept);
        let groups = pools.into_iter().collect();
        let filters = summary.summarizer.reader.filters.clone();
        Self { keys: keys.into(), groups, filters, pooled }
    }

    pub fn groups(&self) -> impl Iterator<Item = &Group> {
        self.groups.iter().map(|(_, group)| group)
    }

    pub(super) fn reports(&self, inference: &Inference) -> Vec<GroupReport> {
        let report = |(id, group): &(GroupId, Group)| {
            GroupReport::new(&self.keys, (id, group), &self.filters, inference)
        };
        self.groups.iter().map(report).collect()
    }
}
