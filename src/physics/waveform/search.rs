//! Searches along the time axis. They use only comparisons, so kinks do not mislead them.

use super::function::{Function, Outline};
use crate::support::numerics::boundary;

/// The time and the height of a curve's highest point. `curve` gives a height and its slope.
pub fn summit(knots: &[f64], curve: impl Fn(f64) -> (f64, f64)) -> (f64, f64) {
    let middles = knots.windows(2).flat_map(|pair| [pair[0].midpoint(pair[1]), pair[1]]);
    let grid: Vec<(f64, f64)> =
        [knots[0]].into_iter().chain(middles).map(|t| (t, curve(t).0)).collect();
    let neighbours = |k: usize| (grid[k.saturating_sub(1)], grid[(k + 1).min(grid.len() - 1)]);
    let is_top = |&k: &usize| grid[k].1 >= neighbours(k).0.1.max(neighbours(k).1.1);
    let mut tops: Vec<usize> = (0..grid.len()).filter(is_top).collect();
    tops.sort_by(|&one, &two| grid[two].1.total_cmp(&grid[one].1));
    // The grid may rank nearly equal tops wrongly.
    let refined = tops.into_iter().take(8).flat_map(|k| {
        let (before, after) = neighbours(k);
        let t = boundary(before.0, after.0, |t| curve(t).1 > 0.0);
        [(t, curve(t).0), grid[k]]
    });
    refined.fold(grid[0], |best, next| if next.1 > best.1 { next } else { best })
}

/// The time and the value of a function's peak.
pub fn peak(function: &dyn Function, knots: &[f64]) -> (f64, f64) {
    summit(knots, |t| {
        let jet = function.jet(t);
        (jet.value, jet.slope)
    })
}

/// Times from zero to the function's end, between which it is close to a cubic.
pub fn knots(function: &dyn Function) -> Vec<f64> {
    let Outline { fastest, mut landmarks, end } = function.outline();
    if function.last_sample().is_some() {
        return landmarks;
    }
    let ladder = std::iter::successors(Some(fastest / 1024.0), |t| Some(2.0 * t));
    landmarks.extend(ladder.take_while(|&t| t < end).chain([0.0, end]));
    landmarks.retain(|&t| t <= end);
    landmarks.sort_by(f64::total_cmp);
    landmarks.dedup_by(|later, earlier| *later - *earlier <= 1e-12 * *later);

    let spans = || landmarks.windows(2).map(|pair| (pair[0], pair[1]));
    let heights = spans().flat_map(|(from, to)| quarters(function, from, to));
    let tolerance = 1e-4 * heights.fold(0.0, |largest, height| height.abs().max(largest));
    let mut knots = vec![0.0];
    spans().for_each(|(from, to)| halve(function, from, to, tolerance, 10, &mut knots));
    knots
}

fn quarters(function: &dyn Function, from: f64, to: f64) -> [f64; 5] {
    [0.0, 0.25, 0.5, 0.75, 1.0].map(|fraction| function.value(from + fraction * (to - from)))
}

fn halve(
    function: &dyn Function,
    from: f64,
    to: f64,
    tolerance: f64,
    depth: u32,
    knots: &mut Vec<f64>,
) {
    let [a, b, c, d, e] = quarters(function, from, to);
    let fourth_difference = a - 4.0 * b + 6.0 * c - 4.0 * d + e;
    if depth > 0 && fourth_difference.abs() > tolerance {
        let middle = from.midpoint(to);
        halve(function, from, middle, tolerance, depth - 1, knots);
        halve(function, middle, to, tolerance, depth - 1, knots);
    } else {
        knots.push(to);
    }
}
