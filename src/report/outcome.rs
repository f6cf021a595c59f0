//! The report, as the parts that every result has.

use std::borrow::Cow;
use std::fmt;
use std::path::Path;

use geo::Geometry;
use polars::prelude::DataFrame;
use serde_json::Value;

use super::result::Report;
use crate::diagnostic::error::Result;
use crate::diagnostic::message::{Message, Spelling};
use crate::diagnostic::warning::Warning;
use crate::output::{CompleteFile, Grid, InputList, Outcome, Places, Plot, Typeset, write_result};
use crate::summary::GroupKey;

impl Outcome for Report {
    fn table(&self) -> Result<DataFrame> {
        Ok(self.table.clone())
    }

    fn text(&self, spelling: Spelling) -> String {
        fmt::from_fn(|f| self.write_text(f, spelling)).to_string()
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

    fn verdict(&self) -> Option<String> {
        Some(Report::verdict(self).to_string())
    }

    fn input_list(&self) -> Option<&InputList> {
        self.input_list.as_deref()
    }

    fn typeset(&self, markup: Typeset) -> Result<String> {
        Ok(self.paper_table().typeset(markup))
    }

    fn page(&self, title: Option<&str>) -> Result<String> {
        Report::page(self, title)
    }

    fn plots(&self) -> Result<Vec<Plot>> {
        Ok(vec![self.paper_figure()?])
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

/// The grid of groups with these keys, if one of them is a cell.
pub fn grid_of(keys: &[GroupKey]) -> Option<Grid> {
    let side = keys.iter().find_map(GroupKey::cell_side)?;
    let others = keys.iter().filter(|key| key.cell_side().is_none());
    Some(Grid { side, keys: others.flat_map(GroupKey::column_names).collect() })
}
