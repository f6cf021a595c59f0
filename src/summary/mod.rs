//! From inputs to a summary: all that inference ever sees of the strokes.

mod accumulator;
mod cache;
mod entry;
mod grouping;
mod key;
mod ledger;
mod merged;
mod places;
mod quantities;
pub mod quantity;
mod regroup;
mod run;
mod stored;
mod summarizer;
pub mod unevenness;
mod warnings;

pub use grouping::time_spans;
pub use key::{GroupId, GroupKey, KeyValue, Keys, key_columns, microdegrees};
pub use merged::{FileCounts, Summary, check_group_count};
pub use quantity::Quantity;
pub use run::Run;
pub use stored::{SummaryWriter, describe_stored};
pub use summarizer::{Purpose, Summarizer};

pub use crate::reading::RowCounts;
