//! The columns that JSON records have, and each record as rows under them.

use foldhash::HashMap;

use super::values::{blank_non_numbers, cell, children, flatten, is_list_of_strokes};
use crate::diagnostic::error::Result;
use crate::reading::meaning::{Head, Role, VOCABULARY};

#[derive(Default)]
pub struct Shape {
    columns: HashMap<String, usize>,
    /// Where records are flashes: the key of their strokes, and the columns that those inherit.
    flash: Option<(String, HashMap<String, usize>)>,
}

/// A value's name, its column unless the head has none for it, and its text in JSON.
pub type Value<'a> = (&'a str, Option<usize>, &'a str);

/// Has `read` read a record, a second time with its bare NaNs mended if it fails.
fn with_mending<T>(record: &[u8], mut read: impl FnMut(&str) -> Result<T>) -> Result<T> {
    read(&String::from_utf8_lossy(record)).or_else(|_| {
        let mut mended = record.to_vec();
        blank_non_numbers(&mut mended);
        read(&String::from_utf8_lossy(&mended))
    })
}

/// Names in the order of their first appearance.
#[derive(Default)]
struct Names(Vec<String>, HashMap<String, usize>);

impl Names {
    fn add(&mut self, name: &str) -> Result<()> {
        if !self.1.contains_key(name) {
            self.1.insert(name.to_owned(), self.0.len());
            self.0.push(name.to_owned());
        }
        Head::check_width(self.0.len())
    }
}

impl Shape {
    pub fn of(sample: &[&[u8]]) -> Result<(Self, Head)> {
        let (mut own, mut nested, mut list) = (Names::default(), Names::default(), None::<String>);
        let mut failures = Vec::new();
        for record in sample {
            let visit = &mut |name: &str, value: &str| {
                if list.as_deref().map_or_else(|| is_list_of_strokes(value), |list| list == name) {
                    list = Some(name.to_owned());
                    return elements(value)?
                        .into_iter()
                        .try_for_each(|stroke| flatten(stroke, &mut |name, _| nested.add(name)));
                }
                own.add(name)
            };
            let failure = with_mending(record, |record| flatten(record, visit)).err();
            if let Some(error) = failure.as_ref().filter(|error| error.code() == "over-limit") {
                return Err(error.clone());
            }
            failures.extend(failure);
        }
        if failures.len() == sample.len()
            && let Some(failure) = failures.into_iter().next()
        {
            return Err(failure);
        }
        let (shape, names) = match list {
            Some(list) => Self::of_flashes(list, own, nested)?,
            None => (Self { columns: own.1, flash: None }, own.0),
        };
        let head = shape.head(names, sample);
        Ok((shape, head))
    }

    /// A stroke takes from its flash what it does not say itself, but never the current.
    fn of_flashes(list: String, own: Names, mut nested: Names) -> Result<(Self, Vec<String>)> {
        let (columns, mut inherited) = (nested.1.clone(), HashMap::default());
        let mut taken: Vec<_> =
            nested.0.iter().filter_map(|name| VOCABULARY.role_of(name)).collect();
        taken.extend([Role::Current, Role::Field, Role::Multiplicity]);
        for name in own.0.iter().filter(|name| !columns.contains_key(*name) && **name != list) {
            if VOCABULARY.role_of(name).is_none_or(|role| !taken.contains(&role)) {
                inherited.insert(name.clone(), nested.0.len());
                nested.add(name)?;
            }
        }
        Ok((Self { columns, flash: Some((list, inherited)) }, nested.0))
    }

    fn head(&self, names: Vec<String>, sample: &[&[u8]]) -> Head {
        let (all, mut rows) = (Vec::from_iter(0..names.len()), Vec::new());
        let mut has_text = vec![false; names.len()];
        for record in sample {
            let note = &mut |(_, column, value): Value| {
                column.into_iter().for_each(|column| has_text[column] |= value.starts_with('"'));
            };
            if rows.len() < Head::SAMPLE_ROWS {
                rows.extend(self.rows(record, &all, note).unwrap_or_default());
            }
        }
        rows.truncate(Head::SAMPLE_ROWS);
        let numeric = all.into_iter().filter(|&column| !has_text[column]).collect();
        Head { names, rows, numeric, ..Head::default() }
    }

    /// The `wanted` cells of a record, or of each stroke of a flash. `note` is shown every value.
    pub fn rows(
        &self,
        record: &[u8],
        wanted: &[usize],
        note: &mut dyn FnMut(Value),
    ) -> Result<Vec<Vec<String>>> {
        let mut fill = |row: &mut Vec<String>, (name, column, value): Value| {
            note((name, column, value));
            for (text, _) in row.iter_mut().zip(wanted).filter(|(_, c)| Some(**c) == column) {
                cell(value)?.trim().clone_into(text);
            }
            Ok(())
        };
        with_mending(record, |record| {
            let (mut row, mut strokes) = (vec![String::new(); wanted.len()], String::new());
            let own = |name: &str| self.columns.get(name).copied();
            flatten(record, &mut |name, value| match &self.flash {
                None => fill(&mut row, (name, own(name), value)),
                Some((list, _)) if name == list => {
                    value.clone_into(&mut strokes);
                    Ok(())
                }
                Some((_, inherited)) => {
                    inherited.get(name).map_or(Ok(()), |&c| fill(&mut row, (name, Some(c), value)))
                }
            })?;
            if self.flash.is_none() {
                return Ok(vec![row]);
            }
            let of_stroke = |stroke| {
                let mut row = row.clone();
                flatten(stroke, &mut |name, value| fill(&mut row, (name, own(name), value)))
                    .map(|()| row)
            };
            elements(&strokes)?.into_iter().map(of_stroke).collect()
        })
    }
}

/// A list's elements; null has none.
fn elements(list: &str) -> Result<Vec<&str>> {
    Ok(if list.starts_with('[') { children(list)?.values } else { Vec::new() })
}
