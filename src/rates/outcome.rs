//! A density, as the parts that every result has.

use std::borrow::Cow;

use geo::Geometry;
use polars::prelude::DataFrame;
use serde_json::Value;

use super::result::Density;
use super::statements::period_text;
use crate::diagnostic::error::Result;
use crate::diagnostic::message::{Message, Spelling};
use crate::diagnostic::warning::Warning;
use crate::output::{Grid, InputList, Outcome, Places, Plot, Typeset};
use crate::report::grid_of;

impl Outcome for Density {
    fn table(&self) -> Result<DataFrame> {
        self.columns()
    }

    fn text(&self, spelling: Spelling) -> String {
        Density::text(self, spelling)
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

    fn verdict(&self) -> Option<String> {
        Some(Density::verdict(self).to_string())
    }

    fn input_list(&self) -> Option<&InputList> {
        self.input_list.as_deref()
    }

    fn typeset(&self, markup: Typeset) -> Result<String> {
        Ok(self.paper_table().typeset(markup))
    }

    fn page(&self, title: Option<&str>) -> Result<String> {
        self.write_page(title)
    }

    fn plots(&self) -> Result<Vec<Plot>> {
        let period = format!("From {}.", period_text(&self.period));
        Ok(self.maps().iter().map(|map| map.plot(&period)).collect())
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
