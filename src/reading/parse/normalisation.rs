//! Brings fields to the reference distance.

use crate::diagnostic::error::{Error, Result};
use crate::setting::settings;
use crate::support::constants::REFERENCE_DISTANCE;
use crate::support::units::Length;

settings! {
    /// How a field is brought to 100 km.
    #[heading("Range normalisation")]
    #[check(Self::check_exponent)]
    pub struct Normalisation {
        /// Fields fall with distance to this power
        #[setting(value("P"), default_to("1"))]
        range_exponent: f64,

        /// Fields also fall by 1/e over this length: 1000km [default: no attenuation]
        #[setting(value("LENGTH"))]
        attenuation_length: Option<Length>,
    }
}

impl Normalisation {
    /// `E100 = |E| (r / 100 km)^p exp((r − 100 km) / L)`, in V/m from V/m and m.
    pub fn field_at_100km(&self, field: f64, distance: f64) -> f64 {
        let ratio = distance / REFERENCE_DISTANCE;
        let spread =
            if self.range_exponent == 1.0 { ratio } else { ratio.powf(self.range_exponent) };
        let loss = |Length(length)| ((distance - REFERENCE_DISTANCE) / length).exp();
        field.abs() * spread * self.attenuation_length.map_or(1.0, loss)
    }

    fn check_exponent(&self) -> Result<()> {
        if (0.0..=3.0).contains(&self.range_exponent) {
            return Ok(());
        }
        Err(Error::usage("`range-exponent`: expected an exponent from 0 to 3")
            .hint("1 holds over perfect ground"))
    }
}
