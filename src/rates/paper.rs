//! A density as a table for a paper.

use super::Density;
use super::rate::Rate;
use super::row::Row;
use super::statements::period_text;
use super::text::area_text;
use crate::output::paper::{Cell, Number, PaperTable};
use crate::support::text::grouped;

impl Density {
    pub(super) fn paper_table(&self) -> PaperTable {
        let threshold = self.main_threshold();
        let has_ratios = self.settings.inference.relative_to.is_some();
        let mut headings = [
            "",
            "Area, km²",
            "Flashes",
            "Flashes, per km² and year",
            "Strike points, per km² and year",
        ]
        .map(str::to_owned)
        .to_vec();
        headings.extend(
            threshold.map(|(_, kiloamperes)| format!("Above {kiloamperes} kA, per km² and year")),
        );
        headings.extend(self.has_strikes().then(|| "Strikes, per year".to_owned()));
        headings.extend(has_ratios.then(|| "Ratio".to_owned()));
        let cells = |row: &Row| {
            let mark = if self.is_doubtful(row) { "†" } else { "" };
            let rate = |rate: Option<Rate>| {
                Cell::Number(rate.map(|Rate { value, low, high }| Number {
                    value,
                    low: Some(low),
                    high: Some(high),
                    mark,
                }))
            };
            let mut cells = vec![
                Cell::Text(self.name(row)),
                Cell::Text(row.area_km2().map(area_text).unwrap_or_default()),
                Cell::Text(grouped(row.counts.flashes)),
                rate(row.rates.flashes),
                rate(row.rates.strike_points),
            ];
            cells.extend(threshold.map(|(index, _)| rate(row.above[index])));
            cells.extend(self.has_strikes().then(|| rate(row.strikes(row.rates.flashes))));
            cells
                .extend(has_ratios.then(|| {
                    Cell::Number(row.ratios.first().copied().flatten().map(Number::from))
                }));
            cells
        };
        let mut notes = vec!["Brackets hold 95 % intervals.".to_owned()];
        if self.rows.iter().any(|row| self.is_doubtful(row)) {
            notes.push(
                "† The network sees this row poorly, or it reaches beyond the archive.".to_owned(),
            );
        }
        if !self.verdict().can_be_quoted() {
            notes.push(self.verdict().to_string());
        }
        PaperTable {
            caption: format!("Flashes to ground from {}.", period_text(&self.period)),
            headings,
            name_columns: 1,
            rows: self.rows.iter().map(cells).collect(),
            notes,
        }
    }
}
