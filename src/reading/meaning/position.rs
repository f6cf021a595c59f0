//! A table's positions where they are not degrees on WGS 84.

use std::borrow::Cow;

use super::VOCABULARY;
use crate::diagnostic::error::Result;
use crate::reading::meaning::Head;
use crate::reading::{ReadOptions, Role};
use crate::support::text::squash;

const GRID_AXES: [[&str; 2]; 5] = [
    ["easting", "northing"],
    ["x", "y"],
    ["east", "north"],
    ["xcoord", "ycoord"],
    ["utmx", "utmy"],
];

/// The columns of `x` and `y`: a longitude and a latitude, or else a grid's.
pub fn position_columns(head: &Head) -> Option<(usize, usize)> {
    let named = |role| {
        let mut columns =
            (0..head.names.len()).filter(|&it| VOCABULARY.role_of(&head.names[it]) == Some(role));
        columns.next().filter(|_| columns.next().is_none())
    };
    let is_called = |column: usize, word: &str| {
        [word, &format!("{word}m")].contains(&squash(&head.names[column]).as_str())
    };
    let called = |word: &str| (0..head.names.len()).find(|&column| is_called(column, word));
    let of_grid = || GRID_AXES.iter().find_map(|[x, y]| called(x).zip(called(y)));
    named(Role::Longitude).zip(named(Role::Latitude)).or_else(of_grid)
}

impl ReadOptions {
    /// With the roles of a grid's columns, if a coordinate system says what those are.
    pub fn for_table(&self, head: &Head) -> Result<Cow<'_, Self>> {
        let is_named = self.chosen(Role::Latitude).or(self.chosen(Role::Longitude)).is_some();
        let columns = position_columns(head).filter(|_| self.crs.is_some() && !is_named);
        let Some((x, y)) = columns else { return Ok(Cow::Borrowed(self)) };
        let mut options = self.clone();
        options.column.push(format!("longitude={}", x + 1).parse()?);
        options.column.push(format!("latitude={}", y + 1).parse()?);
        Ok(Cow::Owned(options))
    }
}
