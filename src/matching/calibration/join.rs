//! Matches two streams of strokes one to one.

use geo::Rect;
use statrs::function::gamma::gamma_lr;

use super::pairs::{Histogram, Pairs};
use super::sinks::{Record, SortedStrokes};
use crate::diagnostic::error::Result;
use crate::matching::Window;
use crate::matching::clock::{Coincidence, busiest_lag, within};
use crate::reading::Polarity;
use crate::support::earth::great_circle_distance;
use crate::support::text::time::{DAY, HOUR, SECOND};

/// The reference's strokes are matched about this many at a time.
const BATCH: usize = 4_096;
/// Two clocks may differ by GPS's or atomic time's lead over UTC.
const LARGEST_OFFSET: i64 = 40 * SECOND;
/// A day with this many of the reference's strokes, and none of the network's, is an outage.
const OUTAGE_STROKES: usize = 30;
/// The network's box is widened by this, in degrees, since its strokes scatter around a tower.
const BOX_MARGIN: f64 = 0.02;

struct Join {
    window: Window,
    /// In m.
    distance: f64,
}

impl Join {
    /// Without a position on both sides, the time alone decides.
    fn separation(&self, network: &Record, reference: &Record) -> Option<f64> {
        let is_known = |polarity| polarity != Polarity::Unknown;
        if network.polarity != reference.polarity
            && is_known(network.polarity)
            && is_known(reference.polarity)
        {
            return None;
        }
        if (network.place.x + reference.place.x).is_nan() {
            return Some(0.0);
        }
        Some(great_circle_distance(network.place, reference.place))
            .filter(|&it| it <= self.distance)
    }

    /// The lag at which most of the reference's strokes have a partner, if chance cannot explain it.
    fn offset(&self, network: &[Record], reference: &[Record]) -> Option<i64> {
        let search = self.window.widened(LARGEST_OFFSET);
        let mut found = Vec::new();
        for (own, event) in reference.iter().zip(0..) {
            let near = Window { start: -search.end, end: -search.start }.partners(
                own.time,
                network,
                |it| it.time,
            );
            let near = near.iter().filter(|stroke| self.separation(stroke, own).is_some());
            found.extend(near.map(|stroke| Coincidence { lag: stroke.time - own.time, event }));
        }
        found.sort_unstable();
        let lag = busiest_lag(&found, self.window.length())?;
        let at_lag =
            within(&found, Window::either_side(self.window.length() / 2).shifted(lag)).len() as f64;
        let windows = search.length() as f64 / self.window.length() as f64;
        let by_chance = (found.len() as f64 / windows).max(1e-9);
        (gamma_lr(at_lag, by_chance) * windows < 1e-3).then_some(lag - self.window.middle())
    }

    /// The closest in time and place are paired first.
    fn pair(&self, network: &[Record], reference: &[Record], offset: i64, pairs: &mut Pairs) {
        let window = self.window.shifted(offset);
        let mut candidates = Vec::new();
        for (index, stroke) in network.iter().enumerate() {
            let first = reference.partition_point(|own| stroke.time - own.time > window.end);
            for (own_index, own) in
                (first..).zip(window.partners(stroke.time, reference, |it| it.time))
            {
                let Some(distance) = self.separation(stroke, own) else { continue };
                let lag =
                    (stroke.time - own.time - window.middle()) as f64 / window.length() as f64;
                candidates.push((lag.hypot(distance / self.distance), index, own_index));
            }
        }
        candidates.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut is_taken = vec![false; network.len()];
        let mut partners = vec![None; reference.len()];
        for (_, index, own_index) in candidates {
            if !is_taken[index] && partners[own_index].is_none() {
                is_taken[index] = true;
                partners[own_index] = Some(index);
            }
        }
        for (own, partner) in reference.iter().zip(partners) {
            match partner {
                Some(index) => pairs.add_pair(&network[index], own),
                None => pairs.add_missed(own),
            }
        }
    }
}

/// The next of the reference's strokes that the network could have seen. None at the end.
fn next_batch(
    reference: &mut SortedStrokes,
    network: &SortedStrokes,
    gap: i64,
    pairs: &mut Pairs,
) -> Result<Option<Vec<Record>>> {
    let mut batch = Vec::<Record>::new();
    // A batch ends in a pause, so that no stroke of the network could belong to two.
    while let Some(stroke) = reference
        .next_if(|next| batch.len() < BATCH || next.time - batch[batch.len() - 1].time <= gap)?
    {
        batch.push(stroke);
    }
    if batch.is_empty() {
        return Ok(None);
    }
    let mut kept = Vec::new();
    for day in batch.chunk_by(|a, b| a.time.div_euclid(DAY) == b.time.div_euclid(DAY)) {
        let is_outage =
            day.len() >= OUTAGE_STROKES && !network.days.contains(&day[0].time.div_euclid(DAY));
        for stroke in day {
            let is_outside = |bounds: Rect| {
                let beyond = |value: f64, low: f64, high: f64| {
                    value < low - BOX_MARGIN || value > high + BOX_MARGIN
                };
                beyond(stroke.place.x, bounds.min().x, bounds.max().x)
                    || beyond(stroke.place.y, bounds.min().y, bounds.max().y)
            };
            if !network.span.is_some_and(|span| span.widened(HOUR).contains(stroke.time)) {
                pairs.leave_out("before or after the network's strokes");
            } else if network.bounds.is_some_and(is_outside) {
                pairs.leave_out("outside the area of the network's strokes");
            } else if is_outage {
                pairs.leave_out("on days that the network's files lack");
            } else {
                kept.push(*stroke);
            }
        }
    }
    Ok(Some(kept))
}

/// Pairs strokes that are within `distance` in m, and within `window` once the clocks' offset is removed.
pub fn match_in_time(
    mut network: SortedStrokes,
    mut reference: SortedStrokes,
    window: Window,
    distance: f64,
) -> Result<Pairs> {
    let join = Join { window, distance };
    let mut pairs = Pairs::default();
    pairs.missed = Some(Histogram::default());
    pairs.has_fields = network.has_fields || reference.has_fields;
    let mut offset = None;
    let mut open = Vec::<Record>::new();
    while let Some(batch) = next_batch(&mut reference, &network, window.length(), &mut pairs)? {
        let Some(last) = batch.last() else { continue };
        let lags = offset.map_or(window.widened(LARGEST_OFFSET), |offset| window.shifted(offset));
        let may_match =
            |stroke: &Record| !lags.partners(stroke.time, &batch, |it| it.time).is_empty();
        // Those at the end may belong to the next batch.
        let is_wanted =
            |stroke: &Record| may_match(stroke) || stroke.time - last.time >= lags.start;
        open.retain(is_wanted);
        while let Some(stroke) = network.next_if(|next| next.time - last.time <= lags.end)? {
            open.extend(Some(stroke).filter(is_wanted));
        }
        offset = offset.or_else(|| join.offset(&open, &batch));
        match offset {
            Some(offset) => join.pair(&open, &batch, offset, &mut pairs),
            None => batch.iter().for_each(|_| pairs.leave_out("before the first that match")),
        }
    }
    Ok(pairs)
}
