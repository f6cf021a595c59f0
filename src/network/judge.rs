//! Judges the rows of a result against the whole archive, and restores what they miss.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use super::by_block::ln_error;
use super::efficiency::Efficiency;
use super::locality::{Localities, Locality};
use super::promotion::Promotion;
use super::reach::{LEAST_STORM_DAYS, Reach};
use super::restorer::{BandWeights, ByCurve, ToCore, model_error};
use super::{Counted, Restorer};
use crate::diagnostic::error::Result;
use crate::inference::{DetectionCurve, Settings, StrokeKind};
use crate::reading::Order;
use crate::summary::{GroupId, Summary, Surveyed, SurveyedStroke};
use crate::support::threads::lock;

/// A row that sees less than this of what the core does is warned of.
pub const ENOUGH_EFFICIENCY: f64 = 0.9;
/// Under this, most of a restored row would be the core's.
const LEAST_RESTORABLE: f64 = 0.1;
/// Above this there is nothing to restore.
const COMPLETE: f64 = 0.995;
/// A row is complete above the limit that holds for this part of its lightning.
const COMPLETE_PART: f64 = 0.9;
/// With fewer of the survey's strokes in the selection, all its flashes show how first strokes are lost.
const LEAST_FOR_PROMOTION: usize = 3_000;

pub struct Network<'a> {
    pub(super) summary: &'a Summary,
    pub(super) settings: &'a Settings,
    pub(super) reach: Option<Reach>,
    localities: Option<Localities>,
    curve: Option<Arc<DetectionCurve>>,
    efficiencies: Mutex<Vec<(Counted, Option<Arc<Efficiency>>)>>,
    promotions: Mutex<Vec<(Option<bool>, Arc<Promotion>)>>,
    pub(super) flashes: FlashKnowledge,
}

/// What a detection curve can know of the strokes' flashes.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum FlashKnowledge {
    Unknown,
    /// A stroke is first if no earlier one of its flash was recorded.
    AsRecorded,
    /// The file states orders that count the missed strokes too, as a simulation's do.
    True,
}

/// One row's place in the network.
#[derive(Clone)]
pub struct Standing {
    bands: Arc<BandWeights>,
    /// The reported current, in A, above which it misses nothing.
    pub complete_above: f64,
}

/// How much of what the core would record a row does.
#[derive(Debug, Clone, Copy, Default)]
pub struct Completeness {
    /// In A.
    pub complete_above: Option<f64>,
    pub efficiency: Option<f64>,
    pub treatment: Treatment,
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub enum Treatment {
    #[default]
    AsRecorded,
    Restored,
    Refused(Refusal),
}

/// Why a row cannot be restored.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Refusal {
    TooLittleSeen,
    TooFewStorms,
    TooFewStrokes,
    NoSurvey,
}

impl<'a> Network<'a> {
    pub fn new(summary: &'a Summary, settings: &'a Settings) -> Result<Self> {
        let summarizer = &summary.summarizer;
        let surveyed = summary.surveyed();
        let is_judged = settings.restore_missed || summarizer.concerns_places();
        let reach = surveyed.filter(|_| is_judged).and_then(Reach::new);
        let localities = reach.as_ref().zip(surveyed);
        let localities =
            localities.map(|(reach, all)| Localities::new(reach, all, summarizer)).transpose()?;
        Ok(Self {
            summary,
            settings,
            reach,
            localities,
            curve: settings.detection_curve.clone().map(Arc::new),
            efficiencies: Mutex::default(),
            promotions: Mutex::default(),
            flashes: surveyed.map_or(FlashKnowledge::Unknown, FlashKnowledge::of),
        })
    }

    pub fn reach(&self) -> Option<&Reach> {
        self.reach.as_ref()
    }

    /// Whether rows have the columns `complete_above_ka` and `estimated_efficiency`.
    pub fn judges_rows(&self) -> bool {
        self.settings.restore_missed || self.summary.summarizer.concerns_places()
    }

    /// `None` if the core has too few such events.
    pub fn efficiency(&self, counted: Counted) -> Option<Arc<Efficiency>> {
        let mut known = lock(&self.efficiencies);
        if let Some((_, efficiency)) = known.iter().find(|(other, _)| *other == counted) {
            return efficiency.clone();
        }
        let efficiency = Efficiency::new(self.reach.as_ref()?, self.summary.surveyed()?, counted);
        known.push((counted, efficiency.map(Arc::new)));
        known[known.len() - 1].1.clone()
    }

    /// Where a group lies, or with `None` the whole selection.
    pub fn locality(&self, id: Option<&GroupId>) -> Option<Locality> {
        let (reach, localities) = (self.reach.as_ref()?, self.localities.as_ref()?);
        let summarizer = &self.summary.summarizer;
        match id.filter(|_| summarizer.groups_are_places()) {
            Some(id) => localities.of_group(reach, summarizer, id),
            None => localities.of_selection(reach, summarizer),
        }
    }

