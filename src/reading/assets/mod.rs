//! Files of lines, sites and areas, and the settings that make regions of them.

mod building;
mod geojson;
mod geopackage;
mod kml;
mod layer;
mod place;
mod selection;
mod shapefile;
mod sites;
mod size;
mod wkb;

pub use selection::{Condition, Selection};
pub use size::Size;
