//! The floor of each cell of a grid, and the core: the cells where detection is best and even.

use std::collections::{BTreeMap, BTreeSet};

use geo::{Coord, MapCoords, Rect, unary_union};
use rstar::RTree;
use rstar::primitives::GeomWithData;

use super::reach::core_floor;
use crate::region::Footprint;
use crate::summary::unevenness::{FLOOR, NEIGHBOURS};
use crate::support::earth::in_space;
use crate::tally::{Sample, SampledStroke};

/// A cell's steps north and east.
pub type CellIndex = [i64; 2];

/// The least round side, in degrees, at which the usual stroke shares its cell with enough others.
pub fn suitable_side(sample: &[SampledStroke], strokes: u64) -> f64 {
    let enough =
        ((strokes as f64 / 50.0).min(60.0) * sample.len() as f64 / strokes as f64).max(5.0);
    let is_suitable = |side: &f64| {
        let cell = |at: &SampledStroke| {
            [at.latitude, at.longitude].map(|degrees| (degrees / side).floor() as i64)
        };
        let mut counts = BTreeMap::<CellIndex, f64>::new();
        sample.iter().for_each(|stroke| *counts.entry(cell(stroke)).or_default() += 1.0);
        let with_enough: f64 = counts.values().filter(|&&count| count >= enough).sum();
        2.0 * with_enough >= sample.len() as f64 && 8 * counts.len() <= sample.len().max(8)
    };
    [0.05, 0.1, 0.25, 0.5, 1.0, 2.0].into_iter().find(is_suitable).unwrap_or(5.0)
}

/// The floor, in A, at each of `cells`, from the currents in the cells nearest to it.
///
/// A hundredth of the archive is pooled, so that no one storm sets a floor.
pub fn floors(cells: &[(CellIndex, Option<&Sample>)], side: f64) -> Vec<Option<f64>> {
    const MOST_CELLS: u64 = 60;
    let centre = |[row, column]: CellIndex| {
        in_space(Coord { x: column as f64 + 0.5, y: row as f64 + 0.5 } * side)
    };
    let filled = cells.iter().filter_map(|&(index, currents)| {
        let rising = currents?.bins().iter().map(|bin| (bin.middle(), bin.count));
        Some(GeomWithData::new(centre(index), (currents?, lowest(rising, currents?.count())?)))
    });
    let tree = RTree::bulk_load(filled.collect());
    let strokes: u64 = tree.iter().map(|cell| cell.data.0.count()).sum();
    let wanted = (strokes / 100)
        .min(MOST_CELLS * strokes / tree.size().max(1) as u64)
        .max(NEIGHBOURS as u64);
    let floor = |&(index, _): &(CellIndex, _)| {
        let (mut pooled, mut count, mut highest) = (Vec::new(), 0, 0f64);
        for cell in tree.nearest_neighbor_iter(centre(index)) {
            let (currents, own_floor) = cell.data;
            pooled.push(currents);
            (count, highest) = (count + currents.count(), highest.max(own_floor));
            if count >= wanted {
                break;
            }
        }
        // The pool's floor is no higher than the highest of its cells'.
        let bins = pooled
            .iter()
            .flat_map(|currents| currents.bins().iter().take_while(|bin| bin.middle() <= highest));
        let mut weak: Vec<(f64, u64)> = bins.map(|bin| (bin.middle(), bin.count)).collect();
        weak.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        lowest(weak.into_iter(), count)
    };
    cells.iter().map(floor).collect()
}

fn lowest(rising: impl Iterator<Item = (f64, u64)>, count: u64) -> Option<f64> {
    reaching(rising, FLOOR * count as f64)
}

/// The first value at which the running count reaches `count`.
pub fn reaching(mut rising: impl Iterator<Item = (f64, u64)>, count: f64) -> Option<f64> {
    let mut passed = 0;
    let is_reached = |&(_, here): &(f64, u64)| {
        passed += here;
        passed as f64 >= count
    };
    rising.find(is_reached).map(|(value, _)| value)
}

/// The highest floor of the core, from each cell's floor and strokes.
pub fn core_limit(mut cells: Vec<(f64, u64)>) -> Option<f64> {
    cells.sort_by(|a, b| a.0.total_cmp(&b.0));
    let strokes = cells.iter().map(|cell| cell.1).sum::<u64>() as f64;
    let at = |fraction: f64| reaching(cells.iter().copied(), fraction * strokes);
    cells.first()?;
    Some(core_floor(|fraction| at(fraction).unwrap_or(0.0)))
}

/// The core's cells as one area. A cell without strokes joins where most of its neighbours are in.
pub fn outline(is_core: &BTreeMap<CellIndex, bool>, side: f64) -> Footprint {
    let around =
        |[row, column]: CellIndex| (0..9).map(move |at| [row + at / 3 - 1, column + at % 3 - 1]);
    let mut core: BTreeSet<CellIndex> =
        is_core.iter().filter(|cell| *cell.1).map(|cell| *cell.0).collect();
    loop {
        let is_enclosed = |cell: &CellIndex| {
            !is_core.contains_key(cell)
                && !core.contains(cell)
                && around(*cell).filter(|it| core.contains(it)).count() >= 5
        };
        let gaps: Vec<CellIndex> =
            core.iter().copied().flat_map(around).filter(is_enclosed).collect();
        if gaps.is_empty() {
            break;
        }
        core.extend(gaps);
    }
    // In whole steps, which the union keeps exactly.
    let square = |&[row, column]: &CellIndex| {
        Rect::new([column as f64, row as f64], [(column + 1) as f64, (row + 1) as f64]).to_polygon()
    };
    let steps = unary_union(&core.iter().map(square).collect::<Vec<_>>());
    let degrees = |steps: f64, limit: f64| (steps.round() * side).clamp(-limit, limit);
    Footprint(
        steps.map_coords(|Coord { x, y }| Coord { x: degrees(x, 180.0), y: degrees(y, 90.0) }),
    )
}
