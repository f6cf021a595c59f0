//! Tables of delimited text.

use std::ops::Range;
use std::sync::Mutex;

use super::block::{Block, Emit, Request, Scratch, Table, hash_record};
use super::cells::{Cells, TextCells};
use super::chunks::{Chunks, Decoded, LONGEST_LINE_MIB, SEARCH_BYTES, line_too_long};
use super::rows::{SNIFFED_ROWS, is_blank, is_comment};
use super::shape::{Shape, sniff};
use crate::diagnostic::error::{Error, Result};
use crate::reading::accounting::Reject;
use crate::reading::meaning::{Head, VOCABULARY};
use crate::support::text::number::is_number;
use crate::support::text::records::{
    Record, Records, Separator, blank_lines, cell_text, whole_lines, whole_records,
};
use crate::support::text::{scan, squash};
use crate::support::threads::lock;

const FIRST_LOOK_BYTES: usize = 128 << 10;

pub struct Delimited<'a> {
    head: Head,
    shape: Shape,
    chunks: Mutex<Chunks<'a>>,
}

/// What a record turns out to be.
enum Verdict {
    Row,
    /// A blank line or a comment.
    Nothing,
    PassedOver(&'static str),
    Rejected(&'static str),
    NewHeader,
}

impl<'a> Delimited<'a> {
    /// Opens UTF-8 text; text without rows is no table. `origin` is the format that was turned into
    /// this text, with tabs as separators.
    pub fn open(text: Decoded<'a>, origin: Option<&str>) -> Result<Option<Self>> {
        let Decoded { text, encoding, options } = text;
        let only = origin.map(|_| Separator::Byte(b'\t'));
        let mut chunks = Chunks::new(text);
        let blank = chunks.skip_blank_lines()?;
        let top = first_lines(&mut chunks)?;
        let Some(mut shape) = sniff(top, only, options)? else { return Ok(None) };
        shape.body.1 += blank;
        Head::check_width(shape.named.max(shape.width))?;

        let mut names = shape.header.clone();
        names.resize(shape.named, String::new());
        names.extend(shape.tokens.iter().map(|(name, _)| name.clone()));
        let mut rows = Vec::new();
        shape.for_each_row(&top[shape.body.0..], |cell| {
            rows.push((0..names.len()).map(cell).collect());
            rows.len() == Head::SAMPLE_ROWS
        });
        let header = if shape.header.is_empty() { "no header" } else { "a header" };
        let facts = vec![
            ("separator", shape.separator.to_string()),
            ("rows", format!("from line {}, with {header}", shape.body.1 + 1)),
        ];
        let facts = origin.map_or(facts, |origin| vec![("form", origin.to_owned())]);
        let (units, layout) = (shape.units.clone(), shape.layout.clone());
        let head = Head { facts, names, units, rows, layout, encoding, ..Head::default() };
        chunks.skip(shape.body.0);
        Ok(Some(Self { head, shape, chunks: Mutex::new(chunks) }))
    }
    /// Says that the numbers are the format's own, whatever the user's decimal mark.
    pub fn with_stored_numbers(mut self) -> Self {
        self.head.numeric = (0..self.head.names.len()).collect();
        self
    }
}

/// Enough whole lines to find a header among them, however many comments come first.
fn first_lines<'c>(chunks: &'c mut Chunks) -> Result<&'c [u8]> {
    let mut wanted = FIRST_LOOK_BYTES;
    let length = loop {
        let (text, is_all) = chunks.look_ahead(wanted)?;
        let lines = &text[..if is_all { text.len() } else { whole_lines(text) }];
        let mut rows = 0;
        for line in Records::new(text, Separator::None).map(|record| record.text) {
            if line.len() > LONGEST_LINE_MIB << 20 {
                return Err(line_too_long());
            }
            rows += usize::from(!is_blank(line) && !is_comment(line));
            if rows > SNIFFED_ROWS {
                break;
            }
        }
        if is_all || rows > SNIFFED_ROWS || rows > 0 && wanted >= 8 << 20 {
            break lines.len();
        }
        if wanted >= SEARCH_BYTES {
            let facts = "the text starts with over 64 MiB of comments";
            return Err(Error::data("over-limit", facts));
        }
        wanted *= 4;
    };
    Ok(&chunks.look_ahead(length)?.0[..length])
}

