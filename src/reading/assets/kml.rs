//! Features from KML: each placemark, with its name, its data and its folder.

use std::fmt;

use geo::{Coord, LineString};
use quick_xml::XmlVersion;
use quick_xml::events::Event;

use super::layer::{Feature, Layer, broken, typed};
use crate::diagnostic::error::Result;
use crate::support::text::excerpt;
use crate::support::text::stream::check_depth;

const DEEPEST: usize = 64;

#[derive(Default)]
struct Placemarks {
    features: Vec<Feature>,
    /// The open elements, each with its name: the attribute's, or a folder's title.
    path: Vec<(String, String)>,
    /// Since the last tag.
    text: String,
    open: Option<Feature>,
    /// Of the polygon that is open.
    rings: Vec<Vec<Coord>>,
}

pub fn read(text: &str) -> Result<Layer> {
    let invalid = |cause: &dyn fmt::Display| broken(format!("the KML cannot be read: {cause}"));
    let mut reader = quick_xml::Reader::from_str(text);
    reader.config_mut().expand_empty_elements = true;
    let mut kml = Placemarks::default();
    loop {
        let event = reader.read_event().map_err(|cause| invalid(&cause))?;
        match &event {
            Event::Start(tag) => {
                let name = tag.try_get_attribute("name").map_err(|cause| invalid(&cause))?;
                let name =
                    name.map(|name| name.normalized_value(XmlVersion::Implicit1_0)).transpose();
                let name = name.map_err(|cause| invalid(&cause))?.unwrap_or_default();
                kml.start(tag.local_name().as_ref().to_owned(), name.into_owned())?;
            }
            Event::End(_) => kml.end()?,
            Event::Text(_) | Event::CData(_) => kml.text.push_str(&event),
            Event::GeneralRef(name) => {
                let entity = format!("&{};", &**name);
                kml.text.push_str(
                    &quick_xml::escape::unescape(&entity).map_err(|cause| invalid(&cause))?,
                );
            }
            Event::Eof if kml.path.is_empty() => break,
            Event::Eof => return Err(broken("the KML is cut off")),
            _ => {}
        }
    }
    Ok(Layer { features: kml.features, system: Some("OGC:CRS84".to_owned()), ..Layer::default() })
}

impl Placemarks {
    fn start(&mut self, element: String, name: String) -> Result<()> {
        if element == "Placemark" && self.open.replace(Feature::default()).is_some() {
            return Err(broken("the KML has a placemark inside another"));
        }
        self.text.clear();
        self.path.push((element, name));
        check_depth(self.path.len(), DEEPEST, "XML")
    }

    fn end(&mut self) -> Result<()> {
        let (element, name) = self.path.pop().unwrap_or_default();
        let text = std::mem::take(&mut self.text).trim().to_owned();
        if element == "Placemark"
            && let Some(mut feature) = self.open.take()
        {
            if let Some((_, title)) = self.path.iter().rfind(|(element, _)| element == "Folder") {
                feature.properties.entry("folder").or_insert(title.as_str().into());
            }
            self.features.push(feature);
            return Ok(());
        }
        let is_in = |wanted: &str| self.path.iter().any(|(element, _)| element == wanted);
        let (is_of_polygon, is_outer) = (is_in("Polygon"), is_in("outerBoundaryIs"));
        let Some((parent, parents_name)) = self.path.last_mut() else { return Ok(()) };
        let Some(feature) = &mut self.open else {
            if element == "name" {
                *parents_name = text;
            }
            return Ok(());
        };
        match (parent.as_str(), element.as_str()) {
            ("Data", "value") => _ = feature.properties.insert(parents_name.clone(), typed(&text)),
            (_, "SimpleData") => _ = feature.properties.insert(name, typed(&text)),
            ("Placemark", "name") => _ = feature.properties.insert(element, text.into()),
            ("Point", "coordinates") => feature.shape.points.extend(positions(&text)?),
            ("LinearRing", "coordinates") if is_outer => self.rings.insert(0, positions(&text)?),
            ("LinearRing", "coordinates") if is_of_polygon => self.rings.push(positions(&text)?),
            ("LineString" | "LinearRing", "coordinates") => {
                feature.shape.lines.push(LineString(positions(&text)?))
            }
            (_, "Polygon") => feature.add_polygon(std::mem::take(&mut self.rings)),
            _ => {}
        }
        Ok(())
    }
}

/// `longitude,latitude[,height]`, with white space between positions.
fn positions(text: &str) -> Result<Vec<Coord>> {
    // Some programs also put white space after the commas.
    let text = Vec::from_iter(text.split(',').map(str::trim)).join(",");
    let position = |words: &str| {
        let mut numbers = words.split(',').map(str::parse);
        match (numbers.next(), numbers.next(), numbers.count()) {
            (Some(Ok(x)), Some(Ok(y)), 0 | 1) => Ok(Coord { x, y }),
            _ => Err(broken(format!("{:?} is no position", excerpt(words, 60)))),
        }
    };
    text.split_whitespace().map(position).collect()
}
