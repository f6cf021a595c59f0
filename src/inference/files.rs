//! The small text tables that settings name: measured speeds, a detection curve, sensors.

use std::path::Path;

use crate::diagnostic::error::{Error, Result};
use crate::support::text::{Grid, excerpt, squash};

/// The path in a value of the form `file:PATH`.
pub fn named_file(text: &str) -> Option<&Path> {
    text.strip_prefix("file:").filter(|path| !path.is_empty()).map(Path::new)
}

/// A column's name, what its numbers must be in words, and the test of that.
pub type Column = (&'static str, &'static str, fn(f64) -> bool);

/// The numbers under `columns`, row by row. A row that is empty in all of them is passed over.
pub fn read_columns<const N: usize>(path: &Path, columns: [Column; N]) -> Result<Vec<[f64; N]>> {
    let invalid = |facts: String| Error::data("invalid-table", facts).within(path.display());
    let grid = Grid::read(path, None)?;
    let mut rows = grid.rows();
    let header = rows.find_map(|row| {
        let find = |column: &Column| row.cells.iter().position(|it| squash(it) == squash(column.0));
        Some((columns.iter().map(find).collect::<Option<Vec<_>>>()?, row.cells.len()))
    });
    let Some((places, width)) = header else {
        let names = columns.map(|column| column.0);
        return Err(invalid(format!("there is no column {}", names.join(" beside ")))
            .hint(format!("give a text table with the header {}", names.join(","))));
    };
    let mut table = Vec::new();
    for row in rows.filter(|row| row.cells.iter().any(|cell| !cell.trim().is_empty())) {
        let refuse = |facts: String| invalid(format!("line {}: {facts}", row.line));
        if row.cells.len() != width {
            return Err(refuse(format!("expected {width} fields, found {}", row.cells.len())));
        }
        let cells = Vec::from_iter(places.iter().map(|&place| row.cells[place].trim()));
        if cells.iter().all(|cell| cell.is_empty()) {
            continue;
        }
        let mut numbers = [0.0; N];
        for ((number, cell), (name, expected, is_valid)) in
            numbers.iter_mut().zip(cells).zip(columns)
        {
            *number = grid.number(cell).filter(|&number| is_valid(number)).ok_or_else(|| {
                refuse(format!("expected {expected} under {name}, found {:?}", excerpt(cell, 40)))
            })?;
        }
        table.push(numbers);
    }
    Ok(table)
}