impl Shape {
    /// Judges a record, and leaves its cells in `places`.
    fn judge(&self, record: &Record, places: &mut Vec<Range<usize>>) -> Verdict {
        let text = record.text;
        let starts_as_number = text.first().is_some_and(u8::is_ascii_digit);
        if !starts_as_number && is_blank(text) {
            return Verdict::Nothing;
        }
        let is_split = self.separator.split(text, places);
        if !starts_as_number && self.has_comments && is_comment(text) {
            let has_number = places.iter().any(|place| is_number(&cell_text(&text[place.clone()])));
            let is_row = has_number && places.len() == self.width;
            return if is_row { Verdict::PassedOver("commented out") } else { Verdict::Nothing };
        }
        if !is_split {
            return Verdict::Rejected("broken quotes");
        }
        if !starts_as_number && let Some(verdict) = self.judge_words(text, places) {
            return verdict;
        }
        let is_filled = |place: &Range<usize>| !text[place.clone()].trim_ascii().is_empty();
        let is_fixed = *self.widths.end() < usize::MAX;
        let lacks_last_cell = places.len() < self.width
            || places.len() == self.named
                && !places.last().is_some_and(is_filled)
                && self.is_last_filled;
        // Where widths vary, a value that ends a short row may have lost digits.
        let ends_in_value = || {
            let values = self.tokens.iter().filter_map(|(_, token)| token.find(text, places));
            let mut values = values.filter(|value| is_number(&cell_text(&text[value.clone()])));
            places.len() < self.width && values.any(|value| value.end == text.len())
        };
        if !record.has_line_end && lacks_last_cell || ends_in_value() {
            Verdict::Rejected("row cut off")
        } else if !self.widths.contains(&places.len())
            || is_fixed && places.iter().skip(self.named).any(is_filled)
        {
            Verdict::Rejected("wrong number of fields")
        } else {
            Verdict::Row
        }
    }

    /// Knows the rows that hold words in place of a stroke.
    fn judge_words(&self, text: &[u8], places: &[Range<usize>]) -> Option<Verdict> {
        let cells = places.iter().map(|place| cell_text(&text[place.clone()]));
        let mut filled = cells.filter(|cell| !cell.is_empty());
        let label = filled.clone().next()?;
        let is_total =
            |word: &str| word.len() > 2 && VOCABULARY.codes.totals.contains(&squash(word));
        let could_be_label =
            label.len() < 30 && !label.starts_with(|c: char| c.is_ascii_digit() || c == '-');
        if could_be_label && label.split(' ').any(is_total) {
            return Some(Verdict::PassedOver("totals row"));
        }
        let is_bare = || {
            2 * filled.clone().count() < places.len() && filled.clone().all(|cell| is_number(&cell))
        };
        if self.is_first_filled && places[0].is_empty() && is_bare() {
            return Some(Verdict::Rejected("row mostly empty, like a sum"));
        }
        if self.header.is_empty() || filled.clone().any(|cell| is_number(&cell)) {
            return None;
        }
        let repeats = |row: &[String]| {
            filled.clone().eq(row.iter().filter(|cell| !cell.is_empty()).map(String::as_str))
        };
        if repeats(&self.header) || repeats(&self.units) {
            return Some(Verdict::PassedOver("repeated header"));
        }
        let is_name = |cell: &str| self.header.iter().any(|name| name == cell);
        let names = filled.clone().filter(|cell| is_name(cell)).count();
        let is_header = names > 1
            || filled.clone().count() > 1 && filled.all(|cell| VOCABULARY.role_of(&cell).is_some());
        (is_header && places.len() >= self.named).then_some(Verdict::NewHeader)
    }

    fn place_of(&self, column: usize, text: &[u8], places: &[Range<usize>]) -> Range<usize> {
        match column.checked_sub(self.named) {
            Some(token) => self.tokens[token].1.find(text, places),
            None => places.get(column).cloned(),
        }
        .unwrap_or(0..0)
    }

    /// Calls `visit` with a way to each row's cells, until it returns true.
    fn for_each_row(&self, text: &[u8], mut visit: impl FnMut(&dyn Fn(usize) -> String) -> bool) {
        let mut places = Vec::new();
        for record in Records::new(text, self.separator) {
            if matches!(self.judge(&record, &mut places), Verdict::Row) {
                let place = |column| self.place_of(column, record.text, &places);
                if visit(&|column| cell_text(&record.text[place(column)]).into_owned()) {
                    return;
                }
            }
        }
    }

