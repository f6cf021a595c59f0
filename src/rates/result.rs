//! Each row's counts and rates.

use std::ops::Range;
use std::sync::Arc;

use serde_json::Value;

use super::archive::{DataArea, date};
use super::currents::{Strength, Strengths};
use super::rate::{Clustered, Rate};
use super::rows::{DAYS_IN_YEAR, Exposure, Site, exposures};
use super::settings::DensitySettings;
use super::statements::{self, ENOUGH_FLASHES, Tallied};
use crate::diagnostic::error::{Error, Result};
use crate::diagnostic::message::{Message, message};
use crate::diagnostic::warning::Warning;
use crate::summary::{GroupId, GroupKey, Summary};
use crate::support::text::counted;
use crate::tally::{BLOCKS, DayCounts, Measure, Unit};

pub struct Density {
    pub settings: DensitySettings,
    pub keys: Vec<GroupKey>,
    pub period: Range<i64>,
    pub rows: Vec<Row>,
    pub assumptions: Vec<Message>,
    pub warnings: Vec<Warning>,
    pub provenance: Value,
}

pub struct Row {
    pub id: GroupId,
    pub site: Option<Arc<Site>>,
    pub years: f64,
    /// The flashes, strike points and strokes that were recorded.
    pub counts: [u64; 3],
    /// The same for each km² and year, with those that the network missed.
    pub rates: [Option<Rate>; 3],
    /// Flashes above each threshold, for each km² and year.
    pub above: Vec<Option<Rate>>,
    /// The fraction of its area that lies outside the archive's, if that is notable.
    pub beyond_data: Option<f64>,
}

impl Density {
    /// From a summary that [`DensitySettings::summarizer`] made.
    pub fn new(mut summary: Summary, settings: &DensitySettings) -> Result<Self> {
        let (keys, period) =
            (settings.keys()?, settings.period().ok_or_else(|| no_period(&summary))?);
        if summary.groups.values().any(|group| group.days().is_none()) {
            return Err(Error::data(
                "summary-mismatch",
                "a summary lacks the strokes' days, which a density needs",
            )
            .hint("summarize the raw files again with `intervals`"));
        }
        let exposures = exposures(&mut summary, &keys, period.clone())?;
        let strengths =
            Strengths::infer(&exposures, (&keys, &settings.reading), &settings.inference)?;
        let (data, usual_day) =
            (DataArea::of(summary.archive.extent.partial()), UsualDay::of(exposures.values()));
        let row = |(id, exposure): (GroupId, Exposure)| {
            let beyond_data =
                exposure.site.as_ref().and_then(|site| data.part_outside(&site.footprint));
            let strength = strengths.by_row.get(&id);
            Row { id, beyond_data, ..Row::new(&exposure, strength, settings, usual_day) }
        };
        let rows: Vec<Row> = exposures.into_iter().map(row).collect();

        let tallied = Tallied {
            rows: rows.len(),
            with_few_flashes: rows.iter().filter(|row| row.counts[0] < ENOUGH_FLASHES).count(),
            beyond_data: rows.iter().filter(|row| row.beyond_data.is_some()).count(),
            is_restored: strengths.by_row.values().any(|strength| strength.undetected.is_some()),
        };
        let assumptions =
            statements::assumptions(settings, &period, &tallied, strengths.assumptions);
        let own_warnings =
            statements::warnings(summary.archive.extent.partial(), &period, &tallied);
        let warnings = [summary.diagnostics(), own_warnings, strengths.warnings].concat();
        let provenance =
            summary.describe("density", settings.provenance(), &assumptions, &warnings);
        Ok(Self {
            settings: settings.clone(),
            keys,
            period,
            rows,
            assumptions,
            warnings,
            provenance,
        })
    }
}

/// Days without strokes count too, and no archive says which of them it covers.
fn no_period(summary: &Summary) -> Error {
    let error = Error::usage(
        "a density needs the period that the archive covers, also where it has no strokes",
    );
    let days: Vec<i64> = summary.archive.extent.partial().days.iter().map(|(day, _)| day).collect();
    let (Some(&first), Some(&last)) = (days.first(), days.last()) else {
        return error.hint("pass `from` and `before`");
    };
    let (first, last, count) = (date(first), date(last), counted(days.len() as u64, "day"));
    let next_year = last[..4].parse().map_or(0, |year: i32| year + 1);
    error.detail(format!("found strokes on {count}, from {first} to {last}")).hint(message!(
        "if it covers whole years, pass `from={}` `before={}`",
        &first[..4],
        next_year
    ))
}

/// The median size of a day with lightning over the rows, and the median area of those rows. A row
/// with few such days cannot tell how large its next one will be.
#[derive(Clone, Copy)]
struct UsualDay {
    events: [f64; 3],
    area: f64,
}

