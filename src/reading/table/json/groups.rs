//! Strokes that stand in lists within lists, such as the hours of days.

use std::collections::BTreeMap;

use serde_json::Value;

use super::values::{MAX_DEPTH, children, has_observable, is_list_of_strokes};
use crate::diagnostic::error::{Error, Result};

/// In bytes. A longer value with a list of strokes is a page of results or a group, not one flash.
pub const LONGEST_FLASH: usize = 64 << 10;
/// So many strokes make one record, which keeps it under the limit of a record's length.
const STROKES_IN_RECORD: usize = 32;

fn is_nested(value: &str) -> bool {
    value.starts_with(['{', '['])
}

/// How many lists lead from a value to its strokes, if it has any.
pub fn depth_of_strokes(value: &str) -> Option<usize> {
    depth_within(value, 2 * MAX_DEPTH)
}

fn depth_within(value: &str, levels_left: usize) -> Option<usize> {
    if is_list_of_strokes(value) {
        return Some(1);
    }
    // Coordinates, for one, hold no object.
    let levels_left =
        levels_left.checked_sub(1).filter(|_| is_nested(value) && value[1..].contains('{'))?;
    let depth = children(value)
        .ok()?
        .values
        .into_iter()
        .find_map(|inner| depth_within(inner, levels_left))?;
    Some(depth + usize::from(value.starts_with('[')))
}

/// Whether a list's elements are neither strokes nor flashes, but hold those.
pub fn are_groups(elements: &[&str]) -> Result<bool> {
    let Some(first) = elements.first() else { return Ok(false) };
    if has_observable(first)? {
        return Ok(false);
    }
    let is_deep = elements
        .iter()
        .find_map(|element| Some(depth_of_strokes(element)? > 1 || element.starts_with('[')));
    Ok(is_deep.is_some_and(|is_deep| {
        is_deep || elements.iter().any(|element| element.len() > LONGEST_FLASH)
    }))
}

/// Gives records of the form of a flash: a list `strokes`, and the plain values of all its groups.
pub fn ungroup(group: &str, emit: &mut dyn FnMut(&str) -> Result<()>) -> Result<()> {
    descend(group, &BTreeMap::new(), emit)
}

fn descend(
    value: &str,
    outer: &BTreeMap<String, &str>,
    emit: &mut dyn FnMut(&str) -> Result<()>,
) -> Result<()> {
    if depth_of_strokes(value).is_none() {
        return Ok(());
    }
    let members = children(value)?;
    if is_list_of_strokes(value) {
        let shared: String = outer
            .iter()
            .map(|(name, value)| format!("{}:{value},", Value::from(name.as_str())))
            .collect();
        let mut records = members.values.chunks(STROKES_IN_RECORD);
        return records.try_for_each(|strokes| {
            emit(&format!("{{{shared}\"strokes\":[{}]}}", strokes.join(",")))
        });
    }
    if value.starts_with('[') {
        return members.values.iter().try_for_each(|inner| descend(inner, outer, emit));
    }
    let mut shared = outer.clone();
    let plain = members.named().filter(|(name, value)| !is_nested(value) && *name != "strokes");
    shared.extend(plain.map(|(name, value)| (name.to_owned(), value)));
    match Vec::from_iter(members.named().filter(|(_, inner)| depth_of_strokes(inner).is_some()))[..]
    {
        [(first, _), (second, _), ..] => {
            Err(Error::data("ambiguous-table", "the JSON has several lists of strokes")
                .detail(format!("found {first:?} and {second:?}"))
                .hint("save the list that you want as a file of its own"))
        }
        [(_, inner)] => descend(inner, &shared, emit),
        [] => Ok(()),
    }
}
