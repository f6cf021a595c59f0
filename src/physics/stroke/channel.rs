//! One return stroke: the current at any height and time.

use super::base_current::{BaseCurrent, Flow, Piece};
use super::far_field::Relation;
use super::limits::{DISTANCES, TIMES, check_speed};
use super::model::{Model, ModelKind};
use crate::diagnostic::error::{Error, Result};
use crate::physics::waveform::Shape;
use crate::support::constants::{SPEED_OF_LIGHT, far_field_constant};

/// A return stroke: a model, the current at the channel's base, and the speed of the front.
///
/// The channel is straight and vertical. A positive current flows upward.
#[derive(Debug, Clone)]
pub struct Stroke {
    pub(super) model: Model,
    pub(super) base: BaseCurrent,
    pub(super) speed: f64,
}

impl Stroke {
    /// A stroke whose front leaves the ground at time zero and climbs at `speed`, in m/s.
    ///
    /// If the shape is a record, the current stays at its last value after the record ends.
    ///
    /// # Errors
    /// If the speed is below 0.001c, or not below c.
    pub fn new(model: &Model, shape: &Shape, speed: f64) -> Result<Self> {
        Ok(Self { speed: check_speed(speed)?, model: *model, base: BaseCurrent::new(shape) })
    }

    /// The model and its constants.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// The speed of the front, m/s.
    pub fn speed(&self) -> f64 {
        self.speed
    }

    /// When the front reaches the channel's top, s. The far-field relations hold until then.
    pub fn time_to_top(&self) -> f64 {
        self.model.channel_height() / self.speed
    }

    /// The current in A at a height in m and a time in s, by the equation of the [`ModelKind`].
    /// It is zero above the front and outside the channel.
    pub fn current(&self, height: f64, time: f64) -> f64 {
        let age = time - height / self.speed;
        if age >= 0.0 && (0.0..=self.model.channel_height()).contains(&height) {
            self.section(height, age).at(height, age).current
        } else {
            0.0
        }
    }

    /// The far vertical electric field in V/m, on the ground at `distance` metres, at each of
    /// `times`, in seconds from its arrival.
    ///
    /// This is the model's far-field relation (Rachidi et al. 2004, eqs. A.2, A.4, A.6, A.8, A.10
    /// and A.12), which [`Inversion`](super::Inversion) undoes. It leaves out the static and
    /// induction fields. A positive current gives a negative field.
    ///
    /// # Errors
    /// If the distance is impossible, or a time is later than [`Self::time_to_top`].
    pub fn far_field(&self, distance: f64, times: &[f64]) -> Result<Vec<f64>> {
        let constant = far_field_constant(DISTANCES.check("the distance", distance)?);
        let relation = Relation::new(&self.model, &self.base, self.speed);
        let field = |&time: &f64| match TIMES.check("a time", time)? {
            ..0.0 => Ok(0.0),
            // Subtracting from zero keeps a zero field from turning into −0.
            _ if time <= relation.end() => Ok(0.0 - relation.radiation(time) / constant),
            _ => Err(Error::usage(format!(
                "the far-field relation ends when the front reaches the channel's top, at {:e} s",
                relation.end()
            ))
            .detail(format!("found a time of {time:e} s"))),
        };
        times.iter().map(field).collect()
    }

    /// The latest time of the base current that shows anywhere in the channel by `time`. TCS and
    /// DU run ahead of the base.
    pub(crate) fn base_time_needed(&self, time: f64) -> f64 {
        let front = (self.speed * time).min(self.model.channel_height());
        time.max(time - front * self.wave_slowness())
    }

    /// The slowness `1/u` in `i₀(t − z/u)`, s/m. The wave climbs with the front, is everywhere at
    /// once, or comes down at the speed of light.
    pub(super) fn wave_slowness(&self) -> f64 {
        match self.model.kind() {
            ModelKind::Tl | ModelKind::Mtll | ModelKind::Mtle => self.speed.recip(),
            ModelKind::Bg => 0.0,
            ModelKind::Tcs | ModelKind::Du => -SPEED_OF_LIGHT.recip(),
        }
    }

    /// For each metre of height, how much of the base current's time is cut off by the front.
    pub(super) fn lead(&self) -> f64 {
        self.speed.recip() - self.wave_slowness()
    }

    /// The section around a height that the front passed `age` seconds ago.
    pub(super) fn section(&self, height: f64, age: f64) -> Section<'_> {
        let lead = self.lead();
        Section {
            model: &self.model,
            lead,
            at_front: self.base.piece(lead * height),
            now: self.base.piece(lead * height + age),
        }
    }
}

/// A stretch of the channel so short that its current comes from the same polynomials throughout.
pub(super) struct Section<'a> {
    model: &'a Model,
    lead: f64,
    at_front: &'a Piece,
    now: &'a Piece,
}

impl Section<'_> {
    /// The flow at a height that the front passed `age` seconds ago. The steepness leaves out
    /// the jump at the front.
    #[inline]
    pub fn at(&self, height: f64, age: f64) -> Flow {
        let cut_off = self.lead * height;
        let now = self.now.at(cut_off + age);
        let scaled = |fraction: f64| Flow {
            charge: fraction * now.charge,
            current: fraction * now.current,
            steepness: fraction * now.steepness,
        };
        match self.model.kind() {
            ModelKind::Tl => now,
            ModelKind::Mtll => scaled(1.0 - height / self.model.channel_height()),
            ModelKind::Mtle => scaled((-height / self.model.decay()).exp()),
            ModelKind::Bg | ModelKind::Tcs => {
                Flow { charge: now.charge - self.at_front.at(cut_off).charge, ..now }
            }
            ModelKind::Du => {
                let (front, tau) = (self.at_front.at(cut_off), self.model.tau_d());
                let released = -front.current * (-age / tau).exp_m1();
                let held_back = front.current - released;
                Flow {
                    charge: now.charge - front.charge - tau * released,
                    current: now.current - held_back,
                    steepness: now.steepness + held_back / tau,
                }
            }
        }
    }
}
