//! The report's small tables, which the terminal and the web page both show.

use super::group::GroupReport;
use super::result::Report;
use super::wording;
use crate::diagnostic::message::{Message, message};
use crate::inference::{
    Constant, Described, ErrorSource, Estimate, Method, SamplingUnit, Settings, Statistic,
    Statistics, ratio,
};
use crate::output::listing::{Listing, Weight};
use crate::output::paper::Number;
use crate::summary::GroupKey;
use crate::support::text::grouped;
use crate::support::wording::{NONE, label, number, percent, sentence};

fn cells(shown: &[Statistic], statistics: &Statistics) -> Vec<String> {
    shown.iter().map(|&it| wording::statistic(it, statistics.get(it))).collect()
}

impl Report {
    /// The fractions that fit beside the other statistics: the customary two, or the highest asked for.
    pub(super) fn shown_fractions(&self) -> Vec<Statistic> {
        let thresholds = &self.settings.thresholds.0;
        let customary = [10e3, 100e3, 200e3];
        let shown = match customary.iter().all(|current| thresholds.contains(current)) {
            true => &customary,
            false => &thresholds[thresholds.len().saturating_sub(3)..],
        };
        shown.iter().copied().map(Statistic::Above).collect()
    }

    /// Every row of one group.
    pub(super) fn methods_listing(&self, group: &GroupReport) -> Listing {
        let mut shown = vec![
            Statistic::Mean,
            Statistic::Sd,
            Statistic::MEDIAN,
            Statistic::SigmaLn,
            Statistic::Q95,
            Statistic::Q99,
        ];
        shown.extend(self.shown_fractions());
        let name_columns = self.settings.physics.models.len().min(2);
        let names = |method: &str, model: &str| {
            [method, model].map(str::to_owned).into_iter().take(name_columns)
        };
        let mut listing =
            Listing::new(names("method", "model"), shown.iter().copied().map(wording::heading));
        for estimate in &group.estimates {
            let weight = if estimate.recommended { Weight::Quoted } else { Weight::Plain };
            let model = estimate.model.map_or(NONE, |model| model.name());
            let Described { statistics, intervals } = &estimate.currents;
            listing.add(weight, names(estimate.method.name(), model), cells(&shown, statistics));
            if let Some(intervals) = intervals.as_ref().filter(|_| estimate.recommended) {
                listing.add(Weight::Aside, names("95 % from", ""), cells(&shown, &intervals.low));
                listing.add(Weight::Aside, names("95 % to", ""), cells(&shown, &intervals.high));
            }
        }
        if let Some(note) = group.completeness.note() {
            listing.note(sentence(&note));
        }
        if let Some(row) =
            group.recommended().filter(|row| shown.iter().any(|it| row.extrapolated.contains(it)))
        {
            let names = shown
                .iter()
                .filter(|it| row.extrapolated.contains(it))
                .map(|&it| wording::heading(it));
            listing.note(format!(
                "Extrapolated beyond the strongest stroke: {}.",
                Vec::from_iter(names).join(", ")
            ));
        }
        if let Some(missed) = group.recommended().and_then(|row| row.undetected) {
            listing.note(format!(
                "The recommended estimate includes {} % of strokes that were restored.",
                percent(missed)
            ));
        }
        if let Some(days) = group
            .estimates
            .iter()
            .find_map(|row| row.effective_days)
            .filter(|_| self.settings.intervals)
        {
            let is_by_years = group
                .recommended()
                .is_some_and(|row| row.sampling_unit == Some(SamplingUnit::Year));
            let years = if is_by_years {
                " The scatter between years sets the median's interval."
            } else {
                ""
            };
            listing.note(format!("The strokes come from {} effective days.{years}", number(days)));
        }
        let mut notes: Vec<(&Message, Vec<&str>)> = Vec::new();
        for estimate in &group.estimates {
            let Some(note) = &estimate.note else { continue };
            let method = estimate.method.name();
            match notes.iter_mut().find(|(other, _)| *other == note) {
                Some((_, methods)) if methods.contains(&method) => {}
                Some((_, methods)) => methods.push(method),
                None => notes.push((note, vec![method])),
            }
        }
        for (note, methods) in notes {
            listing.note(message!("{}: {}.", methods.join(", "), *note));
        }
        listing
    }

