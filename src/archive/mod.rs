//! Files to stroke frames.

use std::collections::BTreeMap;

/// What became of the rows: `read = used + filtered + rejected`.
#[derive(Debug, Clone, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct RowCounts {
    pub read: u64,
    pub used: u64,
    pub filtered: u64,
    pub rejected: u64,
    pub filtered_by_reason: BTreeMap<String, u64>,
    pub rejected_by_reason: BTreeMap<String, u64>,
}

/// One input file.
#[derive(Debug, Clone, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Source {
    pub path: String,
    pub size: u64,
    pub hash: String,
    pub rows: RowCounts,
}

/// An input that could not be read.
#[derive(Debug, Clone, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Unreadable {
    pub path: String,
    pub error: String,
}
