//! The result of `fulmen coverage`: a map of the weakest current that a network reports.

mod outcome;
mod page;
mod result;

pub use result::Coverage;
