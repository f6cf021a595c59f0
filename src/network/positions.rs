//! Whether the strokes' positions are good enough to tell strike points apart.

use super::locality::Locality;
use super::reach::Reach;
use crate::reading::Sieve;
use crate::summary::Surveyed;
use crate::support::earth::great_circle_distance;

/// A usable density has a median error under this, in m, after IEC 62858.
const LARGEST_ERROR: f64 = 500.0;
/// On video, six in ten second strokes open a new point (Poelman et al. 2021). If more than this
/// many lie apart from their first, errors of position have moved them.
const MOST_APART: f64 = 0.75;
/// They are judged at this part of the strike points' distance, where errors begin to add points.
const PART_OF_DISTANCE: f64 = 0.55;
const LEAST_SECOND_STROKES: f64 = 50.0;

#[derive(Clone, Copy, Default)]
struct Count {
    judged: f64,
    poor: f64,
}

impl Count {
    fn add(&mut self, is_poor: bool) {
        self.judged += 1.0;
        self.poor += f64::from(is_poor);
    }
}

pub struct Positions {
    /// The strokes' errors, in each patch and in the selection, if the file has ellipses.
    errors_by_patch: Vec<Count>,
    errors: Count,
    /// Otherwise, how far the second strokes lie from the first.
    second_strokes: Count,
}

impl Positions {
    pub fn of(surveyed: &Surveyed, reach: Option<&Reach>, strike_point_distance: f64) -> Self {
        let largest_error = LARGEST_ERROR.max(strike_point_distance / 3.0);
        let mut errors_by_patch =
            vec![Count::default(); reach.map_or(0, |it| it.patches.all.len())];
        let (mut errors, mut selected, mut anywhere) = <(Count, Count, Count)>::default();
        for (index, stroke) in surveyed.strokes.iter().enumerate() {
            if stroke.location_error > 0.0 && stroke.passes(Sieve::Quality) {
                let is_poor = f64::from(stroke.location_error) > largest_error;
                if let Some(patch) = reach.and_then(|reach| reach.patch_of[index]) {
                    errors_by_patch[usize::from(patch)].add(is_poor);
                }
                if stroke.is_in_selected_area() {
                    errors.add(is_poor);
                }
            } else if stroke.rank == 2 && stroke.location_error.is_nan() {
                let first = &surveyed.strokes[stroke.flash as usize];
                let distance = great_circle_distance(first.place, stroke.place);
                let is_apart = distance > PART_OF_DISTANCE * strike_point_distance;
                anywhere.add(is_apart);
                if stroke.is_in_selected_area() {
                    selected.add(is_apart);
                }
            }
        }
        let second_strokes =
            if selected.judged >= LEAST_SECOND_STROKES { selected } else { anywhere };
        Self { errors_by_patch, errors, second_strokes }
    }

    pub fn has_ellipses(&self) -> bool {
        self.errors.judged > self.second_strokes.judged
    }

    pub fn are_poor(&self, locality: Option<&Locality>) -> bool {
        if !self.has_ellipses() {
            let Count { judged, poor } = self.second_strokes;
            return judged >= LEAST_SECOND_STROKES && poor > MOST_APART * judged;
        }
        let weights: Vec<(usize, u32)> = match locality {
            Some(Locality::Recorded(counts)) => counts.clone(),
            Some(Locality::Probed(patches)) => patches.iter().map(|&patch| (patch, 1)).collect(),
            None => return 2.0 * self.errors.poor > self.errors.judged,
        };
        let mut local = Count::default();
        for (patch, weight) in weights {
            let Count { judged, poor } = self.errors_by_patch[patch];
            local.judged += f64::from(weight) * judged;
            local.poor += f64::from(weight) * poor;
        }
        2.0 * local.poor > local.judged
    }
}
