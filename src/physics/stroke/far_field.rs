//! The far-field relations, from the current to the field (Rachidi et al. 2004, Appendix A).

use super::base_current::{BaseCurrent, Lagged};
use super::model::{Model, ModelKind};
use crate::support::constants::SPEED_OF_LIGHT;
use crate::support::numerics::minimum;

/// The search for the peak looks at this many times in each smooth piece of the current …
const LOOKS_PER_PIECE: usize = 2;
/// … and then climbs this many of the highest humps that it saw, if they come near the highest.
const HUMPS: usize = 4;
const NEAR: f64 = 0.9;
/// Each step narrows the search by a factor of 0.62, and the error by the square of that.
const GOLDEN_STEPS: u32 = 16;

/// `k = 1 + v/c`. In TCS and DU, the front at time `t` releases the base current of time `k t`.
pub fn stretch(speed: f64) -> f64 {
    1.0 + speed / SPEED_OF_LIGHT
}

/// One model's relation at one speed.
pub struct Relation<'a> {
    model: &'a Model,
    base: &'a BaseCurrent,
    speed: f64,
    /// The convolution in MTLE's and DU's relations.
    lagged: Option<Lagged<'a>>,
}

impl<'a> Relation<'a> {
    pub fn new(model: &'a Model, base: &'a BaseCurrent, speed: f64) -> Self {
        let (end, k) = (model.channel_height() / speed, stretch(speed));
        let lagged = match model.kind() {
            ModelKind::Mtle => Some(base.lagged(model.decay() / speed, end)),
            ModelKind::Du => Some(base.lagged(k * model.tau_d(), k * end)),
            _ => None,
        };
        Self { model, base, speed, lagged }
    }

    /// When the front reaches the channel's top, and the relation stops holding.
    pub fn end(&self) -> f64 {
        self.model.channel_height() / self.speed
    }

    /// `−K(r) E_z` at a time from the first arrival, in A·m/s: eqs. A.2, A.4, A.6, A.8, A.10
    /// and A.12 solved for the field. It is the rate of change of the channel's current moment.
    ///
    /// With the base current `i` in A, speeds in m/s and `K(r) = 2π ε₀ c² r`, it is
    /// - BG: `v (i + t di/dt)`
    /// - TL: `v i`
    /// - TCS: `c (k i(kt) − i)`
    /// - MTLL: `v (i − (v/H) ∫ i dt)`
    /// - MTLE: `v (i − y)`, where `(λ/v) y′ + y = i`
    /// - DU: `c (i(kt) − i) + v y`, where `τ_D y′ + y = i(kt)`
    pub fn radiation(&self, time: f64) -> f64 {
        let (v, k, c) = (self.speed, stretch(self.speed), SPEED_OF_LIGHT);
        let now = self.base.at(time);
        let ahead = || self.base.at(k * time).current;
        let lagged = |time| self.lagged.as_ref().map_or(0.0, |lagged| lagged.at(time));
        match self.model.kind() {
            ModelKind::Bg => v * (now.current + time * now.steepness),
            ModelKind::Tl => v * now.current,
            ModelKind::Tcs => c * (k * ahead() - now.current),
            ModelKind::Mtll => v * (now.current - now.charge / self.end()),
            ModelKind::Mtle => v * (now.current - lagged(time)),
            ModelKind::Du => c * (ahead() - now.current) + v * lagged(k * time),
        }
    }

    /// `g(v)`: the largest radiation before the relation's end, for each ampere of peak current.
    pub fn peak_factor(&self) -> f64 {
        let factor = |time| self.radiation(time) / self.base.peak();
        let times = self.resolving_times();
        let values: Vec<f64> = times.iter().map(|&time| factor(time)).collect();
        let highest = values.iter().copied().fold(f64::MIN, f64::max);
        let around = |n: usize| (n.saturating_sub(1), (n + 1).min(times.len() - 1));
        let is_hump = |&n: &usize| {
            let (before, after) = around(n);
            values[n] >= values[before].max(values[after]).max(NEAR * highest)
        };
        let mut humps: Vec<usize> = (0..times.len()).filter(is_hump).collect();
        humps.sort_by(|&a, &b| values[b].total_cmp(&values[a]));
        let brackets = humps.into_iter().take(HUMPS).map(around);
        let top = |(low, high): (usize, usize)| {
            -minimum(times[low], times[high], GOLDEN_STEPS, |t| -factor(t)).1
        };
        brackets.map(top).fold(highest, f64::max)
    }

    /// How far the field travels up and down before the relation's end, in units of its peak. That is
    /// a few for a smooth current, and far more for a noisy record.
    pub fn roughness(&self) -> f64 {
        let values: Vec<f64> = self.resolving_times().iter().map(|&t| self.radiation(t)).collect();
        let travel: f64 = values.windows(2).map(|pair| (pair[1] - pair[0]).abs()).sum();
        travel / values.iter().fold(f64::MIN_POSITIVE, |peak, value| value.abs().max(peak))
    }

    /// Times from zero to the relation's end, close enough that no hump of the field falls between.
    fn resolving_times(&self) -> Vec<f64> {
        let mut joints = vec![0.0, self.end()];
        joints.extend(self.base.joints(0.0, self.end()));
        if matches!(self.model.kind(), ModelKind::Tcs | ModelKind::Du) {
            let k = stretch(self.speed);
            joints.extend(self.base.joints(0.0, k * self.end()).iter().map(|joint| joint / k));
        }
        joints.sort_by(f64::total_cmp);
        joints.dedup();
        let looks = joints.windows(2).flat_map(|ends| {
            let step = (ends[1] - ends[0]) / LOOKS_PER_PIECE as f64;
            (0..LOOKS_PER_PIECE).map(move |n| ends[0] + n as f64 * step)
        });
        looks.chain([self.end()]).collect()
    }
}
