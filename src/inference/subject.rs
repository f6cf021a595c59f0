//! What inference is asked about: one group's tallies, and what else is known of its strokes.

use crate::inference::kind::StrokeKind;
use crate::tally::{Group, Sample};

#[derive(Clone, Copy)]
pub struct Subject<'a> {
    pub tallies: &'a Group,
    pub kind: StrokeKind,
    /// It takes the place of the weighting by `detection-curve`.
    pub restoration: Option<&'a dyn Restoration>,
}

impl<'a> Subject<'a> {
    pub fn new(tallies: &'a Group, kind: StrokeKind) -> Self {
        Self { tallies, kind, restoration: None }
    }

    pub fn restored_by(self, restoration: Option<&'a dyn Restoration>) -> Self {
        Self { restoration, ..self }
    }
}

/// A way to add the strokes that a network missed to those of one group.
pub trait Restoration: Sync {
    /// The sample of all strokes, whose mass is the total that the group stands for, or `None` if
    /// the missed ones cannot be told.
    ///
    /// `recorded` has no weights, and a value times `to_current` is the reported current in A. In a
    /// jackknife it lacks the block of days `without_block`, which must then be left out of all else
    /// that the restoration rests on, so that the intervals include its error.
    fn restore(
        &self,
        recorded: &Sample,
        to_current: f64,
        without_block: Option<usize>,
    ) -> Option<Sample>;

    /// The standard deviation of `ln I` that the intervals add for the restoration's assumptions.
    fn model_error(&self, recorded: &Sample, to_current: f64) -> f64;
}
