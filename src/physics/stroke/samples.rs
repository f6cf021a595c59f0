//! A sampled field: its values between the samples.

/// The `n`th interval after the onset is split into this many over `n` steps, but at most into
/// [`MOST_STEPS`]. The relations divide by the time since the onset, or stretch it, so their error
/// depends on the step as a fraction of that time. The extra steps are a fixed number.
const STEPS_SINCE_ONSET: usize = 4096;
const MOST_STEPS: usize = 64;

/// A cubic through samples spaced less evenly than this would magnify their noise.
const MOST_UNEVEN: f64 = 3.0;

/// A record from its onset on, with steps fine enough to be taken as straight lines.
pub struct Refined {
    pub times: Vec<f64>,
    pub values: Vec<f64>,
}

impl Refined {
    /// `times` starts at zero, and has at least two entries.
    pub fn new(times: &[f64], values: &[f64]) -> Self {
        let mut refined = Self { times: vec![times[0]], values: vec![values[0]] };
        for interval in 0..times.len() - 1 {
            let (start, end, steps) = (times[interval], times[interval + 1], steps_in(interval));
            for step in 1..steps {
                let time = start + (end - start) * step as f64 / steps as f64;
                refined.times.push(time);
                refined.values.push(interpolate(times, values, interval, time));
            }
            refined.times.push(end);
            refined.values.push(values[interval + 1]);
        }
        refined
    }

    /// Of values at the refined times, those at the record's own times.
    pub fn at_samples(refined: &[f64]) -> impl Iterator<Item = f64> {
        let mut next = 0;
        (0..).map_while(move |interval| {
            let value = refined.get(next).copied();
            next += steps_in(interval);
            value
        })
    }
}

fn steps_in(interval: usize) -> usize {
    STEPS_SINCE_ONSET.div_ceil(interval + 1).min(MOST_STEPS)
}

/// Lagrange's cubic through the four samples around an interval, or else the interval's chord.
fn interpolate(times: &[f64], values: &[f64], interval: usize, time: f64) -> f64 {
    let first = interval.saturating_sub(1).min(times.len().saturating_sub(4));
    let around = first..times.len().min(first + 4);
    let width = times[interval + 1] - times[interval];
    let is_even = times[around.clone()].windows(2).all(|t| MOST_UNEVEN * (t[1] - t[0]) >= width);
    let stencil = if is_even { around } else { interval..interval + 2 };
    let basis = |n: usize| -> f64 {
        let others = stencil.clone().filter(|&other| other != n);
        others.map(|other| (time - times[other]) / (times[n] - times[other])).product()
    };
    stencil.clone().map(|n| values[n] * basis(n)).sum()
}

/// The integral from the first time to each, by the trapezoidal rule.
pub fn running_integral(times: &[f64], values: &[f64]) -> Vec<f64> {
    let mut sum = 0.0;
    let steps = times.windows(2).zip(values.windows(2)).map(|(t, y)| {
        sum += (t[1] - t[0]) * y[0].midpoint(y[1]);
        sum
    });
    std::iter::once(0.0).chain(steps).collect()
}

/// Finds times that only move forward, each in constant time on average.
pub struct Cursor<'a> {
    times: &'a [f64],
    interval: usize,
}

impl<'a> Cursor<'a> {
    pub fn new(times: &'a [f64]) -> Self {
        Self { times, interval: 0 }
    }

    /// The interval that holds `time`, and the fraction of it that has gone by.
    pub fn seek(&mut self, time: f64) -> (usize, f64) {
        while self.interval + 2 < self.times.len() && self.times[self.interval + 1] < time {
            self.interval += 1;
        }
        let (start, end) = (self.times[self.interval], self.times[self.interval + 1]);
        (self.interval, if time > start { (time - start) / (end - start) } else { 0.0 })
    }
}
