//! Physical constants, in SI units.

/// The speed of light in vacuum, m/s.
pub const SPEED_OF_LIGHT: f64 = 299_792_458.0;

/// The permeability of vacuum, H/m (CODATA 2018).
pub const MU_0: f64 = 1.256_637_062_12e-6;

/// The permittivity of vacuum, F/m.
pub const EPSILON_0: f64 = 1.0 / (MU_0 * SPEED_OF_LIGHT * SPEED_OF_LIGHT);

/// The distance to which all fields are normalised, m.
pub const REFERENCE_DISTANCE: f64 = 100e3;

/// `K(r) = 2π ε₀ c² r`, which relates a far field to its current: `E = g(v) I / K(r)`.
///
/// Rachidi et al. 2004, eq. 1, with `distance` in metres.
pub fn far_field_constant(distance: f64) -> f64 {
    std::f64::consts::TAU * distance / MU_0
}
