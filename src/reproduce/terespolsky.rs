//! Terespolsky (2015): how far the approximation strays from Heidler's function.

use super::check::{Check, Reproduction};
use crate::diagnostic::error::Result;
use crate::physics::waveform::Shape;
use crate::physics::waveform::terespolsky::best_rise;

/// Tables 4.2, 4.4 and 4.6. A row has `n`, `ω₀` in rad/µs and `τ₂` in µs; the printed errors of the
/// peak and of the rise time in per cent; and the latter by SciPy.
const SENSITIVITIES: [[f64; 6]; 18] = [
    [5.0, 1.768, 485.0, 4.93, 57.40, 57.677],
    [12.0, 1.768, 485.0, 3.67, 36.64, 36.959],
    [19.0, 1.768, 485.0, 2.54, 21.30, 21.619],
    [26.0, 1.768, 485.0, 1.46, 9.67, 8.884],
    [33.0, 1.768, 485.0, 0.43, 1.91, 2.233],
    [40.0, 1.768, 485.0, 0.57, 12.17, 12.218],
    [33.0, 0.5, 485.0, 13.40, 243.67, 245.705],
    [33.0, 1.0, 485.0, 4.09, 77.36, 77.935],
    [33.0, 1.5, 485.0, 0.65, 20.31, 20.029],
    [33.0, 2.0, 485.0, 1.15, 9.12, 9.387],
    [33.0, 2.5, 485.0, 2.25, 27.29, 27.202],
    [33.0, 3.0, 485.0, 3.01, 38.91, 39.155],
    [33.0, 1.768, 300.0, 3.22, 0.35, 0.933],
    [33.0, 1.768, 350.0, 1.88, 1.51, 1.396],
    [33.0, 1.768, 400.0, 0.85, 1.68, 1.761],
    [33.0, 1.768, 450.0, 0.04, 1.83, 2.057],
    [33.0, 1.768, 500.0, 0.61, 1.95, 2.302],
    [33.0, 1.768, 550.0, 1.16, 2.05, 2.509],
];

pub fn reproduce() -> Result<Reproduction> {
    let mut checks = Vec::new();
    for (table, approximation, heidler, printed) in [
        ("Table 5.1", "terespolsky-first", "iec-first-positive", [1.38, 7.91]),
        ("Table 5.2", "terespolsky-subsequent", "iec-subsequent", [1.36, 7.86]),
    ] {
        let (approximation, heidler): (Shape, Shape) = (approximation.parse()?, heidler.parse()?);
        let errors = [Shape::current, Shape::derivative]
            .map(|quantity| largest_error(&approximation, &heidler, quantity));
        for (k, what) in ["current", "steepness"].into_iter().enumerate() {
            checks.push(Check::near(
                format!("{table}: error in {what} (%)"),
                printed[k],
                errors[k],
                0.005,
            ));
        }
    }
    checks.push(Check::near("Best n for Heidler's n = 10", 33.0, best_rise(10.0).0, 0.005));
    checks.extend(sensitivities()?);
    checks.extend(standard_waves()?);
    let remarks = [
        "The rise times of Tables 4.2, 4.4 and 4.6 differ from ours, 1.25 times the time from 10 % to \
         90 %, by up to 2 points. The cause is not known. They are checked against an independent \
         calculation, and are no match.",
        "Of Table 6.1 only two cells, 0.75 and 0.23, can be read in the text that was available, and not \
         which they are. Neither is among our values. Its conclusion holds: all the errors are far \
         inside IEC 62305-1's 10 % for the peak and 20 % for the rise time.",
        "Eq. 4.8 is the step response of n + 1 poles, so the exponent in eqs. 4.7 and 4.12–4.14 \
         must be n + 1. With 33 poles the error in current would be 7.7 %.",
        "Eq. 4.11 overflows as printed, and is computed with the regularised gamma function.",
    ];
    Ok(Reproduction { checks, remarks: remarks.map(str::to_owned).into() })
}

/// How far a wave's peak and front time are from the nominal ones, in per cent.
fn errors(shape: &Shape, peak: f64, front_time: f64) -> [f64; 2] {
    [shape.peak() / peak, shape.impulse().front_time / front_time]
        .map(|ratio| 100.0 * (ratio - 1.0).abs())
}

fn sensitivities() -> Result<Vec<Check>> {
    let why = "Tables 4.1, 4.3 and 4.5 state η = 0.93, with which the peak's errors are up to 0.47 \
               points off. They are computed here with eq. 3.6's unrounded 0.9341, which gives them to 0.01.";
    let mut checks = Vec::new();
    for (row, [n, omega, tau, peak, rise, actual_rise]) in SENSITIVITIES.into_iter().enumerate() {
        let shape = format!("terespolsky:i0=200kA,omega0={omega}e6,tau2={tau}us,n={n},eta=0.9341");
        let [of_peak, of_rise] = errors(&shape.parse()?, 200e3, 10e-6);
        let place = match row / 6 {
            0 => format!("Table 4.2, n = {n}"),
            1 => format!("Table 4.4, ω0 = {omega}e6"),
            _ => format!("Table 4.6, τ2 = {tau} µs"),
        };
        checks.extend([
            Check::near(format!("{place}: peak (%)"), peak, of_peak, 0.01)
                .corrected(peak, 0.01, why),
            Check::near(format!("{place}: rise time (%)"), rise, of_rise, 0.01)
                .differing(actual_rise, 0.001),
        ]);
    }
    Ok(checks)
}

/// The cases of Table 6.1, with the errors by SciPy.
fn standard_waves() -> Result<Vec<Check>> {
    let mut checks = Vec::new();
    for (case, name, peak, front_time, actual) in [
        ("first, Heidler", "iec-first-positive", 200e3, 10e-6, [0.127, 0.198]),
        ("first, approx.", "terespolsky-first", 200e3, 10e-6, [0.873, 2.221]),
        ("subs., Heidler", "iec-subsequent", 50e3, 0.25e-6, [0.024, 0.270]),
        ("subs., approx.", "terespolsky-subsequent", 50e3, 0.25e-6, [0.129, 0.187]),
    ] {
        let found = errors(&name.parse()?, peak, front_time);
        for (k, what) in ["peak", "rise time"].into_iter().enumerate() {
            let check = Check::unprinted(
                format!("Table 6.1, {case}: {what} (%)"),
                found[k],
                actual[k],
                0.001,
            );
            checks.push(Check { printed: "illegible".to_owned(), ..check });
        }
    }
    Ok(checks)
}

/// Eq. 5.1, in per cent of Heidler's largest value. The error lies on the front.
fn largest_error(approximation: &Shape, heidler: &Shape, quantity: fn(&Shape, f64) -> f64) -> f64 {
    let times = (0..=10_000).map(|step| f64::from(step) / 5000.0 * heidler.peak_time());
    let errors = times.clone().map(|t| (quantity(approximation, t) - quantity(heidler, t)).abs());
    100.0 * errors.fold(0.0, f64::max) / times.map(|t| quantity(heidler, t)).fold(0.0, f64::max)
}
