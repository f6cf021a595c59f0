//! One column of a block, as the file holds it.

use std::borrow::Cow;

use crate::text::records::cell_text;
use crate::text::time::{self, TimeParts};

pub const NULL_INTEGER: i64 = i64::MIN;

#[derive(Clone, Copy)]
pub enum Cells<'a> {
    Text(TextCells<'a>),
    /// A missing value is NaN.
    Numbers(&'a [f64]),
    /// A missing value is [`NULL_INTEGER`], here and in times.
    Integers(&'a [i64]),
    Times(&'a [i64], Ticks),
}

impl<'a> Cells<'a> {
    /// Any cell as text, which is empty for a missing value.
    pub fn text(&self, row: usize) -> Cow<'a, str> {
        match *self {
            Self::Text(cells) => cell_text(cells.get(row)),
            Self::Numbers(values) if values[row].is_nan() => "".into(),
            Self::Numbers(values) => values[row].to_string().into(),
            Self::Integers(values) | Self::Times(values, _) if values[row] == NULL_INTEGER => {
                "".into()
            }
            Self::Integers(values) => values[row].to_string().into(),
            Self::Times(values, ticks) => ticks.text(values[row]).into(),
        }
    }
}

/// Row `n`'s cell lies between the marks at `first + n * stride` and the next, both left out.
#[derive(Clone, Copy)]
pub struct TextCells<'a> {
    pub text: &'a [u8],
    pub marks: &'a [u32],
    pub first: usize,
    pub stride: usize,
}

impl<'a> TextCells<'a> {
    /// Where a cell starts and ends, without padding.
    #[inline(always)]
    pub fn place(&self, row: usize) -> (usize, usize) {
        let at = self.first + row * self.stride;
        let (mut start, mut end) =
            (self.marks[at].wrapping_add(1) as usize, self.marks[at + 1] as usize);
        while start < end && self.text[start].is_ascii_whitespace() {
            start += 1;
        }
        while start < end && self.text[end - 1].is_ascii_whitespace() {
            end -= 1;
        }
        (start, end)
    }

    #[inline(always)]
    pub fn get(&self, row: usize) -> &'a [u8] {
        let (start, end) = self.place(row);
        &self.text[start..end]
    }
}

/// Holds text cells for formats that do not have them in one run of bytes.
#[derive(Default, Clone)]
pub struct TextStore {
    text: Vec<u8>,
    marks: Vec<u32>,
}

impl TextStore {
    pub fn push(&mut self, cell: &[u8]) {
        self.marks.push((self.text.len() as u32).wrapping_sub(1));
        self.text.extend_from_slice(cell);
        self.marks.push(self.text.len() as u32);
    }

    pub fn cells(&self) -> Cells<'_> {
        Cells::Text(TextCells { text: &self.text, marks: &self.marks, first: 0, stride: 2 })
    }
}

/// How a typed column counts time.
#[derive(Debug, Clone, Copy)]
pub struct Ticks {
    pub nanoseconds: i64,
    pub kind: TimeKind,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum TimeKind {
    Utc,
    /// A date and time without a zone.
    Local,
    Date,
    Clock,
}

impl Ticks {
    pub fn parts(self, ticks: i64) -> Option<TimeParts> {
        let nanoseconds = ticks.checked_mul(self.nanoseconds)?;
        let parts = TimeParts::of_instant(nanoseconds, (self.kind == TimeKind::Utc).then_some(0))?;
        match self.kind {
            TimeKind::Utc | TimeKind::Local => Some(parts),
            TimeKind::Date => Some(TimeParts { clock: None, ..parts }),
            TimeKind::Clock => (parts.date == Some(0)).then_some(TimeParts { date: None, ..parts }),
        }
    }

    fn text(self, ticks: i64) -> String {
        if self.parts(ticks).is_none() {
            return format!("{ticks} ticks");
        }
        let time = time::calendar(ticks * self.nanoseconds);
        match self.kind {
            TimeKind::Utc => format!("{time}Z"),
            TimeKind::Local => time.to_string(),
            TimeKind::Date => time.date().to_string(),
            TimeKind::Clock => time.time().to_string(),
        }
    }
}
