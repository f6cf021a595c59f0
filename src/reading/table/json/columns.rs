//! JSON that names each column once: as lists, as pandas' maps by row, or apart from the rows.

use serde_json::json;

use super::values::{Children, cell, children};
use crate::diagnostic::error::Result;
use crate::reading::meaning::{Head, Role, VOCABULARY};
use crate::support::text::squash;
use crate::support::text::stream::damaged;

pub struct Columns<'a> {
    /// Each name in JSON, with a value for each row or one for all.
    columns: Vec<(String, Vec<&'a str>)>,
    pub rows: usize,
}

impl<'a> Columns<'a> {
    /// The table that an object's members are, if they are one.
    pub fn of(members: &Children<'a>) -> Result<Option<Self>> {
        if let Some(table) = Self::of_rows(members)? {
            return Ok(Some(table));
        }
        let is_observable =
            |&(name, value): &(&str, &str)| is_series(value) && VOCABULARY.names_observable(name);
        let Some((_, observable)) = members.named().find(is_observable) else { return Ok(None) };
        Head::check_width(members.names.len())?;
        let (model, mut columns) = (children(observable)?, Vec::new());
        for (name, value) in members.named() {
            let series = is_series(value).then(|| children(value)).transpose()?;
            let is_code = [Role::Type, Role::Polarity]
                .iter()
                .any(|&role| VOCABULARY.names_plainly(role, name));
            let values = match series {
                Some(series)
                    if series.names == model.names && series.values.len() == model.values.len() =>
                {
                    series.values
                }
                Some(_) if VOCABULARY.role_of(name).is_some() => {
                    return Err(damaged(format!(
                        "the JSON's column {name:?} has other rows than the rest"
                    )));
                }
                None if is_code || squash(name).starts_with("unit") => vec![value],
                _ => continue,
            };
            columns.push((json!(name).to_string(), values));
        }
        Ok(Some(Self { columns, rows: model.values.len() }))
    }

    /// `{"columns": [names], "data": [rows]}`, under any keys.
    fn of_rows(members: &Children<'a>) -> Result<Option<Self>> {
        let lists_of = |first: char| {
            let is_list = move |value: &&str| {
                value.starts_with('[') && value[1..].trim_start().starts_with(first)
            };
            members.values.iter().copied().filter(is_list)
        };
        let names_observable =
            |name: &&str| cell(name).is_ok_and(|name| VOCABULARY.names_observable(&name));
        let Some(rows) = lists_of('[').max_by_key(|list| list.len()) else { return Ok(None) };
        let mut headers =
            lists_of('"').filter_map(|list| children(list).ok()).map(|list| list.values);
        let is_header =
            |names: &Vec<&str>| names.iter().take(Head::MAX_COLUMNS).any(names_observable);
        let Some(names) = headers.find(is_header) else { return Ok(None) };
        Head::check_width(names.len())?;
        let mut columns = Vec::new();
        for name in names {
            columns.push((json!(cell(name)?).to_string(), Vec::new()));
        }
        let rows = children(rows)?.values;
        for (row, number) in rows.iter().zip(1..) {
            let values = children(row)?.values;
            if values.len() != columns.len() {
                return Err(damaged(format!("the JSON's row {number} does not match its names")));
            }
            columns.iter_mut().zip(values).for_each(|((_, column), value)| column.push(value));
        }
        Ok(Some(Self { columns, rows: rows.len() }))
    }

    /// One row as a JSON record.
    pub fn record(&self, row: usize) -> String {
        let member = |(name, values): &(String, Vec<&str>)| {
            format!("{name}:{}", values[row.min(values.len() - 1)])
        };
        format!("{{{}}}", self.columns.iter().map(member).collect::<Vec<_>>().join(","))
    }
}

/// Whether a value is a list of plain values, or a map whose first key is a row's number or time.
fn is_series(value: &str) -> bool {
    let rest = value.get(1..).unwrap_or_default().trim_start().as_bytes();
    match value.as_bytes()[0] {
        b'[' => !rest.starts_with(b"{"),
        b'{' => matches!(rest, [b'"', b'0'..=b'9', ..]),
        _ => false,
    }
}
