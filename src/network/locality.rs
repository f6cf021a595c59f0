//! Where in the network a row lies: the patches that its cell or region is made of.

use foldhash::HashMap;
use geo::{Contains, Coord, InteriorPoint};

use super::reach::Reach;
use crate::diagnostic::error::Result;
use crate::region::Footprint;
use crate::summary::{GroupId, GroupKey, Summarizer, Surveyed, column_of};

/// With fewer of the survey's strokes, a row's area is probed as if its lightning were even.
const LEAST_STROKES: u32 = 200;
/// A cell up to this side, in degrees, is smaller than the area behind one floor.
const SMALL_CELL: f64 = 0.25;

/// A region's index and a cell's steps north and east, as far as the rows have those keys.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct SiteKey {
    region: Option<u32>,
    cell: Option<[i64; 2]>,
}

/// A row's place in the network.
pub enum Locality {
    /// Its number of strokes in each patch.
    Recorded(Vec<(usize, u32)>),
    /// The patches at points that are spread evenly over it.
    Probed(Vec<usize>),
}

pub struct Localities {
    strokes: HashMap<SiteKey, HashMap<u16, u32>>,
    in_selection: HashMap<u16, u32>,
}

impl Localities {
    pub fn new(reach: &Reach, surveyed: &Surveyed, summarizer: &Summarizer) -> Result<Self> {
        let side = summarizer.keys.iter().find_map(GroupKey::cell_side);
        let is_by_region = summarizer.keys.iter().any(|key| summarizer.is_region(key));
        let regions = summarizer.reader.filters.selection.regions()?.filter(|_| is_by_region);
        let mut all = Self { strokes: HashMap::default(), in_selection: HashMap::default() };
        for (stroke, patch) in surveyed.strokes.iter().zip(&reach.patch_of) {
            let Some(patch) = patch.filter(|_| stroke.is_in_selected_area()) else { continue };
            *all.in_selection.entry(patch).or_default() += 1;
            if regions.is_none() && side.is_none_or(|side| side <= SMALL_CELL) {
                continue;
            }
            let Coord { x, y } = stroke.place;
            let cell = side.map(|side| [y, x].map(|degrees| (degrees / side).floor() as i64));
            let mut count = |region| {
                *all.strokes
                    .entry(SiteKey { region, cell })
                    .or_default()
                    .entry(patch)
                    .or_default() += 1;
            };
            match regions {
                Some(regions) => regions.holding(y, x).for_each(|region| count(Some(region))),
                None => count(None),
            }
        }
        Ok(all)
    }

    /// Of all that is selected.
    pub fn of_selection(&self, reach: &Reach, summarizer: &Summarizer) -> Option<Locality> {
        recorded(&self.in_selection).or_else(|| match summarizer.reader.filters.footprint() {
            Ok(Some(area)) => probed(reach, &area),
            _ => Some(Locality::Recorded(sorted(&self.in_selection))),
        })
    }

    /// Of a group that is a cell or a region. Only the values of those keys are looked at.
    pub fn of_group(
        &self,
        reach: &Reach,
        summarizer: &Summarizer,
        id: &GroupId,
    ) -> Option<Locality> {
        let keys = &summarizer.keys;
        let mut key = SiteKey::default();
        if let Some(column) = column_of(keys, |key| summarizer.is_region(key)) {
            let regions = summarizer.reader.filters.selection.regions().ok()??;
            key.region = Some(regions.index_of(id[column].text()?)? as u32);
        }
        if let Some(column) = column_of(keys, |key| key.cell_side().is_some()) {
            let side = keys.iter().find_map(GroupKey::cell_side)?;
            let (south, west) = (id[column].number()?, id[column + 1].number()?);
            if side <= SMALL_CELL {
                let centre = Coord { x: west + side / 2.0, y: south + side / 2.0 };
                return Some(Locality::Probed(vec![reach.patches.at(centre)]));
            }
            key.cell = Some([south, west].map(|degrees| (degrees / side).round() as i64));
        }
        self.strokes
            .get(&key)
            .and_then(recorded)
            .or_else(|| probed(reach, &*summarizer.area_of(id)?))
    }
}

fn sorted(strokes: &HashMap<u16, u32>) -> Vec<(usize, u32)> {
    let mut counts = Vec::from_iter(strokes.iter().map(|(&patch, &count)| (patch.into(), count)));
    counts.sort_unstable();
    counts
}

fn recorded(strokes: &HashMap<u16, u32>) -> Option<Locality> {
    (strokes.values().sum::<u32>() >= LEAST_STROKES).then(|| Locality::Recorded(sorted(strokes)))
}

fn probed(reach: &Reach, area: &Footprint) -> Option<Locality> {
    const PROBES_ACROSS: usize = 5;
    let patches =
        Vec::from_iter(probes(area, PROBES_ACROSS).into_iter().map(|at| reach.patches.at(at)));
    (!patches.is_empty()).then_some(Locality::Probed(patches))
}

/// Points that are spread evenly over an area. A thin one, which a grid would miss, gets points
/// along its outline.
pub fn probes(area: &Footprint, across: usize) -> Vec<Coord> {
    let Some(bounds) = area.bounds() else { return Vec::new() };
    let step = |index: usize| (index as f64 + 0.5) / across as f64;
    let mut points = Vec::new();
    for row in 0..across {
        for column in 0..across {
            let offset = Coord { x: bounds.width() * step(column), y: bounds.height() * step(row) };
            points.push(bounds.min() + offset);
        }
    }
    points.retain(|point| area.0.contains(point));
    if points.len() < across {
        let corners = Vec::from_iter(area.0.iter().flat_map(|polygon| polygon.exterior().coords()));
        let every = corners.len().div_ceil(across * across).max(1);
        points.extend(corners.into_iter().step_by(every));
        points.extend(area.0.interior_point().map(|point| point.0));
    }
    points
}
