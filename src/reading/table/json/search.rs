//! Finds the records in a JSON value.

use super::columns::Columns;
use super::groups::{LONGEST_FLASH, depth_of_strokes};
use super::values::{MAX_DEPTH, children, has_observable, is_list_of_strokes};
use crate::diagnostic::error::{Error, Result};
use crate::support::text::excerpt;
use crate::support::text::stream::check_depth;

const LIST_NAMES: [&str; 8] =
    ["features", "data", "strikes", "strokes", "events", "results", "records", "items"];

pub enum Found<'a> {
    Records(Vec<&'a str>),
    Columns(Columns<'a>),
}

/// Whether a line among others is one record, which may be a flash with its strokes.
pub fn is_record(line: &str) -> bool {
    let has_strokes = |(name, value): (&str, &str)| {
        ["strokes", "pulses"].contains(&name) && is_list_of_strokes(value)
    };
    let is_flash = || children(line).is_ok_and(|members| members.named().any(has_strokes));
    line.len() < LONGEST_FLASH && is_flash()
        || matches!(search(line), Ok(Found::Records(records)) if records == [line])
}

/// A list's elements, or those of the one list of strokes inside an object.
pub fn search(value: &str) -> Result<Found<'_>> {
    let members = children(value)?;
    if value.starts_with('[') {
        return Ok(Found::Records(members.values));
    }
    let mut inside = Inside::default();
    inside.look(value, 1)?;
    let Inside { lists, mut tables } = inside;
    let of_strokes: Vec<_> =
        lists.iter().filter(|(_, list)| depth_of_strokes(list).is_some()).collect();
    let is_error = |(name, value): (&str, &str)| {
        name == "error" && value.len() > "false".len() && value.starts_with(['{', '"'])
    };
    let is_empty = |list: &str| list[1..].trim_start().starts_with(']');
    let are_records = || members.values.iter().all(|value| has_observable(value).unwrap_or(false));
    let several = |found: String| {
        let error = Error::data("ambiguous-table", "the JSON has several lists of strokes");
        Err(error.detail(found).hint("save the list that you want as a file of its own"))
    };
    let list = match of_strokes[..] {
        [_] if value.len() < LONGEST_FLASH && has_observable(value)? => None,
        [(_, list)] => Some(*list),
        [(first, _), (second, _), ..] => return several(format!("found {first:?} and {second:?}")),
        [] if members.named().any(is_error) => {
            let error = Error::data("not-strokes", "this JSON is a service's error message");
            return Err(error.detail(excerpt(value, 200)));
        }
        [] if tables.len() > 1 => return several(format!("found {} tables", tables.len())),
        [] if !tables.is_empty() => return Ok(Found::Columns(tables.remove(0))),
        [] if lists.iter().any(|(name, list)| is_empty(list) && LIST_NAMES.contains(&&**name)) => {
            Some("[]")
        }
        [] if members.values.len() > 1 && are_records() => {
            return Ok(Found::Records(members.values));
        }
        [] if has_observable(value)? => None,
        [] => lists.iter().map(|(_, list)| *list).max_by_key(|list| (!is_empty(list), list.len())),
    };
    Ok(Found::Records(match list {
        Some(list) => children(list)?.values,
        None => vec![value],
    }))
}

/// What an object holds, at any depth.
#[derive(Default)]
struct Inside<'a> {
    /// The arrays that are empty or hold records, with their names.
    lists: Vec<(String, &'a str)>,
    tables: Vec<Columns<'a>>,
}

impl<'a> Inside<'a> {
    fn look(&mut self, object: &'a str, depth: usize) -> Result<()> {
        check_depth(depth, MAX_DEPTH, "JSON")?;
        let members = children(object)?;
        if let Some(columns) = Columns::of(&members)? {
            self.tables.push(columns);
            return Ok(());
        }
        for (name, value) in members.named() {
            if value.starts_with('{') {
                self.look(value, depth + 1)?;
            } else if value.starts_with('[') && value[1..].trim_start().starts_with(['{', '[', ']'])
            {
                self.lists.push((name.to_owned(), value));
            }
        }
        Ok(())
    }
}
