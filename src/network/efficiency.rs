//! The part of the lightning that the network records at each floor, relative to its core.
//!
//! A band misses nothing above its limit. Its count above that, over the fraction of the core's
//! events that are as strong, is what it would have recorded had it been in the core.

use super::by_block::{ByBlock, Replicated};
use super::reach::{BAND_WIDTH, Reach};
use crate::inference::StrokeKind;
use crate::reading::{Polarity, Sieve};
use crate::summary::{Surveyed, SurveyedStroke};
use crate::support::numerics::normal_density;
use crate::tally::LogBins;

/// The efficiency is smoothed over floors that differ by about this much in ln I.
const SMOOTHING: f64 = 0.07;
/// The core's currents are kept in these.
const BINS: LogBins = LogBins { count: 2_000 };
/// With fewer events the core has no shape to lend.
const LEAST_IN_CORE: f64 = 100.0;

/// What an efficiency is of.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Counted {
    /// A flash is recorded if any of its strokes is, so its strongest decides.
    Flashes(StrokeKind),
    Strokes(StrokeKind),
}

pub struct Efficiency {
    by_band: Replicated<Vec<f64>>,
    core: Vec<ByBlock>,
}

pub fn is_of_kind(stroke: &SurveyedStroke, kind: StrokeKind) -> bool {
    let polarity =
        kind.is_positive.map(|is| if is { Polarity::Positive } else { Polarity::Negative });
    polarity.is_none_or(|polarity| polarity == stroke.polarity)
        && (kind.is_first.is_none() || kind.is_first == stroke.is_first())
}

impl Counted {
    /// For each of the survey's strokes, the current by which it is judged, or NaN if it is no event.
    fn strengths(self, surveyed: &Surveyed) -> Vec<f32> {
        let strokes = &surveyed.strokes;
        let mut strengths = Vec::from_iter(strokes.iter().map(|stroke| stroke.current));
        let kind = match self {
            Self::Strokes(kind) => kind,
            Self::Flashes(kind) => {
                for stroke in strokes.iter().filter(|stroke| stroke.rank > 1) {
                    let strongest = &mut strengths[stroke.flash as usize];
                    *strongest = strongest.max(stroke.current);
                }
                StrokeKind { is_first: Some(true), ..kind }
            }
        };
        for (strength, stroke) in strengths.iter_mut().zip(strokes) {
            if !(is_of_kind(stroke, kind) && stroke.passes(Sieve::Current)) {
                *strength = f32::NAN;
            }
        }
        strengths
    }
}

impl Efficiency {
    /// `None` if the core has too few such events.
    pub fn new(reach: &Reach, surveyed: &Surveyed, counted: Counted) -> Option<Self> {
        let limits =
            Vec::from_iter((0..reach.bands).map(|band| BINS.of(reach.complete_above(band))));
        let mut recorded = vec![ByBlock::default(); reach.bands];
        let mut above_limit = recorded.clone();
        let mut core = vec![ByBlock::default(); BINS.count];
        let events = surveyed.strokes.iter().zip(counted.strengths(surveyed));
        for ((stroke, strength), band) in events.zip(reach.stroke_bands()) {
            let Some(band) = band.filter(|_| strength > 0.0) else { continue };
            let bin = BINS.of(strength.into());
            recorded[band].add(stroke, 1.0);
            if bin >= limits[band] {
                above_limit[band].add(stroke, 1.0);
            }
            if band < reach.core_bands {
                core[bin].add(stroke, 1.0);
            }
        }
        let mut core_from = core.clone();
        for bin in (1..BINS.count).rev() {
            let stronger = core_from[bin];
            core_from[bin - 1].merge(&stronger);
        }
        if core_from[0].without(None) < LEAST_IN_CORE {
            return None;
        }
        let by_band = Replicated::new(|block| {
            let total = |band: usize| {
                let as_strong = core_from[limits[band]].without(block).max(1.0);
                above_limit[band].without(block) * core_from[0].without(block) / as_strong
            };
            let totals = Vec::from_iter((0..reach.bands).map(total));
            let recorded = Vec::from_iter(recorded.iter().map(|count| count.without(block)));
            let efficiency = |band: usize| {
                if band < reach.core_bands { 1.0 } else { smoothed_ratio(&recorded, &totals, band) }
            };
            (0..reach.bands).map(efficiency).collect()
        });
        Some(Self { by_band, core })
    }

    pub fn of_band(&self, band: usize, without_block: Option<usize>) -> f64 {
        self.by_band.without(without_block)[band]
    }

    /// The currents of the core's events up to a limit, in A, each with their number.
    pub fn core_below(&self, limit: f64, without_block: Option<usize>) -> Vec<(f64, f64)> {
        let bins = self.core.iter().enumerate().map(|(bin, it)| (bin, it.without(without_block)));
        let occupied = bins.filter(|&(_, count)| count > 0.0);
        let located = occupied.map(|(bin, count)| (BINS.middle(bin), count));
        located.take_while(|&(current, _)| current <= limit).collect()
    }
}

/// The recorded events over their total, near one band. It is above 0, and at most 1.
fn smoothed_ratio(recorded: &[f64], totals: &[f64], band: usize) -> f64 {
    const LEAST_EFFICIENCY: f64 = 1e-3;
    // The kernel has no end, so that a band without events takes after the nearest that has some.
    let weight = |other: usize| {
        let distance = other.abs_diff(band) as f64 * BAND_WIDTH / SMOOTHING;
        normal_density(distance).max(1e-12 / distance.max(1.0).powi(8))
    };
    let sum = |values: &[f64]| (0..values.len()).map(|at| weight(at) * values[at]).sum::<f64>();
    (sum(recorded) / sum(totals).max(f64::MIN_POSITIVE)).clamp(LEAST_EFFICIENCY, 1.0)
}
