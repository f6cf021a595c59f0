//! The keys that strokes are grouped by, and their values.

use std::fmt;
use std::ops::Deref;
use std::str::FromStr;
use std::sync::Arc;

use polars::prelude::Column;

use crate::diagnostic::error::{Error, Result};
use crate::diagnostic::message::{message, quoted};
use crate::reading::Order;
use crate::setting::{SettingGroup, Stored, settings, settings_via};
use crate::support::codec::{Decoder, Encoder};
use crate::support::units::LENGTH;

/// The keys of a summary's groups, of which no two give the same column.
#[derive(Debug, Clone)]
pub struct Keys(Arc<[GroupKey]>);

settings! {
    pub struct KeyNames {
        /// The keys to group by, or none
        ///
        /// The keys are polarity, order (first or subsequent), year, month, day, month-of-year,
        /// hour-of-day, season (all UTC), cell:DEGREES, region (those of `within`), file, and any column
        /// of the input.
        #[setting(list("KEYS"), default_to("polarity"))]
        by: Vec<String>,
    }
}

settings_via!(Keys, KeyNames);

impl TryFrom<KeyNames> for Keys {
    type Error = Error;

    fn try_from(names: KeyNames) -> Result<Self> {
        let names = names.by.iter().filter(|name| *name != "none");
        Self::new(names.map(|name| name.parse()).collect::<Result<_>>()?)
    }
}

impl From<&Keys> for KeyNames {
    fn from(keys: &Keys) -> Self {
        Self { by: keys.iter().map(GroupKey::to_string).collect() }
    }
}

impl Keys {
    pub fn new(keys: Vec<GroupKey>) -> Result<Self> {
        let mut names: Vec<_> = keys.iter().flat_map(GroupKey::column_names).collect();
        names.sort();
        match names.windows(2).find(|pair| pair[0] == pair[1]) {
            Some(pair) => {
                Err(Error::usage(message!("`by` gives the column {} twice", quoted(&pair[0]))))
            }
            None => Ok(Self(keys.into())),
        }
    }

    pub fn to_stored(&self) -> Stored {
        KeyNames::from(self).to_stored()
    }
}

impl Deref for Keys {
    type Target = [GroupKey];

    fn deref(&self) -> &[GroupKey] {
        &self.0
    }
}

/// One key to group by.
#[derive(Debug, Clone, PartialEq, serde::Serialize, serde::Deserialize)]
#[serde(into = "String", try_from = "String")]
pub enum GroupKey {
    Polarity,
    Order,
    Year,
    Month,
    Day,
    MonthOfYear,
    HourOfDay,
    /// DJF, MAM, JJA or SON, unless the input has a column of this name.
    Season,
    /// The input's path, unless it has a column of this name.
    File,
    /// A square of latitude and longitude with this side, in degrees.
    Cell(f64),
    /// Whether a stroke opens a strike point, at this distance in m from its flash's earlier ones.
    StrikePoint(f64),
    /// A column of the input, by its header, or the regions of a selection.
    Column(String),
}

/// A group's value in one report column.
#[derive(
    Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize, serde::Deserialize,
)]
pub enum KeyValue {
    Integer(i64),
    /// A cell's south or west edge.
    Microdegrees(i64),
    FirstStroke,
    SubsequentStroke,
    /// The stroke went to a point that its flash had struck before.
    ExistingStrikePoint,
    NewStrikePoint,
    Text(String),
    Missing,
}

/// A group's values, one for each of its keys' columns.
pub type GroupId = Vec<KeyValue>;

const NAMED_KEYS: [(&str, GroupKey); 9] = [
    ("polarity", GroupKey::Polarity),
    ("order", GroupKey::Order),
    ("year", GroupKey::Year),
    ("month", GroupKey::Month),
    ("day", GroupKey::Day),
    ("month-of-year", GroupKey::MonthOfYear),
    ("hour-of-day", GroupKey::HourOfDay),
    ("season", GroupKey::Season),
    ("file", GroupKey::File),
];

impl GroupKey {
    pub fn cell(side: f64) -> Result<Self> {
        if (1e-4..=180.0).contains(&side) && (side * 1e6 - (side * 1e6).round()).abs() < 1e-6 {
            return Ok(Self::Cell(side));
        }
        Err(Error::usage("expected a cell's side in degrees")
            .hint("write cell:0.5, with a side from 0.0001 to 180 and at most six decimals"))
    }

    pub fn cell_side(&self) -> Option<f64> {
        if let Self::Cell(side) = *self { Some(side) } else { None }
    }

    /// The key's columns in a report: two for a cell, one for any other.
    pub fn column_names(&self) -> Vec<String> {
        match self {
            Self::Cell(_) => vec!["cell_lat".to_owned(), "cell_lon".to_owned()],
            Self::Column(name) => vec![name.clone()],
            Self::StrikePoint(_) => vec!["strike_point".to_owned()],
            named => vec![named.to_string()],
        }
    }

    /// The number of its columns.
    pub fn width(&self) -> usize {
        if matches!(self, Self::Cell(_)) { 2 } else { 1 }
    }

    /// Its values that are stored as a word, in the order of their codes.
    pub(super) fn named_values(&self) -> &'static [KeyValue] {
        use KeyValue::{
            ExistingStrikePoint, FirstStroke, Missing, NewStrikePoint, SubsequentStroke,
        };
        static ORDERS: [KeyValue; 3] = [FirstStroke, SubsequentStroke, Missing];
        static STRIKE_POINTS: [KeyValue; 2] = [ExistingStrikePoint, NewStrikePoint];
        match self {
            Self::Order => &ORDERS,
            Self::StrikePoint(_) => &STRIKE_POINTS,
            _ => &[],
        }
    }

    pub fn is_time(&self) -> bool {
        matches!(
            self,
            Self::Year
                | Self::Month
                | Self::Day
                | Self::MonthOfYear
                | Self::HourOfDay
                | Self::Season
        )
    }
}

