//! Distances on the Earth, taken as a sphere, which is right to 0.5 %.

/// The mean radius, m.
const EARTH_RADIUS: f64 = 6_371_000.0;

/// The great-circle distance in metres between two places, as latitude and longitude in degrees.
pub fn distance_between(from: (f64, f64), to: (f64, f64)) -> f64 {
    let haversine = |degrees: f64| (degrees.to_radians() / 2.0).sin().powi(2);
    let cosines = from.0.to_radians().cos() * to.0.to_radians().cos();
    let angle = haversine(to.0 - from.0) + cosines * haversine(to.1 - from.1);
    2.0 * EARTH_RADIUS * angle.clamp(0.0, 1.0).sqrt().asin()
}

/// False only for coordinates that no place has. Longitudes may run from −180 or up to 360.
pub fn is_on_earth(latitude: f64, longitude: f64) -> bool {
    !(latitude.abs() > 90.0 || (longitude - 90.0).abs() > 270.0)
}
