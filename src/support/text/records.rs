//! Splits text into records, and records into cells.
//!
//! This is not the `csv` crate's job because one stray quote must spoil one row, not swallow the
//! rest of the file, and because runs of spaces are separators too.

use std::borrow::Cow;
use std::fmt;
use std::ops::Range;

use memchr::{memchr, memchr2, memchr3};

/// A quoted cell may run over line ends for this many bytes; beyond, its quote is a stray one.
const LONGEST_QUOTED_CELL: usize = 1 << 14;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Separator {
    Byte(u8),
    /// Any run of spaces and tabs.
    Spaces,
    /// Two or more spaces, or a tab, as in an aligned table whose cells hold single spaces.
    WideSpaces,
    /// The table has one column.
    None,
}

impl Separator {
    /// In order of preference: a comma may be a decimal mark, and a space may be padding.
    pub const ALL: [Self; 7] = [
        Self::Byte(b'\t'),
        Self::Byte(b';'),
        Self::Byte(b'|'),
        Self::Byte(b','),
        Self::Spaces,
        Self::WideSpaces,
        Self::None,
    ];

    pub fn occurs_in(self, text: &[u8]) -> bool {
        match self {
            Self::Byte(byte) => memchr(byte, text).is_some(),
            Self::Spaces | Self::WideSpaces => memchr2(b' ', b'\t', text).is_some(),
            Self::None => true,
        }
    }

    fn is_padding(self, byte: u8) -> bool {
        is_space(byte) && self != Self::Byte(byte)
    }

    fn is_byte_of(self, byte: u8) -> bool {
        match self {
            Self::Byte(separator) => byte == separator,
            Self::Spaces | Self::WideSpaces => is_space(byte),
            Self::None => false,
        }
    }

    fn find(self, text: &[u8]) -> Option<usize> {
        match self {
            Self::WideSpaces => (0..text.len())
                .find(|&at| text[at] == b'\t' || matches!(text[at..], [b' ', b' ' | b'\t', ..])),
            _ => text.iter().position(|&byte| self.is_byte_of(byte)),
        }
    }

    /// Whether the quote at `at` fills its cell and opens nothing.
    fn is_ditto(self, record: &[u8], at: usize) -> bool {
        self.is_edge(record[at + 1..].iter()) && {
            let close = closing_quote(record, at);
            // Of two ditto marks in one row, the second is alone in its cell too.
            let is_alone = |close: usize| self.is_edge(record[..close].iter().rev());
            close.is_none_or(|close| {
                !self.is_edge(record[close + 1..].iter())
                    || close > at + 2 && is_alone(close) && !record[at..close].contains(&b'\n')
            })
        }
    }

    /// Whether these bytes, which lead away from a quote, end its cell after any padding.
    fn is_edge<'a>(self, mut bytes: impl Iterator<Item = &'a u8>) -> bool {
        let byte = bytes.find(|&&byte| self.is_byte_of(byte) || !is_space(byte));
        byte.is_none_or(|&byte| self.is_byte_of(byte) || b"\r\n".contains(&byte))
    }

    fn count_in(self, line: &[u8]) -> usize {
        let pieces = line.split(|&byte| self.is_byte_of(byte));
        pieces.filter(|piece| matches!(self, Self::Byte(_)) || !piece.is_empty()).count()
    }

    /// Puts the place of each of a record's cells, without quotes, into `cells`.
    ///
    /// Returns false if a quote is left open, or is followed by more of its cell.
    pub fn split(self, record: &[u8], cells: &mut Vec<Range<usize>>) -> bool {
        cells.clear();
        let skip_padding =
            |at: usize| at + record[at..].iter().take_while(|&&byte| self.is_padding(byte)).count();
        let mut start = 0;
        loop {
            start = skip_padding(start);
            if start == record.len() && !matches!(self, Self::Byte(_)) {
                return true;
            }
            let end = if record.get(start) == Some(&b'"') && !self.is_ditto(record, start) {
                let Some(close) = closing_quote(record, start) else { return false };
                cells.push(start + 1..close);
                let end = self.find(&record[close..]).map_or(record.len(), |at| close + at);
                if skip_padding(close + 1) < end {
                    return false;
                }
                end
            } else {
                let end = self.find(&record[start..]).map_or(record.len(), |at| start + at);
                cells.push(start..end);
                end
            };
            if end == record.len() {
                return true;
            }
            start = end + 1;
        }
    }

    /// A record's cells as text. One with a broken quote is a single cell.
    pub fn cells(self, record: &[u8]) -> Vec<Cow<'_, str>> {
        let mut places = Vec::new();
        if !self.split(record, &mut places) {
            return vec![cell_text(record)];
        }
        places.into_iter().map(|place| cell_text(&record[place])).collect()
    }
}

