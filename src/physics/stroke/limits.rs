//! The values that the models accept. Within them, every result is finite and accurate.

use crate::diagnostic::error::{Error, Result};
use crate::support::constants::SPEED_OF_LIGHT;

/// A closed range of a quantity.
pub struct Limits {
    low: f64,
    high: f64,
    unit: &'static str,
    /// The range as a person would say it.
    wording: &'static str,
}

pub const LENGTHS: Limits = Limits { low: 1.0, high: 1e12, unit: "m", wording: "1 m and 1e12 m" };

pub const DISTANCES: Limits =
    Limits { low: 0.01, high: 1e12, unit: "m", wording: "0.01 m and 1e12 m" };

pub const ALTITUDES: Limits = Limits { low: 0.0, high: 1e6, unit: "m", wording: "0 and 1000 km" };

pub const TIME_CONSTANTS: Limits =
    Limits { low: 1e-12, high: 1.0, unit: "s", wording: "1 ps and 1 s" };

pub const TIMES: Limits = Limits { low: -10.0, high: 10.0, unit: "s", wording: "-10 s and 10 s" };

/// Far slower than any return stroke, so a speed below it is a slip of the unit.
const SLOWEST: f64 = 1e-3 * SPEED_OF_LIGHT;

impl Limits {
    pub fn check(&self, what: &str, value: f64) -> Result<f64> {
        if (self.low..=self.high).contains(&value) {
            return Ok(value);
        }
        let Self { unit, wording, .. } = self;
        Err(Error::usage(format!("{what} must lie between {wording}, found {value:?} {unit}")))
    }
}

pub fn check_speed(speed: f64) -> Result<f64> {
    if (SLOWEST..SPEED_OF_LIGHT).contains(&speed) {
        return Ok(speed);
    }
    let bound = if speed < SLOWEST { "at least 0.001c" } else { "below the speed of light" };
    Err(Error::usage(format!("the return-stroke speed must be {bound}, found {speed:e} m/s"))
        .hint("return strokes climb at about 0.3c to 0.7c; write 0.5c or 1.5e8"))
}