impl UsualDay {
    fn of<'a>(rows: impl Iterator<Item = &'a Exposure> + Clone) -> Self {
        let median = |value: &dyn Fn(&Exposure) -> Option<f64>| {
            let mut values: Vec<f64> =
                rows.clone().filter(|row| row.flashes.iter().len() > 0).filter_map(value).collect();
            values.sort_by(f64::total_cmp);
            values.get(values.len() / 2).copied().unwrap_or(1.0)
        };
        let size = |days: &DayCounts| Some(days.0.total() as f64 / days.iter().len() as f64);
        Self {
            events: [0, 1, 2].map(|kind| {
                median(&|row| size([&row.flashes, &row.strike_points, &row.strokes][kind]))
            }),
            area: median(&|row| Some(row.site.as_ref()?.area)),
        }
    }
}

impl Row {
    fn new(
        exposure: &Exposure,
        strength: Option<&Strength>,
        settings: &DensitySettings,
        usual: UsualDay,
    ) -> Self {
        let Exposure { site, years, flashes, strike_points, strokes, first_strokes } = exposure;
        let area = site.as_ref().map_or(0.0, |site| site.area);
        let efficiency = settings.flash_detection_efficiency.map(|given| given.0);
        let efficiency =
            efficiency.or(strength.and_then(|it| Some(1.0 - it.undetected?))).unwrap_or(1.0);
        let per_km2_year = |rate: Rate| {
            (area * years > 0.0).then(|| rate.times(1e6 / (area * years * efficiency)))
        };

        // A row for one hour of the day has a 24th of each of its days.
        let is_hourly = settings.by.iter().any(|key| key.parse().ok() == Some(GroupKey::HourOfDay));
        let days = years * DAYS_IN_YEAR * if is_hourly { 24.0 } else { 1.0 };
        let counts =
            [flashes, strike_points, strokes].map(|counts| Clustered::of_days(counts, days));
        let least_day = usual.events.map(|events| events * (area / usual.area).min(1.0));
        let rates = [0, 1, 2].map(|kind| per_km2_year(counts[kind].rate(least_day[kind])));

        let above = |(index, &threshold): (usize, &f64)| {
            let Clustered { count, dispersion } = counts[0];
            if count == 0.0 {
                return rates[0];
            }
            let fraction = strength?.above[index];
            // Keeping a fraction of each day's flashes thins its clusters. Days also differ in
            // strength, which the blocks' own counts of strong flashes show.
            let thinned = |dispersion: f64| 1.0 + (dispersion - 1.0).max(0.0) * fraction;
            let blocks =
                first_strokes.days()?.blocks(Unit::Day)?.reaching(Measure::Current, threshold);
            let seen = Clustered::of(blocks.into_iter(), (BLOCKS as f64).min(days)).dispersion;
            let strong =
                Clustered { count: count * fraction, dispersion: thinned(dispersion).max(seen) };
            per_km2_year(strong.rate(thinned(least_day[0])))
        };
        Self {
            id: Vec::new(),
            site: site.clone(),
            years: *years,
            counts: counts.map(|counted| counted.count as u64),
            rates,
            above: settings.inference.thresholds.0.iter().enumerate().map(above).collect(),
            beyond_data: None,
        }
    }

    pub fn area_km2(&self) -> Option<f64> {
        Some(self.site.as_ref()?.area / 1e6)
    }

    pub fn length_km(&self) -> Option<f64> {
        Some(self.site.as_ref()?.length? / 1e3)
    }

    /// A rate for each km² and year as one for each 100 km of the line and year.
    pub fn per_100km(&self, rate: Option<Rate>) -> Option<Rate> {
        Some(rate?.times(100.0 * self.area_km2()? / self.length_km()?))
    }

    pub fn note(&self) -> Option<String> {
        let notes = [
            self.rates[0]
                .is_none()
                .then(|| "no area: it lies outside the selection, or on its edge".to_owned()),
            match self.counts[0] {
                0 => Some("no flashes: only the upper limits say anything".to_owned()),
                1..ENOUGH_FLASHES => Some(format!("under {ENOUGH_FLASHES} flashes")),
                _ => None,
            },
            (self.rates[0].is_some() && self.above.iter().any(Option::is_none))
                .then(|| "no estimate of the currents".to_owned()),
            self.beyond_data.map(|part| {
                format!("{:.0} % of the area is beyond the archive's strokes", 100.0 * part)
            }),
        ];
        Some(notes.into_iter().flatten().collect::<Vec<_>>().join("; "))
            .filter(|note| !note.is_empty())
    }
}
