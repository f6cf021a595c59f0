//! The network's reach: a far stroke is reported only if it is strong.
//!
//! A place's *floor* is the 5 % point of the currents that are reported near it. `docs/networks.md`
//! has the rules, and what they were tried on.

pub mod coverage;
mod floors;

pub use floors::{CellIndex, core_limit, floors, outline, reaching, suitable_side};
