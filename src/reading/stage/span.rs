//! A stretch of time, as users write it: `2016-06-01..2016-06-26`.

use std::fmt;
use std::ops::Range;
use std::str::FromStr;

use serde::{Serialize, Serializer};

use super::period::Moment;
use crate::diagnostic::error::{Error, Result};
use crate::reading::meaning::Role;
use crate::setting::text_value;
use crate::support::text::time::{DAY, calendar};

/// From its start up to its end, which is left out. Either may be open.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Span {
    pub from: Option<Moment>,
    pub before: Option<Moment>,
}

text_value!(Span, Text);

impl Span {
    /// In nanoseconds since 1970.
    pub fn range(self) -> Range<i64> {
        self.from.map_or(i64::MIN, |from| from.0)..self.before.map_or(i64::MAX, |before| before.0)
    }

    /// How much of a stroke's time must be read to tell whether it lies in any of the spans.
    pub fn role(spans: impl IntoIterator<Item = Self>) -> Role {
        let mut ends = spans.into_iter().flat_map(|span| [span.from, span.before]).flatten();
        if ends.all(|end| end.role() == Role::Date) { Role::Date } else { Role::Time }
    }
}

impl FromStr for Span {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let refuse = |facts: String| {
            Error::usage(facts).hint(
                "write 2016-06-01..2016-06-26, whose end is the first moment after it, \
                 or leave one end open, as in 2017-07..",
            )
        };
        let Some((from, before)) = text.split_once("..") else {
            return Err(refuse(format!("expected FROM..BEFORE, found {text:?}")));
        };
        let end = |text: &str| match text.trim() {
            "" => Ok(None),
            moment => moment.parse().map(Some),
        };
        let span = Self { from: end(from)?, before: end(before)? };
        if span.range().is_empty() {
            return Err(refuse(format!("{text:?} does not end after it starts")));
        }
        Ok(span)
    }
}

impl fmt::Display for Span {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let end = |end: Option<Moment>| match end {
            None => String::new(),
            Some(Moment(time)) if time % DAY == 0 => calendar(time).date().to_string(),
            Some(Moment(time)) => format!("{}Z", calendar(time)),
        };
        write!(f, "{}..{}", end(self.from), end(self.before))
    }
}

impl Serialize for Span {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        to.collect_str(self)
    }
}
