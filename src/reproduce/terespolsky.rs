//! Terespolsky (2015): how far the approximation strays from Heidler's function.

use super::{Check, Reproduction};
use crate::error::Result;
use crate::waveform::{Shape, terespolsky::best_rise};

pub fn reproduce() -> Result<Reproduction> {
    let mut checks = Vec::new();
    for (table, approximation, heidler, printed) in [
        ("Table 5.1", "terespolsky-first", "iec-first-positive", [1.38, 7.91]),
        ("Table 5.2", "terespolsky-subsequent", "iec-subsequent", [1.36, 7.86]),
    ] {
        let (approximation, heidler): (Shape, Shape) = (approximation.parse()?, heidler.parse()?);
        let error = |quantity| largest_error(&approximation, &heidler, quantity);
        checks.extend([
            as_printed(format!("{table}: error in current (%)"), printed[0], error(Shape::current)),
            as_printed(
                format!("{table}: error in steepness (%)"),
                printed[1],
                error(Shape::derivative),
            ),
        ]);
    }
    checks.push(as_printed("Best n for Heidler's n = 10".into(), 33.0, best_rise(10.0).0));
    let remarks = [
        "Eq. 4.8 is the step response of n + 1 poles, so the exponent in eqs. 4.7 and 4.12–4.14 \
         must be n + 1. With 33 poles the error in current would be 7.7 %.",
        "Eq. 4.11 overflows as printed, and is computed with the regularised gamma function.",
    ];
    Ok(Reproduction { checks, remarks: remarks.map(str::to_owned).into() })
}

/// A figure that must round to the printed one.
fn as_printed(figure: String, printed: f64, computed: f64) -> Check {
    let accepted = printed - 0.005..=printed + 0.005;
    Check { figure, printed: printed.to_string(), computed, accepted, misprint: None }
}

/// Eq. 5.1, in per cent of Heidler's largest value. The error lies on the front.
fn largest_error(approximation: &Shape, heidler: &Shape, quantity: fn(&Shape, f64) -> f64) -> f64 {
    let times = (0..=10_000).map(|step| f64::from(step) / 5000.0 * heidler.peak_time());
    let errors = times.clone().map(|t| (quantity(approximation, t) - quantity(heidler, t)).abs());
    100.0 * errors.fold(0.0, f64::max) / times.map(|t| quantity(heidler, t)).fold(0.0, f64::max)
}
