//! The coverage, as the parts that every result has.

use std::borrow::Cow;

use geo::Geometry;
use polars::prelude::DataFrame;
use serde_json::{Map, Value, json};

use super::result::Coverage;
use crate::diagnostic::error::Result;
use crate::diagnostic::message::{Message, Spelling};
use crate::diagnostic::warning::Warning;
use crate::output::{Grid, InputList, Outcome, Places, Plot, feature_collection};
use crate::support::wording::{list_item, paragraph};

impl Outcome for Coverage {
    fn table(&self) -> Result<DataFrame> {
        self.columns()
    }

    fn text(&self, spelling: Spelling) -> String {
        let findings = Vec::from_iter(self.findings.iter().map(|text| paragraph("", text)));
        let assumption = |message: &Message| list_item(&message.spelled(spelling));
        let assumptions = Vec::from_iter(self.assumptions.iter().map(assumption));
        format!("{}\n\n{}", findings.join("\n"), assumptions.join("\n"))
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

    fn page(&self, title: Option<&str>) -> Result<String> {
        Ok(self.write_page(title))
    }

    fn input_list(&self) -> Option<&InputList> {
        self.input_list.as_deref()
    }

    fn plots(&self) -> Result<Vec<Plot>> {
        Ok(vec![self.floor_map().plot("")])
    }

    fn places(&self) -> Option<Places<'_>> {
        let areas = self.cells.iter().map(|cell| self.area_of(cell));
        Some(Box::new(areas.map(|area| Some(Geometry::MultiPolygon(area.0)))))
    }

    fn grid(&self) -> Option<Grid> {
        Some(Grid { side: self.side, keys: Vec::new() })
    }

    /// The core, as GeoJSON.
    fn document(&self, _core: &str) -> Result<String> {
        let properties = Map::from_iter([("name".to_owned(), json!("core"))]);
        let core = Geometry::MultiPolygon(self.core.0.clone());
        Ok(feature_collection(&self.provenance, [(properties, Some(core))].into_iter()))
    }
}
