//! A group's tallies as samples, and the quantities that the methods start from.

use crate::support::constants::{REFERENCE_DISTANCE, SPEED_OF_LIGHT, far_field_constant};
use crate::tally::{Group, Measure, Sample};

#[derive(Clone)]
pub struct Samples([Option<Sample>; Measure::ALL.len()]);

impl Samples {
    pub fn of(group: &Group) -> Self {
        Self(Measure::ALL.map(|measure| group.tally(measure).sample()))
    }

    /// The fraction `kept` of the strokes near each value of each measure.
    pub fn thinned(&self, kept: impl Fn(Measure, f64) -> f64) -> Self {
        Self(Measure::ALL.map(|measure| self.get(measure)?.thinned(|value| kept(measure, value))))
    }

    pub fn count(&self, measure: Measure) -> u64 {
        self.get(measure).map_or(0, Sample::count)
    }

    /// The currents as the files give them, in A.
    pub fn reported_currents(&self) -> Option<Sample> {
        self.pooled([(Measure::Current, 1.0), (Measure::CurrentBesideField, 1.0)])
    }

    /// The observable: every stroke's field at 100 km, in V/m.
    pub fn fields(&self, calibration_speed: f64) -> Option<Sample> {
        let to_field = calibration_speed / far_field_constant(REFERENCE_DISTANCE);
        self.pooled([(Measure::Field, 1.0), (Measure::Current, to_field)])
    }

    /// The TL currents, in A, of the strokes that have a speed of their own.
    pub fn measured_speed_currents(&self, calibration_speed: f64) -> Option<Sample> {
        self.pooled([
            (Measure::FieldOverSpeed, far_field_constant(REFERENCE_DISTANCE) / SPEED_OF_LIGHT),
            (Measure::CurrentOverSpeed, calibration_speed / SPEED_OF_LIGHT),
        ])
    }

    fn get(&self, measure: Measure) -> Option<&Sample> {
        self.0[measure as usize].as_ref()
    }

    fn pooled(&self, parts: [(Measure, f64); 2]) -> Option<Sample> {
        let [first, second] =
            parts.map(|(measure, factor)| Some(self.get(measure)?.scaled(factor)));
        Sample::pooled(first, second)
    }
}
