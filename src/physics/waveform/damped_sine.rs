//! The current of an underdamped series RLC circuit, such as a surge generator, without its factor
//! `i0 / η`.

use std::f64::consts::FRAC_PI_2;

use num_complex::Complex64;

use super::function::{DECAY_CONSTANTS, Function, Jet, Outline};
use super::settings::Arguments;
use crate::diagnostic::error::{Error, Result};

/// The range of `ω τ`. Below it the wave is all but critically damped; above it, it rings for
/// thousands of periods.
pub const RINGING: (f64, f64) = (0.01, 200.0);

/// `exp(−t / τ) sin(ω t)`, with `τ = 2L/R` in seconds and `ω = √(1/LC − 1/τ²)` in rad/s.
#[derive(Debug, Clone, Copy)]
pub struct DampedSine {
    pub tau: f64,
    pub omega: f64,
}

impl DampedSine {
    pub fn read(arguments: &mut Arguments) -> Result<Self> {
        let (tau, omega) = (arguments.time("tau")?, arguments.number("omega", 1e-3..=1e15)?);
        let (least, most) = RINGING;
        // The slack admits a fit that ends on a limit.
        if !(0.999 * least..1.001 * most).contains(&(omega * tau)) {
            return Err(Error::usage(format!("omega times tau must be from {least} to {most}"))
                .detail(format!("found {:.3e}; omega is in rad/s", omega * tau)));
        }
        Ok(Self { tau, omega })
    }

    /// `atan(ω τ) / ω`, s.
    pub fn peak_time(&self) -> f64 {
        (self.omega * self.tau).atan() / self.omega
    }

    /// The function is the imaginary part of `exp(p t)`, with this `p`.
    fn pole(&self) -> Complex64 {
        Complex64::new(-1.0 / self.tau, self.omega)
    }
}

/// The integral of `exp(p t)` from 0 to `t`.
fn exponential_integral(p: Complex64, t: f64) -> Complex64 {
    ((p * t).exp() - 1.0) / p
}

impl Function for DampedSine {
    fn jet(&self, t: f64) -> Jet {
        let (p, wave) = (self.pole(), (self.pole() * t).exp());
        Jet { value: wave.im, slope: (p * wave).im, curvature: (p * p * wave).im }
    }

    fn outline(&self) -> Outline {
        let (quarter, end) = (FRAC_PI_2 / self.omega, DECAY_CONSTANTS * self.tau);
        let landmarks = (1..(end / quarter) as u32).map(|k| f64::from(k) * quarter).collect();
        Outline { fastest: self.tau.min(quarter), landmarks, end }
    }

    fn integral(&self, t: f64) -> Option<f64> {
        Some(exponential_integral(self.pole(), t).im)
    }

    /// By `sin² x = (1 − cos 2x) / 2`.
    fn square_integral(&self, t: f64) -> Option<f64> {
        let envelope = exponential_integral(Complex64::from(-2.0 / self.tau), t);
        Some((envelope - exponential_integral(2.0 * self.pole(), t)).re / 2.0)
    }

    /// `ω₀ / (s² + ω₀²)` at `s = 1/τ + jω`, in seconds.
    fn transform(&self, omega: f64) -> Option<Complex64> {
        let s = Complex64::new(1.0 / self.tau, omega);
        Some(self.omega * (s * s + self.omega * self.omega).finv())
    }
}
