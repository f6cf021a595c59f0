//! One value of `within`: a site, a GeoJSON file, or GeoJSON itself.

use std::path::Path;
use std::sync::Arc;

use geo::Coord;
use serde_json::Value;

use super::features::{self, Feature};
use super::shape::Shape;
use crate::diagnostic::error::{Error, Result};
use crate::setting::{SettingValue, ValueKind};
use crate::support::text::{self, stream};

const LIMIT_MIB: usize = 512;

#[derive(Debug, Clone)]
pub struct Place {
    given: String,
    /// For a lone feature that has no name.
    pub name: String,
    pub features: Arc<[Feature]>,
}

impl Place {
    pub fn is_path(text: &str) -> bool {
        !text.starts_with('{') && site(text).is_none()
    }
}

impl SettingValue for Place {
    const KIND: ValueKind = ValueKind::Place;

    fn from_text(text: &str) -> Result<Self> {
        let (name, features) = match site(text) {
            Some(Coord { x, y }) if x.abs() > 180.0 || y.abs() > 90.0 => {
                return Err(Error::usage(format!("{text:?} is no place on the Earth")));
            }
            Some(site) => {
                let shape = Shape { points: vec![site], ..Shape::default() };
                (text, vec![Feature { properties: Default::default(), shape }])
            }
            None if text.starts_with('{') => ("region", features::parse(text)?),
            None => {
                let stem = Path::new(text).file_stem().and_then(|stem| stem.to_str());
                (stem.unwrap_or(text), read(text)?)
            }
        };
        Ok(Self { given: text.to_owned(), name: name.to_owned(), features: features.into() })
    }

    fn stored(&self) -> Value {
        self.given.as_str().into()
    }
}

fn read(path: &str) -> Result<Vec<Feature>> {
    if path.contains(',') && path.split(',').all(|part| part.trim().parse::<f64>().is_ok()) {
        return Err(Error::usage(format!("cannot tell latitude from longitude in {path:?}"))
            .hint("write a site as 45.1N,7.6E or 33.9S,70.7W"));
    }
    let file = stream::open_file(path.as_ref())?;
    let text = text::decode(Box::new(file), None)
        .and_then(|(text, _)| stream::read_whole(text, LIMIT_MIB, "it"))
        .and_then(|text| features::parse(&String::from_utf8_lossy(&text)));
    text.map_err(|error| error.within(path))
}

/// `45.1N,7.6E`, in either order.
fn site(text: &str) -> Option<Coord> {
    let (mut x, mut y) = (None, None);
    let (first, second) = text.split_once(',')?;
    for part in [first.trim(), second.trim()] {
        let (number, side) = part.split_at_checked(part.len().checked_sub(1)?)?;
        let degrees =
            number.trim_end_matches([' ', '°']).parse().ok().filter(|&it: &f64| it >= 0.0)?;
        match side.to_ascii_uppercase().as_str() {
            "N" => y = Some(degrees),
            "S" => y = Some(-degrees),
            "E" => x = Some(degrees),
            "W" => x = Some(-degrees),
            _ => return None,
        }
    }
    Some(Coord { x: x?, y: y? })
}
