//! Is an archive one network, and is every row a stroke? `docs/audit.md` has the tests and trials.
//!
//! Every check looks at the summary's survey or at its days, so it needs no pass of its own.

mod changes;
mod checks;
mod cloud_pulses;
mod duplicates;
mod finding;
mod gaps;
mod hot_spots;
mod local_gaps;
mod months;
mod page;
mod result;
mod saturation;
mod steps;

pub use checks::{saturation_of, warnings_for_quoting};
pub use result::Audit;
