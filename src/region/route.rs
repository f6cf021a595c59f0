//! Lines as routes: counted once, measured along, and cut into segments.

use std::ops::Range;
use std::sync::Arc;

use geo::{Line, LineString};
use rstar::RTree;
use rstar::primitives::GeomWithData;

use super::asset::{Asset, Segment};
use super::length_of;
use super::outline::STEP;
use super::shape::{Shape, pieces};
use crate::region::Region;
use crate::support::earth::geodesic_distance;

/// Two drawings of one route lie within about two metres, in degrees.
const SAME_ROUTE: f64 = 2e-5;
/// A remainder shorter than this, in m, joins the segment before it.
const SHORTEST_SEGMENT: f64 = 1.0;

impl Shape {
    /// Drops the edges that run along earlier ones, as a second circuit on the same towers does.
    pub fn drop_repeated_routes(&mut self) {
        let edges = self.lines.iter().flat_map(LineString::lines);
        let tree = RTree::bulk_load(
            edges.enumerate().map(|(index, edge)| GeomWithData::new(edge, index)).collect(),
        );
        let is_repeated = |index: usize, edge: Line| {
            let is_on_earlier = |part: f64| {
                let near = tree.locate_within_distance(
                    (edge.start + edge.delta() * part).into(),
                    SAME_ROUTE.powi(2),
                );
                near.into_iter().any(|other| other.data < index)
            };
            // A short edge lies near the end of the one before it, without running along it.
            edge.dx().hypot(edge.dy()) > 4.0 * SAME_ROUTE
                && [0.0, 0.25, 0.5, 0.75, 1.0].into_iter().all(is_on_earlier)
        };
        let mut kept: Vec<LineString> = Vec::new();
        let mut index = 0;
        for line in &self.lines {
            let mut goes_on = false;
            for edge in line.lines() {
                let is_kept = !is_repeated(index, edge);
                match kept.last_mut() {
                    Some(last) if is_kept && goes_on => last.0.push(edge.end),
                    _ if is_kept => kept.push(edge.into()),
                    _ => {}
                }
                goes_on = is_kept;
                index += 1;
            }
        }
        self.lines = kept;
    }

    /// The lines in short pieces, each with its distances in m from the start of the first line.
    pub fn measured_pieces(&self) -> impl Iterator<Item = (Line, Range<f64>)> {
        let mut along = 0.0;
        let all = self.lines.iter().flat_map(LineString::lines).flat_map(|edge| pieces(edge, STEP));
        all.map(move |piece| {
            let start = along;
            along += geodesic_distance(piece.start, piece.end);
            (piece, start..along)
        })
    }

    fn segments(&self, length: f64) -> Vec<(Vec<LineString>, Range<f64>)> {
        let total = length_of(&self.lines);
        let count = ((total - SHORTEST_SEGMENT) / length).ceil().max(1.0) as usize;
        let end_of =
            |index: usize| if index + 1 == count { total } else { (index + 1) as f64 * length };
        let mut segments = Vec::from_iter(
            (0..count)
                .map(|index| (Vec::<LineString>::new(), index as f64 * length..end_of(index))),
        );
        for (piece, along) in self.measured_pieces().filter(|(_, along)| !along.is_empty()) {
            let at = |distance: f64| match (distance - along.start) / (along.end - along.start) {
                1.0.. => piece.end,
                part => piece.start + piece.delta() * part.max(0.0),
            };
            let index_of = |distance: f64| ((distance / length) as usize).min(count - 1);
            for (lines, own) in &mut segments[index_of(along.start)..=index_of(along.end)] {
                let (start, end) = (at(own.start), at(own.end));
                match lines.last_mut() {
                    _ if start == end => {}
                    Some(line) if line.0.last() == Some(&start) => line.0.push(end),
                    _ => lines.push(LineString(vec![start, end])),
                }
            }
        }
        segments
    }
}

impl Region {
    /// From the start of its line to its own end, in m.
    pub fn end_along(&self) -> f64 {
        self.asset
            .segment
            .as_ref()
            .map_or_else(|| length_of(&self.shape.lines), |segment| segment.along.end)
    }

    /// One region, or one for each segment of this `length` if the shape is nothing but lines.
    pub fn of_asset(
        name: String,
        shape: Shape,
        buffer: f64,
        asset: Asset,
        length: Option<f64>,
    ) -> Vec<Self> {
        let region = |name, shape, asset| {
            let mut region = Self::new(name, shape, buffer);
            region.asset = asset;
            region
        };
        let is_route =
            shape.points.is_empty() && shape.polygons.is_empty() && length_of(&shape.lines) > 0.0;
        let Some(length) = length.filter(|_| is_route) else {
            return vec![region(name, shape, asset)];
        };
        let segments = shape.segments(length);
        // Padded, so that the names sort as the segments lie.
        let decimals = if length % 1e3 == 0.0 {
            0
        } else if length % 100.0 == 0.0 {
            1
        } else {
            3
        };
        let width = format!("{:.decimals$}", segments[segments.len() - 1].1.start / 1e3).len();
        let line: Arc<str> = name.into();
        let segment = |(lines, along): (Vec<LineString>, Range<f64>)| {
            let name = format!("{line}, from km {:0width$.decimals$}", along.start / 1e3);
            let segment = Some(Segment { line: line.clone(), along });
            region(name, Shape { lines, ..Shape::default() }, Asset { segment, ..asset.clone() })
        };
        segments.into_iter().map(segment).collect()
    }
}
