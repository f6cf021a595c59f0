//! A density, as the parts that every result has.

use std::borrow::Cow;

use geo::Geometry;
use polars::prelude::DataFrame;
use serde_json::Value;

use super::result::Density;
use crate::diagnostic::error::Result;
use crate::diagnostic::message::{Message, Spelling};
use crate::diagnostic::warning::Warning;
use crate::output::{Grid, Outcome, Places, Plot};
use crate::report::grid_of;

impl Outcome for Density {
    fn table(&self) -> Result<DataFrame> {
        Density::table(self)
    }

    fn text(&self, _spelling: Spelling) -> String {
        self.to_string()
    }

    fn provenance(&self) -> Cow<'_, Value> {
        Cow::Borrowed(&self.provenance)
    }

    fn warnings(&self) -> Vec<Warning> {
        self.warnings.clone()
    }

    fn assumptions(&self) -> &[Message] {
        &self.assumptions
    }

    fn page(&self, _title: Option<&str>) -> Result<String> {
        Density::page(self)
    }

    fn plots(&self) -> Result<Vec<Plot>> {
        let mut plots = Vec::new();
        for map in self.maps()? {
            plots.push(Plot { svg: map.svg().into_string(), caption: map.caption });
        }
        Ok(plots)
    }

    fn places(&self) -> Option<Places<'_>> {
        Some(Box::new(self.rows.iter().map(|row| {
            let site = row.site.as_ref()?;
            Some(Geometry::MultiPolygon(site.footprint.0.clone()))
        })))
    }

    fn grid(&self) -> Option<Grid> {
        grid_of(&self.keys)
    }
}