    /// The recommended estimate of each of the first `most` groups.
    pub(super) fn groups_listing(&self, most: usize) -> Listing {
        let mut shown =
            vec![Statistic::Mean, Statistic::MEDIAN, Statistic::SigmaLn, Statistic::Q95];
        let fractions = self.shown_fractions();
        shown.extend(fractions.get(fractions.len() / 2));
        let keys = self.keys.iter().flat_map(GroupKey::column_names).map(label);
        let headings = shown.iter().copied().map(wording::heading);
        let mut listing = Listing::new(
            keys.chain(["method".to_owned()]),
            ["strokes".to_owned()].into_iter().chain(headings),
        );
        for group in self.groups.iter().take(most) {
            let recommended = group.recommended();
            let method = recommended.map_or("(no answer)", |row| row.method.name()).to_owned();
            let value = |statistic| recommended?.currents.statistics.get(statistic);
            let numbers = shown.iter().map(|&it| wording::statistic(it, value(it)));
            let mark = if group.completeness.is_doubtful() { " !" } else { "" };
            if !mark.is_empty() {
                listing
                    .note("! The network sees this group poorly. Its note says more.".to_owned());
            }
            let names = group.id.iter().map(label).chain([method + mark]);
            listing.add(Weight::Plain, names, [grouped(group.strokes)].into_iter().chain(numbers));
        }
        for row in self.groups.iter().take(most).filter_map(GroupReport::recommended) {
            if let Some(note) = &row.note {
                listing.note(format!(
                    "A note on one or more {} rows: {}.",
                    row.method,
                    note.text()
                ));
            }
        }
        if let Some(more) = self.groups.len().checked_sub(most).filter(|&more| more > 0) {
            listing.note(format!("... and {} more groups.", grouped(more as u64)));
        }
        listing
    }
}

/// How much each source of error adds to the intervals of the recommended estimates.
pub(super) fn errors(groups: &[GroupReport]) -> Option<Listing> {
    let sources = ErrorSource::ALL.map(ErrorSource::name).into_iter().chain(["together"]);
    let mut listing =
        Listing::new(["strokes", "statistic"].map(str::to_owned), sources.map(str::to_owned));
    for group in groups {
        let Some(Estimate { currents, .. }) = group.recommended() else { continue };
        let Some(intervals) = &currents.intervals else { continue };
        let mut title = group.title();
        for statistic in Statistic::HEADLINE {
            let Some(value) = currents.statistics.get(statistic) else { continue };
            let relative = |margin: f64| match 100.0 * margin / value {
                percent @ ..100.0 => format!("{percent:.1}"),
                percent => number(percent),
            };
            let margins = intervals.margins.iter().map(|margins| margins.get(statistic));
            let alone = margins.map(|margin| margin.map_or("left out".to_owned(), relative));
            let limits = intervals.low.get(statistic).zip(intervals.high.get(statistic));
            let together =
                limits.map_or(NONE.to_owned(), |(low, high)| relative(0.5 * (high - low)));
            let names = [std::mem::take(&mut title), wording::heading(statistic)];
            listing.add(Weight::Plain, names, alone.chain([together]));
        }
    }
    listing.unless_empty()
}

/// The fitted shapes' constants, above CIGRE's where the strokes may be first ones.
pub(super) fn constants(groups: &[GroupReport]) -> Option<Listing> {
    let shown = Constant::ALL.map(Statistic::Constant);
    let mut listing =
        Listing::new(["strokes", "shape"].map(str::to_owned), shown.map(wording::heading));
    for group in groups {
        let fitted = Vec::from_iter(
            group.estimates.iter().filter(|row| row.currents.statistics.get(shown[0]).is_some()),
        );
        for row in &fitted {
            listing.add(
                Weight::Plain,
                [group.title(), row.method.to_string()],
                cells(&shown, &row.currents.statistics),
            );
            if let Some(intervals) = &row.currents.intervals {
                listing.add(
                    Weight::Aside,
                    ["95 % from".to_owned(), String::new()],
                    cells(&shown, &intervals.low),
                );
                listing.add(
                    Weight::Aside,
                    ["95 % to".to_owned(), String::new()],
                    cells(&shown, &intervals.high),
                );
            }
        }
        for published in group
            .kind
            .published()
            .filter(|it| !fitted.is_empty() && Constant::Break.of(it.distribution).is_some())
        {
            let values = Constant::ALL.map(|it| {
                wording::statistic(Statistic::Constant(it), it.of(published.distribution))
            });
            listing.add(
                Weight::Aside,
                ["CIGRE first".to_owned(), Method::TwoSegment.to_string()],
                values,
            );
        }
    }
    listing.unless_empty()
}

/// The recommended estimates' ratios under `relative-to`.
pub(super) fn ratios(groups: &[GroupReport], settings: &Settings, most: usize) -> Option<Listing> {
    let compared = ratio::compared(settings);
    let is_shown =
        |statistic: Statistic| !statistic.is_fraction() || statistic == Statistic::Above(100e3);
    let shown = Vec::from_iter((0..compared.len()).filter(|&index| is_shown(compared[index])));
    let mut listing = Listing::new(
        ["strokes".to_owned()],
        shown.iter().map(|&index| wording::heading(compared[index])),
    );
    for group in groups.iter().filter(|group| !group.recommended_ratios().is_empty()).take(most) {
        let cell = |&index: &usize| {
            group.recommended_ratios()[index]
                .map_or(NONE.to_owned(), |it| Number::from(it).to_string())
        };
        listing.add(Weight::Plain, [group.title()], shown.iter().map(cell));
    }
    listing.unless_empty()
}
