//! A layout: how to know a network's files, and what their columns and codes mean.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::Path;
use std::sync::LazyLock;

use serde::{Deserialize, Deserializer, Serialize};

use super::codes::is_same;
use super::column::{ColumnSpec, Role, Token};
use super::ellipse::EllipseLevel;
use super::name::leaf;
use crate::diagnostic::error::{Error, Result};
use crate::support::text::records::cell_text;
use crate::support::text::time::{self, DateOrder};
use crate::support::text::{self, squash};

/// One `[[layout]]` of `layouts.toml`, or a user's file. `docs/inputs.md` explains each key.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct Layout {
    pub name: String,
    header: Vec<String>,
    pub fields: Option<usize>,
    #[serde(deserialize_with = "values")]
    first: Vec<String>,
    #[serde(deserialize_with = "columns")]
    pub columns: BTreeMap<Role, ColumnSpec>,
    #[serde(deserialize_with = "values")]
    pub ground: Vec<String>,
    #[serde(deserialize_with = "values")]
    pub cloud: Vec<String>,
    #[serde(deserialize_with = "values")]
    pub other: Vec<String>,
    pub all_ground: bool,
    pub date_order: Option<DateOrder>,
    pub timezone: Option<String>,
    /// Each row fills only some of the columns, as in a table that joins several networks.
    pub sparse: bool,
    /// Not stored when absent, so that older summaries still match their layouts.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ellipse_level: Option<EllipseLevel>,
}

#[derive(Deserialize)]
struct Layouts {
    layout: Vec<Layout>,
}

impl Layout {
    pub fn built_in() -> &'static [Self] {
        static BUILT_IN: LazyLock<Layouts> = LazyLock::new(|| {
            toml::from_str(include_str!("layouts.toml")).expect("the built-in layouts are valid")
        });
        &BUILT_IN.layout
    }

    pub fn read(path: &Path) -> Result<Self> {
        let text = text::read_settings(path)?;
        let mut layout = Self::parse(&text).map_err(|error| error.within(path.display()))?;
        if layout.name.is_empty() {
            layout.name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        }
        Ok(layout)
    }

    pub fn parse(text: &str) -> Result<Self> {
        let mut layout: Self = toml::from_str(text)
            .map_err(|cause| Error::usage(cause.to_string().trim_end().to_owned()))?;
        let has_observable = layout.columns.keys().any(|role| role.is_observable());
        if !has_observable && !layout.columns.contains_key(&Role::Latitude) {
            return Err(Error::usage("the layout names neither a current nor a field")
                .hint("under [columns], write current = \"NAME:kA\""));
        }
        layout.timezone.as_deref().map(time::parse_zone).transpose()?;
        if layout.header.is_empty() {
            let names = layout.columns.values().filter(|spec| !spec.is_none()).map(|s| &s.name);
            let is_name = |n: &&String| n.parse::<usize>().is_err() && Token::parse(n).is_none();
            layout.header = names.filter(is_name).cloned().collect();
        }
        Ok(layout)
    }

    pub fn has_header(&self) -> bool {
        !self.header.is_empty()
    }

    /// Whether a header has all the names by which this layout is known.
    pub fn matches_header(&self, names: &[String]) -> bool {
        let names: Vec<_> = names.iter().flat_map(|name| [name, leaf(name)]).map(squash).collect();
        self.has_header() && self.header.iter().all(|known| names.contains(&squash(known)))
    }

    /// Whether a row of a file without a header is in this layout.
    pub fn matches_row(&self, record: &[u8], cells: &[Range<usize>]) -> bool {
        let cell = |role: Role| {
            let name = &self.columns.get(&role)?.name;
            let place = match Token::parse(name) {
                Some(token) => token.find(record, cells),
                None => cells.get(name.parse::<usize>().ok()?.checked_sub(1)?).cloned(),
            };
            place.map(|place| cell_text(&record[place]))
        };
        let holds = |role: Role, is_right: &dyn Fn(&str) -> bool| {
            !self.columns.contains_key(&role) || cell(role).is_some_and(|cell| is_right(&cell))
        };
        let is_date = |cell: &str| time::parse_in_any_order(cell).is_some();
        let is_year = |c: &str| c.parse().is_ok_and(|n: f64| time::date(n as i64, 1, 1).is_some());
        let is_empty = |place: &Range<usize>| record[place.clone()].trim_ascii().is_empty();
        let has_width = |n| cells.get(n..).is_some_and(|rest| rest.iter().all(is_empty));
        let starts_right = |place: &Range<usize>| {
            self.first.iter().any(|first| is_same(first, &cell_text(&record[place.clone()])))
        };
        !self.has_header()
            && self.fields.is_none_or(has_width)
            && (self.first.is_empty() || cells.first().is_some_and(starts_right))
            && holds(Role::Current, &text::number::is_number)
            && holds(Role::Field, &text::number::is_number)
            && holds(Role::Year, &is_year)
            && holds(Role::Date, &is_date)
    }
}

fn as_text(value: toml::Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), str::to_owned)
}

/// One value or a list; numbers and booleans need no quotes.
fn values<'de, D: Deserializer<'de>>(from: D) -> Result<Vec<String>, D::Error> {
    Ok(match toml::Value::deserialize(from)? {
        toml::Value::Array(values) => values.into_iter().map(as_text).collect(),
        value => vec![as_text(value)],
    })
}

fn columns<'de, D: Deserializer<'de>>(from: D) -> Result<BTreeMap<Role, ColumnSpec>, D::Error> {
    let specs = BTreeMap::<Role, toml::Value>::deserialize(from)?.into_iter();
    Ok(specs.map(|(role, spec)| (role, ColumnSpec::parse(role, &as_text(spec)))).collect())
}
