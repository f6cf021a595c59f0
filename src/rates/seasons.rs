//! How much of the lightning's time a row covers, where some days are left out.

use std::collections::BTreeMap;
use std::ops::Range;

use crate::reading::Period;
use crate::support::numerics::normal_density;
use crate::support::text::time::{DAY, day_of_year};
use crate::tally::{Extent, year_of};

pub const DAYS_IN_YEAR: f64 = 365.25;
const DATES: usize = 366;
/// The season's curve is smoothed over about so many days.
const SMOOTHING_DAYS: f64 = 10.0;

/// A row's time.
#[derive(Default)]
pub struct Time {
    pub years: f64,
    /// Each calendar year's part of it. They sum to 1.
    pub by_year: Vec<(i64, f64)>,
}

pub struct Seasons {
    /// The strokes that are usual on each date, in the days that are kept.
    usual: Vec<f64>,
    kept: Vec<Range<i64>>,
}

impl Seasons {
    /// `whole` is the period before anything is left out.
    pub fn new(extent: &Extent, period: &Period, whole: &Range<i64>) -> Self {
        let (mut strokes, mut days) = ([0.0; DATES], [0.0; DATES]);
        for day in (whole.start.div_euclid(DAY)..whole.end.div_euclid(DAY))
            .filter(|&day| period.holds_day(day))
        {
            days[day_of_year(day)] += 1.0;
        }
        for (day, count) in extent.days.iter().filter(|&(day, _)| period.holds_day(day)) {
            strokes[day_of_year(day)] += count as f64;
        }
        let usual = |date: usize| {
            // The kernel's floor lets a date that no year has take after the whole year.
            let weight = |other: usize| {
                let distance = date.abs_diff(other).min(DATES - date.abs_diff(other));
                normal_density(distance as f64 / SMOOTHING_DAYS) + 1e-9
            };
            let sum =
                |values: &[f64]| (0..DATES).map(|other| weight(other) * values[other]).sum::<f64>();
            (sum(&strokes) + 1e-12) / (sum(&days) + 1e-12)
        };
        Self { usual: (0..DATES).map(usual).collect(), kept: period.kept() }
    }

    /// Its length in the calendar, less the part of its usual lightning that falls in days left out.
    pub fn time_of(&self, steps: &[Range<i64>]) -> Time {
        let (mut length, mut all, mut kept) = (0.0, 0.0, 0.0);
        let mut by_year = BTreeMap::<i64, f64>::new();
        for step in steps {
            let day = step.start.div_euclid(DAY);
            let usual = self.usual[day_of_year(day)];
            let shared = |part: &Range<i64>| {
                part.end.min(step.end).saturating_sub(part.start.max(step.start)).max(0)
            };
            let own = usual * self.kept.iter().map(shared).sum::<i64>() as f64;
            length += (step.end - step.start) as f64;
            all += usual * (step.end - step.start) as f64;
            kept += own;
            *by_year.entry(year_of(day)).or_default() += own;
        }
        let by_year =
            by_year.into_iter().filter(|(_, own)| *own > 0.0).map(|(year, own)| (year, own / kept));
        Time {
            years: length / DAY as f64 / DAYS_IN_YEAR * (kept / all),
            by_year: by_year.collect(),
        }
    }
}
