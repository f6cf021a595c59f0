//! An axis's range, ticks and tick labels.

use std::ops::Range;

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};

use super::Axis;

/// Beyond this a range's width could overflow.
const LARGEST: f64 = 1e300;

/// An axis in its own coordinate: the value, or on a log axis its logarithm.
#[derive(Debug, Clone)]
pub struct Scale {
    low: f64,
    high: f64,
    is_log: bool,
    /// The coordinate and label of each tick.
    ticks: Vec<(f64, String)>,
}

impl Scale {
    /// Fits the axis to `values`, with `margin` times their range to spare at each end.
    pub fn new(axis: &Axis, values: impl Iterator<Item = f64>, margin: f64) -> Self {
        let mut scale = Self { low: 0.0, high: 1.0, is_log: axis.is_log, ticks: Vec::new() };
        let fixed =
            axis.range.and_then(|(low, high)| scale.coordinate(low).zip(scale.coordinate(high)));
        let (low, high) = fixed.filter(|(low, high)| low < high).unwrap_or_else(|| {
            let ends = values.filter_map(|value| scale.coordinate(value)).map(|at| (at, at));
            let ends = ends.reduce(|one, two| (one.0.min(two.0), one.1.max(two.1)));
            let (low, high) = ends.unwrap_or((0.0, 1.0));
            let spare = margin * (high - low);
            (if low == 0.0 && !axis.is_log { 0.0 } else { low - spare }, high + spare)
        });
        let is_flat = high - low <= 1e-12 * high.abs().max(1e-280);
        let spare = if !is_flat {
            0.0
        } else if high.abs() < 1e-280 {
            1.0
        } else {
            0.1 * high.abs()
        };
        (scale.low, scale.high) = (low - spare, high + spare);
        scale.ticks =
            if axis.is_log { scale.log_ticks() } else { linear_ticks(scale.low, scale.high) };
        scale
    }

    /// Where a value lies, if it can be shown.
    pub fn coordinate(&self, value: f64) -> Option<f64> {
        Some(if self.is_log { value.log10() } else { value }).filter(|at| at.abs() < LARGEST)
    }

    /// How far along the axis a value lies, from 0 to 1.
    pub fn share(&self, value: f64) -> Option<f64> {
        Some(((self.coordinate(value)? - self.low) / (self.high - self.low)).clamp(-1e9, 1e9))
    }

    pub fn at_share(&self, share: f64) -> f64 {
        self.low + share * (self.high - self.low)
    }

    pub fn label(&self, at: f64) -> String {
        self.ticks.iter().find(|tick| tick.0 == at).map(|tick| tick.1.clone()).unwrap_or_default()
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
        ticks.filter(|tick| (self.low - 1e-9..=self.high + 1e-9).contains(&tick.0)).collect()
    }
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
    let shown = values.filter(|&value| value <= high + 1e-9 * step);
    shown.map(|value| (value, label(value).replace('-', "\u{2212}"))).collect()
}

fn superscript(power: i32) -> String {
    const DIGITS: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
    let raise = |letter: char| letter.to_digit(10).map_or('⁻', |digit| DIGITS[digit as usize]);
    power.to_string().chars().map(raise).collect()
}

impl Ranged for Scale {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, at: &f64, (start, end): (i32, i32)) -> i32 {
        let share = ((at - self.low) / (self.high - self.low)).clamp(0.0, 1.0);
        start + (share * f64::from(end - start)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        let is_wanted = !hint.weight().allow_light_points();
        self.ticks.iter().filter(|_| is_wanted).map(|tick| tick.0).collect()
    }

    fn range(&self) -> Range<f64> {
        self.low..self.high
    }
}

impl ValueFormatter<f64> for Scale {
    fn format_ext(&self, at: &f64) -> String {
        self.label(*at)
    }
}
