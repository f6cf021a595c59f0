//! The distance on WGS 84 from a place to a shape's outline.
//!
//! The outline is cut into short chords through space, where nothing is special about a pole or the
//! 180th meridian. Only near the limit does the geodesic decide.

use geo::{Coord, Line};
use rstar::{AABB, PointDistance, RTree, RTreeObject};

use super::shape::{Shape, pieces};
use crate::support::earth::{LEAST_RADIUS, geodesic_distance, in_space};

/// In degrees. Such a chord strays under a metre from its edge.
pub const STEP: f64 = 0.05;

pub struct Outline(RTree<Chord>);

struct Chord {
    ends: [[f64; 3]; 2],
    piece: Line,
}

impl Chord {
    /// How far along it the point nearest to `place` lies, and the square of the distance to that.
    fn nearest(&self, place: &[f64; 3]) -> (f64, f64) {
        let from_start = |point: &[f64; 3]| [0, 1, 2].map(|axis| point[axis] - self.ends[0][axis]);
        let dot = |a: [f64; 3], b: [f64; 3]| a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
        let (span, offset) = (from_start(&self.ends[1]), from_start(place));
        let along = (dot(offset, span) / dot(span, span).max(1e-12)).clamp(0.0, 1.0);
        let gap = [0, 1, 2].map(|axis| offset[axis] - along * span[axis]);
        (along, dot(gap, gap))
    }
}

impl RTreeObject for Chord {
    type Envelope = AABB<[f64; 3]>;

    fn envelope(&self) -> Self::Envelope {
        AABB::from_corners(self.ends[0], self.ends[1])
    }
}

impl PointDistance for Chord {
    fn distance_2(&self, place: &[f64; 3]) -> f64 {
        self.nearest(place).1
    }
}

impl Outline {
    pub fn new(shape: &Shape) -> Self {
        let chord = |piece: Line| Chord { ends: [piece.start, piece.end].map(in_space), piece };
        Self(RTree::bulk_load(
            shape.edges().flat_map(|edge| pieces(edge, STEP)).map(chord).collect(),
        ))
    }

    /// Whether the outline comes within `distance` m of a place.
    pub fn is_within(&self, distance: f64, place: Coord) -> bool {
        // A geodesic is no shorter than its chord, and bends no more than the least radius.
        let sure = distance * (1.0 - (distance / LEAST_RADIUS).powi(2) / 24.0);
        let (point, mut nearest) = (in_space(place), None::<(f64, Coord)>);
        for chord in self.0.locate_within_distance(point, distance * distance) {
            let (along, square) = chord.nearest(&point);
            if square <= sure * sure {
                return true;
            }
            if nearest.is_none_or(|(least, _)| square < least) {
                nearest = Some((square, chord.piece.start + chord.piece.delta() * along));
            }
        }
        nearest.is_some_and(|(_, on_outline)| geodesic_distance(place, on_outline) <= distance)
    }
}
