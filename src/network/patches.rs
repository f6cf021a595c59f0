//! The archive's area in patches of a few dozen strokes, each with its floor.

use geo::Coord;
use rstar::RTree;
use rstar::primitives::GeomWithData;

use crate::summary::unevenness::FLOOR;
use crate::support::earth::in_space;
use crate::support::numerics::{highest, quantile};
use crate::support::threads;

const MOST_IN_A_PATCH: usize = 64;
/// A floor is of at least so many strokes. Until they reach further than a storm does, it takes
/// more, up to the second number.
const LEAST_POOLED: usize = 400;
const MOST_POOLED: usize = 1_300;
const STORM_RADIUS: f32 = 50e3;
/// With the floor, this quantile shows how wide the range of reported currents is.
const TOP: f64 = 0.9;

type Position = [f32; 3];

#[derive(Clone, Copy)]
struct Member {
    position: Position,
    current: f32,
}

/// A tree that halves space until few strokes are left. It has no seam at the 180th meridian.
pub struct Patches {
    nodes: Vec<Node>,
    pub all: Vec<Patch>,
}

enum Node {
    /// The lower half is the next node.
    Split {
        axis: usize,
        at: f32,
        upper: usize,
    },
    Leaf(usize),
}

pub struct Patch {
    pub strokes: usize,
    /// In A, of the strokes pooled around it.
    pub floor: f64,
    pub top: f64,
}

fn position(place: Coord) -> Position {
    in_space(place).map(|metres| metres as f32)
}

impl Patches {
    /// From places and currents. `None` if they are too few for a floor.
    pub fn new(strokes: impl Iterator<Item = (Coord, f32)>) -> Option<Self> {
        let member = |(place, current)| Member { position: position(place), current };
        let mut members = Vec::from_iter(strokes.map(member));
        if members.len() < LEAST_POOLED {
            return None;
        }
        let mut nodes = Vec::new();
        let mut leaves = Vec::new();
        split(&mut members, &mut nodes, &mut leaves);

        let centres = Vec::from_iter(leaves.iter().map(|leaf| centre(leaf)));
        let located = centres.iter().zip(&leaves).map(|(&at, &leaf)| GeomWithData::new(at, leaf));
        let tree = RTree::bulk_load(located.collect());
        let patch = |index: usize| {
            let mut currents = Vec::new();
            for (near, squared_distance) in
                tree.nearest_neighbor_iter_with_distance_2(centres[index])
            {
                let is_wide = squared_distance > STORM_RADIUS * STORM_RADIUS;
                if currents.len() >= if is_wide { LEAST_POOLED } else { MOST_POOLED } {
                    break;
                }
                currents.extend(near.data.iter().map(|member| f64::from(member.current)));
            }
            let floor = quantile(&mut currents, FLOOR);
            Patch { strokes: leaves[index].len(), floor, top: quantile(&mut currents, TOP) }
        };
        Some(Self { nodes, all: threads::map(0..leaves.len(), patch) })
    }

    /// The index of the patch that a place is in, or is nearest to.
    pub fn at(&self, place: Coord) -> usize {
        let position = position(place);
        let mut index = 0;
        loop {
            match self.nodes[index] {
                Node::Leaf(patch) => return patch,
                Node::Split { axis, at, upper } => {
                    index = if position[axis] < at { index + 1 } else { upper };
                }
            }
        }
    }
}

fn split<'a>(members: &'a mut [Member], nodes: &mut Vec<Node>, leaves: &mut Vec<&'a [Member]>) {
    let index = nodes.len();
    nodes.push(Node::Leaf(leaves.len()));
    if members.len() <= MOST_IN_A_PATCH {
        return leaves.push(members);
    }
    let extent = |axis: usize| {
        let values = members.iter().map(|member| member.position[axis]);
        f64::from(values.clone().fold(f32::MIN, f32::max) - values.fold(f32::MAX, f32::min))
    };
    let extents = [0, 1, 2].map(extent);
    let axis = highest(extents.len(), |axis| extents[axis]);
    let half = members.len() / 2;
    members.select_nth_unstable_by(half, |a, b| a.position[axis].total_cmp(&b.position[axis]));
    let (lower, upper) = members.split_at_mut(half);
    let at = upper[0].position[axis];
    split(lower, nodes, leaves);
    nodes[index] = Node::Split { axis, at, upper: nodes.len() };
    split(upper, nodes, leaves);
}

fn centre(members: &[Member]) -> Position {
    let sum = |axis: usize| members.iter().map(|it| f64::from(it.position[axis])).sum::<f64>();
    [0, 1, 2].map(|axis| (sum(axis) / members.len() as f64) as f32)
}
