//! Distances between strokes, on the mean sphere.

use geo::Coord;

use crate::support::earth::great_circle_distance;
pub use crate::support::earth::is_on_earth;

/// The great-circle distance in metres between two places, as latitude and longitude in degrees.
pub fn distance_between(from: (f64, f64), to: (f64, f64)) -> f64 {
    great_circle_distance(Coord { x: from.1, y: from.0 }, Coord { x: to.1, y: to.0 })
}
