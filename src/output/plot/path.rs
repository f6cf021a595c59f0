//! A series as the strokes that show, in a frame that runs from 0 to 1 each way.

use super::chart::Point;

/// Finer than a screen's pixels, so that thinning cannot be seen.
const COLUMNS: f64 = 1200.0;

/// The unbroken strokes inside the frame. A point that is not finite breaks the line.
pub fn strokes(points: impl Iterator<Item = Point>) -> Vec<Vec<Point>> {
    let mut strokes: Vec<Vec<Point>> = Vec::new();
    let mut previous = None;
    for point in points.map(|(x, y)| (x + y).is_finite().then_some((x, y))) {
        if let Some((from, to)) = previous.zip(point).and_then(|(from, to)| clip(from, to)) {
            match strokes.last_mut() {
                Some(stroke) if stroke.last() == Some(&from) => stroke.push(to),
                _ => strokes.push(vec![from, to]),
            }
        }
        previous = point;
    }
    strokes.iter().map(|stroke| thin(stroke)).collect()
}

/// The part of a segment that lies in the frame (Liang and Barsky 1984).
fn clip(from: Point, to: Point) -> Option<(Point, Point)> {
    let (mut enter, mut leave) = (0f64, 1f64);
    for (start, end) in [(from.0, to.0), (from.1, to.1)] {
        if start != end {
            let (one, two) = (-start / (end - start), (1.0 - start) / (end - start));
            (enter, leave) = (enter.max(one.min(two)), leave.min(one.max(two)));
        } else if !(0.0..=1.0).contains(&start) {
            return None;
        }
    }
    let at = |fraction: f64| match fraction {
        1.0 => to,
        _ => (from.0 + fraction * (to.0 - from.0), from.1 + fraction * (to.1 - from.1)),
    };
    (enter <= leave).then(|| (at(enter), at(leave)))
}

/// Keeps the first, lowest, highest and last point of each column, so no spike is lost.
fn thin(stroke: &[Point]) -> Vec<Point> {
    let column = |point: &Point| (point.0 * COLUMNS) as i32;
    let mut kept = Vec::new();
    for run in stroke.chunk_by(|one, two| column(one) == column(two)) {
        let by_height = |one: &usize, two: &usize| run[*one].1.total_cmp(&run[*two].1);
        let (lowest, highest) =
            ((0..run.len()).min_by(by_height), (0..run.len()).max_by(by_height));
        let mut indices = [0, lowest.unwrap_or(0), highest.unwrap_or(0), run.len() - 1];
        indices.sort_unstable();
        kept.extend(indices.map(|index| run[index]));
    }
    kept.dedup();
    kept
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_is_cut_at_the_frame_and_at_a_gap() {
        let points = [(0.0, 0.0), (0.5, 2.0), (1.0, 0.0), (f64::NAN, 0.0), (0.5, 0.5)];
        let expected = [[(0.0, 0.0), (0.25, 1.0)], [(0.75, 1.0), (1.0, 0.0)]];
        assert_eq!(strokes(points.into_iter()), expected);
    }

    #[test]
    fn thinning_keeps_a_spike() {
        let point = |k: i32| (f64::from(k) / 1e5, if k == 54_321 { 0.9 } else { 0.1 });
        let stroke = &strokes((0..100_000).map(point))[0];
        assert!(stroke.len() < 5000 && stroke.contains(&(0.54321, 0.9)));
    }
}
