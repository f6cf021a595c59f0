//! A small table that is held whole, such as one of sites or of events. It may be in any format
//! that an archive can.

use std::path::Path;

use super::ReadOptions;
use super::container::{Opener, Part};
use super::table::{Cells, Request, Scratch, Table};
use crate::diagnostic::error::{Error, Result};
use crate::reading::meaning::Head;
use crate::reading::{Input, Source};
use crate::support::text::{excerpt, grouped, squash};

const MOST_ROWS: usize = 2_000_000;

#[derive(Default)]
pub struct WholeTable {
    pub head: Head,
    pub rows: Vec<WholeRow>,
}

pub struct WholeRow {
    /// From 1.
    pub line: u64,
    /// One for each column. That of a binary geometry is empty.
    pub cells: Vec<String>,
    pub geometry: Vec<u8>,
}

impl WholeTable {
    /// A row that does not have the table's shape is an error, since none may be lost.
    pub fn read(path: &Path, options: &ReadOptions) -> Result<Self> {
        let mut whole: Option<Self> = None;
        let visit =
            &mut |_: &Part, table: &mut dyn Table, _: &mut Source| match whole
                .replace(Self::of(table)?)
            {
                Some(_) => Err(Error::data("ambiguous-table", "it holds several tables")
                    .hint("give one of them")),
                None => Ok(()),
            };
        Opener { options, may_spawn: false, progress: &|_| {}, visit }.open(&Input::at(path))?;
        Ok(whole.unwrap_or_default())
    }

    fn of(table: &dyn Table) -> Result<Self> {
        let head = table.head().clone();
        let request = Request { columns: (0..head.names.len()).collect(), ..Request::default() };
        let (mut rows, mut lines_before, mut scratch) = (Vec::new(), 0, Scratch::default());
        let mut piece = 0;
        while table.claim(piece, &mut scratch)? {
            table.decode(piece, &mut scratch, &request, &mut |block| {
                if let Some((line, error)) = block.fault {
                    return Err(error.within(format!("line {}", lines_before + line + 1)));
                }
                if let Some(reject) = block.rejects.first() {
                    let facts = format!(
                        "line {}: {}: {:?}",
                        lines_before + reject.line + 1,
                        reject.reason,
                        excerpt(&reject.text, 120)
                    );
                    return Err(Error::data("invalid-table", facts));
                }
                for row in 0..block.rows {
                    let line = block.row_lines.as_ref().map_or(row as u64, |lines| lines[row]);
                    let mut whole = WholeRow {
                        line: lines_before + line + 1,
                        cells: Vec::new(),
                        geometry: Vec::new(),
                    };
                    for (column, cells) in block.columns.iter().enumerate() {
                        if let Cells::Text(bytes) = cells
                            && head.binary_geometry == Some(column)
                        {
                            whole.geometry = bytes.padded(row).to_vec();
                            whole.cells.push(String::new());
                        } else {
                            whole.cells.push(cells.text(row).into_owned());
                        }
                    }
                    rows.push(whole);
                }
                lines_before += block.lines;
                if rows.len() > MOST_ROWS {
                    return Err(Error::data(
                        "over-limit",
                        format!("it has over the limit of {} rows", grouped(MOST_ROWS as u64)),
                    ));
                }
                Ok(())
            })?;
            piece += 1;
        }
        Ok(Self { head, rows })
    }

    /// The column with this header or number, or none for the name `none`.
    pub fn column_named(&self, name: &str) -> Result<Option<usize>> {
        (name != "none").then(|| self.head.named(name)).transpose()
    }

    /// The one column whose header is among these, whatever its case and punctuation.
    pub fn column_among(&self, names: &[&str]) -> Option<usize> {
        names
            .iter()
            .find_map(|name| self.head.names.iter().position(|header| squash(header) == *name))
    }
}
