//! `g(v)`, which carries a model into the statistics.

use std::fmt;
use std::sync::Arc;

use super::base_current::BaseCurrent;
use super::far_field::Relation;
use super::model::{Model, ModelKind};
use crate::diagnostic::error::{Error, Result};
use crate::physics::waveform::Shape;
use crate::support::constants::SPEED_OF_LIGHT;
use crate::support::numerics::interpolate;

/// The table runs from this speed to that of light, in equal cells.
const SLOWEST: f64 = 0.05 * SPEED_OF_LIGHT;
const CELLS: usize = 8192;
const CELL_WIDTH: f64 = (SPEED_OF_LIGHT - SLOWEST) / CELLS as f64;

/// A run of at most this many cells is filled by a straight line if its middle is this near one.
const LONGEST_RUN: usize = 256;
const STRAIGHTNESS: f64 = 2e-5;

/// Below this `g(v) / v`, the error of the current's polynomials would show.
const FAINTEST: f64 = 1e-4;

/// A field rougher than this peaks on its noise, and more pieces than these take minutes.
const ROUGHEST: f64 = 20.0;
const MOST_PIECES: usize = 50_000;

/// The factor `g(v)` in `E = g(v) I / (2π ε₀ c² r)`, which relates a far-field peak to the peak
/// current.
///
/// For TL, `g(v) = v` (Rachidi et al. 2004, eq. 1). For the other models it is the largest far
/// field of a current of the given shape before the front reaches the channel's top. It is
/// tabulated once, so that a look-up costs a few nanoseconds.
///
/// ```
/// use fulmen::stroke::{ModelKind, PeakFactor};
///
/// let g = PeakFactor::new(&ModelKind::Mtle.into(), &"nucci-1990".parse()?)?;
/// assert!((g.at(1.5e8) / 1.5e8 - 0.9749).abs() < 1e-4);
/// # Ok::<(), fulmen::Error>(())
/// ```
#[derive(Clone)]
pub struct PeakFactor {
    /// `g(v) / v` at the cells' edges, or nothing where it is 1 at every speed.
    ratios: Option<Arc<[f64]>>,
}

impl PeakFactor {
    /// Prepares `g(v)` for currents of this shape. The shape's amplitude plays no part.
    ///
    /// # Errors
    /// If the current has not begun to rise when the front reaches the channel's top, or is a
    /// record so noisy or so finely sampled that a fitted function should stand in for it.
    pub fn new(model: &Model, shape: &Shape) -> Result<Self> {
        if model.kind() == ModelKind::Tl {
            return Ok(Self { ratios: None });
        }
        let base = BaseCurrent::new(shape);
        check_smooth(model, &base)?;
        let ratio = |edge: usize| {
            let speed = SLOWEST + edge as f64 * CELL_WIDTH;
            Relation::new(model, &base, speed).peak_factor() / speed
        };
        let mut ratios = vec![0.0; CELLS + 1];
        (ratios[0], ratios[CELLS]) = (ratio(0), ratio(CELLS));
        fill(&mut ratios, 0, &ratio);
        if !ratios.iter().all(|ratio| ratio.is_finite() && *ratio > FAINTEST) {
            let kind = model.kind();
            return Err(Error::usage(format!(
                "in the {kind} model, this current radiates next to nothing before the front \
                 reaches the channel's top"
            ))
            .hint("raise the channel height or the decay constant, or use a faster current"));
        }
        Ok(Self { ratios: Some(ratios.into()) })
    }

    /// `g(v)` in m/s, for a speed in m/s from 0.05c to c. Outside that range, `g(v) / v` keeps
    /// its value at the nearer end.
    #[inline]
    pub fn at(&self, speed: f64) -> f64 {
        let Some(ratios) = &self.ratios else { return speed };
        speed * interpolate(ratios, (speed - SLOWEST) * CELL_WIDTH.recip())
    }
}

impl fmt::Debug for PeakFactor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PeakFactor").finish_non_exhaustive()
    }
}

/// The relations magnify a record's noise, BG's a hundredfold, and `g(v)` would follow it.
fn check_smooth(model: &Model, base: &BaseCurrent) -> Result<()> {
    let relation = Relation::new(model, base, SLOWEST);
    let fault = if base.joints(0.0, relation.end()).len() > MOST_PIECES {
        "has too many samples"
    } else if relation.roughness() > ROUGHEST {
        "is too noisy"
    } else {
        return Ok(());
    };
    let facts = format!("the shape {fault} to give a far-field peak in {}", model.kind());
    let remedy = "pass the smooth function that `fulmen fit` finds for the record";
    Err(Error::data("noisy-record", facts).hint(remedy))
}

/// Fills a run, whose ends are known and which starts at the edge `first`. Halving it until it is
/// straight spends the work at the kinks, where the field's peak moves from one hump to another.
fn fill(run: &mut [f64], first: usize, ratio: &impl Fn(usize) -> f64) {
    let (cells, middle) = (run.len() - 1, run.len() / 2);
    if cells < 2 {
        return;
    }
    run[middle] = ratio(first + middle);
    let bend = (run[0].midpoint(run[cells]) - run[middle]).abs();
    let is_straight = cells <= LONGEST_RUN && bend <= STRAIGHTNESS * run[middle].abs();
    for start in [0, middle] {
        let half = &mut run[start..=start + middle];
        if is_straight {
            let (low, slope) = (half[0], (half[middle] - half[0]) / middle as f64);
            (1..middle).for_each(|edge| half[edge] = low + slope * edge as f64);
        } else {
            fill(half, first + start, ratio);
        }
    }
}
