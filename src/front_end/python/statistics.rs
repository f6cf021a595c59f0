//! The answers of the jobs that give statistics.

use std::collections::BTreeMap;
use std::path::Path;

use polars::prelude::{Column, DataFrame};
use serde_json::{Value, json};

use super::answer::{Answer, Function, made_by};
use crate::diagnostic::error::Result;
use crate::diagnostic::message::Message;
use crate::job::coverage::MapCoverage;
use crate::job::density::FindDensity;
use crate::job::propagate::Propagate;
use crate::job::stats::Stats;
use crate::network::coverage::Coverage;
use crate::output::page::Map;
use crate::output::plot::{self, Axis, Chart};
use crate::output::{commit_all, write_file, write_located, write_result};
use crate::rates::Density;
use crate::report::{Propagated, Report};
use crate::support::wording::paragraph;

/// More exceedance curves than this cannot be told apart.
const MOST_CURVES: usize = 6;

impl Function for Stats {
    fn answer(self, run: impl FnOnce(&Self) -> Result<Report>) -> Result<Box<dyn Answer>> {
        Ok(Box::new(run(&self)?))
    }
}

impl Answer for Report {
    fn table(&self, name: &str) -> Result<DataFrame> {
        if name == "curves" { self.curves() } else { Ok(Report::table(self).clone()) }
    }

    fn provenance(&self) -> Value {
        Report::provenance(self).clone()
    }

    fn assumptions(&self) -> &[Message] {
        self.assumption_messages()
    }

    fn text(&self) -> String {
        self.to_string()
    }

    fn plots(&self) -> Result<Vec<(String, String)>> {
        Ok(vec![(String::new(), plot::svg(&[exceedance(&self.curves()?)?])?)])
    }

    fn write(&self, path: &Path) -> Result<()> {
        Report::write(self, path)
    }

    fn page(&self, path: &Path) -> Result<()> {
        self.write_html(path)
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

fn drawn(map: &Map) -> (String, String) {
    (map.caption.clone(), map.svg().into_string())
}

impl Function for MapCoverage {
    fn answer(self, run: impl FnOnce(&Self) -> Result<Coverage>) -> Result<Box<dyn Answer>> {
        Ok(Box::new(run(&self)?))
    }
}

impl Answer for Coverage {
    fn table(&self, _: &str) -> Result<DataFrame> {
        self.table()
    }

    fn provenance(&self) -> Value {
        self.provenance.clone()
    }

    fn assumptions(&self) -> &[Message] {
        &self.assumptions
    }

    fn text(&self) -> String {
        Vec::from_iter(self.findings.iter().map(|text| paragraph("", text))).join("\n")
    }

    fn plots(&self) -> Result<Vec<(String, String)>> {
        Ok(vec![drawn(&self.floor_map())])
    }

    fn write(&self, path: &Path) -> Result<()> {
        let areas = self.cells.iter().map(|cell| Some(self.area_of(cell).0));
        commit_all(write_located(path, (&self.table()?, &self.provenance), areas)?)
    }

    fn page(&self, path: &Path) -> Result<()> {
        write_file(path, self.page())
    }

    fn core(&self) -> Option<Value> {
        let geometry = geojson::Geometry::from(&self.core.0);
        Some(json!({"type": "Feature", "properties": {"name": "core"}, "geometry": geometry}))
    }
}

impl Function for FindDensity {
    fn answer(self, run: impl FnOnce(&Self) -> Result<Density>) -> Result<Box<dyn Answer>> {
        Ok(Box::new(run(&self)?))
    }
}

impl Answer for Density {
    fn table(&self, _: &str) -> Result<DataFrame> {
        self.table()
    }

    fn provenance(&self) -> Value {
        self.provenance.clone()
    }

    fn assumptions(&self) -> &[Message] {
        &self.assumptions
    }

    fn text(&self) -> String {
        self.to_string()
    }

    fn plots(&self) -> Result<Vec<(String, String)>> {
        Ok(self.maps()?.iter().map(drawn).collect())
    }

    fn write(&self, path: &Path) -> Result<()> {
        let areas = self.rows.iter().map(|row| Some(row.site.as_ref()?.footprint.0.clone()));
        commit_all(write_located(path, (&self.table()?, &self.provenance), areas)?)
    }

    fn page(&self, path: &Path) -> Result<()> {
        write_file(path, self.page()?)
    }
}

impl Function for Propagate {
    fn answer(self, run: impl FnOnce(&Self) -> Result<Propagated>) -> Result<Box<dyn Answer>> {
        Ok(Box::new((run(&self)?, self)))
    }
}

impl Answer for (Propagated, Propagate) {
    fn table(&self, _: &str) -> Result<DataFrame> {
        let rows = &self.0.records;
        let column = |(name, first): (&String, &Value)| {
            let cells = rows.iter().map(|row| &row[name]);
            match first {
                Value::String(_) => {
                    Column::new(name.into(), Vec::from_iter(cells.map(Value::as_str)))
                }
                _ => Column::new(name.into(), Vec::from_iter(cells.map(Value::as_f64))),
            }
        };
        Ok(DataFrame::new(
            rows.len(),
            rows[0].as_object().into_iter().flatten().map(column).collect(),
        )?)
    }

    fn provenance(&self) -> Value {
        let mut provenance = made_by("propagation", &self.1);
        provenance["assumptions"] = self.0.assumptions.iter().map(Message::text).collect();
        provenance
    }

    fn assumptions(&self) -> &[Message] {
        &self.0.assumptions
    }

    fn text(&self) -> String {
        self.0.to_string()
    }

    fn write(&self, path: &Path) -> Result<()> {
        commit_all(write_result(path, [self.table("table")], &self.provenance())?)
    }
}
