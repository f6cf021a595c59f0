//! The settings that choose regions.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use serde_json::Value;

use super::Footprint;
use super::features::Feature;
use super::place::Place;
use super::regions::{Region, Regions};
use super::shape::Shape;
use crate::diagnostic::error::{Error, Result};
use crate::diagnostic::message::{message, quoted};
use crate::diagnostic::warning::Warning;
use crate::setting::{Derived, settings};
use crate::support::units::Length;

const WIDEST_BUFFER: f64 = 3_000e3;

settings! {
    #[heading("Regions")]
    #[check(Self::check_places)]
    pub struct Selection {
        /// Keep strokes inside the features of this GeoJSON file, or near a site: 45.1N,7.6E
        ///
        /// Points, lines and polygons, in longitude and latitude. Repeat it for more.
        #[setting(value("PLACE"), path_if(Place::is_path))]
        within: Vec<Place>,

        /// Also keep all within this distance of them: 12km. Points and lines need it
        #[setting(value("LENGTH"), needs("within"))]
        buffer: Option<Length>,

        /// The features' property that names the regions [default: name]
        #[setting(value("PROPERTY"), needs("within"))]
        region_name: Option<String>,

        /// The height of the lines or structures, or the property that has it in m: 40m
        #[setting(value("LENGTH"), needs("within"))]
        height: Option<String>,
        /// Leave out strokes inside these features, or near a site; a density's area shrinks with it
#[setting(value("PLACE"), path_if(Place::is_path))]
outside: Vec<Place>,
/// Also leave out all within this distance of them: 2km
#[setting(value("LENGTH"), needs("outside"))]
outside_buffer: Option<Length>,
built: Derived<Result<(Regions, Vec<Warning>)>>,
left_out: Derived<Result<Arc<Regions>>>,
    }
}

impl Selection {
    pub fn is_given(&self) -> bool {
        !self.within.is_empty()
    }

    pub fn regions(&self) -> Result<Option<&Regions>> {
        match self.built() {
            Some(Ok((regions, _))) => Ok(Some(regions)),
            Some(Err(error)) => Err(error.clone()),
            None => Ok(None),
        }
    }

    fn check_places(&self) -> Result<()> {
        self.regions()?;
        self.built_outside().cloned().transpose().map(drop)
    }

    fn built_outside(&self) -> Option<&Result<Arc<Regions>>> {
        let build = || {
            let mut regions = Vec::new();
            for place in &self.outside {
                for feature in place.features.iter() {
                    if self.outside_buffer.is_none() && feature.shape.polygons.is_empty() {
                        let facts = format!(
                            "{:?} is a point or a line, which holds no strokes",
                            place.name
                        );
                        return Err(Error::conflict(facts)
                            .hint("give it a width, such as `outside-buffer=2km`"));
                    }
                    let buffer =
                        self.outside_buffer.map_or(0.0, |length| length.0.min(WIDEST_BUFFER));
                    regions.push(Region::new(String::new(), feature.shape.clone(), buffer));
                }
            }
            Ok(Arc::new(Regions::new(regions)))
        };
        (!self.outside.is_empty()).then(|| self.left_out.get_or_init(build))
    }

    /// The places of `outside`.
    pub fn left_out(&self) -> Option<Arc<Regions>> {
        self.built_outside()?.clone().ok()
    }

    /// An area without the places of `outside`.
    pub fn cut_out_of(&self, area: Footprint) -> Footprint {
        let Some(left_out) = self.left_out() else { return area };
        area.without(&Footprint::union(left_out.all.iter().map(Region::footprint)))
    }

    pub fn warnings(&self) -> Vec<Warning> {
        self.built().into_iter().flatten().flat_map(|built| built.1.clone()).collect()
    }

    pub fn fingerprint(&self) -> Option<String> {
        Some(self.regions().ok()??.fingerprint())
    }

    fn built(&self) -> Option<&Result<(Regions, Vec<Warning>)>> {
        self.is_given().then(|| self.built.get_or_init(|| self.build()))
    }

    fn build(&self) -> Result<(Regions, Vec<Warning>)> {
        let buffer = self.buffer.map_or(0.0, |length| length.0);
        if buffer > WIDEST_BUFFER {
            return Err(Error::usage("`buffer` is over the limit of 3000km"));
        }
        let (mut names, mut shapes) = (BTreeMap::<String, usize>::new(), Vec::<Shape>::new());
        let (mut repeated, mut warnings) = (BTreeSet::new(), Vec::new());
        for place in &self.within {
            for (index, feature) in place.features.iter().enumerate() {
                let (name, shape) = (self.name_of(feature, index, place)?, &feature.shape);
                if buffer == 0.0 && !(shape.points.is_empty() && shape.lines.is_empty()) {
                    return Err(Error::conflict(format!(
                        "{name:?} is a point or a line, which holds no strokes"
                    ))
                    .hint("give it a width, such as `buffer=5km`"));
                }
                let is_long = |edge: geo::Line| edge.dx().abs() > 180.0 && edge.dx().abs() < 359.0;
                if shape.edges().any(is_long) {
                    let facts = format!(
                        "an edge of {name:?} spans over 180° of longitude, and so goes the long way round"
                    );
                    let remedy =
                        "to cross the 180th meridian, cut the shape there, or write 190 for −170";
                    warnings.push(Warning::new("long-edge", facts).remedy(remedy));
                }
                match names.get(&name) {
                    Some(&earlier) => {
                        shapes[earlier].append(shape.clone());
                        repeated.insert(name);
                    }
                    None => {
                        names.insert(name, shapes.len());
                        shapes.push(shape.clone());
                    }
                }
            }
        }
        if let Some(name) = repeated.first() {
            let facts = message!("features of one name, such as {}, make one region", quoted(name));
            warnings.push(
                Warning::new("repeated-region-name", facts)
                    .remedy("`region-name` chooses another property"),
            );
        }
        let region = |(name, index): (String, usize)| {
            Region::new(name, std::mem::take(&mut shapes[index]), buffer)
        };
        Ok((Regions::new(names.into_iter().map(region).collect()), warnings))
    }

    fn name_of(&self, feature: &Feature, index: usize, place: &Place) -> Result<String> {
        let property = self.region_name.as_deref().unwrap_or("name");
        let mut alike =
            feature.properties.iter().filter(|(key, _)| key.eq_ignore_ascii_case(property));
        match feature.properties.get(property).or(alike.next().map(|(_, value)| value)) {
            Some(Value::String(name)) if !name.is_empty() => Ok(name.clone()),
            Some(name @ (Value::Number(_) | Value::Bool(_))) => Ok(name.to_string()),
            _ if self.region_name.is_some() && !feature.properties.is_empty() => {
                let known: Vec<_> =
                    feature.properties.keys().take(12).map(String::as_str).collect();
                Err(Error::usage(format!(
                    "feature {} of {} has no {property:?}",
                    index + 1,
                    place.name
                ))
                .hint(message!("give `region-name` one of its properties: {}", known.join(", "))))
            }
            _ if place.features.len() == 1 => Ok(place.name.clone()),
            _ => Ok(format!("{} {}", place.name, index + 1)),
        }
    }
}
