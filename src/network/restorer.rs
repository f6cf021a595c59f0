//! Adds the strokes that the network missed to those of one row.

use std::sync::Arc;

use super::efficiency::Efficiency;
use super::promotion::Promotion;
use crate::inference::{DetectionCurve, Restoration};
use crate::tally::{Bin, Sample, WeightedBin};

/// The restoration's assumptions are good to this much in ln I and in the logarithm of a count,
/// and to the second more for each stroke that is missed. `docs/networks.md` has the trials.
const LEAST_MODEL_ERROR: f64 = 0.02;
const MODEL_ERROR_OF_MISSED: f64 = 0.03;

/// First up to the core's level, and from there by the detection curve.
#[derive(Clone, Default)]
pub struct Restorer {
    pub to_core: Option<ToCore>,
    pub by_curve: Option<ByCurve>,
    /// Set if what is missed cannot be told.
    pub is_refused: bool,
}

#[derive(Clone)]
pub struct ToCore {
    pub efficiency: Arc<Efficiency>,
    pub bands: Arc<BandWeights>,
    /// In A.
    pub complete_above: f64,
}

#[derive(Clone)]
pub struct ByCurve {
    pub curve: Arc<DetectionCurve>,
    /// With whether the row's strokes are first ones, if they are of one order.
    pub promotion: Option<(Arc<Promotion>, bool)>,
    /// The standard error of the logarithm of the curve's half point.
    pub half_point_error: f64,
}

/// How a row's lightning is spread over the bands. The weights sum to 1.
pub struct BandWeights(pub Vec<(usize, f64)>);

impl BandWeights {
    pub fn mean(&self, efficiency: &Efficiency, without_block: Option<usize>) -> f64 {
        self.0.iter().map(|&(band, weight)| weight * efficiency.of_band(band, without_block)).sum()
    }
}

/// The standard deviation that the restoration's assumptions add to a logarithm.
pub fn model_error(efficiency: f64) -> f64 {
    LEAST_MODEL_ERROR + MODEL_ERROR_OF_MISSED * (1.0 - efficiency)
}

impl ToCore {
    /// Its own strokes above the limit, and the core's shape for all that the total leaves below.
    fn restore(
        &self,
        recorded: &Sample,
        to_current: f64,
        without_block: Option<usize>,
    ) -> Option<Sample> {
        let efficiency = self.bands.mean(&self.efficiency, without_block);
        let is_own = |part: &WeightedBin| part.bin.middle() * to_current > self.complete_above;
        let own = Vec::from_iter(recorded.weighted_bins().filter(is_own));
        let weak = recorded.mass() / efficiency - own.iter().map(|part| part.mass).sum::<f64>();
        let core = self.efficiency.core_below(self.complete_above, without_block);
        let in_core: f64 = core.iter().map(|(_, count)| count).sum();
        let borrowed = |&(current, count): &(f64, f64)| WeightedBin {
            bin: Bin { lower: current / to_current, upper: current / to_current, count: 1 },
            mass: weak * count / in_core,
            weight: efficiency.recip(),
        };
        Sample::of_weighted_bins(&Vec::from_iter(core.iter().map(borrowed).chain(own)))
    }
}

impl ByCurve {
    fn weigh(
        &self,
        curve: &DetectionCurve,
        sample: &Sample,
        to_current: f64,
        without_block: Option<usize>,
    ) -> Sample {
        sample.weighted(|value| {
            let current = value * to_current;
            let factor = match &self.promotion {
                Some((promotion, is_first)) => promotion.factor(*is_first, current, without_block),
                None => 1.0,
            };
            curve.weight(current) * factor
        })
    }

    /// What the error of the curve's half point does to the logarithm of a quantity of the strokes.
    pub fn error_of(
        &self,
        sample: &Sample,
        to_current: f64,
        ln_quantity: fn(&Sample) -> f64,
    ) -> f64 {
        if self.half_point_error == 0.0 {
            return 0.0;
        }
        let with = |curve| ln_quantity(&self.weigh(curve, sample, to_current, None));
        (with(&self.curve.shifted(self.half_point_error.exp())) - with(&self.curve)).abs()
    }
}

impl Restorer {
    pub fn is_needed(&self) -> bool {
        self.is_refused || self.to_core.is_some() || self.by_curve.is_some()
    }

    /// With another curve in place of its own, or with none.
    pub fn with_curve(&self, curve: Option<&DetectionCurve>) -> Self {
        let by_curve = self.by_curve.clone().zip(curve);
        Self {
            by_curve: by_curve
                .map(|(own, curve)| ByCurve { curve: Arc::new(curve.clone()), ..own }),
            ..self.clone()
        }
    }

    pub fn as_restoration(&self) -> Option<&dyn Restoration> {
        self.is_needed().then_some(self)
    }
}

impl Restoration for Restorer {
    fn restore(
        &self,
        recorded: &Sample,
        to_current: f64,
        without_block: Option<usize>,
    ) -> Option<Sample> {
        if self.is_refused {
            return None;
        }
        let as_in_core = match &self.to_core {
            Some(to_core) => to_core.restore(recorded, to_current, without_block)?,
            None => recorded.clone(),
        };
        Some(match &self.by_curve {
            Some(by) => by.weigh(&by.curve, &as_in_core, to_current, without_block),
            None => as_in_core,
        })
    }

    fn model_error(&self, recorded: &Sample, to_current: f64) -> f64 {
        let of_core =
            self.to_core.as_ref().map(|it| model_error(it.bands.mean(&it.efficiency, None)));
        let of_curve =
            self.by_curve.as_ref().map(|it| it.error_of(recorded, to_current, Sample::ln_mean));
        of_core.unwrap_or(0.0).hypot(of_curve.unwrap_or(0.0))
    }
}
