//! The report for a paper: a table of the recommended estimates, and a figure that reads in grey.

use super::paper::plot::PALETTE;
use super::{GroupReport, wording};
use crate::Report;
use crate::diagnostic::error::Result;
use crate::inference::{
    CURVE_CURRENTS, Constant, Described, Estimate, Method, Statistic, Statistics, ratio,
};
use crate::output::Plot;
use crate::output::paper::{Cell, Number, PaperTable};
use crate::output::plot::{self, Axis, Chart, GREY, Mark, SYMBOLS};
use crate::support::text::grouped;
use crate::support::wording::sentence;

const EXTRAPOLATED: &str = "†";

fn heading(statistic: Statistic) -> String {
    match statistic {
        Statistic::Above(current) => format!("Above {} kA, %", (current / 1e3) as f32),
        Statistic::SigmaLn => "σ of ln I".to_owned(),
        _ => {
            let name =
                sentence(&wording::heading(statistic).replace("sigma", "σ")).replace("Q", "q");
            let unit = if statistic.is_current() {
                ", kA"
            } else if statistic.is_fraction() {
                ", %"
            } else {
                ""
            };
            format!("{}{unit}", name.trim_end_matches('.'))
        }
    }
}

fn cell(estimate: &Estimate, statistic: Statistic) -> Cell {
    let unit = if statistic.is_current() {
        1e3
    } else if statistic.is_fraction() {
        0.01
    } else {
        1.0
    };
    let Described { statistics, intervals } = &estimate.currents;
    let of = |statistics: &Statistics| Some(statistics.get(statistic)? / unit);
    Cell::Number(of(statistics).map(|value| Number {
        value,
        low: intervals.as_ref().and_then(|limits| of(&limits.low)),
        high: intervals.as_ref().and_then(|limits| of(&limits.high)),
        mark: if estimate.extrapolated.contains(&statistic) { EXTRAPOLATED } else { "" },
    }))
}

impl Report {
    fn quoted(&self) -> impl Iterator<Item = (&GroupReport, &Estimate)> {
        self.groups.iter().filter_map(|group| Some((group, group.recommended()?)))
    }

    /// What a reader of the table or the figure must know.
    fn paper_notes(&self) -> Vec<String> {
        let methods =
            Vec::from_iter(self.methods_shown(true).map(|it| format!("{it} ({})", it.meaning())));
        let mut notes = vec![format!("Method: {}.", methods.join("; "))];
        if !self.verdict().can_be_quoted() {
            notes.push(self.verdict().to_string());
        }
        notes
    }

    pub(super) fn paper_table(&self) -> PaperTable {
        let mut shown = vec![Statistic::MEDIAN];
        if self.quoted().any(|(_, estimate)| estimate.method.has_constants()) {
            let constants = [
                Constant::LowerMedian,
                Constant::LowerSigma,
                Constant::UpperMedian,
                Constant::UpperSigma,
            ];
            shown.extend(constants.map(Statistic::Constant));
            let has_breaks =
                self.quoted().any(|(_, estimate)| estimate.method == Method::TwoSegment);
            shown.push(Statistic::Constant(if has_breaks {
                Constant::Break
            } else {
                Constant::LowerFraction
            }));
        } else {
            shown.extend([Statistic::SigmaLn, Statistic::Q95]);
        }
        shown.extend(
            self.settings
                .quantiles
                .iter()
                .filter(|&&it| it != 0.5)
                .map(|&it| Statistic::Quantile(it)),
        );
        shown.extend(self.shown_fractions().into_iter().rev().take(2).rev());
        let mut headings = vec![String::new(), "Strokes".to_owned()];
        headings.extend(shown.iter().copied().map(heading));
        let median = ratio::compared(&self.settings).iter().position(|&it| it == Statistic::MEDIAN);
        let median = median.filter(|_| self.settings.relative_to.is_some());
        headings.extend(median.map(|_| "Ratio, of medians".to_owned()));

        let row = |group: &GroupReport| {
            let mut cells = vec![Cell::Text(group.title()), Cell::Text(grouped(group.strokes))];
            let of = |&statistic| {
                group.recommended().map_or(Cell::Number(None), |it| cell(it, statistic))
            };
            cells.extend(shown.iter().map(of));
            cells.extend(median.map(|index| {
                Cell::Number(
                    group.recommended_ratios().get(index).copied().flatten().map(Number::from),
                )
            }));
            cells
        };
        let mut notes = self.paper_notes();
        notes.extend(self.settings.intervals.then(|| "Brackets hold 95 % intervals.".to_owned()));
        if self
            .quoted()
            .any(|(_, estimate)| shown.iter().any(|it| estimate.extrapolated.contains(it)))
        {
            notes.push(format!("{EXTRAPOLATED} Extrapolated beyond the strongest stroke."));
        }
        PaperTable {
            caption: "Peak currents of lightning strokes.".to_owned(),
            headings,
            name_columns: 1,
            rows: self.groups.iter().map(row).collect(),
            notes,
        }
    }

    pub(super) fn paper_figure(&self) -> Result<Plot> {
        let mut chart = Chart::new(
            "",
            Axis::log("Peak current (kA)").range(1.0..1e3),
            Axis::log("Strokes above it (%)").range(0.01..100.0),
        );
        // A fraction of zero has no place on the axis, and a band must still close.
        let place = |(current, fraction): (f64, f64)| (current / 1e3, (100.0 * fraction).max(1e-4));
        let with_curves = || {
            self.quoted()
                .filter_map(|(group, estimate)| Some((group, estimate, estimate.curve.as_ref()?)))
        };
        for (((group, estimate, curve), colour), symbol) in with_curves().zip(PALETTE).zip(SYMBOLS)
        {
            if let Some([low, high]) = &estimate.band {
                let back = Vec::from_iter(high.points()).into_iter().rev();
                chart.add("", Mark::Band, colour, low.points().chain(back).map(place));
            }
            chart.add(group.title(), Mark::Marked(symbol), colour, curve.points().map(place));
        }
        if let Some(cigre) =
            self.groups.iter().find_map(|it| it.kind.published().find(|it| it.name == "cigre"))
        {
            let points = CURVE_CURRENTS
                .map(|current| place((current, cigre.distribution.fraction_above(current))));
            chart.add(cigre.title, Mark::Dashed, GREY, points);
        }
        let mut caption =
            vec!["The fraction of strokes whose peak current exceeds a value.".to_owned()];
        caption.extend(self.settings.intervals.then(|| "The bands are 95 % intervals.".to_owned()));
        if with_curves().count() > PALETTE.len() {
            caption.push(format!("Only the first {} groups are shown.", PALETTE.len()));
        }
        caption.extend(self.paper_notes());
        Ok(Plot {
            caption: String::new(),
            svg: plot::svg_with_caption(&[chart], &caption.join(" "))?,
        })
    }
}