impl fmt::Display for Separator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Byte(b'\t') => f.write_str("tab"),
            Self::Byte(byte) => write!(f, "{:?}", char::from(*byte)),
            Self::Spaces => f.write_str("spaces"),
            Self::WideSpaces => f.write_str("two or more spaces"),
            Self::None => f.write_str("none"),
        }
    }
}

fn is_space(byte: u8) -> bool {
    byte == b' ' || byte == b'\t'
}

/// The quote that closes the one at `open`; a doubled quote is a letter.
fn closing_quote(text: &[u8], open: usize) -> Option<usize> {
    let mut from = open + 1;
    loop {
        let quote = from + memchr(b'"', &text[from..])?;
        if text.get(quote + 1) != Some(&b'"') {
            return Some(quote);
        }
        from = quote + 2;
    }
}

/// A cell without its padding or doubled quotes. Bytes that are not UTF-8 become U+FFFD.
pub fn cell_text(cell: &[u8]) -> Cow<'_, str> {
    let is_padding = |letter: char| letter.is_whitespace() || letter == '\u{feff}';
    match String::from_utf8_lossy(cell) {
        Cow::Borrowed(text) if !text.contains("\"\"") => text.trim_matches(is_padding).into(),
        text => text.trim_matches(is_padding).replace("\"\"", "\"").into(),
    }
}

/// One line, or several if a quoted cell holds line ends.
#[derive(Debug, Clone, PartialEq)]
pub struct Record<'a> {
    pub text: &'a [u8],
    pub offset: usize,
    /// The number of lines before it.
    pub line: usize,
    pub has_line_end: bool,
}

/// The records of a text whose lines end in LF, CR LF or CR, without the blank lines.
pub struct Records<'a> {
    text: &'a [u8],
    separator: Separator,
    offset: usize,
    lines: usize,
}

impl<'a> Records<'a> {
    pub fn new(text: &'a [u8], separator: Separator) -> Self {
        Self { text, separator, offset: 0, lines: 0 }
    }

    /// The number of lines passed so far.
    pub fn lines(&self) -> usize {
        self.lines
    }

    /// Whether two quotes stand on different lines that are whole rows, as ditto marks do.
    fn spans_rows(&self, start: usize, open: usize, close: usize) -> bool {
        let text = self.text;
        if memchr2(b'\n', b'\r', &text[open..close]).is_none() {
            return false;
        }
        let end = memchr2(b'\n', b'\r', &text[close..]).map_or(text.len(), |at| close + at);
        let lines = text[start..end].split(|byte| b"\r\n".contains(byte)).filter(|l| !l.is_empty());
        let widths: Vec<_> = lines.clone().map(|line| self.separator.count_in(line)).collect();
        let last_width = lines.clone().next_back().map(|line| self.separator.cells(line).len());
        let is_lone = self.separator.is_edge(text[open + 1..].iter());
        let are_rows = widths[0] > 1 && widths.iter().all(|&width| width == widths[0]);
        let is_pair = is_lone
            && widths[0] > 1
            && [widths.last().copied(), last_width].contains(&Some(widths[0]));
        is_pair || are_rows && widths.len() > 2
    }

    /// Where the record ends, if it starts at `start`.
    fn end_from(&self, start: usize) -> usize {
        let (text, separator) = (self.text, self.separator);
        let mut from = start;
        while let Some(found) = memchr3(b'\n', b'\r', b'"', &text[from..]).map(|at| from + at) {
            if text[found] != b'"' {
                return found;
            }
            let reach = &text[..text.len().min(found + LONGEST_QUOTED_CELL)];
            let opens = separator.is_edge(text[start..found].iter().rev());
            let close = opens.then(|| closing_quote(reach, found)).flatten().filter(|&close| {
                separator.is_edge(text[close + 1..].iter()) && !self.spans_rows(start, found, close)
            });
            from = close.unwrap_or(found) + 1;
        }
        text.len()
    }
}

