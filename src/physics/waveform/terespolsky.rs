//! Terespolsky's (2015) integrable approximation to Heidler's function, without its factor `i0 / η`.

use num_complex::Complex64;
use statrs::function::gamma::{gamma_lr, ln_gamma};

use super::function::{DECAY_CONSTANTS, Function, Jet, Outline, around_step};
use super::heidler::Heidler;
use super::settings::Arguments;
use crate::diagnostic::error::Result;
use crate::support::numerics::minimum;
use crate::support::wording::rounded;

/// `P(n + 1, ω₀ t) exp(−t / τ₂)`, where `P` is the regularised gamma function: eq. 4.9.
///
/// `ω₀` is in rad/s, and `t` and `τ₂` are in seconds.
#[derive(Debug, Clone, Copy)]
pub struct Terespolsky {
    pub omega0: f64,
    pub tau2: f64,
    pub n: f64,
}

/// The regularised lower incomplete gamma function, from `x = 0` on.
pub fn regularised_gamma(a: f64, x: f64) -> f64 {
    if x > 0.0 { gamma_lr(a, x) } else { 0.0 }
}

impl Terespolsky {
    pub fn read(arguments: &mut Arguments) -> Result<Self> {
        Ok(Self {
            omega0: arguments.number("omega0", 1e-3..=1e15)?,
            tau2: arguments.time("tau2")?,
            n: arguments.number("n", 0.0..=1e6)?,
        })
    }

    /// The approximation to a Heidler wave. The thesis treats only Heidler's `n = 10`, for which
    /// Tables 5.1 and 5.2 have `n = 33` and `ω₀ τ₁ = 33.596`; other exponents are searched for.
    pub fn approximating(heidler: Heidler) -> Self {
        let (n, product) = if heidler.n == 10.0 { (33.0, 33.596) } else { best_rise(heidler.n) };
        Self { omega0: rounded(product / heidler.tau1, 7), tau2: heidler.tau2, n }
    }

    /// The sum in eq. 4.8 runs to `n`, which makes `n + 1` poles. Eqs. 4.7 and 4.12–4.14 print `n`.
    fn poles(&self) -> f64 {
        self.n + 1.0
    }
}

/// The whole `n` and the `ω₀ τ₁` whose rise strays least from that of Heidler's `exponent`.
pub fn best_rise(exponent: f64) -> (f64, f64) {
    let grid: Vec<(f64, f64)> = (-160..=160)
        .map(|step| f64::from(step) / 20.0)
        .map(|logit| ((logit / exponent).exp(), 1.0 / (1.0 + (-logit).exp())))
        .collect();
    let largest_error = |n: f64, product: f64| {
        let errors = grid.iter().map(|(x, rise)| regularised_gamma(n + 1.0, product * x) - rise);
        errors.fold(0.0, |largest, error| error.abs().max(largest))
    };
    let best_product = |n: f64| {
        let (centre, width) = (n + 1.0, (n + 1.0).sqrt());
        minimum(centre - 0.9 * width, centre + width, 30, |product| largest_error(n, product))
    };
    let error_of = |n: f64| best_product(n).1;
    // The two rises are equally wide when n is near a third of the exponent's square.
    let n = minimum(0.0, exponent * exponent, 30, error_of).0;
    let n = if error_of(n.floor()) <= error_of(n.ceil()) { n.floor() } else { n.ceil() };
    (n, best_product(n).0)
}

impl Function for Terespolsky {
    /// Eq. 4.10 and its derivative. The rise has the slope `ω₀ (ω₀ t)ⁿ exp(−ω₀ t) / n!`.
    fn jet(&self, t: f64) -> Jet {
        let x = self.omega0 * t;
        let (slope, curvature) = if x < 1e-100 {
            let density = Jet::power(0.0, self.n) * Jet::decay(0.0, 1.0);
            (density.value, density.slope)
        } else {
            let density = (self.n * x.ln() - x - ln_gamma(self.poles())).exp();
            (density, density * (self.n / x - 1.0))
        };
        let rise = Jet { value: regularised_gamma(self.poles(), x), slope, curvature };
        rise.per(1.0 / self.omega0) * Jet::decay(t, self.tau2)
    }

    fn outline(&self) -> Outline {
        let centre = self.poles() / self.omega0;
        Outline {
            fastest: centre.min(self.tau2),
            landmarks: around_step(centre, self.poles().sqrt()).collect(),
            end: centre + DECAY_CONSTANTS * self.tau2,
        }
    }

    /// Eq. 4.11, rearranged by parts: as printed it overflows for large `t`.
    fn integral(&self, t: f64) -> Option<f64> {
        let gain = (-self.poles() * (1.0 / (self.omega0 * self.tau2)).ln_1p()).exp();
        let risen = regularised_gamma(self.poles(), (self.omega0 + 1.0 / self.tau2) * t);
        Some((self.tau2 * (gain * risen - self.value(t))).max(0.0))
    }

    /// Eq. 4.12, with `n + 1` poles: `1 / (s (1 + s/ω₀)^(n+1))` at `s = 1/τ₂ + jω`, in seconds.
    fn transform(&self, omega: f64) -> Option<Complex64> {
        let s = Complex64::new(1.0 / self.tau2, omega);
        Some((s / self.omega0 + 1.0).powf(-self.poles()) * s.finv())
    }
}
