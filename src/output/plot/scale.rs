//! An axis's range, ticks and tick labels.

use std::ops::Range;

use super::chart::Axis;

/// Beyond this a range's width could overflow.
const LARGEST: f64 = 1e300;
/// Below this a part of a range could underflow.
const SMALLEST: f64 = 1e-280;
/// A range's least width, as a fraction of its values.
const NARROWEST: f64 = 1e-12;

/// An axis in its own coordinate: the value, or on a log axis its logarithm.
#[derive(Debug, Clone)]
pub struct Scale {
    low: f64,
    high: f64,
    is_log: bool,
}

impl Scale {
    /// Fits the axis to `values`, with `margin` times their range to spare at each end.
    pub fn new(axis: &Axis, values: impl Iterator<Item = f64>, margin: f64) -> Self {
        let at = |value| Some(coordinate(value, axis.is_log)).filter(|at| at.abs() < LARGEST);
        let fixed = axis.range.as_ref().and_then(|range| Some(at(range.start)?..at(range.end)?));
        let Range { start: low, end: high } = match fixed {
            Some(range) if !range.is_empty() => range,
            _ => range_around(values.filter_map(at), margin, axis.is_log),
        };
        // A range that is lost in rounding is widened, so that its ticks differ.
        let size = high.abs();
        let spare = if high - low > NARROWEST * size.max(SMALLEST) {
            0.0
        } else if size < SMALLEST {
            1.0
        } else {
            0.1 * size
        };
        Self { low: low - spare, high: high + spare, is_log: axis.is_log }
    }

    /// How far along the axis a value lies, from 0 to 1. It is not finite if there is no such place.
    pub fn fraction(&self, value: f64) -> f64 {
        let fraction = (coordinate(value, self.is_log) - self.low) / (self.high - self.low);
        if fraction.is_finite() { fraction.clamp(-1e9, 1e9) } else { fraction }
    }

    /// The fraction and the label of each tick.
    pub fn ticks(&self, axis: &Axis) -> impl Iterator<Item = (f64, String)> {
        let round =
            || if self.is_log { self.log_ticks() } else { linear_ticks(self.low, self.high) };
        let ticks = axis.ticks.clone().unwrap_or_else(round).into_iter();
        let placed = ticks.map(|(at, label)| ((at - self.low) / (self.high - self.low), label));
        placed.filter(|tick| (-1e-9..=1.0 + 1e-9).contains(&tick.0))
    }

    fn log_ticks(&self) -> Vec<(f64, String)> {
        let decades = self.high - self.low;
        if decades < 1.0 {
            let ticks = linear_ticks(10f64.powf(self.low), 10f64.powf(self.high.min(300.0)));
            return ticks.into_iter().map(|(value, label)| (value.log10(), label)).collect();
        }
        let multiples: &[f64] = if decades <= 3.2 { &[1.0, 2.0, 5.0] } else { &[1.0] };
        let stride = (decades / 10.0).ceil() as i32;
        let is_plain = self.low > -4.5 && self.high < 5.5;
        let powers =
            (self.low.floor() as i32..=self.high.ceil() as i32).filter(|power| power % stride == 0);
        let ticks = powers.flat_map(|power| {
            multiples.iter().map(move |&multiple| {
                let label = match (is_plain, multiple == 1.0) {
                    (true, _) => {
                        format!("{:.*}", (-power).max(0) as usize, multiple * 10f64.powi(power))
                    }
                    (false, true) => format!("10{}", superscript(power)),
                    (false, false) => format!("{multiple}×10{}", superscript(power)),
                };
                (f64::from(power) + multiple.log10(), label)
            })
        });
        ticks.collect()
    }
}

/// A linear axis that starts at zero gets no margin there.
fn range_around(values: impl Iterator<Item = f64>, margin: f64, is_log: bool) -> Range<f64> {
    let mut low = f64::INFINITY;
    let mut high = f64::NEG_INFINITY;
    for value in values {
        low = low.min(value);
        high = high.max(value);
    }
    if low > high {
        (low, high) = (0.0, 1.0);
    }
    let spare = margin * (high - low);
    let start = if low == 0.0 && !is_log { 0.0 } else { low - spare };
    start..high + spare
}

fn coordinate(value: f64, is_log: bool) -> f64 {
    if is_log { value.log10() } else { value }
}

/// Four to nine ticks, at multiples of 1, 2 or 5 times a power of ten.
fn linear_ticks(low: f64, high: f64) -> Vec<(f64, String)> {
    let least = (high - low) / 8.0;
    let power = 10f64.powf(least.log10().floor());
    let step = [1.0, 2.0, 5.0].map(|m| m * power).into_iter().find(|&step| step >= least);
    let step = step.unwrap_or(10.0 * power);
    let magnitude = |value: f64| (value.log10() + 1e-9).floor();
    let largest = low.abs().max(high.abs());
    let label = |value: f64| match value {
        0.0 => "0".to_owned(),
        _ if (1e-3..1e6).contains(&largest) => format!("{value:.*}", -magnitude(step) as usize),
        _ => format!("{value:.*e}", (magnitude(largest) - magnitude(step)) as usize),
    };
    let first = (low / step - 1e-9).ceil();
    let values = (0..10).map(|index| (first + f64::from(index)) * step);
    values.map(|value| (value, label(value).replace('-', "\u{2212}"))).collect()
}

fn superscript(power: i32) -> String {
    const DIGITS: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
    let raise = |letter: char| letter.to_digit(10).map_or('⁻', |digit| DIGITS[digit as usize]);
    power.to_string().chars().map(raise).collect()
}
