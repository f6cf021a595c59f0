//! From a table's sound records to the strokes that count.

mod averaging;
mod bounding_box;
mod chain;
mod duplicates;
mod filters;
mod flashes;
mod keep;
mod period;
mod recipe;
mod time_order;
mod within;

pub use chain::Chain;
pub use duplicates::SeenRecords;
pub use filters::Filters;
pub use recipe::{Recipe, Wants};
pub use time_order::is_out_of_order;
