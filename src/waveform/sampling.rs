//! Times and frequencies at which to show a shape.

use super::shape::Shape;

/// The current has died away once it stays under this share of its peak.
const NEGLIGIBLE: f64 = 1e-3;

/// When the current has died away, s.
pub fn duration(shape: &Shape) -> f64 {
    let matters = |t: f64| shape.current(t).abs() > NEGLIGIBLE * shape.peak();
    let knots = shape.knots();
    let last = knots.iter().rposition(|&t| matters(t)).unwrap_or(0);
    shape.record_end().unwrap_or_else(|| {
        round_up(super::search::boundary(
            knots[last],
            knots[(last + 1).min(knots.len() - 1)],
            matters,
        ))
    })
}

/// The next number with two significant digits.
fn round_up(value: f64) -> f64 {
    let power = value.log10().floor() - 1.0;
    format!("{}e{power}", (value / 10f64.powf(power)).ceil()).parse().unwrap_or(value)
}

/// The largest of 1, 2 and 5 times a power of ten that is not above `value`.
pub fn round_down(value: f64) -> f64 {
    let power = value.log10().floor();
    let digit = [5.0, 2.0].into_iter().find(|digit| digit * 10f64.powf(power) <= value);
    format!("{}e{power}", digit.unwrap_or(1.0)).parse().unwrap_or(value)
}

/// Times from 0 to `until`, such that straight lines between them stay within about `tolerance`
/// times the peak of the current.
pub fn corners(shape: &Shape, until: f64, tolerance: f64) -> Vec<f64> {
    let inner = shape.knots().iter().copied().chain([shape.peak_time()]);
    let mut edges: Vec<f64> = inner.filter(|&t| t < until).chain([until]).collect();
    edges.sort_by(f64::total_cmp);
    // A simulator cannot step between times that differ only in their last digits.
    edges.dedup_by(|later, earlier| *later - *earlier <= 1e-8 * *later);
    if shape.record_end().is_some() {
        return edges;
    }
    let mut corners = vec![0.0];
    for pair in edges.windows(2) {
        let at = |share: f64| pair[0] + share * (pair[1] - pair[0]);
        // A chord of length h misses by h² |i″| / 8 at most.
        let curvature =
            [0.02, 0.25, 0.5, 0.75, 0.98].map(|share| shape.second_derivative(at(share)).abs());
        let longest =
            (8.0 * tolerance * shape.peak() / curvature.into_iter().fold(0.0, f64::max)).sqrt();
        let pieces = ((pair[1] - pair[0]) / longest).ceil().clamp(1.0, 1000.0);
        corners
            .extend((1..pieces as u32).map(|piece| at(f64::from(piece) / pieces)).chain([pair[1]]));
    }
    corners
}

/// Forty frequencies to a decade, from where the spectrum is flat to well past the front's, Hz.
pub fn frequencies(shape: &Shape) -> Vec<f64> {
    let rise = shape.peak() / shape.impulse().max_steepness;
    let lowest = (0.02 / duration(shape)).log10().floor() as i32;
    let highest = ((2.0 / rise).log10().ceil() as i32).max(lowest + 3);
    (40 * lowest..=40 * highest).map(|step| 10f64.powf(f64::from(step) / 40.0)).collect()
}
