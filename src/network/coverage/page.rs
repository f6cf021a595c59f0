//! The coverage as a web page.

use std::borrow::Cow;

use maud::html;

use super::result::{Cell, Coverage};
use crate::output::page::{self, Map};

/// The median of fewer strokes would show only chance.
const LEAST_STROKES: u64 = 10;

impl Coverage {
    pub(super) fn floor_map(&self) -> Map<'_> {
        self.map("The floor: the weakest current that is reported, kA", |cell| {
            Some(cell.floor? / 1e3)
        })
    }

    fn map(&self, caption: &str, value: fn(&Cell) -> Option<f64>) -> Map<'_> {
        let area = |cell| (Cow::Owned(self.area_of(cell)), value(cell));
        Map {
            caption: caption.to_owned(),
            areas: self.cells.iter().map(area).collect(),
            blank: "under 10 strokes",
            regions: None,
            outlined: Some((&self.core, "core")),
        }
    }

    pub(super) fn write_page(&self, title: Option<&str>) -> String {
        let mut efficiencies = vec![
            self.map("Strokes that are seen, in % of those in the core", |cell| {
                Some(100.0 * cell.stroke_efficiency?)
            }),
            self.map("Flashes that are seen, in % of those in the core", |cell| {
                Some(100.0 * cell.flash_efficiency?)
            }),
        ];
        efficiencies.retain(|map| !self.is_even && map.areas.iter().any(|area| area.1.is_some()));
        let medians = self.map("The median of the reported currents, kA", |cell| {
            (cell.strokes >= LEAST_STROKES).then_some(cell.median / 1e3)
        });
        let body = html! {
            div.plots { (self.floor_map().figure()) (medians.figure()) @for map in &efficiencies { (map.figure()) } }
            div.card { @for finding in &self.findings { p { (finding) } } }
            @if !self.is_even {
                p { "Outside the core the network reports only the stronger strokes. A place is complete above 1.28 times its floor. Take currents and rates from inside the core, or have the missed strokes restored." }
            }
            (page::warnings(&self.warnings))
            (page::assumptions(&self.assumptions))
        };
        page::document(title.unwrap_or("The network’s reach"), &self.provenance, "", body)
    }
}
