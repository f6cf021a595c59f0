//! The report, as the parts that every result has.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::path::Path;

use geo::Geometry;
use polars::prelude::DataFrame;
use serde_json::Value;

use super::result::Report;
use crate::diagnostic::error::Result;
use crate::diagnostic::message::{Message, Spelling};
use crate::diagnostic::warning::Warning;
use crate::output::plot::{Axis, Chart};
use crate::output::{CompleteFile, Grid, Outcome, Places, Plot, write_result};
use crate::summary::{GroupKey, Summarizer};

/// More exceedance curves than this cannot be told apart.
const MOST_CURVES: usize = 6;

impl Outcome for Report {
    fn table(&self) -> Result<DataFrame> {
        Ok(self.table.clone())
    }

    fn text(&self, _spelling: Spelling) -> String {
        self.to_string()
    }

    fn provenance(&self) -> Cow<'_, Value> {
        Cow::Borrowed(&self.provenance)
    }

    fn warnings(&self) -> Vec<Warning> {
        self.diagnostics()
    }

    fn assumptions(&self) -> &[Message] {
        &self.assumptions
    }

    fn other_table(&self, _curves: &str) -> Result<DataFrame> {
        self.curves()
    }

    fn write_other_table(&self, _curves: &str, path: &Path) -> Result<Vec<CompleteFile>> {
        let batches = [self.curves_schema()].into_iter().chain(self.curve_batches());
        write_result(path, batches, &self.provenance)
    }

    fn page(&self, _title: Option<&str>) -> Result<String> {
        Report::page(self)
    }

    fn plots(&self) -> Result<Vec<Plot>> {
        Ok(vec![Plot::of_charts(&[exceedance(&self.curves()?)?])?])
    }

    fn places(&self) -> Option<Places<'_>> {
        if !self.summarizer.groups_are_places() {
            return None;
        }
        Some(Box::new(self.groups.iter().flat_map(|group| {
            let area = self.summarizer.area_of(&group.id);
            let place = area.map(|area| Geometry::MultiPolygon(area.into_owned().0));
            std::iter::repeat_n(place, group.estimates.len())
        })))
    }

    fn grid(&self) -> Option<Grid> {
        let mut grid = grid_of(&self.keys)?;
        grid.keys.extend(["model", "method"].map(str::to_owned));
        Some(grid)
    }
}

/// The recommended estimates of the first groups.
fn exceedance(curves: &DataFrame) -> Result<Chart> {
    let curves = curves.filter(curves["recommended"].bool()?)?;
    let keys = Vec::from_iter(curves.columns().iter().take_while(|key| key.name() != "method"));
    let points = curves["current_ka"].f64()?.iter().zip(curves["p_above"].f64()?.iter());
    let (mut lines, mut is_cut) = (BTreeMap::<String, Vec<_>>::new(), false);
    for (row, (current, fraction)) in points.enumerate() {
        let words = keys.iter().map(|key| Ok(key.get(row)?.str_value().into_owned()));
        let label = words.collect::<Result<Vec<_>>>()?.join(", ");
        is_cut = lines.len() == MOST_CURVES && !lines.contains_key(&label);
        if is_cut {
            break;
        }
        lines.entry(label).or_default().extend(current.zip(fraction.map(|it| 100.0 * it)));
    }
    let cut = if is_cut { format!(", in the first {MOST_CURVES} groups") } else { String::new() };
    let chart = Chart::new(
        format!("Exceedance by the recommended estimate{cut}"),
        Axis::log("Peak current (kA)").range(1.0..1e3),
        Axis::log("Strokes above it (%)").range(0.01..100.0),
    );
    Ok(lines.into_iter().fold(chart, |chart, (label, points)| {
        chart.line(&label, points.into_iter().filter(|point| point.1 > 0.0))
    }))
}

/// The grid of groups with these keys, if one of them is a cell.
pub fn grid_of(keys: &[GroupKey]) -> Option<Grid> {
    let side = keys.iter().find_map(GroupKey::cell_side)?;
    let others = keys.iter().filter(|key| key.cell_side().is_none());
    Some(Grid { side, keys: others.flat_map(GroupKey::column_names).collect() })
}