impl<'a> Iterator for Records<'a> {
    type Item = Record<'a>;

    fn next(&mut self) -> Option<Record<'a>> {
        let blank = blank_lines(&self.text[self.offset..]);
        (self.offset, self.lines) = (self.offset + blank.0, self.lines + blank.1);
        let (offset, line) = (self.offset, self.lines);
        if offset == self.text.len() {
            return None;
        }
        let end = self.end_from(offset);
        let text = &self.text[offset..end];
        let line_end = match self.text[end..] {
            [] => 0,
            [b'\r', b'\n', ..] => 2,
            _ => 1,
        };
        self.offset = end + line_end;
        self.lines += 1 + memchr::memchr_iter(b'\n', text).count();
        Some(Record { text, offset, line, has_line_end: line_end > 0 })
    }
}

/// The length of the records at the start of `text` that no further text could change.
pub fn whole_records(text: &[u8], separator: Separator) -> usize {
    if memchr(b'"', text).is_none() {
        return whole_lines(text);
    }
    let settled = text.len().saturating_sub(LONGEST_QUOTED_CELL);
    let starts = Records::new(text, separator).map(|record| record.offset);
    let last = starts.take_while(|&start| start <= settled).last();
    last.unwrap_or_else(|| blank_lines(text).0)
}

/// The bytes and the number of the lines at the start of `text` that have only separators.
pub fn blank_lines(text: &[u8]) -> (usize, usize) {
    const STEP: usize = 64;
    let is_blank = |&b: &u8| b" \t\r\n,;|".iter().fold(false, |is, &blank| is | (b == blank));
    if !text.first().is_some_and(is_blank) {
        return (0, 0);
    }
    // Without a branch inside a step, so that it takes vector instructions.
    let are_blank = |step: &&[u8; STEP]| step.iter().fold(true, |all, byte| all & is_blank(byte));
    let length = STEP * text.as_chunks().0.iter().take_while(are_blank).count();
    let length = length + text[length..].iter().take_while(|byte| is_blank(byte)).count();
    let blank = &text[..whole_lines(&text[..length])];
    let [feeds, returns] = [b'\n', b'\r'].map(|end| memchr::memchr_iter(end, blank).count());
    (blank.len(), feeds.max(returns))
}

/// The length of the complete lines at the start of `text`. A last CR may yet get its LF.
pub fn whole_lines(text: &[u8]) -> usize {
    let text = text.strip_suffix(b"\r").unwrap_or(text);
    memchr::memrchr2(b'\n', b'\r', text).map_or(0, |end| end + 1)
}

#[cfg(test)]
mod tests {
    use super::*;

    const COMMA: Separator = Separator::Byte(b',');

    fn table(text: &str, separator: Separator) -> Vec<(usize, String)> {
        let records = Records::new(text.as_bytes(), separator);
        records.map(|record| (record.line, separator.cells(record.text).join("|"))).collect()
    }

    #[test]
    fn quotes_protect_separators_and_line_ends() {
        let found = table("a, \"b,\"\"c\"\"\" ,\r\n\"d\ne\",f\rg", COMMA);
        assert_eq!(found, [(0, "a|b,\"c\"|".into()), (1, "d\ne|f".into()), (3, "g".into())]);
    }

    #[test]
    fn a_stray_quote_spoils_one_row() {
        let found = table("1,\"a\n2,5\" pipe\n3,\"b\"\n", COMMA);
        assert_eq!(found, [(0, "1,\"a".into()), (1, "2|5\" pipe".into()), (2, "3|b".into())]);
    }

    #[test]
    fn ditto_marks_quote_nothing() {
        let found = table("1,\",a\n2,b,c\n\n3,\",d\n4,\",\",e\n5,6,\"\ne\n\"", COMMA);
        let cells: Vec<_> = found.iter().map(|(_, cells)| cells).collect();
        assert_eq!(cells, ["1|\"|a", "2|b|c", "3|\"|d", "4|,|e", "5|6|e"]);
    }

    #[test]
    fn runs_of_spaces_separate() {
        assert_eq!(table("  a \t b  \"c d\" ", Separator::Spaces)[0].1, "a|b|c d");
        assert_eq!(table(" a b   c\td ", Separator::WideSpaces)[0].1, "a b|c|d");
    }
}