    /// The fast way, for a chunk in which every line is a plain row. Returns their number.
    fn regular_rows(&self, text: &[u8], marks: &mut Vec<u32>) -> Option<usize> {
        if !self.tokens.is_empty() || !self.widths.contains(&self.width) {
            return None;
        }
        let rows = scan::regular_lines(text, self.separator, self.width, marks)?;
        let column = |first| TextCells { text, marks, first, stride: self.width };
        let mut places = Vec::new();
        let mut is_row = |start: usize| {
            let line = &text[start + usize::from(start > 0 && text[start - 1] == b'\r')..];
            let line = &line[..memchr::memchr2(b'\r', b'\n', line).unwrap_or(0)];
            let record = Record { text: line, offset: 0, line: 0, has_line_end: true };
            matches!(self.judge(&record, &mut places), Verdict::Row)
        };
        for mark in marks[..rows * self.width].iter().step_by(self.width) {
            let start = mark.wrapping_add(1) as usize;
            if !text[start].is_ascii_digit() && !is_row(start) {
                return None;
            }
        }
        let is_empty = |first| (0..rows).all(|row| column(first).get(row).is_empty());
        (self.named..self.width).all(is_empty).then_some(rows)
    }

    /// The general way, record by record. Leaves the marks of the requested cells in `marks`.
    fn any_rows(&self, text: &[u8], request: &Request, marks: &mut Vec<u32>) -> Block<'static> {
        let (mut block, mut row_lines, mut places) = (Block::default(), Vec::new(), Vec::new());
        let mut records = Records::new(text, self.separator);
        for record in &mut records {
            let line = record.line as u64;
            match self.judge(&record, &mut places) {
                Verdict::Row => {
                    for &column in &request.columns {
                        let place = self.place_of(column, record.text, &places);
                        let (start, end) = (record.offset + place.start, record.offset + place.end);
                        marks.extend([(start as u32).wrapping_sub(1), end as u32]);
                    }
                    block.hashes.extend(request.wants_hashes.then(|| hash_record(record.text)));
                    row_lines.push(line);
                }
                Verdict::Nothing => {}
                Verdict::PassedOver(reason) => block.passed_over.push(reason),
                Verdict::Rejected(reason) => {
                    block.rejects.push(Reject::new(line, "", reason, &cell_text(record.text)));
                }
                Verdict::NewHeader => {
                    let error =
                        Error::data("changing-columns", "a header with other columns starts here");
                    let error = error.hint("split the file at this line, and pass both parts");
                    block.fault.get_or_insert((line, error));
                }
            }
        }
        let (rows, lines) = (row_lines.len(), records.lines() as u64);
        Block { rows, lines, row_lines: Some(row_lines), ..block }
    }
}

impl Table for Delimited<'_> {
    fn head(&self) -> &Head {
        &self.head
    }

    fn search(&self, column: usize, settles: &mut dyn FnMut(&str) -> bool) -> Result<()> {
        let mut chunks = lock(&self.chunks);
        let (text, is_all) = chunks.look_ahead(SEARCH_BYTES)?;
        let text = &text[..if is_all { text.len() } else { whole_lines(text) }];
        self.shape.for_each_row(text, |cell| settles(&cell(column)));
        Ok(())
    }

    fn claim(&self, _: usize, scratch: &mut Scratch) -> Result<bool> {
        lock(&self.chunks).next(scratch, |text| whole_records(text, self.shape.separator))
    }

    fn decode(
        &self,
        index: usize,
        scratch: &mut Scratch,
        request: &Request,
        emit: Emit,
    ) -> Result<()> {
        if index == 0 {
            emit(Block { lines: self.shape.body.1 as u64, ..Block::default() })?;
        }
        let (text, width) = (&scratch.buffer[..scratch.length], self.shape.width);
        let may_be_regular = !request.wants_hashes
            && blank_lines(text).0 == 0
            && request.columns.iter().all(|&c| c < width);
        let regular = may_be_regular.then(|| self.shape.regular_rows(text, &mut scratch.marks));
        if let Some(rows) = regular.flatten() {
            let marks = &scratch.marks;
            let cells = |&first| Cells::Text(TextCells { text, marks, first, stride: width });
            let columns = request.columns.iter().map(cells).collect();
            return emit(Block { rows, columns, lines: rows as u64, ..Block::default() });
        }
        let (mut marks, stride) = (Vec::new(), 2 * request.columns.len());
        let block = self.shape.any_rows(text, request, &mut marks);
        let cells = |first| Cells::Text(TextCells { text, marks: &marks, first, stride });
        emit(Block { columns: (0..stride).step_by(2).map(cells).collect(), ..block })
    }
}
