//! Finds a record's peaks, counting a shoulder on the way up as one.

use super::model::Guide;
use super::points::{Points, Scaled};

pub const MOST_PEAKS: usize = 6;

/// A rise must gain this fraction of the pulse's height to end in a peak.
const LEAST_GAIN: f64 = 0.03;

/// How many standard deviations a feature must stand out of the noise.
const SIGNIFICANCE: f64 = 4.0;

/// A peak reaches as far as the record stays within this fraction of the pulse's height of its top.
const FLATNESS: f64 = 0.01;

/// The time of a peak, and the times between which the record leaves it open.
#[derive(Debug, Clone, Copy)]
pub struct Peak {
    pub time: f64,
    pub earliest: f64,
    pub latest: f64,
}

/// The peaks, those after the largest rises first.
///
/// A rise is a hump in the slope. It ends at the top of the current, or, on a shoulder, where the
/// slope is least before the next rise.
pub fn find(record: &Scaled, guide: Guide) -> Vec<Peak> {
    // Narrow bins resolve a clean record's shoulders, and wide ones see through noise.
    let candidates = [60, 120, 240]
        .map(|bins| peaks_of(&Points::binned(record, guide.front, bins), record.noise));
    let mut peaks = candidates.into_iter().max_by_key(Vec::len).unwrap_or_default();
    peaks.truncate(MOST_PEAKS);
    peaks
}

fn peaks_of(points: &Points, noise: f64) -> Vec<Peak> {
    let Points { times, values, weights, .. } = points;
    let doubt = |one: usize, two: usize| {
        SIGNIFICANCE * noise * weights[one].recip().hypot(weights[two].recip())
    };
    let slope = |k: usize| (values[k + 1] - values[k]) / (times[k + 1] - times[k]);
    let slope_doubt = |k: usize| doubt(k, k + 1) / (times[k + 1] - times[k]);
    let is_much_steeper = |steep: usize, gentle: usize| {
        slope(steep) > 2.0 * slope(gentle).max(0.0)
            && slope(steep) - slope(gentle).max(0.0) > slope_doubt(steep).hypot(slope_doubt(gentle))
    };

    // The slope's dips, which separate the rises.
    let mut dips = vec![0];
    let (mut steepest, mut gentlest) = (0, None::<usize>);
    for k in 1..points.len() - 1 {
        match gentlest {
            None if slope(k) > slope(steepest) => steepest = k,
            None if is_much_steeper(steepest, k) => gentlest = Some(k),
            Some(dip) if is_much_steeper(k, dip) => {
                dips.push(dip + 1);
                (steepest, gentlest) = (k, None);
            }
            // Once the current falls, the next rise is measured from the latest fall.
            Some(dip) if slope(k) < slope(dip).max(0.0) => gentlest = Some(k),
            _ => {}
        }
    }
    dips.push(points.len() - 1);

    let rises = dips.windows(2).filter_map(|ends| {
        let top = (ends[0]..=ends[1]).max_by(|&one, &two| values[one].total_cmp(&values[two]))?;
        let gain = values[top] - values[ends[0]];
        let is_off = |&k: &usize| (values[k] - values[top]).abs() > FLATNESS.max(doubt(top, k));
        let peak = Peak {
            time: times[top],
            earliest: times[(0..top).rfind(is_off).unwrap_or(0)].max(times[top] / 4.0),
            latest: times[(top..points.len()).find(is_off).unwrap_or(points.len() - 1)],
        };
        (gain > LEAST_GAIN.max(doubt(top, ends[0]))).then_some((gain, peak))
    });
    let mut rises: Vec<_> = rises.filter(|rise| rise.1.time > 0.0).collect();
    rises.sort_by(|one, two| two.0.total_cmp(&one.0));
    rises.into_iter().map(|rise| rise.1).collect()
}
