//! Whether the network sees some places worse than others, and which are its core.

use super::patches::{Patch, Patches};
use crate::reading::Polarity;
use crate::summary::unevenness::{Unevenness, judges_negatives};
use crate::summary::{Surveyed, SurveyedStroke};
use crate::support::threads;

/// A place is complete above this multiple of its floor. `docs/networks.md` has the trials.
pub const COMPLETE_OVER_FLOOR: f64 = 1.4;
/// Patches whose floors are within this step of ln I are one band, and share an efficiency.
pub const BAND_WIDTH: f64 = 0.04;

/// The best and the worst floor are these quantiles of the strokes' floors.
const BEST: f64 = 0.02;
const WORST: f64 = 0.9;
/// The core's floors are within the first factor of the best. That is raised, up to the second,
/// until the core has this fraction of the strokes.
const CORE_FACTOR: f64 = 1.2;
const WIDEST_CORE_FACTOR: f64 = 1.5;
const LEAST_CORE: f64 = 0.125;
/// Lightning itself differs by less, between land and sea or from storm to storm.
const LEAST_FLOOR_RATIO: f64 = 1.6;
/// With fewer equal storm days, one storm's strength would pass for the network's reach.
pub const LEAST_STORM_DAYS: f64 = 10.0;

pub struct Reach {
    pub patches: Patches,
    /// For each of the survey's strokes, its patch, if it has a place.
    pub patch_of: Vec<Option<u16>>,
    lowest_floor: f64,
    pub bands: usize,
    /// The bands below this one are the core. If the detection is even, that is all of them.
    pub core_bands: usize,
    /// Set if the detection is uneven.
    pub unevenness: Option<Unevenness>,
    /// Kish's effective number of the archive's days, if its strokes have times.
    pub storm_days: Option<f64>,
}

impl Reach {
    /// `None` if too few strokes have a place and a current.
    pub fn new(surveyed: &Surveyed) -> Option<Self> {
        let usable = || surveyed.strokes.iter().filter(|it| it.has_place() && it.current > 0.0);
        let is_negative = |stroke: &SurveyedStroke| stroke.polarity == Polarity::Negative;
        let negatives = usable().filter(|stroke| is_negative(stroke)).count();
        let only_negatives = judges_negatives(negatives as u64, usable().count() as u64);
        let judged = usable().filter(|stroke| is_negative(stroke) || !only_negatives);
        let patches = Patches::new(judged.map(|stroke| (stroke.place, stroke.current)))?;

        let mut by_floor = Vec::from_iter(&patches.all);
        by_floor.sort_by(|a, b| a.floor.total_cmp(&b.floor));
        // The patches are all of about one size.
        let floor_at = |fraction: f64| by_floor[(fraction * by_floor.len() as f64) as usize].floor;
        let (best, worst) = (floor_at(BEST), floor_at(WORST));
        let storm_days = surveyed.storm_days();
        let has_many_storms = storm_days.is_some_and(|days| days >= LEAST_STORM_DAYS);
        let loses_weak_strokes = worst / best >= LEAST_FLOOR_RATIO && narrows(&by_floor);
        let unevenness = surveyed.detection.and_then(|detection| detection.unevenness);
        let unevenness = unevenness
            .or((has_many_storms && loses_weak_strokes).then_some(Unevenness { best, worst }));
        let core_floor = core_floor(floor_at);

        let (lowest_floor, highest_floor) = (by_floor[0].floor, by_floor[by_floor.len() - 1].floor);
        let band = |floor: f64| ((floor / lowest_floor).ln() / BAND_WIDTH) as usize;
        let bands = band(highest_floor) + 1;
        let core_bands = if unevenness.is_some() { bands.min(band(core_floor) + 1) } else { bands };
        let patch_of = threads::map(0..surveyed.strokes.len(), |index| {
            let stroke = &surveyed.strokes[index];
            stroke.has_place().then(|| patches.at(stroke.place) as u16)
        });
        Some(Self { patches, patch_of, lowest_floor, bands, core_bands, unevenness, storm_days })
    }

    pub fn band_of_floor(&self, floor: f64) -> usize {
        (((floor / self.lowest_floor).ln() / BAND_WIDTH) as usize).min(self.bands - 1)
    }

    pub fn band_of_patch(&self, patch: usize) -> usize {
        self.band_of_floor(self.patches.all[patch].floor)
    }

    /// For each of the survey's strokes, its band, if it has a place.
    pub fn stroke_bands(&self) -> impl Iterator<Item = Option<usize>> {
        let bands = Vec::from_iter((0..self.patches.all.len()).map(|it| self.band_of_patch(it)));
        self.patch_of.iter().map(move |patch| Some(bands[usize::from((*patch)?)]))
    }

    /// The reported current, in A, above which a band misses nothing.
    pub fn complete_above(&self, band: usize) -> f64 {
        COMPLETE_OVER_FLOOR * self.lowest_floor * ((band as f64 + 0.5) * BAND_WIDTH).exp()
    }

    /// The highest floor of the core, in A.
    pub fn core_floor(&self) -> f64 {
        self.lowest_floor * (self.core_bands as f64 * BAND_WIDTH).exp()
    }
}

/// The highest floor of the core, from the floor that any fraction of the strokes have or better.
pub fn core_floor(floor_at: impl Fn(f64) -> f64) -> f64 {
    floor_at(LEAST_CORE).clamp(CORE_FACTOR * floor_at(BEST), WIDEST_CORE_FACTOR * floor_at(BEST))
}

/// Whether the range of currents is narrower where the floor is high. Stronger lightning would
/// move the whole range.
fn narrows(by_floor: &[&Patch]) -> bool {
    /// Picking the lowest and the highest floors gives this much narrowing by chance alone.
    const BY_SELECTION: f64 = 0.2;
    /// Four standard errors of the narrowing, times the root of the number of strokes.
    const BY_SAMPLING: f64 = 11.0;
    let fifth = (by_floor.len() / 5).max(1);
    let (best, worst) = (&by_floor[..fifth], &by_floor[by_floor.len() - fifth..]);
    let mean_range = |patches: &[&Patch]| {
        patches.iter().map(|patch| (patch.top / patch.floor).ln()).sum::<f64>() / fifth as f64
    };
    let strokes: usize = best.iter().map(|patch| patch.strokes).sum();
    mean_range(best) - mean_range(worst) >= BY_SELECTION + BY_SAMPLING / (strokes as f64).sqrt()
}
