//! A small text table, read whole: a recorded wave or a list of speeds.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::path::Path;

use super::compression::decompress;
use super::encoding::{EncodingName, decode};
use super::number::{MarkEvidence, NumberStyle, is_number};
use super::records::{Records, Separator};
use super::stream::{open_stream, read_whole};
use crate::diagnostic::error::Result;
use crate::setting::SettingValue;

const LIMIT_MIB: usize = 512;
const SAMPLE_ROWS: usize = 1_000;

pub struct Grid {
    text: Vec<u8>,
    separator: Separator,
    style: NumberStyle,
}

pub struct GridRow<'a> {
    pub line: u64,
    pub cells: Vec<Cow<'a, str>>,
}

impl Grid {
    /// Reads a file, or standard input for `-`, and finds its separator and decimal mark.
    pub fn read(path: &Path, encoding: Option<&str>) -> Result<Self> {
        let encoding = encoding.map(EncodingName::from_text).transpose()?;
        let stream = open_stream(Some(path).filter(|&path| path != Path::new("-")))?;
        let text = decompress(stream)
            .and_then(|(stream, _)| decode(stream, encoding))
            .and_then(|(stream, _)| read_whole(stream, LIMIT_MIB, "the text"));
        text.map(Self::of).map_err(|error| error.within(path.display()))
    }

    pub fn of(text: Vec<u8>) -> Self {
        let start = &text[..text.len().min(1 << 20)];
        let candidates = Separator::ALL.into_iter().filter(|separator| separator.occurs_in(start));
        let best = candidates.rev().max_by_key(|&separator| regularity(start, separator));
        let mut grid =
            Self { separator: best.unwrap_or(Separator::None), text, style: NumberStyle::POINT };
        let sample: Vec<_> = grid.rows().take(SAMPLE_ROWS).collect();
        let marks = MarkEvidence::of(sample.iter().flat_map(|row| &row.cells).map(AsRef::as_ref));
        if marks.commas > marks.points + marks.open_points {
            grid.style = NumberStyle::COMMA;
        }
        grid
    }

    /// The rows that are not empty, preamble and all.
    pub fn rows(&self) -> impl Iterator<Item = GridRow<'_>> {
        rows(&self.text, self.separator)
    }

    /// A cell's finite number.
    pub fn number(&self, cell: &str) -> Option<f64> {
        self.style.parse(cell)
    }
}

fn rows(text: &[u8], separator: Separator) -> impl Iterator<Item = GridRow<'_>> {
    Records::new(text, separator)
        .map(move |record| GridRow {
            line: record.line as u64 + 1,
            cells: separator.cells(record.text),
        })
        .filter(|row| row.cells.iter().any(|cell| !cell.is_empty()))
}

/// How many rows have numbers and the commonest width, with credit for each that is all numbers.
fn regularity(text: &[u8], separator: Separator) -> usize {
    let mut by_width = BTreeMap::new();
    for GridRow { cells, .. } in rows(text, separator).take(SAMPLE_ROWS) {
        let numbers = cells.iter().filter(|cell| is_number(cell)).count();
        let filled = cells.iter().filter(|cell| !cell.is_empty()).count();
        *by_width.entry(cells.len()).or_insert(0) +=
            usize::from(numbers > 0) * 2 + usize::from(numbers == filled);
    }
    by_width.into_values().max().unwrap_or(0)
}

#[cfg(test)]
mod tests {
    use super::Grid;

    #[test]
    fn separators_and_marks_are_told_apart() {
        for text in [
            "t,i\n0.5,1.5\n1,2.25\n",
            "Shot 5, probe A\nt;i\n0,5;1,5\n1;2,25\n",
            "t  i\n0,5  1,5\n1,0  2,25\n",
            "t, i,\n0.5, 1.5,\n1, 2.25,\n",
            "0.5\t1.5\r1\t2.25",
        ] {
            let grid = Grid::of(text.into());
            let cells: Vec<_> = grid.rows().flat_map(|row| row.cells).collect();
            let numbers: Vec<_> = cells.iter().filter_map(|cell| grid.number(cell)).collect();
            assert_eq!(numbers, [0.5, 1.5, 1.0, 2.25], "{text}");
        }
    }
}
