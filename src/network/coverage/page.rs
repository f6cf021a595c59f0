//! The coverage as a web page.

use std::borrow::Cow;

use maud::html;

use super::result::{Cell, Coverage};
use crate::output::page::{self, Map};

/// The median of fewer strokes would show only chance.
const LEAST_STROKES: u64 = 10;

impl Coverage {
    pub fn floor_map(&self) -> Map<'_> {
        self.map("The floor: the weakest current that is reported, kA", |cell| cell.floor)
    }

    fn map(&self, caption: &str, current: fn(&Cell) -> Option<f64>) -> Map<'_> {
        let area =
            |cell| (Cow::Owned(self.area_of(cell)), current(cell).map(|amperes| amperes / 1e3));
        Map {
            caption: caption.to_owned(),
            areas: self.cells.iter().map(area).collect(),
            blank: "under 10 strokes",
            regions: None,
            outlined: Some((&self.core, "core")),
        }
    }

    pub fn page(&self) -> String {
        let medians = self.map("The median of the reported currents, kA", |cell| {
            (cell.strokes >= LEAST_STROKES).then_some(cell.median)
        });
        let body = html! {
            div.plots { (self.floor_map().figure()) (medians.figure()) }
            div.card { @for finding in &self.findings { p { (finding) } } }
            @if !self.is_even {
                p { "Outside the core the network reports only the stronger strokes. Take statistics of currents, and counts of flashes, from inside it." }
            }
            (page::warnings(&self.warnings))
            (page::assumptions(&self.provenance))
        };
        page::document("The network’s reach", &self.provenance, "", body)
    }
}
