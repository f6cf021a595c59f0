//! The rows of a density: every place, period and polarity, whether or not it has strokes.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::sync::Arc;

use geo::{BooleanOps, MultiLineString};

use crate::diagnostic::error::Result;
use crate::reading::Polarity;
use crate::region::{Footprint, Region, length_of};
use crate::summary::{
    GroupId, GroupKey, KeyValue, Summary, check_group_count, microdegrees, time_spans,
};
use crate::support::earth::LONGEST_DEGREE;
use crate::support::text::time::DAY;
use crate::tally::{DayCounts, Group};

pub const DAYS_IN_YEAR: f64 = 365.25;

/// A region, a cell, a cell's part of a region, or the whole selection.
pub struct Site {
    pub footprint: Footprint,
    /// In m².
    pub area: f64,
    /// In m, if it is the corridor of a line.
    pub length: Option<f64>,
}

#[derive(Default)]
pub struct Exposure {
    /// None for strokes that lie on the selection's very edge, or at impossible coordinates.
    pub site: Option<Arc<Site>>,
    pub years: f64,
    pub first_strokes: Group,
    pub flashes: DayCounts,
    pub strike_points: DayCounts,
    pub strokes: DayCounts,
}

/// The values of some of the keys, by the keys' places.
type Values = Vec<(usize, Vec<KeyValue>)>;

/// `summary` is by `keys`, then by order and strike point. Its groups are moved into the rows.
pub fn exposures(
    summary: &mut Summary,
    keys: &[GroupKey],
    period: Range<i64>,
) -> Result<BTreeMap<GroupId, Exposure>> {
    let (sites, polarities) = (sites(summary, keys)?, polarities(summary, keys));
    let (places, time_keys): (Vec<usize>, Vec<GroupKey>) =
        keys.iter().cloned().enumerate().filter(|(_, key)| key.is_time()).unzip();
    let spans = time_spans(time_keys, period)?;
    check_group_count(sites.len().saturating_mul(spans.len() * polarities.len()))?;

    let mut rows = BTreeMap::new();
    for (site_values, site) in &sites {
        for (span, steps) in &spans {
            let nanoseconds: f64 = steps.iter().map(|step| (step.end - step.start) as f64).sum();
            let span: Values = places
                .iter()
                .zip(span)
                .map(|(&place, value)| (place, vec![value.clone()]))
                .collect();
            for polarity in &polarities {
                let mut values = [&site_values[..], &span, polarity].concat();
                values.sort();
                let years = nanoseconds / DAY as f64 / DAYS_IN_YEAR;
                let row = Exposure { site: Some(site.clone()), years, ..Exposure::default() };
                rows.insert(values.into_iter().flat_map(|(_, values)| values).collect(), row);
            }
        }
    }
    for (id, group) in std::mem::take(&mut summary.groups) {
        let [id @ .., order, strike_point] = &id[..] else { continue };
        let row: &mut Exposure = rows.entry(id.to_vec()).or_default();
        let days = group.known_days().map(|days| days.strokes.0.clone()).unwrap_or_default();
        if order.text() == Some("first") {
            row.flashes.0.merge(days.clone());
            row.first_strokes.merge(group);
        }
        if strike_point.text() == Some("new") {
            row.strike_points.0.merge(days.clone());
        }
        row.strokes.0.merge(days);
    }
    Ok(rows)
}

fn column_of(keys: &[GroupKey], place: usize) -> usize {
    keys[..place].iter().map(GroupKey::width).sum()
}

fn polarities(summary: &Summary, keys: &[GroupKey]) -> Vec<Values> {
    let Some(place) = keys.iter().position(|key| *key == GroupKey::Polarity) else {
        return vec![Vec::new()];
    };
    let only = summary.summarizer.reader.filters.polarity;
    let usual = only.map_or(vec![Polarity::Negative, Polarity::Positive], |only| vec![only]);
    let mut all: BTreeSet<_> =
        usual.iter().map(|polarity| KeyValue::Text(polarity.name().to_owned())).collect();
    all.extend(summary.groups.keys().map(|id| id[column_of(keys, place)].clone()));
    all.into_iter().map(|value| vec![(place, vec![value])]).collect()
}

