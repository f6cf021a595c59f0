//! Published approximations for Heidler's function, `i = (i0 / η) xⁿ / (1 + xⁿ) exp(−t / τ₂)` with
//! `x = t / τ₁`. [`Shape`](super::Shape) gives the exact values.
//!
//! Equation numbers are those of Heidler and Cvetić (2002). `amplitude` is `i0 / η` in A. The
//! functions expect positive times in seconds, and `n > 1`.

use std::f64::consts::TAU;

use num_complex::Complex64;

/// The peak's correction factor, `η ≈ exp(−(τ₁/τ₂) (n τ₂/τ₁)^(1/n))` (Terespolsky 2015, eq. 3.6).
///
/// It is 5 % low for `n = 2` and `τ₂/τ₁ = 10`.
pub fn eta(tau1: f64, tau2: f64, n: f64) -> f64 {
    (-tau1 / tau2 * (n * tau2 / tau1).powf(1.0 / n)).exp()
}

/// The time of the peak after `steps` iterations of eq. 14, `x ← (n τ₂/τ₁ − x)^(1/(n+1))`, from 0.
///
/// One step is eq. 15 and two are eq. 16, which is garbled in print. There is no answer if the
/// iteration breaks down, as it does when `n τ₂ < τ₁`.
pub fn peak_time(tau1: f64, tau2: f64, n: f64, steps: u32) -> Option<f64> {
    let xi = n * tau2 / tau1;
    let x = (0..steps).fold(0.0, |x, _| (xi - x).powf(1.0 / (n + 1.0)));
    x.is_finite().then_some(x * tau1)
}

/// The time of the largest steepness, `τ₁ ((n − 1) / (n + 1))^(1/n)`: eq. 19.
pub fn steepest_time(tau1: f64, n: f64) -> f64 {
    tau1 * ((n - 1.0) / (n + 1.0)).powf(1.0 / n)
}

/// The largest steepness, `amplitude (n² − 1) / (4 n t)` at the steepest time `t`, A/s: eq. 20.
///
/// It neglects the decay, and is within the paper's 1 % only when `τ₂/τ₁` exceeds about 120.
pub fn max_steepness(amplitude: f64, tau1: f64, n: f64) -> f64 {
    amplitude * (n * n - 1.0) / (4.0 * n) / steepest_time(tau1, n)
}

/// The current where it is steepest, `amplitude (n − 1) / 2n`: eq. 21.
pub fn steepest_current(amplitude: f64, n: f64) -> f64 {
    amplitude * (n - 1.0) / (2.0 * n)
}

/// The spectrum for `n = 10` at `frequency` Hz, in A/Hz: eq. 23. Back in time it is within 5 %.
///
/// It is `amplitude exp(−s τ₁) / (s (1 + (ω τ₁ / 20)²)⁵)`, with `s = 1/τ₂ + jω`.
pub fn spectrum(amplitude: f64, tau1: f64, tau2: f64, frequency: f64) -> Complex64 {
    let s = Complex64::new(1.0 / tau2, TAU * frequency);
    amplitude * (-tau1 * s).exp() / s * roll_off(s.im * tau1 / 20.0)
}

/// [`spectrum`] with the correction of eqs. 24–25. Back in time it is within about 1 %.
pub fn corrected_spectrum(amplitude: f64, tau1: f64, tau2: f64, frequency: f64) -> Complex64 {
    let s = Complex64::new(1.0 / tau2, TAU * frequency);
    // Eq. 24 misprints the exponent −jωT/9 as −jωt/9.
    let correction = 0.07 * Complex64::cis(-s.im * tau1 / 9.0) / Complex64::new(4.2 / tau1, s.im)
        * roll_off(s.im * tau1 / 50.0);
    spectrum(amplitude, tau1, tau2, frequency) - amplitude * correction * (-tau1 * s).exp()
}

fn roll_off(ratio: f64) -> f64 {
    (1.0 + ratio * ratio).powi(-5)
}
