//! What a density assumes, and what weakens it.

use std::ops::Range;

use super::archive::{date, longest_gap};
use super::rows::DAYS_IN_YEAR;
use super::settings::DensitySettings;
use crate::diagnostic::message::{Message, message};
use crate::diagnostic::warning::Warning;
use crate::support::text::grouped;
use crate::support::text::time::{DAY, calendar};
use crate::tally::Extent;

/// They give ±20 % if they come one by one (Diendorfer 2008).
pub const ENOUGH_FLASHES: u64 = 80;
/// After IEC 62858.
const ENOUGH_YEARS: f64 = 10.0;

/// What the rows have shown.
pub struct Tallied {
    pub rows: usize,
    pub with_few_flashes: usize,
    pub beyond_data: usize,
    /// Whether a correction of the currents says how many first strokes were missed.
    pub is_restored: bool,
}

fn years(period: &Range<i64>) -> f64 {
    (period.end as f64 - period.start as f64) / DAY as f64 / DAYS_IN_YEAR
}

/// Such as `2015-01-01 to before 2025-01-01 (10.00 years)`.
pub fn period_text(period: &Range<i64>) -> String {
    let moment =
        |time: i64| if time % DAY == 0 { date(time / DAY) } else { calendar(time).to_string() };
    format!(
        "{} to before {} ({:.2} years)",
        moment(period.start),
        moment(period.end),
        years(period)
    )
}

pub fn assumptions(
    settings: &DensitySettings,
    period: &Range<i64>,
    tallied: &Tallied,
    of_currents: Vec<Message>,
) -> Vec<Message> {
    let efficiency = match settings.flash_detection_efficiency {
        Some(given) => message!(
            "The network detects {} % of the flashes. Every rate is divided by that, as if the missed flashes were like the others.",
            (1e4 * given.0).round() / 100.0
        ),
        None if tallied.is_restored => message!(
            "No `flash-detection-efficiency` is given, so each rate is raised by the part of the first strokes that the correction of the currents takes as undetected."
        ),
        None => message!(
            "The network detects every flash (no `flash-detection-efficiency`). Any that it misses make the rates too low."
        ),
    };
    let own = [
        message!("The archive is complete from {}. A year has 365.25 days.", period_text(period)),
        efficiency,
        message!(
            "Strokes form a flash if they lie within 10 km and 1 s of its first, with pauses of at most 0.5 s, after IEC 62858. \
             A flash lies where its first stroke does. A stroke opens a strike point if it is over {} m from each earlier one of its flash.",
            settings.strike_point_distance.0
        ),
        message!(
            "The 95 % intervals take the UTC day as the unit of sampling. They leave out the errors of the efficiency, of the \
             positions, and of the currents' calibration."
        ),
        message!(
            "A rate above a current is the flashes' rate times the recommended estimate for their first strokes, which assumes what follows."
        ),
    ];
    own.into_iter().chain(of_currents).collect()
}

pub fn warnings(extent: &Extent, period: &Range<i64>, tallied: &Tallied) -> Vec<Warning> {
    let rows = |count: usize| match tallied.rows {
        1 => "the selection".to_owned(),
        all => format!("{} of the {} rows", grouped(count as u64), grouped(all as u64)),
    };
    let mut warnings = Vec::new();
    // Ten calendar years may have only two leap days.
    if years(period) < ENOUGH_YEARS - 0.01 {
        let facts = format!(
            "the period is {:.2} years, and lightning differs much from year to year",
            years(period)
        );
        warnings.push(
            Warning::new("short-period", facts)
                .remedy("a design value takes ten years, after IEC 62858"),
        );
    }
    if let Some(gap) = longest_gap(extent, period.clone()) {
        let facts = format!(
            "the archive has no ground stroke in the {} days from {} to {}, which count as days without lightning",
            gap.end - gap.start,
            date(gap.start),
            date(gap.end - 1)
        );
        let remedy = "if files are missing the rates are too low, so add them, or narrow `from` and `before`";
        warnings.push(Warning::new("archive-gap", facts).remedy(remedy));
    }
    if extent.days.effective() < 3.0 {
        let facts = format!(
            "the archive's strokes amount to {:.1} equal storm days, and a few storms are not a climate",
            extent.days.effective()
        );
        warnings.push(
            Warning::new("few-storm-days", facts).remedy("even the intervals may be too narrow"),
        );
    }
    if tallied.beyond_data > 0 {
        let facts = format!(
            "the area reaches beyond the archive's strokes in {}, and there it counts as free of lightning",
            rows(tallied.beyond_data)
        );
        warnings.push(
            Warning::new("beyond-data", facts)
                .remedy("keep to the area that the archive covers, with `within` or `bbox`"),
        );
    }
    if tallied.with_few_flashes > 0 {
        let facts = format!(
            "there are under {ENOUGH_FLASHES} flashes in {}",
            rows(tallied.with_few_flashes)
        );
        warnings.push(
            Warning::new("few-flashes", facts)
                .remedy("go by the intervals, or take larger areas or more years"),
        );
    }
    warnings
}
