//! What a user can say about how files are to be read.

use clap::{Args, ValueEnum};
use jiff::tz::{Offset, TimeZone};
use serde::{Serialize, Serializer};

use super::column::{ColumnChoice, ColumnSpec, Role};
use super::layout::Layout;
use crate::error::{Error, Result};
use crate::text::number::NumberStyle;
use crate::text::time::{self, DateOrder};
use crate::units::Length;

#[derive(Debug, Clone, Default, Args, Serialize)]
#[command(next_help_heading = "Reading")]
#[serde(rename_all = "kebab-case")]
pub struct ReadOptions {
    /// Say which column has a role, by header or position: current=amplitude:kA, type=none
    ///
    /// The usual roles are current, field, distance, speed, polarity, type, time, date, latitude,
    /// longitude, stroke and order. Repeat the flag for each role.
    #[arg(long, value_name = "ROLE=NAME[:UNIT]")]
    pub column: Vec<ColumnChoice>,

    /// The values of the type column that mark a ground stroke; all others are left out
    #[arg(long, value_name = "VALUE", value_delimiter = ',', allow_hyphen_values = true)]
    pub ground: Vec<String>,

    /// The value of the polarity column that marks a negative stroke; all others are positive
    #[arg(long, value_name = "VALUE", allow_hyphen_values = true)]
    pub negative: Option<String>,

    /// The currents are magnitudes, so polarity is unknown unless a column gives it
    #[arg(long)]
    pub unsigned: bool,

    /// The distance of every field, for files that have no column for it: 100km
    #[arg(long, value_name = "LENGTH", allow_hyphen_values = true)]
    pub distance: Option<Length>,

    /// A TOML file that describes a further layout
    #[arg(long, value_name = "FILE", value_parser = |path: &str| Layout::read(path.as_ref()))]
    pub layout: Vec<Layout>,

    /// The zone of times that name none: Europe/Madrid, +08:00 [default: UTC]
    #[arg(long, value_name = "ZONE", value_parser = parse_zone, allow_hyphen_values = true)]
    #[serde(serialize_with = "zone_name")]
    pub timezone: Option<TimeZone>,

    /// The order of day, month and year in dates such as 01/02/2024
    #[arg(long, value_name = "ORDER", ignore_case = true)]
    pub date_order: Option<DateOrder>,

    /// The decimal mark, where numbers such as 1,234 leave it open
    #[arg(long, value_name = "MARK")]
    pub decimal: Option<DecimalMark>,

    /// The text's encoding, where it is not found: gbk, windows-1251, shift_jis
    #[arg(long, value_name = "NAME", value_parser = parse_encoding)]
    pub encoding: Option<String>,

    /// A sheet to read, in workbooks that have several with strokes; repeat it for more
    #[arg(long, value_name = "NAME")]
    pub sheet: Vec<String>,
}

#[derive(Debug, Clone, Copy, ValueEnum, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum DecimalMark {
    Point,
    Comma,
}

impl ReadOptions {
    /// The last `--column` for this role.
    pub fn chosen(&self, role: Role) -> Option<&ColumnSpec> {
        self.column.iter().rfind(|choice| choice.role == role).map(|choice| &choice.spec)
    }

    /// The user's layouts, then the built-in ones.
    pub fn layouts(&self) -> impl Iterator<Item = &Layout> {
        self.layout.iter().chain(Layout::built_in())
    }

    pub fn number_style(&self) -> Option<NumberStyle> {
        self.decimal.map(|mark| NumberStyle {
            mark: if matches!(mark, DecimalMark::Point) { b'.' } else { b',' },
            is_given: true,
        })
    }
}

fn parse_encoding(label: &str) -> Result<String> {
    Ok(crate::text::encoding_named(label)?.name().to_owned())
}

pub fn parse_zone(name: &str) -> Result<TimeZone> {
    let offset = time::parse_offset(name)
        .and_then(|offset| Offset::from_seconds((offset / time::SECOND) as i32).ok());
    offset.map(TimeZone::fixed).or_else(|| TimeZone::get(name).ok()).ok_or_else(|| {
        Error::usage(format!("unknown time zone {name:?}"))
            .hint("write a name such as Europe/Madrid, or an offset such as +08:00")
    })
}

fn zone_name<S: Serializer>(zone: &Option<TimeZone>, to: S) -> Result<S::Ok, S::Error> {
    let name = |zone: &TimeZone| match zone.iana_name() {
        Some(name) => name.to_owned(),
        None => zone.to_offset(jiff::Timestamp::UNIX_EPOCH).to_string(),
    };
    zone.as_ref().map(name).serialize(to)
}
