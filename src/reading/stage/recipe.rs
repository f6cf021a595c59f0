//! Which stages a table's strokes go through, and in what order.

use std::sync::Arc;

use super::averaging::Averaging;
use super::chain::{Chain, Stage};
use super::duplicates::{Duplicates, SeenRecords};
use super::filters::Filters;
use super::flashes::Flashes;
use super::gain::UndoGains;
use super::keep::keep;
use super::near_duplicates::NearDuplicates;
use super::within::{OnePerRegion, Within};
use crate::diagnostic::error::Result;
use crate::diagnostic::message::Message;
use crate::reading::accounting::Positives;
use crate::reading::meaning::{Head, Polarity, Role, Roles};
use crate::reading::parse::{Findings, Needs};
use crate::reading::strokes::Strokes;
use crate::region::Regions;
use crate::support::simd;

/// What a sink asks for, beyond the current or field and the polarity.
#[derive(Default)]
pub struct Wants {
    pub needs: Needs,
    /// Each stroke once for each region that holds it.
    pub regions: bool,
    /// Which strokes open a strike point, at this distance in m; and a survey of the whole archive.
    pub strike_points: Option<f64>,
    /// The places of some of the strokes, if the table has them.
    pub sample: bool,
    /// Picks the strokes that the sink can use at all, before flashes are formed of them.
    pub preselection: Option<Preselection>,
}

/// Says of each stroke whether it is kept.
type Test = dyn Fn(&Strokes) -> Result<Vec<bool>> + Send + Sync;

#[derive(Clone)]
pub struct Preselection {
    /// Under which the rows that it leaves out are counted.
    pub reason: &'static str,
    pub keeps: Arc<Test>,
}

impl Wants {
    pub fn forms_flashes(&self) -> bool {
        self.needs.roles.contains_key(&Role::Order)
            || self.strike_points.is_some()
            || self.needs.flash_ids
    }
}

pub struct Recipe<'a> {
    filters: &'a Filters,
    regions: Option<&'a Regions>,
    pub wants: &'a Wants,
    seen: &'a SeenRecords,
    is_per_sensor: bool,
    /// Whether the user has named the column of the network's own flash numbers.
    has_flash_numbers: bool,
    /// What flashes must be formed for, if they must.
    flashes_for: Option<Message>,
    /// Whether forming flashes holds the whole table, as one that is out of time order needs.
    holds_all: bool,
}

impl<'a> Recipe<'a> {
    pub fn new(
        filters: &'a Filters,
        wants: &'a Wants,
        (roles, head): (&Roles, &Head),
        seen: &'a SeenRecords,
        holds_all: bool,
    ) -> Result<Self> {
        let column = |role| roles.get(role).ok().flatten();
        let is_per_sensor = column(Role::Field).and(column(Role::Stroke)).is_some();
        let is_sparse = roles.layout.as_ref().is_some_and(|layout| layout.sparse);
        let lacks_orders = column(Role::Order)
            .is_none_or(|orders| is_sparse && head.cells(orders.column).any(str::is_empty));
        let has_flash_numbers = roles.stated_flash().is_some();
        let flashes_for = if wants.strike_points.is_some() {
            Some("counting flashes".into())
        } else if wants.needs.flash_ids {
            Some("forming flashes".into())
        } else if lacks_orders || has_flash_numbers {
            wants.needs.roles.get(&Role::Order).cloned()
        } else {
            None
        };
        let regions = filters.selection.regions()?;
        Ok(Self {
            filters,
            regions,
            wants,
            seen,
            is_per_sensor,
            has_flash_numbers,
            flashes_for,
            holds_all,
        })
    }

    pub fn stages(&self) -> Chain<'a> {
        let mut stages = self.archive_stages();
        stages.0.extend(self.selection_stages().0);
        stages
    }

    /// The stages that give the whole archive's strokes in the period, with their flashes.
    pub fn archive_stages(&self) -> Chain<'a> {
        let &Self { filters, wants, .. } = self;
        let mut stages: Vec<Box<dyn Stage>> = Vec::new();
        if filters.dedupe {
            stages.push(Box::new(Duplicates(self.seen)));
        }
        if self.is_per_sensor {
            stages.extend(filters.on_records().map(|stage| stage as _));
            stages.push(Box::new(Averaging::default()));
        }
        if !filters.gain.is_empty() {
            stages.push(Box::new(UndoGains(&filters.gain)));
        }
        if let Some(Preselection { reason, keeps }) = wants.preselection.clone() {
            stages.push(keep("", &[], reason, move |strokes| keeps(strokes)));
        }
        if let Some(closeness) = filters.dedupe_within {
            stages.push(Box::new(NearDuplicates::new(closeness, self.holds_all)));
        }
        // Flashes are formed before any stroke is left out.
        if let Some(purpose) = self.flashes_for.clone() {
            let rule = filters.flashes.rule(wants.strike_points);
            let flashes = Flashes::new(purpose, rule, self.has_flash_numbers, self.holds_all);
            stages.push(Box::new(flashes));
        }
        if !self.is_per_sensor {
            stages.extend(filters.on_records().map(|stage| stage as _));
        }
        stages.extend(filters.period.stages().into_iter().map(|stage| stage as _));
        Chain(stages)
    }

    /// The stages that select among those by place, polarity, current and quality. None has state.
    pub fn selection_stages(&self) -> Chain<'a> {
        let &Self { filters, regions, wants, .. } = self;
        let mut stages: Vec<Box<dyn Stage>> = Vec::new();
        stages.extend(filters.on_strokes().into_iter().map(|stage| stage as _));
        if let Some(regions) = regions {
            stages.push(Box::new(Within { regions, names_them: wants.regions }));
        }
        stages.push(Box::new(CountUsed));
        if let Some(regions) = regions.filter(|_| wants.regions) {
            stages.push(Box::new(OnePerRegion(regions)));
        }
        Chain(stages)
    }

    /// The columns that the sink and the stages read.
    pub fn needs(&self) -> Needs {
        let mut needs = self.wants.needs.clone();
        for stage in self.stages().0 {
            stage.declare(&mut needs);
        }
        needs
    }

    pub fn carries_state(&self) -> bool {
        self.stages().0.iter().any(|stage| stage.carries_state())
    }
}

struct CountUsed;

impl Stage for CountUsed {
    fn declare(&self, _: &mut Needs) {}

    fn apply(&mut self, strokes: Strokes, findings: &mut Findings) -> Result<Strokes> {
        findings.rows.used += strokes.row_count();
        if let Some(currents) = strokes.get(Role::Current) {
            let positives_below = |limit: f64| {
                simd::count_pairs(&strokes.polarities, currents, move |polarity, current| {
                    (polarity == Polarity::Positive) & (current > 0.0) & (current < limit)
                })
            };
            let (all, weak) =
                (positives_below(f64::INFINITY), positives_below(Positives::WEAK_BELOW));
            findings.positives.add(Positives { all, weak });
        }
        Ok(strokes)
    }
}
