//! A density as a table: for a file, and for people.

use std::fmt;

use polars::prelude::{Column, DataFrame};

use super::rate::Rate;
use super::result::{Density, Row};
use crate::diagnostic::error::Result;
use crate::output::listing::{Listing, Weight};
use crate::summary::{GroupKey, key_columns};
use crate::support::text::grouped;
use crate::support::wording::{NONE, label, number, paragraph, rounded};

const LISTED_ROWS: usize = 30;

impl Density {
    pub fn table(&self) -> Result<DataFrame> {
        let numbers = |name: &str, value: &dyn Fn(&Row) -> Option<f64>| {
            Column::new(name.into(), self.rows.iter().map(value).collect::<Vec<_>>())
        };
        let rates = |name: &str, rate: &dyn Fn(&Row) -> Option<Rate>| {
            [
                numbers(name, &|row| Some(rate(row)?.value)),
                numbers(&format!("{name}_low"), &|row| Some(rate(row)?.low)),
                numbers(&format!("{name}_high"), &|row| Some(rate(row)?.high)),
            ]
        };
        let kinds = || ["flashes", "strike_points", "strokes"].into_iter().enumerate();
        let mut columns =
            key_columns(&self.keys, &Vec::from_iter(self.rows.iter().map(|row| &row.id)));
        columns.extend([
            numbers("area_km2", &Row::area_km2),
            numbers("years", &|row| Some(row.years)),
        ]);
        for (kind, name) in kinds() {
            columns.push(Column::new(
                name.into(),
                Vec::from_iter(self.rows.iter().map(|row| row.counts[kind] as i64)),
            ));
        }
        columns.push(numbers("multiplicity", &|row| {
            (row.counts[0] > 0).then(|| row.counts[2] as f64 / row.counts[0] as f64)
        }));
        for (kind, name) in kinds() {
            columns.extend(rates(&format!("{name}_km2_yr"), &|row| row.rates[kind]));
        }
        for (index, kiloamperes) in self.thresholds() {
            columns.extend(rates(&format!("flashes_above_{kiloamperes}ka_km2_yr"), &|row| {
                row.above[index]
            }));
        }
        if self.has_lines() {
            columns.push(numbers("length_km", &Row::length_km));
            columns.extend(rates("flashes_100km_yr", &|row| row.per_100km(row.rates[0])));
        }
        columns.push(Column::new("note".into(), Vec::from_iter(self.rows.iter().map(Row::note))));
        Ok(DataFrame::new(self.rows.len(), columns)?)
    }

    /// Each threshold's place, and its value in kA.
    pub(super) fn thresholds(&self) -> impl Iterator<Item = (usize, f32)> {
        self.settings
            .inference
            .thresholds
            .0
            .iter()
            .map(|amperes| (amperes / 1e3) as f32)
            .enumerate()
    }

    /// The threshold that people are shown: 100 kA, or else the highest.
    pub(super) fn main_threshold(&self) -> Option<(usize, f32)> {
        self.thresholds().find(|it| it.1 == 100.0).or(self.thresholds().last())
    }

    fn has_lines(&self) -> bool {
        self.rows.iter().any(|row| row.length_km().is_some())
    }

    /// A row's values of the keys that are `shown`.
    pub(super) fn title(&self, row: &Row, shown: impl Fn(&GroupKey) -> bool) -> String {
        let mut values = row.id.iter();
        let part = |key: &GroupKey| {
            let text = values.by_ref().take(key.width()).map(label).collect::<Vec<_>>().join(", ");
            shown(key).then(|| match key {
                GroupKey::Cell(_) => format!("cell {text}"),
                GroupKey::MonthOfYear => format!("month {text}"),
                GroupKey::HourOfDay => format!("hour {text}"),
                _ => text,
            })
        };
        self.keys.iter().filter_map(part).collect::<Vec<_>>().join(", ")
    }

    pub(super) fn name(&self, row: &Row) -> String {
        Some(self.title(row, |_| true))
            .filter(|title| !title.is_empty())
            .unwrap_or("the selection".to_owned())
    }

    /// All rows if they are no more than `most`, and otherwise those with the most flashes.
    pub(super) fn listing(&self, most: usize) -> Listing {
        let threshold = self.main_threshold();
        let mut headings = ["km²", "flashes", "per km² and year"].map(str::to_owned).to_vec();
        headings.extend(threshold.map(|(_, kiloamperes)| format!("of those, > {kiloamperes} kA")));
        let mut listing = Listing::new([String::new()], headings);
        let mut rows: Vec<&Row> = self.rows.iter().collect();
        if rows.len() > most {
            rows.sort_by_key(|row| std::cmp::Reverse(row.counts[0]));
            listing.note(format!(
                "These are the {most} of {} rows that have the most flashes.",
                grouped(rows.len() as u64)
            ));
        }
        for row in rows.into_iter().take(most) {
            let area = row.area_km2().map_or(NONE.to_owned(), area_text);
            let cells = [area, grouped(row.counts[0]), with_limits(row.rates[0])];
            listing.add(
                Weight::Plain,
                [self.name(row)],
                cells.into_iter().chain(threshold.map(|it| with_limits(row.above[it.0]))),
            );
            if let Some(length) = row.length_km() {
                let rates = [row.rates[0]].into_iter().chain(threshold.map(|it| row.above[it.0]));
                let cells = [String::new(), String::new()]
                    .into_iter()
                    .chain(rates.map(|rate| with_limits(row.per_100km(rate))));
                listing.add(
                    Weight::Aside,
                    [format!("per 100 of its {} km", area_text(length))],
                    cells,
                );
            }
        }
        listing
    }
}

pub(super) fn area_text(size: f64) -> String {
    if size < 100.0 { number(size) } else { grouped(size.round() as u64) }
}

pub(super) fn with_limits(rate: Option<Rate>) -> String {
    rate.map_or(NONE.to_owned(), |Rate { value, low, high }| {
        format!("{} ({}–{})", short(value), short_low(low), short(high))
    })
}

/// Two digits are all that such wide intervals bear.
pub(super) fn short(rate: f64) -> String {
    match rounded(rate, 2) {
        0.0 => "0".to_owned(),
        ..1e-5 => "<0.00001".to_owned(),
        rate => format!("{rate:.*}", (1.0 - rate.log10().floor()) as usize),
    }
}

pub(super) fn short_low(limit: f64) -> String {
    short(if limit < 1e-5 { 0.0 } else { limit })
}

impl fmt::Display for Density {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(
            f,
            "Flashes to ground, with 95 % intervals in brackets.\n\n{}",
            self.listing(LISTED_ROWS)
        )?;
        writeln!(
            f,
            "The result file (-o) also has strike points, strokes and the other currents."
        )?;
        writeln!(f, "\nThe rates rest on these assumptions.")?;
        self.assumptions
            .iter()
            .try_for_each(|text| writeln!(f, "{}", paragraph("  - ", &text.text())))
    }
}
