//! The network's reach: a far stroke is reported only if it is strong.
//!
//! A place's *floor* is the 5 % point of the currents that are reported near it. `docs/networks.md`
//! has the rules, and what they were tried on.

mod by_block;
pub mod coverage;
mod data_area;
mod efficiency;
mod floors;
mod judge;
mod locality;
mod patches;
mod positions;
mod promotion;
mod reach;
mod restorer;
mod statements;

pub use data_area::DataArea;
pub use efficiency::Counted;
pub use floors::{CellIndex, core_limit, floors, outline, reaching, suitable_side};
pub use judge::{Completeness, Network, Standing, Treatment};
pub use positions::Positions;
pub use restorer::Restorer;
pub use statements::PoorRows;
