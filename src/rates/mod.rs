//! How often lightning strikes: flashes for each km² and year. `docs/density.md` has the methods.

mod archive;
mod currents;
mod outcome;
mod page;
mod rate;
mod result;
mod rows;
mod settings;
mod statements;
mod table;

pub use result::Density;
pub use settings::DensitySettings;