/// The first column in a [`GroupId`] of the first such key.
pub fn column_of(keys: &[GroupKey], is_wanted: impl Fn(&GroupKey) -> bool) -> Option<usize> {
    let place = keys.iter().position(is_wanted)?;
    Some(keys[..place].iter().map(GroupKey::width).sum())
}

/// The meteorological season of a month from 1 to 12, by its months' initials.
pub fn season_of(month: i64) -> &'static str {
    ["DJF", "MAM", "JJA", "SON"][(month % 12 / 3) as usize]
}

pub fn microdegrees(degrees: f64) -> i64 {
    (degrees * 1e6).round() as i64
}

/// The key columns of a table that has one row for each of `ids`.
pub fn key_columns(keys: &[GroupKey], ids: &[&GroupId]) -> Vec<Column> {
    let names =
        keys.iter().flat_map(|key| key.column_names().into_iter().map(move |name| (key, name)));
    let column = |(index, (key, name)): (usize, (&GroupKey, String))| {
        let values = ids.iter().map(|id| &id[index]);
        match key {
            GroupKey::Year | GroupKey::MonthOfYear | GroupKey::HourOfDay => {
                let integers = values.map(|value| value.number().map(|number| number as i64));
                Column::new(name.into(), integers.collect::<Vec<_>>())
            }
            GroupKey::Cell(_) => {
                Column::new(name.into(), values.map(KeyValue::number).collect::<Vec<_>>())
            }
            _ => Column::new(name.into(), values.map(KeyValue::text).collect::<Vec<_>>()),
        }
    };
    names.enumerate().map(column).collect()
}

impl KeyValue {
    const WORDS: [Self; 5] = [
        Self::FirstStroke,
        Self::SubsequentStroke,
        Self::ExistingStrikePoint,
        Self::NewStrikePoint,
        Self::Missing,
    ];

    /// A letter for its kind, or else its place among the words.
    pub(super) fn encode(&self, encoder: &mut Encoder) {
        match self {
            Self::Integer(number) => {
                encoder.unsigned(b'i'.into());
                encoder.signed(*number);
            }
            Self::Microdegrees(number) => {
                encoder.unsigned(b'm'.into());
                encoder.signed(*number);
            }
            Self::Text(text) => {
                encoder.unsigned(b't'.into());
                encoder.bytes(text.as_bytes());
            }
            word => {
                encoder.unsigned(Self::WORDS.iter().take_while(|it| *it != word).count() as u64)
            }
        }
    }

    pub(super) fn decode(decoder: &mut Decoder) -> Option<Self> {
        Some(match decoder.unsigned()? as u8 {
            b'i' => Self::Integer(decoder.signed()?),
            b'm' => Self::Microdegrees(decoder.signed()?),
            b't' => Self::Text(decoder.text()?.to_owned()),
            word => Self::WORDS.get(usize::from(word))?.clone(),
        })
    }

    /// The value as a number; a cell's edge is in degrees.
    pub fn number(&self) -> Option<f64> {
        match *self {
            Self::Integer(value) => Some(value as f64),
            Self::Microdegrees(value) => Some(value as f64 / 1e6),
            _ => None,
        }
    }

    pub fn text(&self) -> Option<&str> {
        match self {
            Self::FirstStroke => Order::First.name(),
            Self::SubsequentStroke => Order::Subsequent.name(),
            Self::ExistingStrikePoint => Some("existing"),
            Self::NewStrikePoint => Some("new"),
            Self::Text(text) => Some(text),
            Self::Integer(_) | Self::Microdegrees(_) | Self::Missing => None,
        }
    }
}

impl fmt::Display for KeyValue {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.number() {
            Some(number) => number.fmt(f),
            None => self.text().unwrap_or("(none)").fmt(f),
        }
    }
}

impl FromStr for GroupKey {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let text = text.trim();
        let spelling = text.to_lowercase().replace('_', "-");
        if let Some((_, key)) = NAMED_KEYS.iter().find(|(name, _)| *name == spelling) {
            return Ok(key.clone());
        }
        if spelling == "cell" || spelling.starts_with("cell:") {
            let side = spelling.strip_prefix("cell:").and_then(|side| side.parse().ok());
            return Self::cell(side.unwrap_or(f64::NAN))
                .map_err(|error| error.within(quoted(text)));
        }
        if let Some(distance) = spelling.strip_prefix("strike-point:") {
            return LENGTH.parse_positive(distance).map(Self::StrikePoint);
        }
        match text.strip_prefix("column:").unwrap_or(text) {
            "" => Err(Error::usage("expected a key to group by, found nothing")),
            name => Ok(Self::Column(name.to_owned())),
        }
    }
}

impl fmt::Display for GroupKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Cell(side) => write!(f, "cell:{side}"),
            Self::StrikePoint(distance) => write!(f, "strike-point:{distance}m"),
            Self::Column(name) if name.parse().ok().as_ref() == Some(self) => f.write_str(name),
            Self::Column(name) => write!(f, "column:{name}"),
            named => NAMED_KEYS
                .iter()
                .filter(|(_, key)| key == named)
                .try_for_each(|(name, _)| f.write_str(name)),
        }
    }
}

impl From<GroupKey> for String {
    fn from(key: GroupKey) -> Self {
        key.to_string()
    }
}

impl TryFrom<String> for GroupKey {
    type Error = Error;

    fn try_from(text: String) -> Result<Self> {
        text.parse()
    }
}
