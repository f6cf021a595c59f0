//! Derivatives, integrals and transforms against plain numerical ones, made from `current` alone.

use std::f64::consts::TAU;

use fulmen::waveform::{Complex64, Shape, approximations};

use super::{FUNCTIONS, shape};
use crate::support::assert_close;

/// Simpson's rule in `u`, where `t = until · u³` crowds the points onto the front.
fn simpson(until: f64, integrand: impl Fn(f64) -> Complex64) -> Complex64 {
    const STEPS: u32 = 100_000;
    let term = |k: u32| {
        let u = f64::from(k) / f64::from(STEPS);
        let weight = if k == STEPS { 1.0 } else { f64::from(2 + 2 * (k % 2)) };
        weight * 3.0 * until * u * u * integrand(until * u.powi(3))
    };
    (1..=STEPS).map(term).sum::<Complex64>() / (3.0 * f64::from(STEPS))
}

/// When every one of the functions has died away.
const END: f64 = 3e-3;

#[test]
fn derivatives_match_central_differences() {
    for text in FUNCTIONS {
        let wave = shape(text);
        let times: Vec<f64> = (0..400).map(|k| 1.1e-8 * 1.025f64.powi(k)).collect();
        type Quantity = fn(&Shape, f64) -> f64;
        let pairs: [(Quantity, Quantity); 2] =
            [(Shape::current, Shape::derivative), (Shape::derivative, Shape::second_derivative)];
        for (quantity, derivative) in pairs {
            let largest = times.iter().map(|&t| derivative(&wave, t).abs()).fold(0.0, f64::max);
            for &t in &times {
                let step = 1e-6 * t;
                let numerical =
                    (quantity(&wave, t + step) - quantity(&wave, t - step)) / (2.0 * step);
                assert!((derivative(&wave, t) - numerical).abs() < 1e-6 * largest, "{text} at {t}");
            }
        }
    }
}

#[test]
fn the_derivative_at_zero_is_that_just_after_it() {
    for text in FUNCTIONS {
        let wave = shape(text);
        let numerical = wave.current(1e-15) / 1e-15;
        assert!(
            (wave.derivative(0.0) - numerical).abs() < 1e-4 * wave.impulse().max_steepness,
            "{text}"
        );
    }
}

#[test]
fn charge_and_specific_energy_match_quadrature() {
    for text in FUNCTIONS {
        let wave = shape(text);
        for until in [0.9 * wave.peak_time(), 3.0 * wave.peak_time(), END] {
            let both = simpson(until, |t| Complex64::new(wave.current(t), wave.current(t).powi(2)));
            assert_close(wave.charge(until), both.re, 1e-8, text);
            assert_close(wave.specific_energy(until), both.im, 1e-8, text);
        }
    }
}

#[test]
fn spectra_match_a_numerical_transform() {
    for text in FUNCTIONS {
        let wave = shape(text);
        for frequency in [0.0, 3e3, -7e4, 1e6] {
            let numerical =
                simpson(END, |t| wave.current(t) * Complex64::cis(-TAU * frequency * t));
            let error = (wave.spectrum(frequency) - numerical).norm();
            assert!(error < 1e-8 * wave.charge(END), "{text} at {frequency} Hz: {error}");
        }
    }
}

#[test]
fn the_numerical_spectrum_holds_at_high_frequencies() {
    // The power exponential with b = 1 is e (t / tm) exp(−t / tm).
    let wave = shape("ncbc:i0=1A,tm=1us,a=1,b=1");
    for frequency in [1e2, 1e5, 1e7, 1e8, 1e9] {
        let exact = 1f64.exp() * 1e6 / Complex64::new(1e6, TAU * frequency).powi(2);
        assert!((wave.spectrum(frequency) / exact - 1.0).norm() < 1e-6, "{frequency} Hz");
    }
}

#[test]
fn everything_is_finite_at_all_times_and_zero_before_the_onset() {
    let steepest = ["heidler:i0=1,tau1=1ns,tau2=1s,n=1000", "ncbc:i0=1,tm=1us,a=1.5,b=1e-7"];
    for text in FUNCTIONS.into_iter().chain(steepest) {
        let wave = shape(text);
        let all = |t| {
            [
                wave.current(t),
                wave.derivative(t),
                wave.second_derivative(t),
                wave.charge(t),
                wave.specific_energy(t),
            ]
        };
        assert_eq!(all(-1e-9), [0.0; 5], "{text}");
        for x in (-32..=30).map(|k| 10f64.powi(10 * k)).chain([0.0, 5e-324, f64::INFINITY]) {
            assert!(all(x).iter().all(|value| value.is_finite()), "{text} at {x}: {:?}", all(x));
            assert!(wave.spectrum(x).is_finite(), "{text} at {x} Hz");
        }
        assert!(wave.current(1e20).abs() < 1e-100, "{text}");
    }
}

#[test]
fn the_approximations_become_exact_for_a_long_tail() {
    let (tau1, tau2, n) = (1e-6, 1.0, 5.0);
    let wave = shape("heidler:i0=1A,tau1=1us,tau2=1s,n=5,eta=1");
    let impulse = wave.impulse();
    assert_close(
        approximations::peak_time(tau1, tau2, n, 5).unwrap(),
        impulse.time_to_peak,
        1e-9,
        "eq. 14",
    );
    assert_close(approximations::steepest_time(tau1, n), impulse.steepest_time, 1e-5, "eq. 19");
    assert_close(
        approximations::max_steepness(1.0, tau1, n),
        impulse.max_steepness,
        1e-5,
        "eq. 20",
    );
    assert_close(
        approximations::steepest_current(1.0, n),
        wave.current(impulse.steepest_time),
        1e-5,
        "eq. 21",
    );
    assert_eq!(approximations::peak_time(1.0, 0.01, 2.0, 2), None);
}

#[test]
fn the_approximate_eta_is_low_for_a_short_tail() {
    assert_close(approximations::eta(1e-6, 10e-6, 2.0), 0.639, 1e-3, "eq. 3.6");
    assert_close(shape("heidler:i0=1A,tau1=1us,tau2=10us,n=2,eta=1").peak(), 0.672, 1e-3, "exact");
}
