//! The double exponential (Heidler and Cvetić 2002, eqs. 1–2), without its factor `i0 / η`.

use num_complex::Complex64;

use super::function::{DECAY_CONSTANTS, Function, Jet, Outline};
use super::settings::Arguments;
use crate::diagnostic::error::{Error, Result};

/// Closer time constants cancel in the closed forms.
pub const LEAST_RATIO: f64 = 1.001;

/// `exp(−t / decay) − exp(−t / rise)`. It is steepest at zero, as no real current is.
#[derive(Debug, Clone, Copy)]
pub struct DoubleExponential {
    pub rise: f64,
    pub decay: f64,
}

impl DoubleExponential {
    /// Authors number the two constants in either order; the shorter is the rise.
    pub fn read(arguments: &mut Arguments) -> Result<Self> {
        let (tau1, tau2) = (arguments.time("tau1")?, arguments.time("tau2")?);
        let (rise, decay) = (tau1.min(tau2), tau1.max(tau2));
        if decay < LEAST_RATIO * rise {
            return Err(Error::usage("tau1 and tau2 must differ by 0.1 % or more")
                .hint("the limit of equal constants is ncbc with a=1,b=1"));
        }
        Ok(Self { rise, decay })
    }

    /// Eq. 2b: `ln(decay / rise) / (1 / rise − 1 / decay)`, s.
    pub fn peak_time(&self) -> f64 {
        (self.decay / self.rise).ln() / (1.0 / self.rise - 1.0 / self.decay)
    }
}

/// The integral of `exp(−t / tau)` from 0 to `t`.
fn exponential_integral(t: f64, tau: f64) -> f64 {
    -tau * (-t / tau).exp_m1()
}

impl Function for DoubleExponential {
    fn jet(&self, t: f64) -> Jet {
        // Differences of the two exponentials would cancel when the constants are close.
        let source = (1.0 / self.rise - 1.0 / self.decay) * (-t / self.rise).exp();
        let value = self.value(t);
        let slope = source - value / self.decay;
        Jet { value, slope, curvature: -source / self.rise - slope / self.decay }
    }

    fn value(&self, t: f64) -> f64 {
        -(-t / self.decay).exp() * (-t * (1.0 / self.rise - 1.0 / self.decay)).exp_m1()
    }

    fn outline(&self) -> Outline {
        Outline { fastest: self.rise, landmarks: Vec::new(), end: DECAY_CONSTANTS * self.decay }
    }

    fn integral(&self, t: f64) -> Option<f64> {
        Some((exponential_integral(t, self.decay) - exponential_integral(t, self.rise)).max(0.0))
    }

    fn square_integral(&self, t: f64) -> Option<f64> {
        let mixed = 1.0 / (1.0 / self.rise + 1.0 / self.decay);
        let [slow, cross, fast] =
            [self.decay / 2.0, mixed, self.rise / 2.0].map(|tau| exponential_integral(t, tau));
        Some(slow - 2.0 * cross + fast)
    }

    fn transform(&self, omega: f64) -> Option<Complex64> {
        let pole = |tau: f64| Complex64::new(1.0 / tau, omega).finv();
        Some((1.0 / self.rise - 1.0 / self.decay) * pole(self.rise) * pole(self.decay))
    }
}
