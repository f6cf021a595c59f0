//! A density as a web page.

use std::borrow::Cow;
use std::collections::BTreeMap;

use maud::{Markup, html};

use super::rate::Rate;
use super::result::{Density, Row};
use super::statements::period_text;
use super::table::{area_text, short, short_low, with_limits};
use crate::diagnostic::error::Result;
use crate::output::listing::{Listing, Weight};
use crate::output::page::{self, Map};
use crate::summary::GroupKey;
use crate::support::text::grouped;
use crate::support::wording::{length, number};

/// No more rows than this are shown in full.
const FEATURED_ROWS: usize = 6;
const LISTED_ROWS: usize = 40;
const MOST_MAPS: usize = 6;

impl Density {
    /// One for each polarity and period, as far as there is room.
    pub fn maps(&self) -> Result<Vec<Map<'_>>> {
        let is_place = |key: &GroupKey| matches!(key, GroupKey::Cell(_) | GroupKey::Column(_));
        let mut series = BTreeMap::<String, Vec<&Row>>::new();
        self.rows.iter().for_each(|row| {
            series.entry(self.title(row, |key| !is_place(key))).or_default().push(row)
        });
        let regions = self.settings.reading.reader.filters.selection.regions()?;
        // Without regions or cells to compare, one map shows where the selection is.
        let count = if self.keys.iter().any(is_place) { MOST_MAPS } else { 1 };
        fn area(row: &Row) -> Option<(Cow<'_, crate::region::Footprint>, Option<f64>)> {
            let rate = row.rates[0].map(|rate| rate.value).filter(|&rate| rate > 0.0);
            Some((Cow::Borrowed(&row.site.as_ref()?.footprint), rate))
        }
        let map = |(title, rows): (String, Vec<_>)| Map {
            caption: format!(
                "Flashes per km² and year{}{title}",
                if title.is_empty() { "" } else { ": " }
            ),
            areas: rows.into_iter().filter_map(area).collect(),
            blank: "no flashes",
            regions,
            outlined: None,
        };
        Ok(series.into_iter().take(count).map(map).collect())
    }

    pub fn page(&self) -> Result<String> {
        let (maps, is_featured) = (self.maps()?, self.rows.len() <= FEATURED_ROWS);
        let body = html! {
            div.plots.single[maps.len() == 1] { @for map in &maps { (map.figure()) } }
            @if is_featured { div.cards { @for row in &self.rows { (self.card(row)) } } }
            (page::warnings(&self.warnings))
            @if is_featured {
                h2 { "The rates" }
                @for row in &self.rows { div.together { h3 { (self.name(row)) } (self.details(row)) } }
            } @else {
                h2 { "Flashes to ground" }
                (self.listing(LISTED_ROWS))
            }
            p.note { "Brackets hold 95 % intervals, which allow for lightning’s coming in storms." }
            (page::assumptions(&self.provenance))
        };
        let about = format!("The period is {}.", period_text(&self.period));
        Ok(page::document("Lightning flash density", &self.provenance, &about, body))
    }

    /// A row's result in plain words.
    fn card(&self, row: &Row) -> Markup {
        let stated = |rate: Rate| html! { b { (short(rate.value)) } " " span { "(" (short_low(rate.low)) "–" (short(rate.high)) ")" } };
        let buffer = self.settings.reading.reader.filters.selection.buffer;
        let place = buffer
            .map_or("in it".to_owned(), |buffer| format!("within {} of it", length(buffer.0)));
        let strong = self
            .main_threshold()
            .and_then(|(index, kiloamperes)| Some((row.above[index]?, kiloamperes)));
        html! {
            div.card {
                h3 { (self.name(row)) }
                @if let Some((rate, area)) = row.rates[0].zip(row.area_km2()) {
                    p {
                        (stated(rate)) " flashes strike each km² in a year. That is " (stated(rate.times(area))) " a year " (place)
                        @if let Some((strong, kiloamperes)) = strong {
                            ", of which " (stated(strong.times(area))) " exceed " (kiloamperes) " kA"
                        }
                        "."
                    }
                    p.note {
                        (grouped(row.counts[0])) @if row.counts[0] == 1 { " flash" } @else { " flashes" } " on " (area_text(area)) " km²"
                        @if let Some(km) = row.length_km() { " along " (area_text(km)) " km" }
                        @if let Some(note) = row.note() { "; " (note) } "."
                    }
                } @else {
                    p { (row.note().unwrap_or_default()) }
                }
            }
        }
    }

    fn details(&self, row: &Row) -> Listing {
        let mut headings = vec!["recorded", "per km² and year", "per year in the whole area"];
        headings.extend(row.length_km().map(|_| "per 100 km and year"));
        let mut listing = Listing::new([String::new()], headings.into_iter().map(str::to_owned));
        let mut add = |weight, name: String, count: String, rate: Option<Rate>| {
            let in_area = rate.zip(row.area_km2()).map(|(rate, area)| rate.times(area));
            let along = row.length_km().map(|_| with_limits(row.per_100km(rate)));
            listing.add(
                weight,
                [name],
                [count, with_limits(rate), with_limits(in_area)].into_iter().chain(along),
            );
        };
        add(Weight::Quoted, "flashes".to_owned(), grouped(row.counts[0]), row.rates[0]);
        for (index, kiloamperes) in self.thresholds() {
            add(Weight::Aside, format!("above {kiloamperes} kA"), String::new(), row.above[index]);
        }
        add(Weight::Plain, "strike points".to_owned(), grouped(row.counts[1]), row.rates[1]);
        add(Weight::Plain, "strokes".to_owned(), grouped(row.counts[2]), row.rates[2]);
        if row.counts[0] > 0 {
            let [points, strokes] =
                [1, 2].map(|kind| number(row.counts[kind] as f64 / row.counts[0] as f64));
            listing.note(format!(
                "A flash has {strokes} strokes and {points} strike points, on average."
            ));
        }
        listing
    }
}