    pub fn standing(&self, locality: &Locality) -> Option<Standing> {
        let reach = self.reach.as_ref()?;
        let mut by_band = BTreeMap::<usize, f64>::new();
        match locality {
            Locality::Probed(patches) => {
                for &patch in patches {
                    *by_band.entry(reach.band_of_patch(patch)).or_default() += 1.0;
                }
            }
            Locality::Recorded(counts) => {
                let of_strokes = self.efficiency(Counted::Strokes(StrokeKind::default()))?;
                for &(patch, strokes) in counts {
                    let band = reach.band_of_patch(patch);
                    *by_band.entry(band).or_default() +=
                        f64::from(strokes) / of_strokes.of_band(band, None);
                }
            }
        }
        let total: f64 = by_band.values().sum();
        let weights = Vec::from_iter(by_band.into_iter().map(|(band, it)| (band, it / total)));
        let mut passed = 0.0;
        let (limiting_band, _) = weights.iter().find(|(_, weight)| {
            passed += weight;
            passed >= COMPLETE_PART
        })?;
        let complete_above = reach.complete_above(*limiting_band);
        Some(Standing { bands: Arc::new(BandWeights(weights)), complete_above })
    }

    pub fn standing_of(&self, id: Option<&GroupId>) -> Option<Standing> {
        self.standing(&self.locality(id)?)
    }

    fn is_even(&self) -> bool {
        self.reach.as_ref().is_some_and(|reach| reach.unevenness.is_none())
    }

    pub fn completeness(&self, standing: Option<&Standing>, counted: Counted) -> Completeness {
        let efficiency = standing.and_then(|standing| {
            if self.is_even() {
                Some(1.0)
            } else {
                Some(standing.bands.mean(&*self.efficiency(counted)?, None))
            }
        });
        let storm_days = self.reach.as_ref().and_then(|reach| reach.storm_days);
        let treatment = match efficiency {
            _ if !self.settings.restore_missed => Treatment::AsRecorded,
            _ if self.summary.surveyed().is_none() => Treatment::Refused(Refusal::NoSurvey),
            None => Treatment::Refused(Refusal::TooFewStrokes),
            _ if storm_days.is_some_and(|days| days < LEAST_STORM_DAYS) => {
                Treatment::Refused(Refusal::TooFewStorms)
            }
            Some(..LEAST_RESTORABLE) => Treatment::Refused(Refusal::TooLittleSeen),
            Some(COMPLETE..) => Treatment::AsRecorded,
            Some(_) => Treatment::Restored,
        };
        Completeness { complete_above: standing.map(|it| it.complete_above), efficiency, treatment }
    }

    /// The standard error of the logarithm of a count that is restored.
    pub fn count_error(&self, standing: &Standing, counted: Counted) -> Option<f64> {
        let efficiency = self.efficiency(counted)?;
        let without = |block| standing.bands.mean(&efficiency, block);
        Some(ln_error(|block| without(Some(block))).hypot(model_error(without(None))))
    }

    /// For strokes of this kind. `completeness` is the row's.
    pub fn restorer(
        &self,
        standing: Option<&Standing>,
        completeness: Completeness,
        kind: StrokeKind,
    ) -> Restorer {
        let by_curve = self.curve.clone().map(|curve| ByCurve {
            promotion: kind
                .is_first
                .and_then(|is_first| Some((self.promotion(&curve, kind)?, is_first))),
            curve,
            half_point_error: self.settings.calibration_errors().half_point,
        });
        let mut restorer = Restorer { by_curve, ..Restorer::default() };
        match (completeness.treatment, standing) {
            (Treatment::AsRecorded, _) => {}
            (Treatment::Restored, Some(Standing { bands, complete_above }))
                if let Some(efficiency) = self.efficiency(Counted::Strokes(kind)) =>
            {
                restorer.to_core = Some(ToCore {
                    efficiency,
                    bands: bands.clone(),
                    complete_above: *complete_above,
                });
            }
            _ => restorer.is_refused = true,
        }
        restorer
    }

    fn promotion(&self, curve: &DetectionCurve, kind: StrokeKind) -> Option<Arc<Promotion>> {
        let surveyed =
            self.summary.surveyed().filter(|_| self.flashes == FlashKnowledge::AsRecorded)?;
        let mut known = lock(&self.promotions);
        if let Some((_, promotion)) = known.iter().find(|(other, _)| *other == kind.is_positive) {
            return Some(promotion.clone());
        }
        // The curve is that of the core if rows are restored to it, and else that of the selection.
        let are_described: Vec<bool> =
            match self.reach.as_ref().filter(|_| self.settings.restore_missed) {
                Some(reach) => reach
                    .stroke_bands()
                    .map(|band| band.is_some_and(|it| it < reach.core_bands))
                    .collect(),
                None => surveyed.strokes.iter().map(SurveyedStroke::is_in_selected_area).collect(),
            };
        let are_few = are_described.iter().filter(|&&is| is).count() < LEAST_FOR_PROMOTION;
        let promotion =
            Promotion::new(surveyed, curve, kind, |flash| are_few || are_described[flash]);
        known.push((kind.is_positive, Arc::new(promotion)));
        Some(known[known.len() - 1].1.clone())
    }
}

impl FlashKnowledge {
    fn of(surveyed: &Surveyed) -> Self {
        /// A network's own rule for flashes differs from ours in a few per cent of them.
        const MOST_DISAGREEING: f64 = 0.05;
        if !surveyed.has_flashes {
            return Self::Unknown;
        }
        let earliest = || surveyed.strokes.iter().filter(|stroke| stroke.rank == 1);
        let disagreeing = earliest().filter(|stroke| stroke.order == Order::Subsequent).count();
        let is_true = disagreeing as f64 > MOST_DISAGREEING * earliest().count() as f64;
        if is_true { Self::True } else { Self::AsRecorded }
    }
}

impl Counted {
    /// What the efficiency of a row of such strokes is of.
    pub fn of_row(kind: StrokeKind) -> Self {
        if kind.is_first == Some(true) { Self::Flashes(kind) } else { Self::Strokes(kind) }
    }
}