fn sites<'a>(summary: &'a Summary, keys: &[GroupKey]) -> Result<Vec<(Values, Arc<Site>)>> {
    let (summarizer, filters) = (&summary.summarizer, &summary.summarizer.reader.filters);
    let bbox = filters.bbox.map(|bbox| Footprint::rectangle(bbox.0));
    let regions = filters.selection.regions()?.map_or(&[][..], |regions| &regions.all);
    let cells = keys.iter().enumerate().find_map(|(place, key)| Some((place, key.cell_side()?)));
    let wholes: Vec<(Values, Footprint, &[Region])> = match keys
        .iter()
        .position(|key| summarizer.is_region(key))
    {
        Some(place) => {
            let whole = |regions: &'a [Region]| {
                let region = &regions[0];
                let footprint = bbox.as_ref().map_or(region.footprint().clone(), |bbox| {
                    bbox.intersection(region.footprint())
                });
                (vec![(place, vec![KeyValue::Text(region.name.clone())])], footprint, regions)
            };
            regions.chunks(1).map(whole).collect()
        }
        None => {
            let occupied = || {
                cells.and_then(|(place, side)| occupied_box(summary, column_of(keys, place), side))
            };
            Vec::from_iter(
                filters.footprint()?.or_else(occupied).map(|all| (Vec::new(), all, regions)),
            )
        }
    };

    let mut sites = Vec::new();
    for (values, footprint, regions) in wholes {
        let Some((place, side)) = cells else {
            let length = line_length(regions, bbox.as_ref());
            sites.push((values, Arc::new(Site { area: footprint.area(), footprint, length })));
            continue;
        };
        check_group_count((footprint.area() / (side * LONGEST_DEGREE).powi(2)) as usize)?;
        footprint.for_each_cell(side, &mut |steps, footprint| {
            let corner = steps.map(|steps| KeyValue::Microdegrees(steps * microdegrees(side)));
            let values = values.iter().cloned().chain([(place, corner.into())]).collect();
            sites
                .push((values, Arc::new(Site { area: footprint.area(), footprint, length: None })));
            check_group_count(sites.len()).is_ok()
        });
    }
    Ok(sites)
}

/// The length of the regions' lines inside the box, if they are nothing but lines.
fn line_length(regions: &[Region], bbox: Option<&Footprint>) -> Option<f64> {
    let is_line =
        |region: &Region| region.shape.points.is_empty() && region.shape.polygons.is_empty();
    let lines =
        MultiLineString(regions.iter().flat_map(|region| region.shape.lines.clone()).collect());
    let length = length_of(&bbox.map_or(lines.clone(), |bbox| bbox.0.clip(&lines, false)));
    (length > 0.0 && regions.iter().all(is_line)).then_some(length)
}

/// The least box of whole cells that holds all strokes. It may cross the 180th meridian.
fn occupied_box(summary: &Summary, column: usize, side: f64) -> Option<Footprint> {
    let edges = |column: usize| {
        let edges: BTreeSet<_> = summary.groups.keys().map(|id| &id[column]).collect();
        edges.into_iter().filter_map(KeyValue::number).collect::<Vec<f64>>()
    };
    let (souths, wests) = (edges(column), edges(column + 1));
    let (south, north) = (souths.first()?.max(-90.0), (souths.last()? + side).min(90.0));
    let (mut west, mut east) = (*wests.first()?, *wests.last()?);
    let widest = wests.windows(2).max_by(|a, b| (a[1] - a[0]).total_cmp(&(b[1] - b[0])));
    if let Some(&[before, after]) =
        widest.filter(|gap| gap[1] - gap[0] > (360.0 - (east - west)).max(side * 1.5))
    {
        (west, east) = (after, before);
    }
    Some(Footprint::rectangle([west.max(-180.0), south, (east + side).min(180.0), north]))
}
