//! What the whole archive, before any selection, says about a density's area and period.

use std::ops::Range;

use geo::{Contains, ConvexHull, LineString, Polygon};

use crate::region::Footprint;
use crate::support::text::time::{DAY, calendar};
use crate::tally::Extent;

/// A site is beyond the data if this much of it is.
const NOTABLE_PART: f64 = 0.05;

/// A gap is long if it has this many days, and at the usual rate would have had this many with strokes.
const LEAST_GAP: i64 = 30;
const EXPECTED_DAYS: f64 = 15.0;

/// The convex hull of the archive's strokes.
pub struct DataArea(Footprint);

impl DataArea {
    pub fn of(extent: &Extent) -> Self {
        let hull = |turn: f64| -> Polygon {
            let corners = extent.corners().flat_map(|(south, west)| {
                let west = if west < 0.0 { west + turn } else { west };
                [(0.0, 0.0), (0.0, 1.0), (1.0, 0.0), (1.0, 1.0)]
                    .map(|(x, y)| (west + x * Extent::SIDE, south + y * Extent::SIDE))
            });
            LineString::from_iter(corners).convex_hull()
        };
        let [plain, turned] = [0.0, 360.0].map(|turn| Footprint::wrapped(hull(turn).into()));
        Self(if turned.area() < 0.99 * plain.area() { turned } else { plain })
    }

    /// The fraction of an area that lies outside, if it is notable.
    pub fn part_outside(&self, area: &Footprint) -> Option<f64> {
        let bounds = area.bounds()?.to_polygon();
        let holds_all =
            |part: &Polygon| bounds.exterior().coords().all(|corner| part.contains(corner));
        let outside = (!self.0.0.iter().any(holds_all))
            .then(|| area.without(&self.0).area() / area.area())?;
        (outside > NOTABLE_PART).then_some(outside)
    }
}

pub fn date(day: i64) -> String {
    calendar(day * DAY).date().to_string()
}

/// The longest run of days of the period without any ground stroke that the seasons do not explain.
pub fn longest_gap(extent: &Extent, period: Range<i64>) -> Option<Range<i64>> {
    let days = period.start.div_euclid(DAY)..(period.end - 1).div_euclid(DAY) + 1;
    let active: Vec<i64> =
        extent.days.iter().map(|(day, _)| day).filter(|day| days.contains(day)).collect();
    let by_month = |days: &mut dyn Iterator<Item = i64>| {
        let mut months = [0.0; 12];
        days.for_each(|day| months[calendar(day * DAY).month() as usize - 1] += 1.0);
        months
    };
    let (all_days, active_days) =
        (by_month(&mut days.clone()), by_month(&mut active.iter().copied()));
    let is_unexplained = |gap: &Range<i64>| {
        let (in_gap, length) = (by_month(&mut gap.clone()), (gap.end - gap.start) as f64);
        let all = (days.end - days.start) as f64;
        // A month is judged by the same month of other years, if the period has any.
        let rate = |month: usize| match all_days[month] - in_gap[month] {
            others @ 28.0.. => active_days[month] / others,
            _ if all > 700.0 => 0.0,
            _ => active.len() as f64 / (all - length).max(1.0),
        };
        length > all / 3.0 && all - length < 365.0
            || (0..12).map(|month| in_gap[month] * rate(month)).sum::<f64>() >= EXPECTED_DAYS
    };
    let ends: Vec<i64> =
        [days.start - 1].into_iter().chain(active.iter().copied()).chain([days.end]).collect();
    let gaps = ends
        .windows(2)
        .map(|pair| pair[0] + 1..pair[1])
        .filter(|gap| gap.end - gap.start >= LEAST_GAP);
    gaps.filter(is_unexplained).max_by_key(|gap| gap.end - gap.start)
}
